"""A paper's claims, and the rules that turn an effect and its interval into a verdict."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from evofolio.evaluation.effects import Effect
from evofolio.evaluation.significance import LEVEL

Verdict = Literal["holds", "fails", "inconclusive"]
BORDERLINE = "Borderline"

_LENIENT, _STRICT = 2 * LEVEL, LEVEL / 5  # a verdict that differs between these is borderline


@dataclass(frozen=True)
class Claim:
    """A row of claims.csv.

    Attributes:
        claim: what the paper says, in its own strength.
        evidence: names the test and its units, and gives its numbers.
        finding: one plain sentence, with the size of the effect and its interval.
        on_print: the same rule's verdict on the paper's own numbers, if it prints enough.
        depends_on: the readings, budgets and assumptions that change the verdict.
    """

    claim: str
    verdict: Verdict
    evidence: str
    finding: str = ""
    on_print: Verdict | Literal[""] = ""
    depends_on: str = ""


@dataclass(frozen=True)
class Judgement:
    """A verdict. It is `borderline` if it is not the same at 90% and at 99% confidence."""

    verdict: Verdict
    borderline: bool = False


def above(effect: Effect, threshold: float = 0.0, margin: float = 0.0) -> Judgement:
    """Judge "the effect exceeds `threshold` on average" by its 95% interval.

    The claim holds if the interval lies above the threshold. It fails if the interval rules out
    any excess of more than `margin`, the least that would matter.
    """

    def verdict(level: float) -> Verdict:
        low, high = effect.interval(level)
        if low > threshold:
            return "holds"
        return "fails" if high <= threshold + margin else "inconclusive"

    return _judgement(verdict)


def below(effect: Effect, threshold: float = 0.0, margin: float = 0.0) -> Judgement:
    """Judge "the effect is under `threshold` on average": the mirror image of `above`."""
    return above(effect.map(lambda value: -value), -threshold, margin)


def equivalent(effect: Effect, margin: float) -> Judgement:
    """Judge "there is no difference", which means one within ±margin.

    The claim holds if two one-sided tests at 5% say so, that is, if the 90% interval lies within
    the margin. It fails if the 95% interval lies wholly outside.
    """

    def verdict(level: float) -> Verdict:
        low, high = effect.interval(2 * level)
        if -margin < low and high < margin:
            return "holds"
        low, high = effect.interval(level)
        return "fails" if low > margin or high < -margin else "inconclusive"

    return _judgement(verdict)


def all_of(parts: Iterable[Judgement]) -> Judgement:
    """Judge a claim of several parts, such as "A beats B and C". One part that fails refutes it.

    It holds only if every part does, which needs no correction for multiple tests.
    """
    parts = list(parts)
    for verdict in ("fails", "inconclusive"):
        if deciding := [part for part in parts if part.verdict == verdict]:
            return Judgement(deciding[0].verdict, all(part.borderline for part in deciding))
    return Judgement("holds" if parts else "inconclusive", any(part.borderline for part in parts))


def judge(
    claim: str,
    deciding: Judgement | Verdict,
    *,
    finding: str,
    evidence: str,
    on_print: Judgement | Verdict | None = None,
    alternatives: Mapping[str, Judgement | Verdict] | None = None,
    borderline: str = "",
) -> Claim:
    """A claim with the verdict of its one `deciding` reading, which the paper's text chose.

    `alternatives` has the verdict under each other reading, budget or assumption, by a phrase such
    as "with a population of 100". Those that differ go into `depends_on`. So does `borderline`, a
    reason why the verdict is close that the interval does not show.
    """
    verdict = _verdict(deciding)
    remarks = [
        f"{other.capitalize()} {phrase}."
        for phrase, judgement in (alternatives or {}).items()
        if (other := _verdict(judgement)) != verdict
    ]
    if not borderline and isinstance(deciding, Judgement) and deciding.borderline:
        borderline = f"it changes between {1 - _LENIENT:.0%} and {1 - _STRICT:.0%} confidence"
    if borderline:
        remarks.insert(0, f"{BORDERLINE}: {borderline.rstrip('.')}.")
    printed = "" if on_print is None else _verdict(on_print)
    return Claim(claim, verdict, evidence, finding, printed, " ".join(remarks))


def _judgement(verdict: Callable[[float], Verdict]) -> Judgement:
    return Judgement(verdict(LEVEL), verdict(_LENIENT) != verdict(_STRICT))


def _verdict(judgement: Judgement | Verdict) -> Verdict:
    return judgement.verdict if isinstance(judgement, Judgement) else judgement
