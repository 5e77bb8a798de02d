"""The results as Markdown pages for a git host, and as one self-contained HTML page.

The prose is written once, as Markdown. The HTML page renders it, with its pictures embedded.
"""

import platform
import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd
import yaml
from jinja2 import Environment, FileSystemLoader, StrictUndefined, select_autoescape
from markdown_it import MarkdownIt
from markupsafe import Markup

from evofolio.output import escape
from evofolio.report.beside_print import lay_out
from evofolio.report.chapter import Chapter
from evofolio.report.scorecard import Scorecard
from evofolio.studies import reproduced
from evofolio.studies.words import counted, listed

_PACKAGES = ["evofolio", "numpy", "numba", "scipy", "pandas", "moocore", "highspy"]
_PACKAGES += ["matplotlib", "snakemake", "papermill"]
_NUMBERS = ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]

Record = dict[str, Any]


@dataclass(frozen=True)
class _Links:
    """Where a page finds a study and a figure. `figures` is None within the HTML page."""

    figures: PurePosixPath | None = None

    @classmethod
    def from_depth(cls, depth: int, folder: str) -> "_Links":
        return cls(PurePosixPath(*[".."] * (depth + bool(folder)), "figures", folder))

    @property
    def to_files(self) -> bool:
        return self.figures is not None

    def study(self, key: str) -> str:
        return f"{key}/README.md" if self.to_files else f"#{key}"

    def figure(self, key: str, name: str) -> str:
        return str(PurePosixPath(self.figures or "", key, f"{name}.png"))


def render_summary(chapters: Sequence[Chapter], records: Sequence[Record], folder: str = "") -> str:
    """results/README.md: the answer, the picture, and a few lines on each study."""
    return _front(chapters, records, _Links.from_depth(1, folder))


def render_study(chapter: Chapter, folder: str = "") -> str:
    """results/<study>/README.md."""
    return _render("study.md", chapter=chapter, links=_Links.from_depth(2, folder))


def render_page(
    chapters: Sequence[Chapter],
    records: Sequence[Record],
    config: Record,
    fitted: Sequence[Any] | None = None,
    pictures: Mapping[str, bytes] | None = None,
) -> str:
    """report.html. `pictures` has the PNG of ours against published by study, and of all under "".

    On a user's market, `fitted` has the key, published and used value of each change.
    """
    links = _Links()
    images = {links.figure(key, "reproduced"): png for key, png in (pictures or {}).items()}
    for chapter in chapters:
        images |= {links.figure(chapter.key, name): png for name, png in chapter.figures.items()}
    studies = {it.key: _render("study.md", chapter=it, links=links) for it in chapters}
    return _render(
        "report.html",
        chapters=chapters,
        records=records,
        front=_to_html(_front(chapters, records, links), images),
        studies={key: _to_html(text, images, deeper=1) for key, text in studies.items()},
        seed=config["seed"],
        config=yaml.safe_dump(config, sort_keys=False, default_flow_style=None),
        fitted=fitted,
        versions={"Python": platform.python_version()} | {it: version(it) for it in _PACKAGES},
        lay_out=lay_out,
    )


def _front(chapters: Sequence[Chapter], records: Sequence[Record], links: _Links) -> str:
    compared = [chapter for chapter in chapters if chapter.comparison is not None]
    cells = [chapter.scorecard.cells for chapter in compared]
    return _render(
        "summary.md",
        chapters=chapters,
        papers=[chapter for chapter in chapters if chapter.study.printed],
        compared=compared,
        card=Scorecard(pd.concat(cells, ignore_index=True)) if cells else None,
        records=records,
        links=links,
    )


def _render(name: str, **values: Any) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "html": _to_html,
        "text": escape.markdown,
        "embedded": _embedded,
        "number": "{:,}".format,
        "percent": "{:.0%}".format,
        "counted": counted,
        "spelled": lambda count: dict(enumerate(_NUMBERS, 1)).get(count, count),
        "listed": listed,
        "lead": _lead,
    }
    environment.globals["rule"] = reproduced
    text = environment.get_template(name).render(**values)
    return re.sub(r"\n{3,}", "\n\n", text).strip() + "\n"


def _lead(caption: str) -> str:
    """A caption's first sentence, with the "Figure 3." before it."""
    return re.split(r"(?<!^Figure \d)(?<!^Figure \d\d)\. ", caption)[0].rstrip(".")


def _embedded(png: bytes) -> str:
    return f"data:image/png;base64,{b64encode(png).decode()}"


def _to_html(text: str, images: Mapping[str, bytes] | None = None, deeper: int = 0) -> Markup:
    """HTML in the text stays text. Headings move `deeper` levels down, and verdicts get a badge."""
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = parser.parse(text)
    for token in tokens:
        if token.type.startswith("heading_"):
            token.tag = f"h{int(token.tag[1]) + deeper}"
        for image in (child for child in token.children or [] if child.type == "image"):
            png = (images or {}).get(str(image.attrs["src"]))
            image.attrs["src"] = _embedded(png or b"")
    html = parser.renderer.render(tokens, parser.options, {})
    html = re.sub(r"(?s)<table>.*?</table>", r'<div class="scroll">\g<0></div>', html)
    badge = r"(?i)<strong>(holds|fails|inconclusive)(:?)</strong>"
    return Markup(re.sub(badge, lambda it: f'<b class="badge {it[1].lower()}">{it[1]}</b>', html))
