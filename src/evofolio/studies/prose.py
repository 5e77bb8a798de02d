"""The sentences of a study's page. The analysis computes them, so they are true of its run.

All of it is plain text, not Markdown, since it may hold the names of a user's assets.
"""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field

from evofolio.errors import SettingError

FORMAT_VERSION = 1


@dataclass(frozen=True)
class KeyFinding:
    """A result as a heading and a paragraph, and the figures and small tables that show it."""

    heading: str
    text: str
    shown: Sequence[str] = ()


@dataclass(frozen=True)
class Cause:
    """Why printed values differ from ours: a few words for a legend, and how the run shows it."""

    label: str
    explanation: str


@dataclass(frozen=True)
class Prose:
    """What the report says of one study.

    Attributes:
        question: one paragraph on what the paper asks, and by what method.
        summary: two to four sentences for the front page. They open the study's page too.
        findings: the most important first.
        causes: by the key that cells give as their `cause`.
    """

    question: str
    summary: Sequence[str]
    findings: Sequence[KeyFinding]
    causes: Mapping[str, Cause] = field(default_factory=dict)

    def check(self, outputs: Collection[str], causes: Iterable[str]) -> None:
        """Refuse to show what is not among `outputs`, or to leave one of `causes` undescribed."""
        for name in (name for finding in self.findings for name in finding.shown):
            if name not in outputs:
                raise SettingError(f"A finding shows '{name}'. List it in the study's contents.")
        if unknown := sorted(set(causes) - {"", *self.causes}):
            raise SettingError(f"A cell has the cause '{unknown[0]}'. Describe it in the prose.")

    def to_json(self, label: str = "") -> str:
        """The text of prose.json. The `label` says which of its data is simulated."""
        content = {"format_version": FORMAT_VERSION, "simulated": label} | asdict(self)
        return json.dumps(content, ensure_ascii=False, indent=1) + "\n"

    @classmethod
    def from_json(cls, text: str | bytes) -> "Prose":
        """The inverse of `to_json`. Anything else raises a ValueError."""
        content = json.loads(text)
        try:
            if content["format_version"] > FORMAT_VERSION:
                raise ValueError("it comes from a later version of evofolio")
            findings = [KeyFinding(**finding) for finding in content["findings"]]
            causes = {key: Cause(**cause) for key, cause in content["causes"].items()}
            return cls(content["question"], content["summary"], findings, causes)
        except (KeyError, TypeError) as error:
            raise ValueError(f"it lacks {error}") from error
