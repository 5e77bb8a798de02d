"""From named facts to sentences: a study's page.md and claims.md are Jinja templates.

A fact is a number, a text, an Effect, or a list or dict of them. docs/extending.md lists the
filters. The macros under a heading "# shared" serve all of a template's sections.
"""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined, TemplateError, Undefined
from markupsafe import Markup

from evofolio import words
from evofolio.errors import SettingError
from evofolio.evaluation.effects import Effect
from evofolio.output import escape

SHOWN = re.compile(r"<!-- show (\S+) -->")
"""Where a page shows a table or a figure."""


def sections(template: Path) -> dict[str, str]:
    """The text under each heading "# name" of a template."""
    try:
        _, *parts = re.split(r"(?m)^# +(\S+) *\n", template.read_text("utf-8-sig"))
    except (OSError, UnicodeDecodeError) as error:
        raise SettingError(f"Cannot read {template}: {error}. Save it as UTF-8.") from error
    return dict(zip(parts[::2], parts[1::2], strict=True))


def worded(template: Path, section: str, facts: Mapping[str, Any], markdown: bool = True) -> str:
    """One section, filled in. In Markdown a fact stays text, since it may name a user's asset."""
    if section not in (texts := sections(template)):
        raise SettingError(f"{template} has no heading '# {section}'. Add it, with its text.")
    text = texts.get("shared", "") + texts[section]
    environment = Environment(
        undefined=StrictUndefined,
        finalize=_as_text if markdown else None,
    )
    environment.filters |= FILTERS
    # A tag alone on its line leaves no blank line, which would end a paragraph.
    text = re.sub(r"(?m)^[ \t]*(\{%(?:(?!%\}).)*%\})[ \t]*\n", r"\1", text)
    try:
        filled = environment.from_string(text).render(show=_show, **facts)
    except (TemplateError, TypeError, ValueError) as error:
        raise SettingError(
            f"{template}, under '# {section}': {error}. Mend the template, or the fact."
        ) from error
    return re.sub(r"\n{3,}", "\n\n", re.sub(r"(?m)[ \t]+$", "", filled)).strip()


def plain(fact: Any) -> Any:
    """A fact as JSON can hold it, to eight figures."""
    if isinstance(fact, Effect):
        fact = {"estimate": fact.estimate, "low": fact.low, "high": fact.high, "units": fact.units}
    if isinstance(fact, Mapping):
        return {str(key): plain(value) for key, value in fact.items()}
    if hasattr(fact, "tolist"):
        fact = fact.tolist()
    if isinstance(fact, list | tuple):
        return [plain(item) for item in fact]
    if isinstance(fact, float):
        return float(f"{fact:.8g}") if math.isfinite(fact) else None
    return fact if fact is None or isinstance(fact, int | str) else str(fact)


def _show(*names: str) -> Markup:
    return Markup("".join(f"\n\n<!-- show {name} -->\n\n" for name in names))


def _as_text(value: Any) -> Any:
    is_text = isinstance(value, str) and not isinstance(value, Markup)
    return escape.markdown(value) if is_text else value


def _number(value: Any, spec: str = ",") -> str:
    text = str(value) if isinstance(value, Undefined) else format(value, spec)
    return re.sub(r"(?<![\w.])-(?=\d)", "−", text)


FILTERS: dict[str, Any] = {
    "number": _number,
    "percent": lambda value, decimals=0: _number(value, f".{decimals}%"),
    "in_words": Effect.in_words,
    "listed": words.listed,
    "counted": words.counted,
    "ordinal": words.ordinal,
    "capitalised": words.capitalised,
    "mid_sentence": words.mid_sentence,
}
