"""Numbering a paper's tables and figures when a run has other cases than the paper."""

from collections.abc import Iterable, Sequence
from itertools import count
from typing import TypeVar

Case = TypeVar("Case")


def places_among(printed: Iterable[Case], ours: Sequence[Case]) -> dict[Case, int]:
    """A place from 0 for each of `ours`. The paper's cases keep theirs; others fill the gaps."""
    kept = {case: place for place, case in enumerate(printed) if case in ours}
    free = (place for place in count() if place not in kept.values())
    return {case: kept[case] if case in kept else next(free) for case in ours}
