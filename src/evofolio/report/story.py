"""What an analysis leaves for the pages in prose.json: its facts, and the words made of them."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

from evofolio.output import escape
from evofolio.words import listed

FORMAT_VERSION = 2


@dataclass(frozen=True)
class Origins:
    """Where a table, a figure or a claim comes from. Paths start at the project's root."""

    function: str
    file: str
    line: int
    source: str
    notebooks: list[str]

    def links(self, root: str) -> str:
        """A Markdown sentence, for a file from which `root` leads to the project's root."""
        runs = [escape.link(it.rpartition("/")[2], f"{root}/{it}") for it in self.notebooks]
        made = escape.link(self.function, f"{root}/{self.file}", f"L{self.line}")
        return f"Made by {made} from the runs of {listed(runs)}." if runs else f"Made by {made}."


@dataclass(frozen=True)
class Story:
    """One study's words, as Markdown, and what it made.

    Attributes:
        sections: those of its page.md, filled in.
        facts: the values that filled them.
        tables, figures: the captions, by the file's stem.
        origins: by the same stems, and by each claim's key.
        simulated: a sentence that names the simulated markets, if there are any.
        warning: how the results differ from the present config or code, if they do.
    """

    sections: dict[str, str] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, str] = field(default_factory=dict)
    figures: dict[str, str] = field(default_factory=dict)
    origins: dict[str, Origins] = field(default_factory=dict)
    simulated: str = ""
    warning: str = ""

    def to_json(self) -> str:
        """The text of prose.json."""
        content = {"format_version": FORMAT_VERSION} | asdict(self)
        return json.dumps(content, ensure_ascii=False, indent=1) + "\n"

    @classmethod
    def from_json(cls, text: str | bytes) -> "Story":
        """The inverse of `to_json`, also for version 1. Anything else raises a ValueError."""
        content = json.loads(text)
        try:
            version = content.pop("format_version")
            if version > FORMAT_VERSION:
                raise ValueError("it comes from a later version of evofolio")
            if version == 1:
                return cls(sections_of_version_1(content), simulated=content["simulated"])
            origins = {name: Origins(**it) for name, it in content["origins"].items()}
            return cls(**content | {"origins": origins})
        except (KeyError, TypeError) as error:
            raise ValueError(f"it lacks {error}") from error


def sections_of_version_1(prose: dict[str, Any]) -> dict[str, str]:
    """That version had plain text: a question, a summary's sentences, findings and causes."""
    text = escape.markdown
    findings = [
        f"### {text(it['heading'])}\n\n{text(it['text'])}"
        + "".join(f"\n\n<!-- show {name} -->" for name in it["shown"])
        for it in prose["findings"]
    ]
    causes = [
        f"- **{text(it['label'])}.** {text(it['explanation'])}" for it in prose["causes"].values()
    ]
    return {
        "summary": text(" ".join(prose["summary"])),
        "question": text(prose["question"]),
        "findings": "\n\n".join(findings),
        "numbers": "\n".join(causes),
    }
