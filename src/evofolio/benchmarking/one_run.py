"""One run of an entrant on a task, as a row of plain values and arrays."""

import random
from typing import Any

import numpy as np

from evofolio.benchmarking.entrants import Entrant
from evofolio.benchmarking.stopwatch import Stopwatch
from evofolio.benchmarking.tasks import POINTS, Task
from evofolio.errors import SearchError, SettingError, SolverError
from evofolio.evaluation.fronts import best_subset
from evofolio.model.feasibility import violation
from evofolio.model.solution import Front, Solution

Row = dict[str, Any]

SCALARS: Row = {"evaluations": 0, "cost": np.nan, "seconds": np.nan, "informed": False, "error": ""}
_CHECKPOINTS = np.round(10 ** np.arange(1, 12, 1 / 16))  # evaluations, 16 to a power of ten


def arrays_of(task: Task) -> list[str]:
    """The arrays in a row.

    `counts` and `times` are the evaluations and seconds at each checkpoint, and `costs` the best
    by then. On a frontier, `variance` and `mean` are the portfolio's. Of a whole front they list
    the points of each checkpoint in turn, as many as `sizes` says.
    """
    own = ["sizes"] if task.whole_front else ["weights", "costs"]
    return ["counts", "times", *own, *["variance", "mean"] * task.on_frontier]


def run_one(entrant: Any, task: Task, seed: int) -> Row:
    """The outcome of one run. A function that draws from the global generators repeats too."""
    problem, states = task.problem, (random.getstate(), np.random.get_state())  # noqa: NPY002
    task.market.covariance  # noqa: B018 (computed once, and on no run's clock)
    random.seed(seed)
    np.random.seed(seed % 2**32)  # noqa: NPY002
    try:
        if is_entrant := isinstance(entrant, Entrant):
            entrant.warm_up(problem)
        with Stopwatch() as watch:
            found, informed = (
                entrant.run(problem, seed) if is_entrant else (entrant(problem, seed=seed), False)
            )
    except (SearchError, SettingError, SolverError) as error:
        return failed(task, str(error))
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002
    for weights in np.atleast_2d(found.weights):
        if broken := violation(problem, weights):
            return failed(task, f"Its portfolio breaks {broken}.")
    row = _of_front(found) if task.whole_front else _of_portfolio(found, task)
    done = row["counts"][-1]
    row["times"] = watch.seconds * (row["counts"] / done if done else np.ones(1))
    return (
        SCALARS | {"evaluations": int(done), "seconds": watch.seconds, "informed": informed} | row
    )


def failed(task: Task, reason: str) -> Row:
    """The row of a run that has no answer."""
    return SCALARS | {"error": reason} | dict.fromkeys(arrays_of(task), np.zeros(0))


def _of_portfolio(found: Solution, task: Task) -> Row:
    counts, costs = np.zeros(1), np.array([found.cost])
    if found.trace is not None:
        counts = np.append(_CHECKPOINTS[found.evaluations > _CHECKPOINTS], found.evaluations)
        costs = found.trace.at(counts)
    row = {"cost": float(found.cost), "weights": found.weights, "counts": counts, "costs": costs}
    if task.on_frontier:
        variance, mean, _ = task.problem.score(found.weights)
        row |= {"variance": np.array([variance]), "mean": np.array([mean])}
    return row


def _of_front(found: Front) -> Row:
    """All are cut to the same number of points, lest the largest archive win by its size."""
    stages = (found.progress or {}) | {found.evaluations: found.points}
    kept = {done: best_subset(it, POINTS) for done, it in sorted(stages.items()) if len(it)}
    variance, loss = np.vstack(list(kept.values())).T
    counts, sizes = np.array([(done, len(it)) for done, it in kept.items()], dtype=float).T
    return {"counts": counts, "sizes": sizes, "variance": variance, "mean": -loss}
