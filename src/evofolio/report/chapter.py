"""One study's part of the report: its results, and what they add up to."""

import re
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from evofolio.report.comparison import VERDICTS
from evofolio.studies.study import Plan, Study

ANSWER = "answer"

_DATA_SECTION = re.compile(r"^## Data\n.*?(?=^## |\Z)", re.MULTILINE | re.DOTALL)
_OWN_DATA = """## Data

Your own market, as the top of this page describes it. The notes below say how the methods were
built. Where they name a dataset or a printed value, they speak of the published run.

"""


@dataclass(frozen=True)
class Chapter:
    """`tables` are Markdown, `figures` PNG. There is no comparison where nothing meets print."""

    study: Study
    plan: Plan
    tables: dict[str, str]
    figures: dict[str, bytes]
    claims: pd.DataFrame
    comparison: pd.DataFrame | None
    agreement: pd.DataFrame | None
    on_user_market: bool = False

    @cached_property
    def notes(self) -> str:
        notes = self.study.notes.read_text("utf-8")
        return _OWN_DATA + _DATA_SECTION.sub("", notes) if self.on_user_market else notes

    @property
    def caveat(self) -> str:
        """The notes' first paragraph, which says whose data this is."""
        return next(part for part in self.notes.split("\n\n") if not part.startswith("#"))

    @property
    def answer(self) -> str:
        """The table named "answer", if there is one. The report ends with it."""
        return self.tables.get(ANSWER, "").partition("\n\n")[2]  # less its caption

    @property
    def question(self) -> str:
        return self.plan.tables[ANSWER]

    @property
    def body_tables(self) -> dict[str, str]:
        return {name: table for name, table in self.tables.items() if name != ANSWER}

    @property
    def cell_counts(self) -> dict[str, int]:
        return {} if self.comparison is None else _counts(self.comparison["verdict"], VERDICTS)

    @property
    def obstacles(self) -> dict[str, int]:
        """Why cells are not comparable. Each such note starts with the reason."""
        if self.comparison is None:
            return {}
        notes = self.comparison["note"][self.comparison["verdict"] == "not-comparable"]
        return dict(notes.str.extract(r"^([^;:]*)")[0].value_counts())

    def cells_of(self, name: str) -> pd.DataFrame:
        """The printed values of the table that is stored as `name`."""
        if self.comparison is None:
            return pd.DataFrame()
        return self.comparison["table-" + self.comparison["table"].str.zfill(2) == name]

    def table_verdicts(self) -> list[dict[str, object]]:
        """A row per printed table."""
        if self.comparison is None or self.agreement is None:
            return []
        rows = []
        for table, cells in self.comparison.groupby("table", sort=False):
            whole = self.agreement[self.agreement["table"] == table]
            correlations = whole["rank_correlation"].dropna()
            rows.append(
                {
                    "table": table,
                    "counts": _counts(cells["verdict"], VERDICTS),
                    "correlation": _span(correlations),
                    "contests": whole["contests"].sum(),
                    "same_winner": whole["same_winner"].sum(),
                }
            )
        return sorted(rows, key=lambda row: int(str(row["table"])))


def _counts(verdicts: pd.Series, order: list[str]) -> dict[str, int]:
    return {verdict: int((verdicts == verdict).sum()) for verdict in order}


def _span(values: pd.Series) -> str:
    ends = [] if values.empty else [f"{values.min():.2f}", f"{values.max():.2f}"]
    return " to ".join(dict.fromkeys(ends))
