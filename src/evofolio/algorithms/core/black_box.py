"""A plain function `search(problem, budget, rng)` as an algorithm, held to its budget."""

import sys
import traceback
from collections.abc import Callable, Mapping
from types import FrameType
from typing import Any, NoReturn, Self

import numpy as np
from numba.typed import List

from evofolio.algorithms.core.search import Search, evaluate, evaluations_done, run_search
from evofolio.arrays import Floats
from evofolio.compiled import kernel
from evofolio.errors import SearchError
from evofolio.functions import name_of
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution

_MOST_IGNORED = 20  # times that a function may catch its end, before it is unwound by force
_NOT_FINITE, _SPENT = -1, -2
_OBJECTS = np.dtype(object)


class BlackBox:
    """The `problem` that a search function gets: call it on genes, and minimise what it returns.

    Attributes:
        dimension: d, the number of genes.
        lower, upper: (d,) their bounds. A gene beyond a bound is read as that bound.
    """

    def __init__(self, search: Search) -> None:
        self.lower, self.upper = search.evaluator.lower.copy(), search.evaluator.upper.copy()
        self.dimension = self._dimension = len(self.lower)
        self._search, self._handle = search, _handle_of(search, np.empty(self._dimension))
        self._fault, self._ends = "", 0
        self._caller: FrameType | None = None  # of the function, while it runs

    @property
    def evaluations(self) -> int:
        """How many vectors have been evaluated."""
        return evaluations_done(self._search)

    def __call__(self, genes: Any) -> Any:
        """The cost of (d,) genes as a float, or the (m,) costs of an (m, d) batch.

        Beyond the budget it ends the function. Of a batch, the rows that fit are evaluated first.
        """
        if self._caller is None:
            raise SearchError("This problem's run is over. Use the one that the function is given.")
        if self._ends:
            self._end()
        try:
            given = np.asarray(genes).astype(np.float64, "C", _casting(genes))
        except (TypeError, ValueError):
            self._end(f"gave the problem a {type(genes).__name__} that is not all real numbers")
        if given.ndim not in (1, 2) or given.shape[-1] != self._dimension:
            self._end(f"gave the problem an array of shape {given.shape}")
        costs = np.empty(given.size // self._dimension)
        if status := _evaluate_rows(self._handle, given.ravel(), costs):
            self._end("gave the problem NaN or an infinite gene" * (status == _NOT_FINITE))
        return costs if given.ndim == 2 else costs.item()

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
                f"of shape ({self._dimension},), or (m, {self._dimension}) for a batch."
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


def solve_with(
    function: Callable[..., object],
    problem: Problem,
    parameters: Mapping[str, Any],
    budget: int,
    seed: int,
) -> Solution:
    """The best portfolio that `function` evaluates. It gets the `parameters` as keywords."""

    def drive(search: Search) -> None:
        BlackBox(search)._run(function, search.budget, np.random.default_rng(seed), **parameters)

    return run_search(drive, problem, budget, seed)


def _casting(genes: Any) -> Any:
    """pymoo may hand over floats as objects. Text and complex numbers are refused."""
    return "unsafe" if getattr(genes, "dtype", None) is _OBJECTS else "same_kind"


def _described(error: BaseException) -> str:
    _, *inside = traceback.extract_tb(error.__traceback__)
    cause = f"{type(error).__name__}: {' '.join(str(error).split())}".rstrip(": .")
    if not inside:
        return f"{cause}. It must take (problem, budget, rng)."
    return f"{cause}. See line {inside[0].lineno} of {inside[0].filename}."


@kernel
def _handle_of(search: Search, clipped: Floats) -> Any:
    """Python passes a typed list to a kernel in a microsecond, and a Search in a hundred."""
    return List([(search, clipped)])


@kernel
def _evaluate_rows(handle: Any, genes: Floats, costs: Floats) -> int:
    """Fill the (m,) `costs` of the (m · d,) `genes`. Returns 0, or why it stopped."""
    search, clipped = handle[0]
    lower, upper = search.evaluator.lower, search.evaluator.upper
    for row in range(len(costs)):
        if evaluations_done(search) >= search.budget:
            return _SPENT
        for gene in range(len(clipped)):
            value = genes[row * len(clipped) + gene]
            if not np.isfinite(value):
                return _NOT_FINITE
            clipped[gene] = min(max(value, lower[gene]), upper[gene])
        costs[row] = evaluate(search, clipped)
    return 0
