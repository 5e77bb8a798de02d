"""`judge`, with which a released study worded its claims itself."""

from collections.abc import Mapping

from evofolio.evaluation.claims import Claim, Judgement, Verdict, dependence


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
    """A claim with the `deciding` verdict. Those of the `alternatives` that differ are noted."""
    others = {phrase: _whole(it) for phrase, it in (alternatives or {}).items()}
    depends_on = dependence(_whole(deciding), others, borderline)
    printed = "" if on_print is None else _whole(on_print).verdict
    return Claim(claim, _whole(deciding).verdict, evidence, finding, printed, depends_on)


def _whole(found: Judgement | Verdict) -> Judgement:
    return found if isinstance(found, Judgement) else Judgement(found)
