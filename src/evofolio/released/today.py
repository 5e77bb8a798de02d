"""For a released function whose result a notebook only handed to its Analysis."""

from collections.abc import Iterator
from typing import Any


class _Today:
    """Stands for today's version of whatever it is handed over as."""

    def __iter__(self) -> Iterator["_Today"]:
        yield self  # cells are handed over as [*these, *those]


TODAY = _Today()


def todays(*_: Any, **__: Any) -> Any:
    """The Analysis then makes today's table, figure, claims or cells, from the same runs."""
    return TODAY
