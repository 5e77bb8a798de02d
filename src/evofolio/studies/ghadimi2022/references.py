"""What the searches are held against: the best portfolio known, and equal weights."""

import numpy as np
import pandas as pd

from evofolio.data.market import Market
from evofolio.evaluation.backtest import equal_weights
from evofolio.exact.certificate import certify
from evofolio.exact.var_ascent import var_ascent
from evofolio.model.objective import LEAST_RATIO_RISK
from evofolio.studies.ghadimi2022.experiment import RISKS, Experiment, Window

PROVED, BEST_KNOWN, NO_RISK = "proved", "best known", "no risk"


def best_portfolios(market: Market, experiment: Experiment, runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each period and risk model, with the `objective`, its `status`, and the dates.

    Under VaR a local search starts from each algorithm's best of the `runs`.
    """
    rows = []
    for window in experiment.windows(market):
        first = market.periods - window.period * experiment.hold
        days = np.arange(1, market.periods + 1) if market.dates is None else market.dates
        facts = {
            "first": str(days[first]),
            "last": str(days[first + experiment.hold - 1]),
            "eligible": window.past.size,
            "gaining": int((window.past.mean > 0).sum()),
        }
        own = runs[(runs["period"] == window.period) & (runs["risk"] == "var")]
        rows += [_best(experiment, window, risk, own) | facts for risk in RISKS]
    return pd.DataFrame(rows).assign(method="exact", risk_free=experiment.risk_free, repeat=0)


def equal_portfolios(market: Market, experiment: Experiment) -> pd.DataFrame:
    """A row for each period and risk model, with equal weights of the eligible assets."""
    held = [window.held(equal_weights(window.past)) for window in experiment.windows(market)]
    rows = pd.DataFrame([row | {"risk": risk} for row in held for risk in RISKS])
    return rows.assign(method="ew", risk_free=experiment.risk_free, repeat=0)


def _best(
    experiment: Experiment, window: Window, risk: str, runs: pd.DataFrame
) -> dict[str, object]:
    problem = experiment.problem(window.past, risk)
    if risk == "var":
        leaders = runs.sort_values("objective", kind="stable").groupby(["repair", "method"]).tail(1)
        starts = [weights[window.eligible] for weights in leaders["weights"]]
        alone = min(np.eye(window.past.size), key=problem.cost)
        best = min((var_ascent(problem, it) for it in (*starts, alone)), key=lambda it: it.cost)
    else:
        best = certify(problem, None, np.inf)
    status = PROVED if best.optimal else BEST_KNOWN
    if problem.score(best.weights)[0] <= LEAST_RATIO_RISK:
        status = NO_RISK
    return window.held(best.weights) | {"risk": risk, "objective": -best.cost, "status": status}
