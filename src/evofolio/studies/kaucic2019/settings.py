"""The study's section of the config, its solvers, and the readings of the paper."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from evofolio.algorithms import hmopso, ns_mopso
from evofolio.algorithms.operators.swarm_loop import SwarmParameters
from evofolio.errors import InfeasibleError, SettingError, suggest
from evofolio.exact.parity_front import MOST_SETS
from evofolio.model.constraints import Constraints
from evofolio.strict import Count, Distinct, NonNegative, Probability, Strict
from evofolio.studies.fitting import require_history, require_known
from evofolio.studies.settings import Shape, StudySettings

CDP, ST, SP, STAR, NS = "hmopso-cdp", "hmopso-st", "hmopso-sp", "hmopso-star", "ns-mopso"
WITH_PARITY, WITHOUT_PARITY = (CDP, ST, SP), (NS, STAR)
METHODS = (*WITH_PARITY, *WITHOUT_PARITY)
PLAIN, PARITY = "ccpop", "rp-ccpop"  # the paper's names for its two models
SOLVER_OF = {PLAIN: STAR, PARITY: ST}

INSTANCE = ["dataset", "k"]
PAIR = [*INSTANCE, "rebalance"]  # names a backtest with parity and its twin without
LOSSES = ["max-drawdown", "var", "cvar"]

PAPER = {"dowjones": (5, 10, 15, 20), "ff49": (5, 10, 20, 40), "nasdaq100": (5, 10, 20, 40)}
HELD_OUT = {
    (name, held)
    for row, (name, counts) in enumerate(PAPER.items())
    for column, held in enumerate(counts)
    if (row + column) % 2
}
"""The half that has no part in choosing a reading: every other square of Table 2's grid."""

DEPARTURES: dict[str, tuple[tuple[str, ...], dict[str, Any]]] = {
    "no-reversal": (METHODS, {"reversal": 0.0}),
    "swapped": ((*WITH_PARITY, STAR), {"reversal": 0.1, "mutation": 0.5}),
    "pareto": ((CDP, ST), {"archive": "pareto"}),
    "definition-3": ((ST,), {"tolerance": 0.0}),
    "old-scores": ((SP,), {"rescore": False}),
    "usual-bits": ((NS,), {"bit_clamp": "usual"}),
}
"""For each departure from the text that needs runs, the solvers that it changes, and how."""

LATE = "late-start"  # a departure that needs no search of its own
_AS_WRITTEN: dict[str, dict[str, Any]] = {SP: {"rescore": True}, NS: {"bit_clamp": "shared"}}


def touching(reading: str, *methods: str) -> str:
    """The reading with just those of its departures that change one of these solvers."""
    keys = reading.split("+")
    return "+".join(
        key for key, (changed, _) in DEPARTURES.items() if key in keys and {*changed} & {*methods}
    )


def _checked(reading: str) -> str:
    keys = reading.split("+")
    for key in sorted(set(keys) - set(DEPARTURES)):
        raise ValueError(f"unknown departure '{key}'. {suggest(key, DEPARTURES)}")
    if {"no-reversal", "swapped"} <= set(keys):
        raise ValueError("no-reversal and swapped both set the reversal. Choose one.")
    return touching(reading, *METHODS)


Cardinalities = Annotated[list[Count], Distinct]
Readings = list[Annotated[str, AfterValidator(_checked)]]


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


class KaucicHistory(Strict):
    """One more backtest of each model, from the first period that has a whole lookback."""

    cardinalities: Cardinalities  # of the study's own; a dataset that has none of them takes all
    rebalance: Count
    iterations: Count


class KaucicSettings(StudySettings):
    """docs/config.md describes the keys."""

    cardinalities: Cardinalities
    cardinalities_of: dict[str, Cardinalities] = Field(default_factory=dict)
    floor: Annotated[float, Field(gt=0)]  # else a held asset could weigh nothing
    cap: Annotated[float, Field(gt=0, le=1)]
    seeds: Annotated[int, Field(ge=3)]
    readings: Readings = Field(default_factory=list)
    reading_seeds: Count
    screen_seeds: Annotated[int, Field(ge=0)] = 0
    iterations: Count
    hmopso: SwarmSettings
    ns_mopso: ns_mopso.Parameters
    most_sets: Annotated[int, Field(ge=0, le=MOST_SETS)]
    backtest: KaucicBacktests
    history: KaucicHistory | None = None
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

    def solver(self, method: str, reading: str = "") -> dict[str, Any]:
        """In the form that the grid takes. The first evaluation of the swarm is no iteration."""
        if method in self.guests:
            algorithm, parameters = self.guests[method], {}
        elif method == NS:
            algorithm, parameters = "ns-mopso", self.ns_mopso.model_dump()
        else:
            algorithm, preset = hmopso.VARIANTS.get(method, ("hmopso", {"parity": "none"}))
            parameters = self.hmopso.model_dump() | preset
        parameters |= _AS_WRITTEN.get(method, {})
        own = touching(reading, method)
        for key in filter(None, own.split("+")):
            parameters |= DEPARTURES[key][1]
        budget = parameters.get("population", self.hmopso.population) * (self.iterations + 1)
        solver = {"method": method, "algorithm": algorithm, "parameters": parameters}
        return solver | {"budget": budget} | ({"reading": own} if own else {})

    def check(self, shapes: Mapping[str, Shape]) -> None:
        """Refuse a K, a bound or a backtest that a dataset cannot serve."""
        require_known("cardinalities_of", self.cardinalities_of)
        require_history(shapes)
        for name in sorted(set(self.guests) & set(METHODS)):
            raise SettingError(f"guests: '{name}' is one of the paper's solvers. Rename it.")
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
