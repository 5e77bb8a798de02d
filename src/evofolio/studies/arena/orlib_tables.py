"""OR-Library's frontiers, in the tables that `evofolio.benchmark(suite="orlib")` prints."""

from dataclasses import replace

import pandas as pd

from evofolio.benchmarking.frontiers import OPTIMUM
from evofolio.benchmarking.paper_tables import errors_table, means_table, plain
from evofolio.benchmarking.standings import limit_of_tests
from evofolio.benchmarking.suites import orlib_published
from evofolio.output.tables import Table
from evofolio.studies.outputs import table
from evofolio.studies.selection import select


@table(
    "orlib-errors",
    "OR-Library's frontiers: our runs beside the optimum and the published errors",
    each=lambda settings: [{}] * bool(settings.orlib.algorithms),
)
def errors_beside_print(orlib_gaps: pd.DataFrame, orlib_errors: pd.DataFrame) -> Table:
    """The mean gap over the 50 values of λ, and each error that the field prints."""
    runs, errors = select(orlib_gaps, part="point"), select(orlib_errors, part="point")
    made = errors_table(runs, errors, select(orlib_errors, part=OPTIMUM), orlib_published())
    computed = (
        "We compute the unconstrained frontier at 2,000 returns. OR-Library's own file would move "
        "VRE and MRE by up to about 1% of their value."
    )
    return without_bold(made, runs, computed)


@table(
    "orlib-fronts",
    "OR-Library's frontiers, each sought whole in one run, against the proved frontier",
    each=lambda settings: [{}] * bool(settings.orlib.fronts),
)
def whole_fronts(orlib_gaps: pd.DataFrame, orlib_errors: pd.DataFrame) -> Table:
    """Hypervolume and IGD+ on each market."""
    runs = select(orlib_gaps, part="front").assign(sizes=None)  # the mark of whole fronts
    measures = (
        "Each front is cut to 50 points. Hypervolume is the area that it dominates, as a share of "
        "the proved frontier's, and IGD+ its mean distance from that."
    )
    return without_bold(means_table(runs, select(orlib_errors, part="front")), runs, measures)


def without_bold(made: Table, runs: pd.DataFrame, remark: str) -> Table:
    """As a study writes tables, with a note that says what so few seeds and markets can show."""
    seeds, failed = runs["seed"].nunique(), runs["error"].ne("").sum()
    sentences = [
        f"Mean ± standard deviation over {seeds} seeds." if seeds > 1 else "One seed.",
        made.note.partition("bold.")[2].strip(),
        remark,
        limit_of_tests(runs["market"].nunique(), 1),
        f"{failed} runs failed." if failed else "",
    ]
    return replace(plain(made), note=" ".join(filter(None, sentences)), datasets=[])
