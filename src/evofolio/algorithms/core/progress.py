"""When a search for a front records its progress."""

from evofolio.errors import SettingError

_HALVINGS = 5


def checkpoints(budget: int) -> list[int]:
    """Rising numbers of evaluations, each twice the one before, that end at `budget`."""
    if budget < 1:
        raise SettingError(f"A budget of {budget} evaluations allows no search. Give at least 1.")
    return [max(budget >> halvings, 1) for halvings in range(_HALVINGS, -1, -1)]
