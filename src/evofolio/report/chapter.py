"""One study's part of the report: its results, and what they add up to."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from evofolio.evaluation.claims import Claim
from evofolio.report.comparison import Comparison
from evofolio.report.story import Story
from evofolio.studies.study import Study
from evofolio.studies.wording import SHOWN

ANSWER = "answer"


@dataclass(frozen=True, eq=False)
class Chapter:
    """`tables` are Markdown and `figures` PNG. `simulated` names the simulated ones of `datasets`.

    There is no comparison where the run is not set against the paper's numbers.
    """

    study: Study
    story: Story
    tables: dict[str, str]
    figures: dict[str, bytes]
    claims: Sequence[Claim]
    comparison: Comparison | None = None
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

    @property
    def on_user_market(self) -> bool:
        """Whether it ran on a user's own file."""
        return any(name.startswith("my-") for name in self.datasets)

    def section(self, name: str) -> str:
        """A section of the study's page.md, or "" if it has none."""
        return self.story.sections.get(name, "")

    @property
    def main_claim(self) -> Claim | None:
        """The claim that the paper rests on."""
        return next((claim for claim in self.claims if claim.main), next(iter(self.claims), None))

    @property
    def shown(self) -> list[str]:
        """The tables and figures that stand in the page's text."""
        return SHOWN.findall("\n".join(self.story.sections.values()))

    @property
    def key_figure(self) -> str | None:
        """The figure of the first finding that has one."""
        return next((name for name in [*self.shown, *self.figures] if name in self.figures), None)

    @property
    def answer(self) -> str:
        """The table named "answer", less its caption, if there is one. The front page has it."""
        return self.tables.get(ANSWER, "").partition("\n\n")[2]

    def cells_of(self, name: str) -> pd.DataFrame:
        """The printed values of the table that is stored as `name`."""
        if self.comparison is None:
            return pd.DataFrame()
        values = self.comparison.values
        return values[values["table"].map("table-{:02d}".format) == name]
