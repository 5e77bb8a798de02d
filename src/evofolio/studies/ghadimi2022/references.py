"""What the searches are held against: the best portfolio known, and equal weights."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation.backtest import eligible, equal_weights
from evofolio.exact.certificate import certify
from evofolio.exact.var_ascent import var_ascent
from evofolio.model.objective import LEAST_RATIO_RISK
from evofolio.studies.ghadimi2022.experiment import RISKS, Decide, Experiment

PROVED, BEST_KNOWN, NO_RISK = "proved", "best known", "no risk"


def eligible_past(experiment: Experiment, market: Market, period: int) -> Market:
    """What the backtest shows to a period's decision."""
    stop = experiment.first_day(market, period)
    past = market.window(stop - experiment.lookback, stop)
    return past.select(eligible(past))


def positions(past: Market, market: Market) -> list[int]:
    """Where the eligible assets stand among all."""
    return [market.assets.index(asset) for asset in past.assets]


def run_references(
    markets: Iterable[Market], experiment: Experiment, runs: pd.DataFrame
) -> pd.DataFrame:
    """A row per market, risk and period for the methods `exact`, with its `status`, and `ew`.

    The best portfolios are those at the experiment's risk-free rate.
    """
    parts = []
    runs = runs[with_rate(runs)["risk_free"] == experiment.risk_free]
    for market in markets:
        for risk in RISKS:
            own = runs[(runs["dataset"] == market.name) & (runs["risk"] == risk)]
            deciders: dict[str, Decide] = {
                "exact": partial(_best, experiment, market, risk, own),
                "ew": _equal,
            }
            parts += [
                experiment.backtest(market, decide).assign(risk=risk, method=method, repeat=0)
                for method, decide in deciders.items()
            ]
    return pd.concat(parts, ignore_index=True).assign(risk_free=experiment.risk_free)


def with_rate(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs with their `risk_free` rate, which was 0 in run files that do not give it."""
    return runs.assign(risk_free=runs.get("risk_free", 0.0)).fillna({"risk_free": 0.0})


def _equal(past: Market, period: int) -> tuple[Floats, dict[str, object]]:
    return equal_weights(past), {}


def _best(
    experiment: Experiment, market: Market, risk: str, runs: pd.DataFrame, past: Market, period: int
) -> tuple[Floats, dict[str, object]]:
    problem = experiment.problem(past, risk)
    if risk == "var":
        ranked = runs[runs["period"] == period].sort_values("objective", kind="stable")
        columns = positions(past, market)
        starts = [
            weights[columns] for weights in ranked.groupby(["repair", "method"]).tail(1)["weights"]
        ]
        alone = min(np.eye(past.size), key=problem.cost)
        climbs = [var_ascent(problem, start) for start in (*starts, alone)]
        best = min(climbs, key=lambda climb: climb.cost)
    else:
        best = certify(problem, None, np.inf)
    if problem.score(best.weights)[0] <= LEAST_RATIO_RISK:
        status = NO_RISK
    else:
        status = PROVED if best.optimal else BEST_KNOWN
    return best.weights, {"objective": -best.cost, "status": status}
