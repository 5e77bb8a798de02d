"""The score tables. A `variation` is another reading, budget, grid or set of λ; "" is none.

* `metrics`: eqs. 37 to 43 for each problem, seed and method. They are relative to a `field` of
  rivals: the paper's "ten", the "eight" without GNP, or "all", which adds any guests.
* `variations`: the same under each variation.
* `searches`: each search's cost, as a `gap` and against two yardsticks.
* `progress`: the mean gap against the `share` of the budget that is spent.
* `fronts`: the first seed's fronts as they are drawn.
* `assets`: the names of the assets.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd

from evofolio.data.market import Market
from evofolio.evaluation.fronts import best_of, hypervolume_ratio
from evofolio.exact.certificate import certify
from evofolio.model.constraints import Constraints
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Goal, Objective
from evofolio.model.problem import Problem
from evofolio.studies.salehpoor2024.fronts import (
    CONTEST,
    Contests,
    best_return,
    measure,
    pool_fronts,
    thin_fronts,
)
from evofolio.studies.salehpoor2024.grid import CHECKPOINTS
from evofolio.studies.salehpoor2024.settings import (
    BASELINE,
    KEY_SEARCHERS,
    MAIN,
    METHODS,
    MORE_LAMBDAS,
    PROBLEM,
    SalehpoorSettings,
)

_FIELDS = {"ten": METHODS, "eight": KEY_SEARCHERS}
_READ_GRIDS = {"": 0.0, "fine-grid": 1e-4, "coarse-grid": 1e-2}
_LEVELS = 40  # of risk, at which a front is drawn


def score(
    runs: Callable[[str], pd.DataFrame], markets: Mapping[str, Market], settings: SalehpoorSettings
) -> dict[str, pd.DataFrame]:
    """All six tables. Searches that name no arm are the main one's."""
    stored = runs("run")
    arms = dict(list(stored.groupby("arm"))) if "arm" in stored else {MAIN: stored}
    main = _with_gaps(arms.pop(MAIN))
    contests = thin_fronts(pool_fronts(main), settings.grid or 0.0)
    tabulated = main[main["dataset"].isin(settings.tabulated)]
    everyone = [*METHODS, *settings.guests]
    varied = [it.assign(variation=name) for name, it in _variations(main, arms, settings)]
    searches = [_with_yardsticks(main, markets, settings).assign(variation="")]
    searches += [
        _with_gaps(_joined(arm, own, main)).assign(variation=arm) for arm, own in arms.items()
    ]
    kept = ["variation", *CONTEST, "method", "risk_aversion", "evaluations", "restarts", "gap"]
    assets = [(name, asset) for name in settings.tabulated for asset in markets[name].assets]
    return {
        "metrics": _metrics(contests, _FIELDS | {"all": everyone}).merge(_sizes(contests)),
        "variations": _single(pd.concat(varied, ignore_index=True)),
        "searches": pd.concat(searches)[[*kept, "beats_random", "above_bound"]],
        "progress": _single(_progress(tabulated)),
        "fronts": _single(_as_drawn(contests, everyone)),
        "assets": pd.DataFrame(assets, columns=["dataset", "asset"]),
    }


def _metrics(
    contests: Contests, fields: Mapping[str, Sequence[str]], departures: Collection[str] = ()
) -> pd.DataFrame:
    """Each field is scored wherever all of its methods ran."""
    labels, values = [], []
    for (field, methods), (contest, fronts) in product(fields.items(), contests.items()):
        if set(methods) <= set(fronts):
            labels += [(field, *contest, method) for method in methods]
            values += [measure([fronts[method] for method in methods], departures)]
    columns = {name: np.concatenate([it[name] for it in values]) for name in values[0]}
    return pd.DataFrame(labels, columns=["field", *CONTEST, "method"]).assign(**columns)


def _variations(
    main: pd.DataFrame, arms: Mapping[str, pd.DataFrame], settings: SalehpoorSettings
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Every combination of the readings, and each other grid and arm alone."""
    written, grid = pool_fronts(main), settings.grid or 0.0
    read: dict[str, Contests] = {
        arm: pool_fronts(own) for arm, own in arms.items() if arm in settings.readings
    }
    for searched in product(*(("", arm) for arm in read)):
        contests = written
        for arm in filter(None, searched):
            contests = {it: contests[it] | fronts for it, fronts in read[arm].items()}
        for thinning, cell in _READ_GRIDS.items():
            thinned = thin_fronts(contests, cell or grid)
            for scales in product(("", "unbeaten-scale"), ("", "scaled-spacing")):
                if name := "+".join(filter(None, [*searched, thinning, *scales])):
                    yield name, _metrics(thinned, _FIELDS, scales)
    for other in sorted(set(settings.other_grids) - {grid}):
        yield f"grid-{other:g}", _metrics(thin_fronts(written, other), _FIELDS)
    for arm in (arm for arm in arms if arm not in read):
        contests = pool_fronts(_joined(arm, arms[arm], main))
        yield arm, _metrics(thin_fronts(contests, grid), _FIELDS)


def _joined(arm: str, own: pd.DataFrame, main: pd.DataFrame) -> pd.DataFrame:
    """An arm's searches, with those of the main arm that complete it."""
    wanted = main["repeat"] == 0 if arm == MORE_LAMBDAS else ~main["method"].isin(own["method"])
    wanted &= main["method"].isin(METHODS) & main["dataset"].isin(own["dataset"])
    return pd.concat([main[wanted], own], ignore_index=True)


def _with_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """Costs on the scale from the best final one of the paper's methods, 0, to their worst, 1."""
    rivals = runs.assign(cost=runs["cost"].where(runs["method"].isin(METHODS)))
    costs = rivals.groupby([*PROBLEM, "risk_aversion"])["cost"]
    best = costs.transform("min")
    span = (costs.transform("max") - best).replace(0.0, 1.0)
    return runs.assign(gap=(runs["cost"] - best) / span, gap_trace=(runs["trace"] - best) / span)


def _with_yardsticks(
    runs: pd.DataFrame, markets: Mapping[str, Market], settings: SalehpoorSettings
) -> pd.DataFrame:
    """Whether a cost is below random search's, and under variance its excess over a bound."""
    keys, bounds = [*PROBLEM, "risk_aversion"], {}
    blind = runs[runs["method"] == BASELINE].groupby(keys)["cost"].min()
    bounded = runs["dataset"].isin(settings.tabulated) & (runs["risk"] == "mv")
    for (name, risk, k, aversion), own in runs[bounded & runs["method"].isin(METHODS)].groupby(
        keys
    ):
        limits = Constraints(settings.floor, settings.cap, k)
        problem = Problem(markets[name], Objective(VARIANCE, Goal.TRADE_OFF, aversion), limits)
        best = own["weights"][own["cost"].idxmin()]
        bounds[name, risk, k, aversion] = certify(problem, best, math.inf, nodes=0).bound
    own_keys = pd.MultiIndex.from_frame(runs[keys])
    lead = blind.reindex(own_keys).to_numpy() - runs["cost"]
    return runs.assign(
        beats_random=np.heaviside(lead, 0.0).where(runs["method"] != BASELINE),
        above_bound=runs["cost"] - pd.Series(bounds).reindex(own_keys).to_numpy(),
    )


def _sizes(contests: Contests) -> pd.DataFrame:
    """Each front's points, and its hypervolume as a share of that of the paper's methods."""
    rows = []
    for contest, fronts in contests.items():
        best = best_of(fronts[method] for method in METHODS if method in fronts)
        rows += [
            (*contest, it, len(own), hypervolume_ratio(own, best)) for it, own in fronts.items()
        ]
    return pd.DataFrame(rows, columns=[*CONTEST, "method", "points", "hypervolume"])


def _progress(runs: pd.DataFrame) -> pd.DataFrame:
    return pd.concat(
        pd.DataFrame({"risk": risk, "method": method, "share": CHECKPOINTS}).assign(
            gap=np.mean(list(traces), axis=0)
        )
        for (risk, method), traces in runs.groupby(["risk", "method"], sort=False)["gap_trace"]
    )


def _as_drawn(contests: Contests, methods: Sequence[str]) -> pd.DataFrame:
    """Each front at its two ends, and at the `level`s of risk between. "" is the best of all."""
    rows = []
    for (*problem, repeat), fronts in contests.items():
        if repeat == 0 and set(methods) <= set(fronts):
            best = best_of(fronts[method] for method in methods)
            least, most = best[:, 0].min(), max(fronts[it][-1, 0] for it in methods)
            levels = (np.geomspace if least > 0 else np.linspace)(least, most, _LEVELS)
            drawn = {"": best[np.argsort(best[:, 0])]} | {it: fronts[it] for it in methods}
            for method, front in drawn.items():
                own = np.unique(np.clip(levels, front[0, 0], front[-1, 0] if method else most))
                points = zip(own, best_return(front, own), strict=True)
                rows += [(*problem, method, *point) for point in points]
    return pd.DataFrame(rows, columns=[*PROBLEM, "method", "level", "reward"])


def _single(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.astype(dict.fromkeys(frame.select_dtypes(float), "float32"))
