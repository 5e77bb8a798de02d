"""Errors that the user can mend. Each message names the cause and the fix."""

from collections.abc import Iterable
from difflib import get_close_matches


class EvofolioError(Exception):
    """Base of every error that evofolio raises on purpose."""


class SettingError(EvofolioError, ValueError):
    """A config value or an argument is unknown or impossible."""


class DataError(EvofolioError):
    """A file is missing or damaged, or its data cannot serve the request."""


class InfeasibleError(EvofolioError):
    """No portfolio satisfies the constraints."""


class SolverError(EvofolioError):
    """A solver ended without an answer."""


class SearchError(EvofolioError):
    """A user's search function raised, or used its problem wrongly."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The fix for a name that is not among `choices`."""
    names = list(choices)
    nearest = get_close_matches(word, names, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(names)}."
