"""A race's frontiers against the true ones. All take and give tidy DataFrames."""

from dataclasses import replace

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.benchmarking.standings import with_gaps
from evofolio.benchmarking.suites import efficient_frontier, reference
from evofolio.benchmarking.tasks import Task, frontier_tasks
from evofolio.evaluation import fronts
from evofolio.exact.frontier import relaxed_frontier
from evofolio.model.constraints import Target
from evofolio.model.solution import TOLERANCE, Solution

UNCONSTRAINED, EFFICIENT, OPTIMUM = "unconstrained", "efficient", "optimum"
CHANG_ERRORS = ["mean_percentage_error", "median_percentage_error"]
ERRORS = [*CHANG_ERRORS, "meucd", "vre", "mre", "hypervolume", "igd_plus"]

_RUN = ["algorithm", "market", "seed"]
_UNCONSTRAINED_POINTS = 2000  # as OR-Library has


def frontier_references(
    task: Task, nodes: int, unconstrained: Floats | None = None
) -> pd.DataFrame:
    """What the frontiers of this task's market are held against: a row for each point.

    Its `curve` is "optimum" for each λ, "efficient" for each level of return, or "unconstrained",
    which is computed unless its points are given. All have a `market`, a `variance` and a `mean`.
    The first two have a cost that is `best`, a `bound`, a `unit` of gaps, and may be `proved`.
    """
    market, whole = task.market, replace(task, risk_aversion=None, whole_front=True)
    rows = [
        {"curve": OPTIMUM, "problem": it.name, "risk_aversion": it.risk_aversion}
        | _row(it, reference(it, nodes))
        for it in frontier_tasks(market, task.k, task.floor)
    ]
    rows += [{"curve": EFFICIENT} | _row(whole, it) for it in efficient_frontier(whole, nodes)]
    variance, loss = (_unconstrained(task) if unconstrained is None else unconstrained).T
    free = {"curve": UNCONSTRAINED, "variance": variance, "mean": -loss, "proved": True}
    both = pd.concat([pd.DataFrame(rows), pd.DataFrame(free)], ignore_index=True)
    return both.assign(market=market.name)


def frontier_points(runs: pd.DataFrame) -> pd.DataFrame:
    """`algorithm`, `market`, `seed`, `problem`, `variance` and `mean` of each final portfolio.

    A run that failed has one row, with NaN.
    """
    sizes = runs["sizes"] if "sizes" in runs else [[1]] * len(runs)
    last = [slice(-int(it[-1]) if len(it) else 0, None) for it in sizes]
    final = {
        key: [values[part] for values, part in zip(runs[key], last, strict=True)]
        for key in ("variance", "mean")
    }
    points = runs[[*_RUN, "problem"]].assign(**final).explode(list(final), ignore_index=True)
    return points.astype(dict.fromkeys(final, float))


def frontier_errors(points: pd.DataFrame, references: pd.DataFrame) -> pd.DataFrame:
    """The `ERRORS` of each algorithm, market and seed. They are NaN where any run failed.

    The first five are against the unconstrained frontier. The hypervolume is a share of the
    efficient frontier's, and it and IGD+ are on that frontier's scale.
    """
    curves = {
        market: (_points(own[own["curve"] == UNCONSTRAINED]), _efficient(own))
        for market, own in references.groupby("market")
    }
    rows = [
        [*run, *_errors(_points(own), *curves[run[1]])]
        for run, own in points.groupby(_RUN, sort=False)
    ]
    return pd.DataFrame(rows, columns=[*_RUN, *ERRORS])


def optimum_errors(references: pd.DataFrame) -> pd.DataFrame:
    """The `frontier_errors` of the optima for each λ themselves."""
    optima = references[references["curve"] == OPTIMUM]
    return frontier_errors(optima.assign(algorithm=OPTIMUM, seed=0), references)


def with_frontier_gaps(
    runs: pd.DataFrame, references: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The runs with their gaps, as `standings` takes them, and a row for each problem.

    The cost and the gap of a whole front are the share of the hypervolume that it lacks.
    """
    if "sizes" not in runs:
        problems = references[references["curve"] == OPTIMUM].set_index("problem")
        return with_gaps(runs, problems), problems
    markets = runs.groupby("problem", sort=False)["market"].first()
    proved = references.groupby("market")["proved"].all()
    problems = markets.to_frame().assign(
        best=0.0, bound=np.nan, unit=1.0, proved=markets.map(proved)
    )
    efficient = {market: _efficient(own) for market, own in references.groupby("market")}
    costs = []
    for run in runs.itertuples():
        stages = np.split(fronts.points_of(run.variance, run.mean), np.cumsum(run.sizes, dtype=int))
        shares = [fronts.hypervolume_ratio(it, efficient[run.market]) for it in stages[:-1]]
        costs.append(1 - np.array(shares))
    runs = runs.assign(costs=costs, cost=[it[-1] if len(it) else np.nan for it in costs])
    return with_gaps(runs, problems), problems


def _row(task: Task, found: Solution) -> dict[str, float]:
    """A trade-off's cost passes through 0 at some λ, so its gaps are shares of its terms' sizes."""
    variance, mean, _ = task.problem.score(found.weights)
    aversion = 1.0 if task.risk_aversion is None else task.risk_aversion
    unit = max(aversion * variance + (1 - aversion) * abs(mean), task.problem.least_cost)
    bound = -np.inf if found.bound is None else found.bound
    row = {"variance": variance, "mean": mean, "best": found.cost, "bound": bound, "unit": unit}
    return row | {"proved": found.cost - bound <= TOLERANCE * unit}


def _unconstrained(task: Task) -> Floats:
    market = task.market
    lowest = min(relaxed_frontier(market, [Target()])[0].weights @ market.mean, market.mean.max())
    means = np.linspace(lowest, market.mean.max(), _UNCONSTRAINED_POINTS)
    solutions = relaxed_frontier(market, [Target(mean) for mean in means])
    return fronts.points_of(np.array([it.cost for it in solutions]), means)


def _points(rows: pd.DataFrame) -> Floats:
    return fronts.points_of(rows["variance"].to_numpy(), rows["mean"].to_numpy())


def _efficient(references: pd.DataFrame) -> Floats:
    """The values of λ fill its flat end, where even levels of return lie far apart."""
    points = _points(references[references["curve"] != UNCONSTRAINED])
    _, distinct = np.unique(points.astype(np.float32), axis=0, return_index=True)
    return fronts.best_of([points[distinct]])


def _errors(points: Floats, unconstrained: Floats, efficient: Floats) -> list[float]:
    if np.isnan(points).any():
        return [np.nan] * len(ERRORS)
    percentages = pd.Series(fronts.percentage_errors(points, unconstrained))
    return [
        *percentages.dropna().agg(["mean", "median"]),
        *fronts.nearest_point_errors(points, unconstrained),
        fronts.hypervolume_ratio(points, efficient),
        fronts.igd_plus(points, efficient),
    ]
