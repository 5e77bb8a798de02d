"""How the report on a user's market differs from that on the papers' data."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from jinja2 import StrictUndefined, Template

from evofolio.report.chapter import Chapter

_TEMPLATE = Path(__file__).parent / "templates" / "market.html"
_DATA_SECTION = re.compile(r"^## Data\n.*?(?=^## |\Z)", re.MULTILINE | re.DOTALL)
_OWN_DATA = """## Data

Your own market, as the top of this page describes it. The notes below say how the methods were
built. Where they name a dataset or a printed value, they speak of the published run.

"""


class ChapterOnUserMarket(Chapter):
    @cached_property
    def notes(self) -> str:
        return _OWN_DATA + _DATA_SECTION.sub("", self.study.notes.read_text("utf-8"))


def with_reading(page: str, record: Mapping[str, Any], fitted: Sequence[Sequence[Any]]) -> str:
    """`page`, with what was read, dropped and fitted ahead of its first section."""
    template = Template(_TEMPLATE.read_text("utf-8"), autoescape=True, undefined=StrictUndefined)
    place = page.index("<section")
    return f"{page[:place]}{template.render(record=record, fitted=fitted)}{page[place:]}"
