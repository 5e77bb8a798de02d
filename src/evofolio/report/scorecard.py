"""How much of a paper reproduces: the counts, and the regression of our values on its own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.stats import linregress

from evofolio.report.comparison import UNEXPLAINED
from evofolio.studies.reproduced import grade

FEWEST_IN_A_FIT = 5


@dataclass(frozen=True)
class Scorecard:
    """`cells` are rows of comparison.csv, with the columns `study` and `simulated` added."""

    cells: pd.DataFrame

    @cached_property
    def graded(self) -> pd.DataFrame:
        """The cells that can be compared, trivial ones included."""
        return self.cells[self.cells["verdict"] != "not-comparable"]

    @cached_property
    def measured(self) -> pd.DataFrame:
        """The graded cells that are not trivial. Every share and fit is of these."""
        return self.graded[~self.graded["trivial"]]

    @property
    def trivial(self) -> pd.DataFrame:
        """The graded cells that are a constant, a sign, or a yes or no."""
        return self.graded[self.graded["trivial"]]

    def count(self, *verdicts: str, trivial: bool = False) -> int:
        """How many measured cells, or else trivial ones, have one of these verdicts."""
        return int((self.trivial if trivial else self.measured)["verdict"].isin(verdicts).sum())

    @cached_property
    def within_noise(self) -> pd.DataFrame:
        """The measured cells that match only because our own values vary so much."""
        cells = self.measured[self.measured["verdict"] == "match"]
        pairs = zip(cells["published"], cells["reproduced"], strict=True)
        return cells.loc[[grade(theirs, ours, 0.0) == "differs" for theirs, ours in pairs]]

    @property
    def near(self) -> pd.DataFrame:
        """The other measured cells that reproduce: within 10%, or within their rounding."""
        return self.measured[self.measured["verdict"] != "differs"].drop(self.within_noise.index)

    @property
    def share(self) -> float:
        """The share of the measured cells that match or come close."""
        return self.count("match", "close") / len(self.measured)

    def caused_by(self, cause: str, trivial: bool = False) -> int:
        """How many measured cells, or else trivial ones, differ for this cause."""
        return int(((self.trivial if trivial else self.measured)["cause"] == cause).sum())

    @property
    def explained(self) -> int:
        """How many measured cells differ for a cause that the run shows."""
        return self.count("differs") - self.caused_by(UNEXPLAINED)

    @property
    def obstacles(self) -> dict[str, int]:
        """How many cells cannot be compared, by the reason that starts their note."""
        notes = self.cells["note"][self.cells["verdict"] == "not-comparable"]
        return dict(notes.str.extract(r"^([^;:]*)")[0].value_counts())

    @cached_property
    def fits(self) -> pd.DataFrame:
        """The `slope` and `r_squared` of ours on published, a row for each measure of each paper.

        One line through all measures would take credit for their different scales. Simulated
        markets are left out, since the paper's draw and ours are independent.
        """
        rows = []
        usable = np.isfinite(self.measured["reproduced"]) & ~self.measured["simulated"]
        for _, cells in self.measured[usable].groupby(["study", "metric"]):
            theirs, ours = cells["published"].astype(float), cells["reproduced"]
            if len(cells) >= FEWEST_IN_A_FIT and theirs.nunique() > 1:
                line = linregress(theirs, ours)
                rows.append((line.slope, np.nan_to_num(line.rvalue) ** 2))
        return pd.DataFrame(rows, columns=["slope", "r_squared"])
