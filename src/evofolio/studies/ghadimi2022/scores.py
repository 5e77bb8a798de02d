"""All that needs a market or a solver. No table keeps a daily return.

Rows name their `dataset`, `hold`, `risk` model and `method`. A `period` counts back from the
latest. A `reading` joins the departures from the text, and is "" for the paper as written.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from evofolio.algorithms.core.method import Method
from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation import performance
from evofolio.model.objective import LEAST_RATIO_RISK
from evofolio.model.statistics import conditional_value_at_risk, value_at_risk
from evofolio.studies.ghadimi2022.printed import is_held_out, printed_periods
from evofolio.studies.ghadimi2022.references import NO_RISK, best_portfolios, equal_portfolios
from evofolio.studies.ghadimi2022.settings import (
    APPENDIX_GA,
    DISCARDED,
    LONG,
    PROXY,
    REACHED,
    RISK_FREE,
    GhadimiSettings,
)
from evofolio.studies.reproduced import Published

_PROBLEM = ["dataset", "hold", "risk_free", "risk", "period"]
_UNSTORED = ["weights", "returns", "improved_at", "improved_to", "simulated", "seed", "repair"]
_SNAPSHOTS = 10
_LEAST_SHOWN = 0.005  # a weight that rounds to 1%
_LENGTHS = range(15, 41)  # of a period, in trading days


def score(
    runs: Callable[[str], pd.DataFrame],
    markets: Mapping[str, Market],
    settings: GhadimiSettings,
    published: Published,
) -> dict[str, pd.DataFrame]:
    """The study's tables.

    Returns:
        searches: each run, with the measures of `period_measures` and its `gap` to the `best`.
        references: the same measures for the best portfolios known and for equal weights.
        pooled: those of DE and of equal weights on all markets, in periods of `hold`.
        backtests: measures of all periods together, from the median runs.
        progress, portfolios: the objectives and DE's weights during the latest period's searches.
        calendars: how well the market follows the printed returns, by the length of a period.
    """
    found = _measured(runs("run"), settings)
    parts = []
    own_runs = found[~found["method"].isin(settings.guests)]
    for (name, hold, rate), own in own_runs.groupby(_PROBLEM[:3], sort=False):
        market, experiment = markets[name], settings.experiment(hold=hold, risk_free=rate)
        parts += [best_portfolios(market, experiment, own), equal_portfolios(market, experiment)]
    references = _measured(pd.concat(parts, ignore_index=True), settings)
    searches = _against_best(found, references, settings)
    both = pd.concat([searches, references.assign(median=True)], ignore_index=True)
    plain = both[both["reading"].isin(["", LONG]) & (both["method"] != APPENDIX_GA)]
    tables = {
        "searches": searches,
        "references": references,
        "pooled": _pooled(plain, runs("pool"), markets, settings),
        "backtests": pd.DataFrame(_backtests(plain[plain["median"]], markets)),
        "progress": pd.DataFrame(_progress(searches, settings)),
        "portfolios": pd.concat(_portfolios(searches, references, markets, settings)),
        "calendars": calendar_fits(markets.get(PROXY), published),
    }
    return {name: it.drop(columns=_UNSTORED, errors="ignore") for name, it in tables.items()}


def period_measures(returns: Floats, risk: str, confidence: float) -> dict[str, float]:
    """The paper's "Sharpe ratio" is a period's summed return over the risk of its daily returns.

    Where that risk is zero or negative the ratio is 0, as in the appendix's objective.
    `common_sharpe` divides by the standard deviation under every model.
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
        "compounded": float(np.prod(1 + returns) - 1),
        "own_risk": risks[risk] + 0.0,  # no "−0"
        "sharpe": ratios[risk],
        "riskless": risks[risk] <= LEAST_RATIO_RISK,
        "deviation": risks["mv"],
        "common_sharpe": ratios["mv"],
    }


def is_median(runs: pd.DataFrame) -> pd.Series:
    """Marks each case's seed with the median objective, and of two the lower: a real portfolio."""
    cases = runs.groupby([*_PROBLEM, "reading", "method"])["objective"]
    return cases.rank(method="first") == (cases.transform("size") + 1) // 2


def until_common_objective(runs: pd.DataFrame) -> pd.Series:
    """The evaluations that each run took to reach the weaker result of its period and repeat."""
    weaker = runs.groupby([*_PROBLEM, "reading", "repeat"])["objective"].transform("min")
    targets = weaker - REACHED * weaker.abs()
    traces = zip(runs["improved_at"], runs["improved_to"], targets, strict=True)
    return pd.Series([at[np.argmax(to >= target)] for at, to, target in traces], runs.index)


def calendar_fits(market: Market | None, published: Published) -> pd.DataFrame:
    """Spearman's correlation of the market's mean return with the models' printed one.

    A row for each `length` of a period, order of numbering, and half of the printed periods.
    """
    rows = []
    if market is not None and published:
        theirs = printed_periods(published).groupby("period")["return"].mean()
        daily = market.returns.mean(axis=1)
        for length in (it for it in _LENGTHS if it * len(theirs) <= len(daily)):
            sums = daily[-length * len(theirs) :].reshape(-1, length).sum(axis=1)
            for latest_first in False, True:
                ours = pd.Series(sums[::-1] if latest_first else sums, theirs.index)
                rows += [
                    (length, latest_first, held_out, half.corr(ours, "spearman"))
                    for held_out, half in theirs.groupby(is_held_out)
                ]
    return pd.DataFrame(rows, columns=["length", "latest_first", "held_out", "correlation"])


def _measured(runs: pd.DataFrame, settings: GhadimiSettings) -> pd.DataFrame:
    """Adds `hold`, `reading` and the period's measures. The oldest run files have no rate."""
    runs = runs.assign(
        risk_free=runs.get("risk_free", 0.0),
        repair=runs.get("repair", "stored"),
        hold=runs["returns"].map(len),
    ).fillna({"risk_free": 0.0})
    departs = {
        LONG: runs["hold"] != settings.written_hold,
        DISCARDED: runs["repair"] == "discarded",
        RISK_FREE: runs["risk_free"] != settings.risk_free,
    }
    readings = ["+".join(compress(departs, flags)) for flags in zip(*departs.values(), strict=True)]
    measures = [
        period_measures(it.returns, it.risk, settings.confidence) for it in runs.itertuples()
    ]
    return runs.assign(reading=readings).join(pd.DataFrame(measures, runs.index))


def _against_best(
    runs: pd.DataFrame, references: pd.DataFrame, settings: GhadimiSettings
) -> pd.DataFrame:
    """The gap is a share of the best. A ratio that has no finite optimum has no gap."""
    best = references[references["method"] == "exact"].set_index(_PROBLEM)
    runs = runs.join(best[["objective", "status"]].rename(columns={"objective": "best"}), _PROBLEM)
    gaps = [performance.ratio(it.best - it.objective, abs(it.best)) for it in runs.itertuples()]
    return runs.assign(
        gap=np.where(runs["status"] == NO_RISK, np.nan, gaps),
        iterations=list(map(settings.iterations_in, runs["method"], runs["evaluations"])),
        to_common=until_common_objective(runs[runs["method"].isin(["de", "ga"])]),
        median=is_median(runs),
    )


def _pooled(
    plain: pd.DataFrame,
    further: pd.DataFrame,
    markets: Mapping[str, Market],
    settings: GhadimiSettings,
) -> pd.DataFrame:
    """One portfolio for each period: averaging the seeds would make some markets less noisy."""
    parts = [plain.query("median and hold == @settings.hold and method in ['de', 'ew']")]
    for name, periods in settings.further.items():
        equal = equal_portfolios(markets[name], settings.experiment(periods=periods))
        parts += [_measured(it, settings) for it in (further[further["dataset"] == name], equal)]
    kept = ["dataset", "risk", "method", "period", "return", "sharpe", "common_sharpe"]
    return pd.concat(parts, ignore_index=True)[kept]


def _backtests(runs: pd.DataFrame, markets: Mapping[str, Market]) -> Iterator[dict[str, Any]]:
    keys = ["dataset", "hold", "reading", "risk", "method"]
    for case, own in runs.sort_values("period", ascending=False).groupby(keys):
        daily = np.concatenate(own["returns"].tolist())
        yield dict(zip(keys, case, strict=True)) | {
            "mean_return": own["return"].mean(),
            "wealth": performance.wealth(daily)[-1],
            "annual_sharpe": performance.sharpe(daily, markets[case[0]].periods_per_year),
            "drawdown": performance.max_drawdown(daily),
        }


def _latest(runs: pd.DataFrame) -> pd.DataFrame:
    return runs.query("reading == '' and period == 1 and method != @APPENDIX_GA")


def _progress(searches: pd.DataFrame, settings: GhadimiSettings) -> Iterator[dict[str, Any]]:
    """The best objective at the end of each iteration that improved it, and of the last."""
    for run in _latest(searches).itertuples():
        case = {key: getattr(run, key) for key in ("dataset", "risk", "method", "repeat")}
        iterations = [settings.iterations_in(run.method, int(it)) for it in run.improved_at]
        path = dict(zip(iterations, run.improved_to, strict=True)) | {run.iterations: run.objective}
        yield from (case | {"iteration": at, "objective": value} for at, value in path.items())


def _portfolios(
    searches: pd.DataFrame,
    references: pd.DataFrame,
    markets: Mapping[str, Market],
    settings: GhadimiSettings,
) -> Iterator[pd.DataFrame]:
    """DE's median run is repeated with its seed, and stopped early. The best known is last."""
    best = _latest(references).query("method == 'exact'").set_index(["dataset", "risk"])
    experiment = settings.experiment(hold=settings.written_hold)
    for run in _latest(searches).query("median and method == 'de'").itertuples():
        window = experiment.window(markets[run.dataset], 1)
        problem, steps = experiment.problem(window.past, run.risk), {}
        for stop in np.unique(np.geomspace(1, run.iterations + 1, _SNAPSHOTS).round()).astype(int):
            search = Method("de", dict(settings.de), settings.evaluations_in("de", stop - 1))
            steps[str(stop - 1)] = search(problem, run.seed).weights
        steps["exact"] = best.loc[(run.dataset, run.risk), "weights"][window.eligible]
        weights = pd.DataFrame(steps, window.past.assets).rename_axis("asset").reset_index()
        held = weights.melt("asset", var_name="step", value_name="weight")
        yield held[held["weight"] >= _LEAST_SHOWN].assign(dataset=run.dataset, risk=run.risk)
