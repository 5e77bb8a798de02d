"""Our value for each printed one."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from evofolio.data.market import Market
from evofolio.studies.kaucic2019.cases import CDP, NS, PAPER_DATASETS, SP, ST, STAR, WITH_PARITY
from evofolio.studies.kaucic2019.printed import BACKTEST_METRICS, HOLDING_LENGTHS
from evofolio.studies.kaucic2019.scores import INSTANCE, PAIR
from evofolio.studies.kaucic2019.summaries import arrow, rank_tests, summarise
from evofolio.studies.reproduced import Cell, Obstacle

_FIRST_TABLE = {"weekly": 11, "monthly": 14}


def summary_cells(fronts: pd.DataFrame) -> Iterator[Cell]:
    """Tables 4, 5, 7, 9 and 10. The spread is a standard error, since the paper prints means."""
    parity = fronts["method"].isin(WITH_PARITY)
    for table, runs, column, metric, statistics in [
        (4, parity, "archive", "archive-size", ["mean"]),
        (5, parity, "hhi", "hhi", ["mean", "std"]),
        (7, parity, "cr", "cr", ["mean", "std"]),
        (9, parity, "seconds", "cpu-seconds", ["mean"]),
        (10, ~parity, "cr", "cr", ["mean", "std"]),
    ]:
        obstacle: Obstacle = "timing" if column == "seconds" else ""
        for (name, held, method, of), value, error in summarise(fronts[runs], column).itertuples():
            if of in statistics:
                key = name, f"k={held}", method, f"{metric}-{of}"
                yield Cell(table, *key, value, error, obstacle)
    for (name, held), _ in fronts.groupby(INSTANCE):
        yield Cell(5, name, f"k={held}", "bound", "hhi-min", 1 / held, trivial=True)


def arrow_cells(fronts: pd.DataFrame) -> Iterator[Cell]:
    """Tables 6, 8 and 10."""
    for table, column, method, rivals in [
        (6, "hhi", SP, [CDP, ST]),
        (8, "cr", CDP, [ST, SP]),
        (10, "cr", NS, [STAR]),
    ]:
        tests = rank_tests(fronts, column, method, rivals, lower_wins=column == "hhi")
        for (name, held, rival), test in tests.items():
            key = name, f"k={held};versus={rival}", method, f"{column}-wilcoxon"
            yield Cell(table, *key, arrow(test), note=f"our p = {test.p_value:.2g}", trivial=True)


def performance_cells(backtests: pd.DataFrame, markets: Mapping[str, Market]) -> Iterator[Cell]:
    """Tables 11 to 16. The spread is that of one seed, since the paper prints one backtest.

    Two printed measures cannot follow the paper's own formulas: see notes.md.
    """
    labels = {hold: label for label, hold in HOLDING_LENGTHS.items()}
    printed = backtests["dataset"].isin(PAPER_DATASETS) & backtests["rebalance"].isin(labels)
    for (name, held, hold, model), runs in backtests[printed].groupby([*PAIR, "method"]):
        table = _FIRST_TABLE[labels[hold]] + PAPER_DATASETS.index(name)
        key = name, f"k={held};rebalance={labels[hold]}", model
        notes = {
            "omega": f"mean gain over mean loss; eq. 42 gives {runs['omega'].mean():.4f}",
            "di": f"eq. 47 gives {runs['di'].mean():.4f}, here over n",
        }
        for metric, column in BACKTEST_METRICS.items():
            values = runs[column] / (markets[name].size if metric == "di" else 1)
            spread = float(np.nan_to_num(values.std()))
            yield Cell(table, *key, metric, values.mean(), spread, note=notes.get(metric, ""))
