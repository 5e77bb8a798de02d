"""A plain function `search(problem, budget, rng)` as an algorithm, held to its budget."""

import sys
import traceback
from collections.abc import Callable, Mapping
from types import FrameType
from typing import Any, NoReturn, Self

import numpy as np

from evofolio.algorithms.core.budget import Budget
from evofolio.algorithms.core.rows import NOT_FINITE, evaluate_rows, handle_of
from evofolio.algorithms.core.search import Search, evaluations_done, improvements_made, run_search
from evofolio.algorithms.core.undominated import Undominated
from evofolio.arrays import Floats
from evofolio.errors import SearchError
from evofolio.functions import name_of
from evofolio.model.feasibility import violation
from evofolio.model.objective import Goal
from evofolio.model.problem import Problem

_MOST_IGNORED = 20  # times that a function may catch its end, before it is unwound by force
_OBJECTS = np.dtype(object)


class BlackBox:
    """The `problem` that a search function gets: call it on genes, and minimise what it returns.

    Attributes:
        dimension: d, the number of genes.
        lower, upper: (d,) their bounds. A gene beyond a bound is read as that bound.
        assets, k: n, the number of assets, and how many of them are held.
        floor, cap: the bounds on a held asset's weight: a number, or (n,) if they differ by asset.
        objectives: 1 for a cost, or 2 for a front's (risk, minus return).
        risk_aversion: λ, where the cost is λ·risk − (1 − λ)·return. Else None.
    """

    def __init__(self, problem: Problem, search: Search, kept: Undominated | None = None) -> None:
        limits, objective = problem.constraints, problem.objective
        self.lower, self.upper = search.evaluator.lower.copy(), search.evaluator.upper.copy()
        self.dimension = self._dimension = len(self.lower)
        self.assets, self.k = problem.market.size, limits.held(problem.market.size)
        self.floor, self.cap = (
            np.array(bound) if np.ndim(bound) else float(bound)
            for bound in (limits.floor, limits.cap)
        )
        self.objectives = 1 if kept is None else 2
        self.risk_aversion = objective.risk_aversion if objective.goal == Goal.TRADE_OFF else None
        self._problem, self._search, self._kept = problem, search, kept
        self._for_genes, self._for_weights = handle_of(search, takes_weights=False), None
        self._fault, self._ends, self._informed = "", 0, False
        self._last_weights = np.zeros(self.assets)
        self._caller: FrameType | None = None  # of the function, while it runs

    @property
    def evaluations(self) -> int:
        """How many vectors have been evaluated."""
        return evaluations_done(self._search)

    @property
    def mean(self) -> Floats:
        """(n,) mean returns per period. To read the market's data marks the run as informed."""
        return self._disclose(self._problem.market.mean)

    @property
    def covariance(self) -> Floats:
        """(n, n) covariance per period."""
        return self._disclose(self._problem.market.covariance)

    @property
    def returns(self) -> Floats | None:
        """(T, n) returns, or None if the market is given as moments alone."""
        market = self._problem.market
        return self._disclose(market.returns) if market.periods else None

    def __call__(self, genes: Any) -> Any:
        """The cost of (d,) genes as a float, or the (m,) costs of an (m, d) batch.

        With two objectives, the (2,) or (m, 2) risk and minus return. Beyond the budget it ends the
        function. Of a batch, the rows that fit are evaluated first.
        """
        return self._evaluate(self._for_genes, self._numbers(genes, self._dimension))

    def score(self, weights: Any) -> Any:
        """The same for (n,) or (m, n) weights. Infeasible ones count, and score infinity."""
        given = self._numbers(weights, self._problem.market.size)
        rows = np.atleast_2d(given)
        if self._for_weights is None:
            self._for_weights = handle_of(self._search, takes_weights=True)
        if len(rows):
            self._last_weights = rows[-1].copy()
        if self._search.evaluator.penalty:  # the mandate has more than the kernel checks
            for row in rows:
                if np.isfinite(row).all() and violation(self._problem, row):
                    row.fill(0.0)
        return self._evaluate(self._for_weights, given)

    def _numbers(self, vectors: Any, width: int) -> Floats:
        """A copy of one vector of this width, or of a batch of them, if the run may go on."""
        if self._caller is None:
            raise SearchError("This problem's run is over. Use the one that the function is given.")
        if self._ends:
            self._end()
        try:
            given = np.asarray(vectors).astype(np.float64, "C", _casting(vectors))
        except (TypeError, ValueError):
            self._end(f"gave the problem a {type(vectors).__name__} that is not all real numbers")
        if given.ndim not in (1, 2) or given.shape[-1] != width:
            self._end(f"gave the problem an array of shape {given.shape}")
        return given

    def _evaluate(self, handle: Any, given: Floats) -> Any:
        count, kept = len(given) if given.ndim == 2 else 1, self._kept
        results = np.empty(count if kept is None else (count, 2 + self._problem.market.size))
        done, stopped = evaluate_rows(handle, given.ravel(), results.ravel())
        if kept is not None:
            kept.add(results[:done])
        if stopped:
            self._end("gave the problem NaN or an infinite number" * (stopped == NOT_FINITE))
        if kept is None:
            return results if given.ndim == 2 else results.item()
        return results[:, :2].copy() if given.ndim == 2 else results[0, :2].copy()

    def _disclose(self, data: Floats) -> Floats:
        self._informed = True
        return data.view()  # which, unlike the array itself, cannot be made writeable

    def __deepcopy__(self, memo: Any) -> Self:
        return self  # libraries copy their settings, and a copy must not bring a new budget

    def __reduce__(self) -> NoReturn:
        raise TypeError("the problem counts its evaluations, so it cannot go to another process")

    def _run(self, function: Callable[..., object], *arguments: Any, **keywords: Any) -> None:
        """Call the function, and turn whatever it does wrong into a SearchError."""
        self._caller, tracer, name = sys._getframe(), sys.gettrace(), name_of(function)
        try:
            function(self, *arguments, **keywords)
        except BudgetSpent:
            self._caller = None
        except (Exception, SystemExit, BaseExceptionGroup) as error:
            if not self._ends:  # else it only wraps the end of the budget
                raise SearchError(f"{name} raised {_described(error)}") from error
        finally:
            self._caller = None
            if self._ends > _MOST_IGNORED:
                sys.settrace(tracer)
        if self._fault or not self.evaluations:
            raise SearchError(
                f"{name} {self._fault or 'evaluated nothing'}. Call problem(x) with finite numbers "
                f"of shape ({self._dimension},), or (m, {self._dimension}) for a batch; or "
                f"problem.score(w) with {self._problem.market.size} weights in each row."
            )
        if not improvements_made(self._search):
            broken = self._last_weights.any() and violation(self._problem, self._last_weights)
            raise SearchError(
                f"{name} scored no feasible portfolio: the last breaks {broken or 'the budget'}. "
                "Give problem.k weights from problem.floor to problem.cap that sum to 1."
            )

    def _end(self, fault: str = "") -> NoReturn:
        self._fault, self._ends = self._fault or fault, self._ends + 1
        self._unwind()
        raise BudgetSpent(self)

    def _unwind(self) -> None:
        """Make the function's next line raise, as a debugger does when it quits.

        That line lies in or after the handler that caught the end, so each `try` is left in turn.
        """

        def stop(*_: Any) -> NoReturn:
            raise BudgetSpent(self)

        frames = [frame for frame, _ in traceback.walk_stack(sys._getframe())]
        if self._ends > _MOST_IGNORED and self._caller in frames:
            for frame in frames[: frames.index(self._caller)]:
                if frame.f_globals is not globals():
                    frame.f_trace = lambda _, event, __: stop() if event == "line" else None
            sys.settrace(lambda *_: None)


class BudgetSpent(BaseException):
    """Ends a search function. Like KeyboardInterrupt, it passes through `except Exception`."""

    def __del__(self) -> None:
        self.args[0]._unwind()  # a bare `except:` has dropped it


def run_function(
    function: Callable[..., object],
    problem: Problem,
    parameters: Mapping[str, Any],
    budget: int,
    seed: int,
    whole_front: bool = False,
) -> tuple[Any, bool]:
    """The best Solution that `function` evaluates, or the Front of all the undominated ones.

    It gets the `parameters` as keywords. Also returns whether it read the market's data.
    """
    kept, boxes = Undominated(problem.market.size, budget) if whole_front else None, []
    if whole_front:
        problem = problem.with_objective(goal=Goal.LEAST_RISK)
        budget = Budget(budget, keep_visited=True)

    def drive(search: Search) -> None:
        boxes.append(BlackBox(problem, search, kept))
        boxes[-1]._run(function, search.budget, np.random.default_rng(seed), **parameters)

    best = run_search(drive, problem, budget, seed)
    return best if kept is None else kept.front(best.seconds), boxes[-1]._informed


def solve_with(
    function: Callable[..., object],
    problem: Problem,
    parameters: Mapping[str, Any],
    budget: int,
    seed: int,
) -> Any:
    """`run_function`, in the form of an algorithm's `solve`."""
    return run_function(function, problem, parameters, budget, seed)[0]


def _casting(genes: Any) -> Any:
    """pymoo may hand over floats as objects. Text and complex numbers are refused."""
    return "unsafe" if getattr(genes, "dtype", None) is _OBJECTS else "same_kind"


def _described(error: BaseException) -> str:
    _, *inside = traceback.extract_tb(error.__traceback__)
    cause = f"{type(error).__name__}: {' '.join(str(error).split())}".rstrip(": .")
    if not inside:
        return f"{cause}. It must take (problem, budget, rng)."
    return f"{cause}. See line {inside[0].lineno} of {inside[0].filename}."
