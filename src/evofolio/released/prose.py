"""The sentences of a study's page. The analysis computes them, so they are true of its run.

All of it is plain text, not Markdown, since it may hold the names of a user's assets.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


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
