"""One study's part of the report: its results, and what they add up to."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from evofolio.evaluation.claims import Claim
from evofolio.report.comparison import UNEXPLAINED, VERDICTS, with_causes
from evofolio.report.scorecard import Scorecard
from evofolio.studies.prose import Cause, Prose
from evofolio.studies.study import Plan, Study

ANSWER = "answer"

_DATA_SECTION = re.compile(r"^## Data\n.*?(?=^## |\Z)", re.MULTILINE | re.DOTALL)
_OTHER_DATA = """## Data

This run used {}. The notes below say how the methods were built. Where they name a dataset or a
published value, they speak of the run on the real data.

"""
_NO_CAUSE = Cause("Unexplained", "Nothing that we tried accounts for these differences.")


@dataclass(frozen=True)
class Chapter:
    """`tables` are Markdown and `figures` PNG. `simulated` names the simulated ones of `datasets`.

    There is no comparison where the run is not set against the paper's numbers.
    """

    study: Study
    plan: Plan
    tables: dict[str, str]
    figures: dict[str, bytes]
    claims: pd.DataFrame
    comparison: pd.DataFrame | None
    agreement: pd.DataFrame | None
    on_user_market: bool = False
    prose: Prose = field(default_factory=lambda: Prose("", [], []))
    datasets: Sequence[str] = ()
    simulated: Sequence[str] = ()

    @property
    def key(self) -> str:
        """The name of the study's folders."""
        return self.study.key

    @property
    def name(self) -> str:
        """How prose refers to the study."""
        return self.study.name or self.key

    @property
    def all_simulated(self) -> bool:
        """Whether it saw no real market."""
        return len(self.simulated) == len(self.datasets) > 0

    @cached_property
    def notes(self) -> str:
        """The study's notes.md, less what it says of data that this run did not use."""
        notes = self.study.notes.read_text("utf-8")
        if not (self.on_user_market or self.all_simulated):
            return notes
        used = "your own market" if self.on_user_market else "simulated markets"
        return _OTHER_DATA.format(used) + _DATA_SECTION.sub("", notes)

    @property
    def judged(self) -> list[Claim]:
        """The rows of `claims`. Older files lack some columns."""
        rows = self.claims.reindex(columns=list(Claim.__dataclass_fields__)).astype(object)
        return [Claim(**row) for row in rows.where(rows.notna(), "").to_dict("records")]

    @property
    def rescued(self) -> int:
        """How many claims fail, but hold under another reading, budget or assumption."""
        failed = (claim for claim in self.judged if claim.verdict == "fails")
        return sum(bool(re.search(r"(^|\. )Holds ", claim.depends_on)) for claim in failed)

    @cached_property
    def scorecard(self) -> Scorecard:
        """How much reproduces. Only a chapter with a comparison has one."""
        assert self.comparison is not None
        simulated = self.comparison["dataset"].isin(self.simulated)
        return Scorecard(with_causes(self.comparison).assign(study=self.key, simulated=simulated))

    @property
    def causes(self) -> dict[str, Cause]:
        """The causes that some cell has, the most frequent first and the unexplained last."""
        cells = self.scorecard.graded
        found = cells["cause"][cells["verdict"] == "differs"].value_counts().index
        known = {UNEXPLAINED: _NO_CAUSE, **self.prose.causes}
        ordered = sorted(found, key=lambda key: key == UNEXPLAINED)
        return {key: known.get(key, Cause(key, "")) for key in ordered}

    @property
    def shown(self) -> list[str]:
        """The tables and figures that stand beside a finding."""
        return [name for finding in self.prose.findings for name in finding.shown]

    @property
    def key_figure(self) -> str | None:
        """The figure of the first finding that has one."""
        return next((name for name in [*self.shown, *self.figures] if name in self.figures), None)

    @property
    def answer(self) -> str:
        """The table named "answer", less its caption, if there is one. The front page has it."""
        return self.tables.get(ANSWER, "").partition("\n\n")[2]

    @property
    def question(self) -> str:
        """What that table answers."""
        return self.plan.tables[ANSWER]

    @property
    def body_tables(self) -> dict[str, str]:
        """All tables but that one."""
        return {name: table for name, table in self.tables.items() if name != ANSWER}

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
