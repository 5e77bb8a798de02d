"""The paper's measures for each period, and each search's distance from the best known."""

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.evaluation import performance
from evofolio.model.objective import LEAST_RATIO_RISK
from evofolio.model.statistics import conditional_value_at_risk, value_at_risk
from evofolio.studies.ghadimi2022.experiment import COMPARED_REPAIR
from evofolio.studies.ghadimi2022.plan import APPENDIX_GA, GhadimiSettings
from evofolio.studies.ghadimi2022.references import NO_RISK, with_rate
from evofolio.studies.selection import select

ALGORITHMS = {"de": "DE", "ga": "GA"}
METHODS = ALGORITHMS | {"exact": "Best known", "ew": "Equal weights"}
WINDOW = ["dataset", "risk", "period"]
REACHED = 1e-4  # a relative gap that counts as none
MAIN = "As we read the paper"


def score_period(returns: Floats, risk: str, confidence: float) -> dict[str, float]:
    """The paper's "Sharpe ratio" is a period's summed return over the risk of its daily returns.

    Where that risk is zero or negative the ratio is 0, as in the appendix's objective.
    """
    risks = {
        "mv": performance.volatility(returns),
        "var": value_at_risk(returns, confidence),
        "cvar": conditional_value_at_risk(returns, confidence),
    }
    total = float(returns.sum())
    ratios = {key: total / size if size > LEAST_RATIO_RISK else 0.0 for key, size in risks.items()}
    return {
        "return": total,
        "own_risk": risks[risk] + 0.0,  # no "−0"
        "sharpe": ratios[risk],
        "riskless": risks[risk] <= LEAST_RATIO_RISK,
        "deviation": risks["mv"],
        "common_sharpe": ratios["mv"],
    }


def score_periods(runs: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """The runs, with the columns of `score_period`."""
    scores = [score_period(run.returns, run.risk, confidence) for run in runs.itertuples()]
    return runs.join(pd.DataFrame(scores, index=runs.index))


def score_searches(
    runs: pd.DataFrame, references: pd.DataFrame, settings: GhadimiSettings
) -> pd.DataFrame:
    """Adds the period's measures, `iterations`, `reading`, and the `gap` to the `best` known.

    The gap is a share of the best. Where some portfolio has no risk the ratio has no finite
    optimum, and the gap is left empty.
    """
    problem = [*WINDOW, "risk_free"]
    best = select(references, method="exact").set_index(problem)
    scored = score_periods(with_rate(runs), settings.confidence).join(
        best[["objective", "status"]].rename(columns={"objective": "best"}), on=problem
    )
    gaps = [
        performance.ratio(run.best - run.objective, abs(run.best)) for run in scored.itertuples()
    ]
    return scored.assign(
        gap=np.where(scored["status"] == NO_RISK, np.nan, gaps),
        iterations=[
            settings.iterations_in(run.method, run.evaluations) for run in scored.itertuples()
        ],
        reading=[
            _reading(run.repair, run.risk_free, run.method, settings) for run in scored.itertuples()
        ],
    )


def _reading(repair: str, rate: float, method: str, settings: GhadimiSettings) -> str:
    if repair != COMPARED_REPAIR:
        return "If repaired weights are not written back"
    if rate != settings.risk_free:
        return f"At a risk-free rate of {100 * rate:g}%"
    if method == APPENDIX_GA:
        return f"With a GA population of {settings.appendix_population}"
    return MAIN


def compared(searches: pd.DataFrame) -> pd.DataFrame:
    """The runs of the reading that decides the verdicts, and is compared with the paper."""
    return select(searches, reading=MAIN)


def by_reading(searches: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The runs of `de` and `ga` under each reading, the main one first.

    A reading that changes the GA alone shares the main reading's runs of DE.
    """
    main = compared(searches)
    readings = {MAIN: main}
    for name, runs in searches.drop(main.index).groupby("reading", sort=False):
        if (runs["method"] == APPENDIX_GA).all():
            runs = pd.concat([select(main, method="de"), runs.assign(method="ga")])
        readings[name] = runs
    return readings


def median_runs(searches: pd.DataFrame) -> pd.DataFrame:
    """For each case the seed with the median objective, so that every row is a real portfolio."""
    ranked = searches.sort_values("objective", kind="stable")
    cases = ranked.groupby([*WINDOW, "repair", "method"])["objective"]
    return ranked[cases.cumcount() == (cases.transform("size") - 1) // 2].sort_index()


def by_period(runs: pd.DataFrame, column: str, across: str) -> pd.DataFrame:
    """Paired samples, averaged over seeds: a row per dataset and period, a column per `across`."""
    return runs.groupby(["dataset", "period", across])[column].mean().unstack()


def totals_by_seed(searches: pd.DataFrame) -> pd.DataFrame:
    """The work of a whole backtest."""
    return searches.groupby(["dataset", "risk", "method", "repeat"])[
        ["seconds", "evaluations"]
    ].sum()


def daily_returns(runs: pd.DataFrame) -> Floats:
    """One run for each period, joined in the order of time."""
    return np.concatenate(runs.sort_values("period", ascending=False)["returns"].tolist())
