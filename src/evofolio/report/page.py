"""The report as one self-contained HTML page, and its verdicts as Markdown."""

import platform
from base64 import b64encode
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import yaml
from jinja2 import Environment, FileSystemLoader, StrictUndefined, select_autoescape
from markdown_it import MarkdownIt
from markupsafe import Markup

from evofolio.output import escape
from evofolio.report.beside_print import lay_out
from evofolio.report.chapter import Chapter
from evofolio.studies import reproduced

_PACKAGES = ["evofolio", "numpy", "numba", "scipy", "pandas", "statsmodels", "moocore", "highspy"]
_PACKAGES += ["pyscipopt", "matplotlib", "snakemake", "papermill"]

Record = dict[str, Any]


def render_page(
    chapters: Sequence[Chapter],
    records: Sequence[Record],
    config: Record,
    fitted: Sequence[Any] | None = None,
) -> str:
    """On a user's market, `fitted` has the key, published and used value of each change."""
    versions = {"Python": platform.python_version()} | {name: version(name) for name in _PACKAGES}
    return _render(
        "report.html",
        chapters,
        records,
        seed=config["seed"],
        config=yaml.safe_dump(config, sort_keys=False, default_flow_style=None),
        fitted=fitted,
        versions=versions,
        lay_out=lay_out,
        rule=reproduced,
    )


def render_summary(chapters: Sequence[Chapter], records: Sequence[Record]) -> str:
    return _render("summary.md", chapters, records)


def _render(name: str, chapters: Sequence[Chapter], records: Sequence[Record], **more: Any) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "from_markdown": _from_markdown,
        "markdown_text": escape.markdown,
        "base64": lambda content: b64encode(content).decode(),
    }
    return environment.get_template(name).render(
        chapters=chapters,
        records=records,
        all_simulated=all(record["simulated"] for record in records),
        compared=any(chapter.comparison is not None for chapter in chapters),
        **more,
    )


def _from_markdown(text: str) -> Markup:
    """HTML in the text stays text. Headings move down one level, under the chapter's."""
    html = MarkdownIt("commonmark", {"html": False}).enable("table").render(text)
    html = html.replace("<table>", '<div class="scroll"><table>').replace(
        "</table>", "</table></div>"
    )
    return Markup(html.replace("<h2>", "<h3>").replace("</h2>", "</h3>"))
