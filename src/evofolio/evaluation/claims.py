"""A paper's claims, and the rules that turn an effect and its interval into a verdict."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

from evofolio.evaluation.effects import Effect
from evofolio.evaluation.significance import LEVEL

Verdict = Literal["holds", "fails", "inconclusive", "not-reproduced"]
Data = TypeVar("Data")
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
        recovered: the same rule's verdict under the recovered reading, if the paper has one.
        place: where the paper says it.
        main: whether it is the paper's main claim.
        key: the name of the function that tests it.
    """

    claim: str
    verdict: Verdict
    evidence: str
    finding: str = ""
    on_print: Verdict | Literal[""] = ""
    depends_on: str = ""
    recovered: Verdict | Literal[""] = ""
    place: str = ""
    main: bool = False
    key: str = ""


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
    for verdict in ("fails", "not-reproduced", "inconclusive"):
        if deciding := [part for part in parts if part.verdict == verdict]:
            return Judgement(deciding[0].verdict, all(part.borderline for part in deciding))
    return Judgement("holds" if parts else "inconclusive", any(part.borderline for part in parts))


@dataclass(frozen=True)
class Ruling:
    """A claim's verdicts, as in a Claim, and the facts that its sentences name."""

    verdict: Verdict
    on_print: Verdict | Literal[""]
    recovered: Verdict | Literal[""]
    depends_on: str
    facts: Mapping[str, Any]


@dataclass(frozen=True)
class Evidence(Generic[Data]):
    """What a claim can be judged on, each in the form that its rule takes.

    Attributes:
        ours: our runs of the paper as written. They decide.
        printed: the paper's own numbers, if it prints enough.
        recovered: our runs under the recovered reading, if there is one.
        alternatives: our runs under another reading, budget or assumption, by a phrase such as
            "with a population of 100".
    """

    ours: Data
    printed: Data | None = None
    recovered: Data | None = None
    alternatives: Mapping[str, Data] = field(default_factory=dict)

    def judge(
        self,
        rule: Callable[[Data], Judgement | Verdict],
        *,
        behaves: Callable[[Data], bool] = lambda _: True,
        other_rules: Mapping[str, Callable[[Data], Judgement | Verdict]] | None = None,
        borderline: str = "",
        **facts: Any,
    ) -> Ruling:
        """Apply one rule to all of it.

        Args:
            behaves: whether our method does what the paper's did, as far as the claim needs it.
                Where it does not, the claim was not tested, and is `not-reproduced`.
            other_rules: other tests of our runs, by a phrase such as "with twice the margin".
            borderline: a reason why the verdict is close that its interval does not show.
            facts: what claims.md names.
        """

        def of_runs(runs: Data, test: Callable[[Data], Judgement | Verdict] = rule) -> Judgement:
            return _as_judgement(test(runs) if behaves(runs) else "not-reproduced")

        deciding = of_runs(self.ours)
        others = {phrase: of_runs(runs) for phrase, runs in self.alternatives.items()}
        others |= {phrase: of_runs(self.ours, it) for phrase, it in (other_rules or {}).items()}
        return Ruling(
            deciding.verdict,
            "" if self.printed is None else _as_judgement(rule(self.printed)).verdict,
            "" if self.recovered is None else of_runs(self.recovered).verdict,
            dependence(deciding, others, borderline),
            facts,
        )


def dependence(deciding: Judgement, others: Mapping[str, Judgement], borderline: str = "") -> str:
    """In words, whether a verdict is close, and which of the `others` differ from it."""
    remarks = [
        f"{other.verdict.replace('-', ' ').capitalize()} {phrase}."
        for phrase, other in others.items()
        if other.verdict != deciding.verdict
    ]
    if not borderline and deciding.borderline:
        borderline = f"it changes between {1 - _LENIENT:.0%} and {1 - _STRICT:.0%} confidence"
    return " ".join([f"{BORDERLINE}: {borderline.rstrip('.')}."] * bool(borderline) + remarks)


def _judgement(verdict: Callable[[float], Verdict]) -> Judgement:
    return Judgement(verdict(LEVEL), verdict(_LENIENT) != verdict(_STRICT))


def _as_judgement(found: Judgement | Verdict) -> Judgement:
    return found if isinstance(found, Judgement) else Judgement(found)
