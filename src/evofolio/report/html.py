"""All the pages as one HTML file that needs no other: it holds the pictures and the code too."""

import platform
import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import unquote

import yaml
from markdown_it import MarkdownIt
from markupsafe import Markup

from evofolio.report.beside_print import lay_out
from evofolio.report.chapter import Chapter
from evofolio.report.page import Links, render, render_study, render_summary
from evofolio.report.scorecard import STATUSES

_PACKAGES = ["evofolio", "numpy", "numba", "scipy", "pandas", "moocore", "highspy"]
_PACKAGES += ["matplotlib", "seaborn", "statsmodels", "snakemake", "papermill"]
_BADGES = "|".join(["Holds", "Fails", "Inconclusive", "Not reproduced", *STATUSES.values()])

Record = dict[str, Any]


def render_page(
    chapters: Sequence[Chapter],
    records: Sequence[Record],
    config: Record,
    fitted: Sequence[Any] | None = None,
    pictures: Mapping[tuple[str, str], bytes] | None = None,
    notebooks: Mapping[str, str] | None = None,
) -> str:
    """report.html.

    Args:
        records: of the markets.
        fitted: on a user's market, the key, published and used value of each change.
        pictures: the report's own as PNG, by study and name.
        notebooks: the text of each grid notebook, by its path from the project's root.
    """
    links, notebooks = Links(0, to_files=False), notebooks or {}
    pngs = {(it.key, name): png for it in chapters for name, png in it.figures.items()}
    images = {links.figure(*key): png for key, png in (pngs | dict(pictures or {})).items()}
    anchors = {path: f"#{_anchor(path)}" for path in notebooks}
    for chapter in chapters:
        for origins in chapter.story.origins.values():
            anchors[f"{origins.file}#L{origins.line}"] = f"#{chapter.key}-code-{origins.function}"
    as_html = partial(_to_html, images=images, anchors=anchors)
    return render(
        "report.html",
        chapters=chapters,
        records=records,
        front=as_html(render_summary(chapters, links)),
        studies={it.key: as_html(render_study(it, links), deeper=1) for it in chapters},
        notebooks={_anchor(path): (path, text) for path, text in notebooks.items()},
        seed=config["seed"],
        config=yaml.safe_dump(config, sort_keys=False, default_flow_style=None),
        fitted=fitted,
        versions={"Python": platform.python_version()} | {it: version(it) for it in _PACKAGES},
        lay_out=lay_out,
        html=as_html,
        embedded=_embedded,
    )


def _anchor(path: str) -> str:
    return "-".join(PurePosixPath(path).with_suffix("").parts[-3:])


def _embedded(png: bytes) -> str:
    return f"data:image/png;base64,{b64encode(png).decode()}"


def _to_html(
    text: str, images: Mapping[str, bytes], anchors: Mapping[str, str], deeper: int = 0
) -> Markup:
    """HTML in the text stays text. Headings move `deeper` levels down, and verdicts get a badge.

    A link to a file leads to the page's own copy of it, or else is dropped.
    """
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = parser.parse(text)
    inside = {_unrooted(path): anchor for path, anchor in anchors.items()}
    for token in tokens:
        if token.type.startswith("heading_"):
            token.tag = f"h{int(token.tag[1]) + deeper}"
        for child in token.children or []:
            if child.type == "image":
                source = str(child.attrs["src"])
                child.attrs["src"] = _embedded(images.get(source, b""))
                child.attrs["class"] = PurePosixPath(source).stem
            elif child.type == "link_open" and not str(child.attrs["href"]).startswith("#"):
                anchor = inside.get(_unrooted(unquote(str(child.attrs["href"]))))
                child.attrs = {"href": anchor} if anchor else {}
    html = parser.renderer.render(tokens, parser.options, {})
    html = re.sub(r"(?s)<table>.*?</table>", r'<div class="scroll">\g<0></div>', html)
    return Markup(re.sub(f"<strong>({_BADGES})[:.]?</strong>", _badge, html))


def _unrooted(path: str) -> str:
    return re.sub(r"^(\.\./)+", "", path)


def _badge(found: re.Match[str]) -> str:
    return f'<b class="badge {found[1].lower().replace(" ", "-")}">{found[1]}</b>'
