"""`frontier`, and the Frontier that it returns."""

import time
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

import pandas as pd
from pydantic import Field

from evofolio.api import display
from evofolio.api.markets import Data, source_of
from evofolio.api.options import Options
from evofolio.api.posing import check_names, pose, rate_per_period
from evofolio.api.solving import Answer, certified, find_front
from evofolio.api.summary import aim, in_sample, risk_name
from evofolio.errors import SettingError
from evofolio.model.constraints import Target
from evofolio.model.problem import Problem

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
    """

    title: str
    table: pd.DataFrame
    weights: pd.DataFrame
    notes: tuple[str, ...]
    _risk_name: str

    def to_frame(self) -> pd.DataFrame:
        return self.table.copy()

    def to_dict(self) -> dict[str, Any]:
        points = [
            dict(row) | {"weights": display.held(self.weights.loc[point])}
            for point, row in self.table.astype(object).iterrows()
        ]
        return display.document(self, points=points)

    def plot(self) -> "Figure":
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
    **options: Any,
) -> Frontier:
    """The least risk at each of `points` evenly spaced least returns.

    Fewer points come back where several of those returns share their best portfolio. The other
    arguments are those of `optimize`, less the objective and the required return. `time_limit`
    is for all points together.
    """
    chosen = _FrontierOptions.given(options | {"points": points})
    if chosen.objective != "min-risk" or (chosen.min_return, chosen.target_return) != (None, None):
        raise SettingError(
            "A frontier gives the least risk at every return. Drop the objective and the required "
            "return, or use optimize."
        )
    source = source_of(data, mean, covariance, input, periods_per_year)
    market, rate = source.market, rate_per_period(chosen, source.periods_per_year)
    check_names(chosen, market.assets)
    problem = pose(market, chosen, rate)
    found = find_front(problem, chosen, chosen.points)
    weights, proofs = list(found.weights[found.reward.argsort(kind="stable")]), []
    if chosen.certify:
        proofs = _certify_each(problem, weights, chosen)
        weights = [proof.weights for proof in proofs]
    index = pd.RangeIndex(1, len(weights) + 1, name="point")
    rows: list[dict[str, Any]]
    rows = [in_sample(market, row, chosen, rate, source.periods_per_year) for row in weights]
    for row, proof in zip(rows, proofs, strict=False):
        row |= {"bound": proof.bound, "gap": proof.gap, "status": proof.status}
    remarks = dict.fromkeys(note for proof in proofs for note in proof.notes)
    return Frontier(
        f"Frontier: {aim(chosen)}",
        pd.DataFrame(rows, index),
        pd.DataFrame(weights, index, source.labels),
        (*display.notes_of(source), *list(remarks)[:3]),
        risk_name(chosen),
    )


def _certify_each(problem: Problem, weights: list[Any], options: Options) -> list[Answer]:
    """Each point against all portfolios of at least its return, in its share of the time left."""
    deadline, proofs = time.monotonic() + options.time_limit, []
    for done, row in enumerate(weights):
        limits = replace(problem.constraints, target=Target(float(row @ problem.market.mean)))
        seconds = max(deadline - time.monotonic(), 1e-3) / (len(weights) - done)
        answer = Answer(row, problem.cost(row))
        proofs.append(certified(replace(problem, constraints=limits), answer, options, seconds))
    return proofs
