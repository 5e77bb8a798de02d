"""The record that describes a risk measure, and the contracts of its compiled functions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import INDICES, MATRIX, VECTOR, Callback, Signature, inline_helper
from evofolio.compiled.polling import INTERVAL
from evofolio.errors import SettingError, suggest
from evofolio.numerics.polytope import Polytope
from evofolio.numerics.simd import aligned


class Inputs(NamedTuple):
    """What every measure may read and write, and then what belongs to one measure alone."""

    mean: Floats  # (n,)
    covariance: Floats  # (n, n)
    history: Floats  # (n, T): each asset's returns lie side by side
    confidence: float
    skew_weight: float
    per_asset: Floats  # (n,) scratch
    per_period: Floats  # (T,) scratch
    prices: Floats  # (n, T + 1) over the last price, for buy and hold; else (n, 0)
    per_date: Floats  # scratch, as long as a row of `prices`
    address: int  # of the Python function that a user's measure calls
    own: Floats = VECTOR  # the measure's `parameters`, in their order, and then its `workspace`


@inline_helper
def scoring_operations(inputs: Inputs, held: int) -> int:
    """Roughly, the arithmetic in scoring so many held assets. A user's function may be slow."""
    own = held * (held + inputs.history.shape[1]) + len(inputs.mean) + 500
    return int(own + INTERVAL * (inputs.address != 0))


Score = tuple[float, float, float]
"""Risk, reward (the mean return), and a penalty that is added to the cost whatever the goal."""

_ROW, _TABLE = np.empty(0), np.empty((0, 0))
_ROW.flags.writeable = _TABLE.flags.writeable = False
INPUTS = Inputs(_ROW, _TABLE, _TABLE, 0.0, 0.0, VECTOR, VECTOR, _TABLE, VECTOR, 0)
MEASURE = Signature((0.0, 0.0, 0.0), INDICES, VECTOR, INPUTS, any_order=True)
"""A score is `(held, weights, inputs) -> Score`. It touches the held assets alone."""


class Subproblem(NamedTuple):
    """The least R(w) + costᵀx on a polytope, where x[j] is weight on the asset assets[j]."""

    assets: Indices  # (k,) which may repeat
    cost: Floats  # (k,)
    polytope: Polytope  # its first row is the budget, Σx = 1
    point: Floats  # (k,) a feasible start, which becomes the optimum
    duals: Floats  # (m,) become the rows' duals
    gradient: Floats  # (n,) becomes a subgradient of R in all assets' weights; or (0,)
    perspective: Floats  # (2, n) d and u, to use Σ − diag(d) + uuᵀ in place of Σ; or (2, 0)


_POLYTOPE = Polytope(MATRIX, VECTOR, VECTOR)
SUBPROBLEM = Signature(
    (0.0, 0.0), Subproblem(INDICES, VECTOR, _POLYTOPE, VECTOR, VECTOR, VECTOR, MATRIX), INPUTS
)
"""A subproblem's solver is `(subproblem, inputs) -> (R, curvature)`.

Near the optimum a step δ adds about curvature·δᵀΣδ / wᵀΣw to R, beyond the gradient. Proofs rest on
the gradient alone. Even if the solver did not converge, it must satisfy
R(v) ≥ gradientᵀv + (1 − degree)·R for all v.
"""


class LinearForm(NamedTuple):
    """A risk as the least costᵀy over y within bounds, with rows·(w, y) ≤ most. For HiGHS."""

    cost: Floats  # (p,)
    lower: Floats  # (p,)
    upper: Floats  # (p,)
    is_integer: Any  # (p,) mask
    rows: Any  # (q, n + p) sparse
    most: Floats  # (q,)
    integers_at: Callable[[Floats], Any]  # the integer y of given weights


@dataclass(frozen=True, eq=False)
class Measure:
    """All that the package knows of one risk. Each file of `measures/` offers one as `RISK`.

    Attributes:
        score: the compiled formula, to the contract `MEASURE`.
        needs_history: it reads the series of returns, and not the moments alone.
        label: its name in titles. `{level}` stands for the confidence, such as 95%.
        is_deviation: it is measured from the mean, so it is never negative.
        subproblem: the exact weights of given assets, to the contract `SUBPROBLEM`.
        power: the subproblem minimises R, which is the score to this power.
        degree: R grows as the returns to this power.
        root: the measure in the unit of a return, which a ratio divides by, if this one is not.
        guide: if it is not convex, a convex measure whose optimum starts its search. Its own
            `subproblem` then gives fair weights, and not the best.
        moves: how many moves of annealing such a search gets.
        is_quantile: it is the loss that a share 1 − confidence of the periods exceed.
        linear_form: from the (T, n) returns, the weights' largest short total and the confidence,
            to its form for an outside solver.
        work: the cost of its subproblem, as a multiple of CVaR's.
        address: of the Python function that `score` calls, if any.
        name: what a sentence calls it, where the `label` would not do.
        parameters: numbers of its own, by name, which its kernels find in `inputs.own`.
        workspace: from the Inputs, to the (w,) numbers that follow those: tables, or scratch.
    """

    score: Callback[Any, Score]
    needs_history: bool = False
    label: str = "risk"
    is_deviation: bool = False
    subproblem: Callback[Any, tuple[float, float]] | None = None
    power: int = 1
    degree: int = 1
    root: "Measure | None" = None
    guide: "Measure | None" = None
    moves: int = 500_000
    is_quantile: bool = False
    linear_form: Callable[[Floats, float, float], LinearForm] | None = None
    work: float = 1.0
    address: Any = 0
    name: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)
    workspace: Callable[[Inputs], Floats] | None = None

    def with_parameters(self, **values: float) -> Self:
        """This risk, and its root, with other values of their `parameters`.

        Raises:
            SettingError: for a name that is not among them.

        Example:
            >>> risk_named("semivariance").with_parameters(target=0.0)
        """
        for unknown in values.keys() - self.parameters.keys():
            advice = suggest(unknown, list(self.parameters)) if self.parameters else "Drop it."
            raise SettingError(f"This risk has no parameter '{unknown}'. {advice}")
        root = self.root and self.root.with_parameters(**values)
        return replace(self, parameters={**self.parameters, **values}, root=root)

    def with_own(self, inputs: Inputs) -> Inputs:
        """`inputs` whose `own` holds this measure's parameters, and then a new workspace.

        It starts on a cache line. Inputs that have their `own` already are returned as they are.
        """
        if len(inputs.own) or not (self.parameters or self.workspace):
            return inputs
        numbers = np.append(
            [*self.parameters.values()], self.workspace(inputs) if self.workspace else []
        )
        return inputs._replace(own=aligned(numbers[None])[0, : len(numbers)])

    @property
    def is_convex(self) -> bool:
        """Does `subproblem` give the true optimum?"""
        return self.subproblem is not None and self.guide is None
