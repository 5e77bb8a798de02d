"""A paper's claims, and the one rule that judges a claim of the form "A is lower than B"."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from evofolio.evaluation.significance import LEVEL, Outcome, holm

Verdict = Literal["holds", "fails", "inconclusive"]
CORRECTION = f"Holm-adjusted at {LEVEL:g}"


@dataclass(frozen=True)
class Claim:
    claim: str
    verdict: Verdict
    evidence: str  # names the test, and gives its numbers


@dataclass(frozen=True)
class Tally:
    """Of `cases` tests, those that are significant for the claim and those against it."""

    cases: int
    favour: int
    against: int

    @property
    def verdict(self) -> Verdict:
        """A claim about every case fails on one against it, and holds only on all for it."""
        if self.against:
            return "fails"
        return "holds" if self.cases and self.favour == self.cases else "inconclusive"

    def __str__(self) -> str:
        return f"{self.favour} of {self.cases} for, {self.against} against"


def tally_lower(tests: Sequence[Outcome]) -> Tally:
    """Count for "the first sample is lower", by Holm's correction over `tests`."""
    effects = [test.effect for test, p in zip(tests, holm(tests), strict=True) if p < LEVEL]
    return Tally(len(tests), sum(e < 0 for e in effects), sum(e > 0 for e in effects))


def best_verdict(readings: Iterable[Tally]) -> Verdict:
    """A paper that can be read in several ways gets the kindest."""
    return min((tally.verdict for tally in readings), key=["holds", "inconclusive", "fails"].index)
