"""The results as Markdown pages for a git host."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined, select_autoescape

from evofolio.output import escape
from evofolio.report import scorecard
from evofolio.report.chapter import Chapter
from evofolio.studies import recovery, reproduced
from evofolio.studies.wording import FILTERS, SHOWN

_NUMBERS = ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]


@dataclass(frozen=True)
class Links:
    """The paths from a page, which lies so many folders below those of results/`folder`."""

    depth: int
    folder: str = ""
    to_files: bool = True  # the HTML page has no files beside it

    @property
    def root(self) -> str:
        """To the project's root."""
        return "/".join([".."] * (1 + self.depth + bool(self.folder)))

    def study(self, key: str) -> str:
        """From the front page to a study's."""
        return f"{key}/README.md" if self.to_files else f"#{key}"

    def figure(self, key: str, name: str) -> str:
        """To a study's figure, or without a `key` to the report's own."""
        return str(PurePosixPath(self.root, "figures", self.folder, key, f"{name}.png"))


def render_summary(chapters: Sequence[Chapter], links: Links) -> str:
    """results/README.md: the tiles, each paper's main claim, and a few lines on each study."""
    compared = [chapter for chapter in chapters if chapter.comparison]
    cards = [chapter.comparison.scorecard for chapter in chapters if chapter.comparison]
    return render(
        "summary.md",
        chapters=chapters,
        papers=[chapter for chapter in chapters if chapter.study.printed],
        compared=compared,
        card=pd.concat(cards) if cards else None,
        links=links,
    )


def render_study(chapter: Chapter, links: Links) -> str:
    """results/<study>/README.md."""

    def shown(found: re.Match[str]) -> str:
        if found[1] in chapter.tables:
            return chapter.tables[found[1]]
        return render("figure.md", chapter=chapter, name=found[1], links=links)

    return _tidy(SHOWN.sub(shown, render("study.md", chapter=chapter, links=links)))


def render(template: str, **values: Any) -> str:
    """One of the report's own templates."""
    return _tidy(_environment().get_template(template).render(**values))


@cache  # it keeps the compiled templates
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= FILTERS | {
        "text": escape.markdown,
        "spelled": lambda count: dict(enumerate(_NUMBERS, 1)).get(count, count),
        "lead": _lead,
        "verdict": lambda key: key.replace("-", " ").capitalize(),
    }
    environment.globals |= {"rule": reproduced, "scorecard": scorecard, "recovery": recovery}
    return environment


def _tidy(text: str) -> str:
    return re.sub(r"\n{3,}", "\n\n", text).strip() + "\n"


def _lead(caption: str) -> str:
    """A caption's first sentence, with the "Figure 3." before it."""
    return re.split(r"(?<!^Figure \d)(?<!^Figure \d\d)\. ", caption)[0].rstrip(".")
