"""`frontier`, and the Frontier that it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from evofolio.api import display
from evofolio.api.binding import binding_limits, in_words
from evofolio.api.markets import Data, source_of
from evofolio.api.options import Options
from evofolio.api.request import Request
from evofolio.api.solving import Watcher, certified, find_front
from evofolio.api.summary import aim, in_sample, risk_name, status_of
from evofolio.api.timing import Deadline
from evofolio.errors import SettingError
from evofolio.model.constraints import Target
from evofolio.model.feasibility import checked_front
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _FrontierOptions(Options):
    points: Annotated[int, Field(ge=2, le=10_000)] = 30


@dataclass(frozen=True, eq=False, repr=False)
class Frontier(display.Result):
    """Portfolios from the least risk to the highest return.

    Attributes:
        table: a row of in-sample figures for each point, as in `Portfolio.summary`.
        weights: a row for each point, and a column for each asset.
        groups: a row for each point, and a column for each group's weight.
        exposures: likewise, for each exposure.
    """

    title: str
    table: pd.DataFrame
    weights: pd.DataFrame
    notes: tuple[str, ...]
    _risk_name: str
    groups: pd.DataFrame = field(default_factory=pd.DataFrame)
    exposures: pd.DataFrame = field(default_factory=pd.DataFrame)

    def to_frame(self) -> pd.DataFrame:
        """A copy of `table`."""
        return self.table.copy()

    def to_dict(self) -> dict[str, Any]:
        """Each point's figures and weights, as strict JSON with a `format_version`."""
        groups, exposures = self.groups.to_dict("index"), self.exposures.to_dict("index")
        points = [
            dict(row)
            | {"weights": display.held(self.weights.loc[point]), "groups": groups.get(point, {})}
            | {"exposures": exposures.get(point, {})}
            for point, row in self.table.astype(object).iterrows()
        ]
        return display.document(self, points=points)

    def plot(self) -> "Figure":
        """Return against risk, beside the weights along the frontier."""
        from evofolio.api.plots import plot_frontier

        return plot_frontier(self.table, self.weights, self._risk_name, self.title, self.notes)


def frontier(
    data: "Data | None" = None,
    *,
    mean: Any = None,
    covariance: Any = None,
    input: Literal["prices", "returns"] | None = None,
    periods_per_year: int | None = None,
    points: int = 30,
    progress: Callable[[float], object] | None = None,
    **options: Any,
) -> Frontier:
    """The least risk at each of `points` evenly spaced least returns.

    Fewer points come back where several of those returns share their best portfolio. The other
    arguments are those of `optimize`, less the objective and the required return. `time_limit`
    is for all points together.

    Example:
        >>> evofolio.frontier(prices, k=10, risk="cvar", points=20).plot()
    """
    chosen = _FrontierOptions.given(options | {"points": points})
    if chosen.objective != "min-risk" or (chosen.min_return, chosen.target_return) != (None, None):
        raise SettingError(
            "A frontier gives the least risk at every return. Drop the objective and the required "
            "return, or use optimize."
        )
    given = source_of(data, mean, covariance, input, periods_per_year)
    request = Request.of(chosen, given, data, mean)
    source, deadline = request.source, Deadline(chosen)
    with source.naming_dropped():
        market, limits = request.whole()
        problem = request.problem(market, limits)
        found = find_front(problem, deadline.search(0.5 if chosen.certify else 1), chosen.points)
    weights, proofs = list(found.weights), []
    if chosen.certify:
        proofs = _certify_each(problem, weights, chosen, deadline, progress)
        weights = [proof.weights for proof in proofs]
    index = pd.RangeIndex(1, len(weights) + 1, name="point")
    rows = [in_sample(request, market, row) for row in weights]
    for row, point in zip(rows, weights, strict=True) if chosen.has_mandate else ():
        row["binding"] = "; ".join(in_words(binding_limits(problem.constraints, market, point)))
    by_asset = pd.DataFrame(weights, index, source.labels)
    for row, proof in zip(rows, proofs, strict=False):
        row |= {
            "bound": proof.bound,
            "gap": 0.0 if proof.optimal else proof.gap,
            "status": status_of(proof),
        }
    remarks = dict.fromkeys(proof.note for proof in proofs if proof.note)
    return Frontier(
        f"Frontier: {aim(chosen)}",
        pd.DataFrame(rows, index),
        by_asset,
        (*display.notes_of(source), *list(remarks)[:3]),
        risk_name(chosen),
        request.mandate.groups.of(by_asset, market.assets),
        request.mandate.exposures.of(by_asset, market.assets),
    )


def _certify_each(
    problem: Problem,
    weights: list[Any],
    options: Options,
    deadline: Deadline,
    watcher: Watcher | None,
) -> list[Solution]:
    """Each point against all portfolios of at least its return, in its share of the time left.

    A proof may find a better portfolio, which may then repeat or dominate another point.
    """
    proofs = []
    for done, row in enumerate(weights):
        seconds = deadline.seconds(1 / (len(weights) - done))
        aimed = problem.with_constraints(target=Target(problem.reward(row)))
        proofs.append(certified(aimed, row, options, seconds, watcher))
    front = checked_front(problem, np.array([it.weights for it in proofs]), options.algorithm_name)
    return [next(it for it in proofs if np.array_equal(it.weights, row)) for row in front.weights]
