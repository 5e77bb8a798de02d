"""What a method can take. Nothing is taken unless it is listed, so no constraint is dropped."""

from dataclasses import dataclass

from evofolio.errors import SettingError
from evofolio.model.problem import Problem

LINEAR = frozenset(
    {"floor", "cap", "cardinality", "or_fewer", "excluded_pairs", "target", "rows"}
    | {"holdings", "max_turnover", "trading_cost"}
)
"""The attributes of `Constraints` that `FeasibleSet` turns into bounds and rows of long weights."""

# The attributes whose option has another name.
_OPTIONS = {
    "rows": "group_limits",
    "trading_cost": "cost with horizon",
    "excluded_pairs": "exclude",
}


@dataclass(frozen=True)
class Capability:
    """Which constraints a method can honour.

    Attributes:
        name: the method, as a message calls it.
        takes: the names of those attributes of `Constraints`.
    """

    name: str
    takes: frozenset[str]

    def obstacle(self, problem: Problem) -> str | None:
        """An option of this problem that the method cannot honour, or None."""
        limits = problem.constraints
        if limits.risk_parity and limits.max_short and "risk_parity" in self.takes:
            return "max_short at risk_parity"
        if limits.trading_cost and limits.target.most < float("inf"):
            return "target_return with a cost and its horizon, since trading more could meet it"
        unknown = sorted(limits.stated() - self.takes)
        return _OPTIONS.get(unknown[0], unknown[0]) if unknown else None

    def require(self, problem: Problem, fix: str = "Drop one of these options.") -> None:
        """Raise a SettingError if the method cannot take the problem.

        Its message names the option, and ends with the sentence `fix`.
        """
        if option := self.obstacle(problem):
            raise SettingError(f"{self.name} cannot take {option}. {fix}")
