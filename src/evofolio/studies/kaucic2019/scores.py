"""The paper's measures of each solver and each backtest, and the exact bounds beside them."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.errors import InfeasibleError
from evofolio.evaluation.contribution_rate import contribution_rates
from evofolio.evaluation.fronts import best_of, hypervolume_ratio, points_of
from evofolio.evaluation.performance import max_drawdown, ratio
from evofolio.evaluation.significance import LEVEL, rank_sum
from evofolio.exact.parity_front import parity_front
from evofolio.exact.qp import least_variance
from evofolio.studies.kaucic2019.backtest_scores import out_of_sample, under_reading
from evofolio.studies.kaucic2019.grid import ADOPTED
from evofolio.studies.kaucic2019.settings import (
    CDP,
    HELD_OUT,
    INSTANCE,
    METHODS,
    NS,
    SOLVER_OF,
    SP,
    ST,
    STAR,
    WITH_PARITY,
    WITHOUT_PARITY,
    KaucicSettings,
    touching,
)
from evofolio.studies.selection import median_run

_ARROWS = [(6, "hhi", SP, CDP), (6, "hhi", SP, ST), (8, "cr", CDP, ST), (8, "cr", CDP, SP)]
_ARROWS += [(10, "cr", NS, STAR)]
_PAPER_WEEKS = 53


def score(
    runs: Callable[[str], pd.DataFrame], markets: Mapping[str, Market], settings: KaucicSettings
) -> dict[str, pd.DataFrame]:
    """The tables of `out_of_sample`, and these. A `reading` is that of a solver and its rivals.

    * fronts: each solver's means over the seeds on each instance, with their standard errors.
    * arrows: the rank-sum tests of Tables 6, 8 and 10.
    * points: the fronts that Figure 1 draws.
    * bounds: what no portfolio of an instance can pass.
    * screen: the measures of Tables 4 and 5 on the first half, under each solver's own reading.
    """
    found = runs("run").replace({"reading": {ADOPTED: ""}})
    found["archive"] = found["hhi"].map(len)
    found["points"] = list(map(points_of, found["variance"], found["reward"]))
    fronts, arrows, points, bounds = [], [], [], []
    instances = found.groupby(INSTANCE)
    for name, held in settings.instances():
        instance, own = {"dataset": name, "k": held}, instances.get_group((name, held))
        limits, exact = _bounds(markets[name], held, settings)
        bounds.append(instance | limits)
        drawn = {} if exact is None else {("", "exact"): exact}
        for reading, rivals in _contests(own, settings):
            case = instance | {"reading": reading}
            arrows += [case | it for it in rank_tests(rivals)]
            for method, seeds in rivals.groupby("method", sort=False):
                summary = _summary(seeds, exact, settings.hmopso.tolerance)
                fronts.append(case | {"method": method} | summary)
                if method in (*SOLVER_OF.values(), *settings.guests):
                    drawn[reading, method] = median_run(seeds)["points"]
        for (reading, method), front in drawn.items() if name == settings.datasets[0] else ():
            axes = {"variance": front[:, 0].astype("f4"), "reward": -front[:, 1].astype("f4")}
            points.append(pd.DataFrame({"k": held, "reading": reading, "method": method} | axes))
    return {
        "fronts": pd.DataFrame(fronts),
        "arrows": pd.DataFrame(arrows),
        "points": pd.concat(points, ignore_index=True),
        "bounds": pd.DataFrame(bounds),
        "screen": _screen(found),
    } | out_of_sample(runs("backtest"), markets, settings)


def _contests(runs: pd.DataFrame, settings: KaucicSettings) -> Iterator[tuple[str, pd.DataFrame]]:
    """One instance's rivals under each reading, with their contribution rates and hypervolumes."""
    margin = math.sqrt(2) / max(settings.hmopso.population - 1, 1)  # eq. 38
    written = runs[runs["reading"] == ""]
    best_known = best_of(written.loc[written["method"].isin(METHODS), "points"])

    def rated(rivals: pd.DataFrame) -> pd.DataFrame:
        pools = rivals.groupby("repeat")["points"]
        return rivals.assign(
            cr=pools.transform(lambda pool: contribution_rates(pool.tolist(), margin)),
            hypervolume=[hypervolume_ratio(front, best_known) for front in rivals["points"]],
        ).astype({"cr": float})

    for methods in WITH_PARITY, WITHOUT_PARITY:
        for reading in dict.fromkeys(touching(it, *methods) for it in ["", *settings.readings]):
            if len(rivals := under_reading(runs, reading, {it: it for it in methods})):
                yield reading, rated(rivals)
    for guest in settings.guests:  # each meets the two in a pool of its own, which moves no rate
        pool = rated(written[written["method"].isin([*WITHOUT_PARITY, guest])])
        yield "", pool[pool["method"] == guest]


def _summary(runs: pd.DataFrame, exact: Floats | None, tolerance: float) -> dict[str, float]:
    row = {"seeds": len(runs), "hypervolume": runs["hypervolume"].mean()}
    for column in "archive", "seconds", "hhi", "cr":
        row[column], row[f"{column}_error"] = jackknife(runs[column], np.mean)
    for column in "hhi", "cr":
        row[f"{column}_std"], row[f"{column}_std_error"] = jackknife(runs[column], _deviation)
    found = np.vstack(runs["points"].tolist())
    row["lowest_variance"] = runs["variance"].map(np.min).mean()
    row["median_variance"] = np.median(found[:, 0])
    row["highest_return"] = runs["reward"].map(np.max).mean()
    row["within_tolerance"] = np.mean(np.hstack(runs["gap"].tolist()) <= tolerance)
    row["of_exact"] = row["unbeaten"] = np.nan
    if exact is not None:
        row["of_exact"] = np.mean([hypervolume_ratio(front, exact) for front in runs["points"]])
        row["unbeaten"] = 1 - np.all(exact <= found[:, None], axis=2).any(axis=1).mean()
    return row


def jackknife(runs: pd.Series, statistic: Callable[[Floats], Any]) -> tuple[float, float]:
    """A statistic of all runs' values pooled, and its standard error. Only runs are independent."""
    parts = [np.atleast_1d(values) for values in runs]
    rests = (parts[:run] + parts[run + 1 :] for run in range(len(parts)))
    others = [statistic(np.concatenate(rest or parts)) for rest in rests]
    return statistic(np.concatenate(parts)), np.std(others) * np.sqrt(len(parts) - 1)


def _deviation(values: Floats) -> float:
    return float(values.std(ddof=1)) if values.size > 1 else np.nan


def rank_tests(runs: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """The paper's arrows, with no correction: 1 where `method` is better, and −1 where worse."""
    of = dict(list(runs.groupby("method")))
    for table, column, method, rival in _ARROWS:
        if method in of:
            test = rank_sum(*(np.hstack(of[it][column].tolist()) for it in (method, rival)))
            better = int(np.sign(test.effect)) * (-1 if column == "hhi" else 1)
            case = {"table": table, "measure": column, "method": method, "rival": rival}
            yield case | {"arrow": better * (test.p_value < LEVEL), "p_value": test.p_value}


def _bounds(
    market: Market, held: int, settings: KaucicSettings
) -> tuple[dict[str, float], Floats | None]:
    """An instance's bounds, and its (m, 2) front at exact parity if all sets can be tried."""
    limits, exact, sets = settings.constraints(held), None, math.comb(market.size, held)
    if sets <= settings.most_sets:
        with suppress(InfeasibleError):
            exact = parity_front(market, limits).points
    least = least_variance(market).cost
    return {
        "least_variance": least,
        "top_return": limits.highest_return(market.mean),
        "equal_return": market.mean.mean(),
        # Within τ, no share of the risk is more than τ / variance from 1/K.
        "most_hhi": 1 / held + held * ratio(settings.hmopso.tolerance, least) ** 2,
        "least_drawdown": least_drawdown(market, settings.backtest.periods),
        "sets_tried": 0 if exact is None else sets,
        "exact_points": 0 if exact is None else len(exact),
    }, exact


def least_drawdown(market: Market, periods: int) -> float:
    """No fully invested, long-only portfolio has a smaller drawdown in the last `periods`.

    It is that of an investor who holds the best asset of every period. So that it bounds the
    paper's values too, it sees no more than the paper's weeks, less the first, which eq. 43 skips.
    """
    return max_drawdown(market.returns[1 - min(periods, _PAPER_WEEKS) :].max(axis=1))


def _screen(runs: pd.DataFrame) -> pd.DataFrame:
    first_half = ~pd.MultiIndex.from_frame(runs[INSTANCE]).isin(HELD_OUT)
    runs = runs[first_half & runs["method"].isin(WITH_PARITY)]
    return runs.groupby(["method", "reading", *INSTANCE], as_index=False).agg(
        seeds=("repeat", "size"),
        archive=("archive", "mean"),
        hhi=("hhi", lambda it: np.hstack(it.tolist()).mean()),
        hhi_std=("hhi", lambda it: _deviation(np.hstack(it.tolist()))),
    )
