"""What `benchmark` returns: its tables and its figures."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from evofolio.api import display
from evofolio.benchmarking import frontiers, paper_tables, standings
from evofolio.errors import SettingError, suggest
from evofolio.output import escape
from evofolio.output.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLES = ("ranking", "gaps", "means", "pairs", "errors")
_HEADS = {
    "Mean rank": "rank",
    "Median gap (%)": "gap %",
    "Worst gap (%)": "worst %",
    "Runs at the best known (%)": "at best %",
    "Targets reached (%)": "targets %",
    "CPU time a run (ms)": "CPU ms",
    "Failed runs": "failed",
}
_FORMATS = standings.FORMATS | {"Hypervolume": ".4f", "IGD+": ".4f"}


class FrontierScores(NamedTuple):
    """The tables of `benchmarking.frontiers`, and on OR-Library's markets the printed errors."""

    references: pd.DataFrame
    points: pd.DataFrame
    errors: pd.DataFrame
    published: pd.DataFrame | None


@dataclass(frozen=True, eq=False, repr=False)
class Benchmark(display.Result):
    """What `benchmark` returns.

    Attributes:
        runs: a row for each: `algorithm`, `problem`, `seed`, `evaluations`, `cost`, `gap`, CPU
            `seconds`, `market`, `reference`, the `error` of one that failed and has no cost, and
            whether it was `informed` by the market's data.
        problems: the `best` cost of each, its `bound`, and its `reference`: proved or best known.
        ranking: a row for each algorithm, best first, with its test against the first.
        notes: what a reader must know: simulated data, failed runs, too few markets for a test.
    """

    title: str
    runs: pd.DataFrame
    problems: pd.DataFrame
    ranking: pd.DataFrame
    notes: tuple[str, ...]
    _traces: pd.DataFrame
    _label: str = ""
    _frontiers: FrontierScores | None = None
    _asides: tuple[str, ...] = ()  # the notes that are no part of a paper's table

    @property
    def frontier_errors(self) -> pd.DataFrame:
        """In a race of frontiers, a row for each `algorithm`, `market` and `seed`.

        Against the unconstrained frontier it has Chang's `mean_percentage_error` and
        `median_percentage_error`, and Cura's `meucd`, `vre` and `mre`. Against the efficient
        frontier of K assets it has the share of its `hypervolume`, and `igd_plus`.
        """
        return labelled(self._scores().errors, self._label)

    @property
    def frontier_points(self) -> pd.DataFrame:
        """The `variance` and the `mean` return of each portfolio behind those errors."""
        return labelled(self._scores().points, self._label)

    def against(self, algorithm: str) -> pd.DataFrame:
        """The markets that it `won`, `tied` and `lost` against each other one, and the test's p."""
        if algorithm not in (names := self.ranking.index):
            raise SettingError(f"'{algorithm}' took no part. {suggest(str(algorithm), names)}")
        return labelled(standings.duels(self._traces, algorithm), self._label)

    def to_markdown(self, table: str = "ranking") -> str:
        """A table with its caption and its notes.

        Args:
            table: the "ranking"; the median "gaps" on each problem; the "means" ± deviations over
                the seeds, with Friedman's test; the test of all "pairs"; or in a race of frontiers
                the "errors", beside the optimum's and the published ones.
        """
        return paper_tables.to_markdown(self._table(table), self.title, self._notes_under(table))

    def to_latex(self, table: str = "ranking", label: str | None = None) -> str:
        """The same as a float, which needs the packages booktabs and adjustbox.

        Its `label` is "tab:ranking" and so on, unless you give one.
        """
        label = f"tab:{table}" if label is None else label
        return paper_tables.to_latex(
            self._table(table), self.title, self._notes_under(table), label
        )

    def to_frame(self) -> pd.DataFrame:
        """A copy of `ranking`."""
        return self.ranking.copy()

    def to_dict(self) -> dict[str, Any]:
        """The ranking, the problems, every run, and any frontier errors."""
        parts = {name: getattr(self, name).to_dict("index") for name in ("ranking", "problems")}
        parts["runs"] = self.runs.to_dict("records")
        if self._frontiers:
            parts["frontier_errors"] = self.frontier_errors.to_dict("records")
        return display.document(self, **parts)

    def plot(self) -> "Figure":
        """The gap and the share of targets reached, against evaluations and against CPU time."""
        from evofolio.benchmarking.curves import effort_figure

        return self._captioned(effort_figure(self._traces, self._looks()))

    def plot_frontier(self, seed: int = 0) -> "Figure":
        """On each market, the portfolios of one of the `seeds` over the true frontiers."""
        from evofolio.benchmarking.curves import frontier_figure

        references, points, *_ = self._scores()
        if seed not in range(seeds := points["seed"].nunique()):
            raise SettingError(f"There is no seed {seed!r}. Choose one from 0 to {seeds - 1}.")
        figure = frontier_figure(points[points["seed"] == seed], references, self._looks())
        return self._captioned(figure, f"Seed {seed}, per period. ")

    def plot_convergence(self, problem: str | None = None) -> "Figure":
        """The gap against the evaluations, on one of the `problems`: by default the last."""
        from evofolio.benchmarking.curves import convergence_figure

        names = self.problems.index
        if (problem := names[-1] if problem is None else problem) not in names:
            raise SettingError(
                f"There is no problem {problem!r}. Choose one such as '{names[-1]}'."
            )
        runs = self._traces[self._traces["problem"] == problem]
        return self._captioned(convergence_figure(runs, self._looks()), f"{problem}. ")

    def _looks(self) -> dict[str, Any]:
        from evofolio.benchmarking.curves import looks_of

        return looks_of(list(self.ranking.index))

    def _captioned(self, figure: "Figure", subject: str = "") -> "Figure":
        caption = escape.plot(f"{subject}{self.title}. {self._label}")
        figure.supxlabel(caption, fontsize="medium", wrap=True)
        return figure

    def _scores(self) -> FrontierScores:
        if self._frontiers is None:
            raise SettingError(
                "This race has no frontiers. Choose suite='orlib', or fronts=True, or on your own "
                "data cases=[('frontier', 10)]."
            )
        return self._frontiers

    def _tables(self) -> list[pd.DataFrame]:
        ranking = self.ranking.drop(columns="simulated", errors="ignore").rename(columns=_HEADS)
        return [ranking.round(3).rename_axis(None).astype(object).where(pd.notna, "")]

    def _table(self, name: str) -> Table:
        runs = self._traces
        if name == "ranking":
            frame = self.ranking.drop(columns="simulated", errors="ignore")
            note = standings.NOTE
            if self._frontiers:  # its gaps are defined among the notes
                targets = [standings.TARGETS_NOTE] * ("Targets reached (%)" in frame)
                note = " ".join([standings.TEST_NOTE, *targets])
            return Table(frame, ".1f", _FORMATS, note)
        if name == "gaps":
            gaps = 100 * standings.problem_gaps(runs).droplevel(0)[self.ranking.index]
            gaps.insert(0, "Reference", self.problems["reference"], allow_duplicates=True)
            return Table(gaps, ".2f", note="The median gap over the seeds, in per cent.")
        if name == "means":
            return paper_tables.means_table(runs, self._frontiers and self._frontiers.errors)
        if name == "pairs":
            return paper_tables.pairs_table(runs)
        if name == "errors":
            references, _, errors, published = self._scores()
            optimum = frontiers.optimum_errors(references)
            return paper_tables.errors_table(runs, errors, optimum, published)
        raise SettingError(f"There is no table {name!r}. {suggest(str(name), _TABLES)}")

    def _notes_under(self, table: str) -> list[str]:
        """The ranking's own limit on p does not hold for all pairs, and "errors" has no p."""
        limit = standings.limit_of_tests(self.runs["market"].nunique(), len(self.ranking) - 1)
        unfit = (*self._asides, *[limit] * (table in ("pairs", "errors")))
        return [note for note in self.notes if note not in unfit]


def labelled(frame: pd.DataFrame, label: str) -> pd.DataFrame:
    """With a column that says so, if the data is simulated."""
    return frame.assign(simulated=True) if label else frame
