"""The study's section of the config, and the solvers that it describes."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from evofolio.algorithms import hmopso, ns_mopso
from evofolio.algorithms.operators.swarm_loop import SwarmParameters
from evofolio.errors import InfeasibleError, SettingError
from evofolio.exact.parity_front import MOST_SETS
from evofolio.model.constraints import Constraints
from evofolio.strict import Count, Distinct, NonNegative, Probability, Strict
from evofolio.studies.fitting import require_history, require_known
from evofolio.studies.kaucic2019.cases import ADOPTED, NS
from evofolio.studies.kaucic2019.readings import CHANGES
from evofolio.studies.study import Shape, StudySettings

Cardinalities = Annotated[list[Count], Distinct]


class SwarmSettings(SwarmParameters):
    """What the four HMOPSO variants share."""

    mutation: Probability
    tolerance: NonNegative


class KaucicBacktests(Strict):
    """The last `periods` are tested. Each seed makes a search of its own for every trade."""

    periods: Annotated[int, Field(ge=2)]
    lookback: Annotated[int, Field(ge=2)]
    rebalance: Annotated[list[Count], Distinct, Field(max_length=2)]  # Tables 11–13 and 14–16
    seeds: Count = 5
    reading_seeds: Count = 1


class KaucicSettings(StudySettings):
    """docs/config.md describes the keys."""

    cardinalities: Cardinalities
    cardinalities_of: dict[str, Cardinalities] = Field(default_factory=dict)
    floor: Annotated[float, Field(gt=0)]  # else a held asset could weigh nothing
    cap: Annotated[float, Field(gt=0, le=1)]
    seeds: Annotated[int, Field(ge=3)]
    reading_seeds: Count
    iterations: Count
    hmopso: SwarmSettings
    ns_mopso: ns_mopso.Parameters
    most_sets: Annotated[int, Field(ge=0, le=MOST_SETS)]
    backtest: KaucicBacktests
    tail: Annotated[float, Field(gt=0, lt=1)]
    draw_index_path: bool

    def held_on(self, dataset: str) -> list[int]:
        """The values of K on this dataset."""
        return self.cardinalities_of.get(dataset, self.cardinalities)

    def instances(self) -> list[tuple[str, int]]:
        """Each dataset with each of its values of K."""
        return [(name, held) for name in self.datasets for held in self.held_on(name)]

    def constraints(self, held: int) -> Constraints:
        """Exactly `held` assets, each between the floor and the cap."""
        return Constraints(self.floor, self.cap, held)

    def solver(self, method: str, reading: str = ADOPTED) -> dict[str, Any]:
        """In the form that the grid takes. The first evaluation of the swarm is no iteration."""
        changes = CHANGES[ADOPTED].get(method, {}) | CHANGES[reading].get(method, {})
        if method == NS:
            algorithm, parameters = "ns-mopso", self.ns_mopso.model_dump()
        else:
            algorithm, preset = hmopso.VARIANTS.get(method, ("hmopso", {"parity": "none"}))
            parameters = self.hmopso.model_dump() | preset
        return {
            "method": method,
            "reading": reading,
            "algorithm": algorithm,
            "parameters": parameters | changes,
            "budget": parameters["population"] * (self.iterations + 1),
        }

    def check(self, shapes: Mapping[str, Shape]) -> None:
        """Refuse a K, a bound or a backtest that a dataset cannot serve."""
        require_known("cardinalities_of", self.cardinalities_of)
        require_history(shapes)
        for name, shape in shapes.items():
            self._check_history(name, shape)
            for held in self.held_on(name):
                try:
                    self.constraints(held).check(shape.assets)
                except InfeasibleError as error:
                    key = self._key_at_fault(name, held, shape)
                    raise SettingError(f"{key}: on {name}: {error}") from None

    def _key_at_fault(self, name: str, held: int, shape: Shape) -> str:
        if held > shape.assets:
            return f"cardinalities_of.{name}" if name in self.cardinalities_of else "cardinalities"
        return "floor" if self.floor > min(self.cap, 1 / held) else "cap"

    def _check_history(self, name: str, shape: Shape) -> None:
        tested, lookback = self.backtest.periods, self.backtest.lookback
        if tested + 2 > shape.periods:
            raise SettingError(
                f"backtest.periods: {tested} leave nothing of {name}'s {shape.periods} returns to "
                f"learn from. Use at most {shape.periods - 2}."
            )
        if tested + lookback > shape.periods:
            raise SettingError(
                f"backtest.lookback: {lookback} is longer than {name}'s history before its last "
                f"{tested} periods. Use at most {shape.periods - tested}."
            )
