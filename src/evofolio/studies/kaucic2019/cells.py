"""Our value for each printed one."""

from collections.abc import Iterator, Mapping

import pandas as pd

from evofolio.data.market import Market
from evofolio.studies.kaucic2019.cases import (
    CDP,
    NS,
    PAPER_DATASETS,
    SP,
    ST,
    STAR,
    WITH_PARITY,
)
from evofolio.studies.kaucic2019.scores import INSTANCE
from evofolio.studies.kaucic2019.summaries import arrow, rank_tests, summarise
from evofolio.studies.reproduced import Cell, Obstacle

_REBALANCING = {1: ("weekly", 11), 4: ("monthly", 14)}  # the label, and the first of three tables
_READINGS = {ST: "eq. 28 keeps τ under the adaptive tolerance", SP: "standings are not rescored"}


def summary_cells(fronts: pd.DataFrame) -> Iterator[Cell]:
    """Tables 4, 5, 7, 9 and 10."""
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
                yield Cell(table, *key, value, error, obstacle, _READINGS.get(method, ""))
    for (name, held), _ in fronts.groupby(INSTANCE):
        yield Cell(5, name, f"k={held}", "bound", "hhi-min", 1 / held)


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
            yield Cell(table, *key, arrow(test), note=f"our p = {test.p_value:.2g}")


def performance_cells(backtests: pd.DataFrame, markets: Mapping[str, Market]) -> Iterator[Cell]:
    """Tables 11 to 16. Two printed measures cannot be the paper's own formulas: see notes.md."""
    printed = backtests["dataset"].isin(PAPER_DATASETS) & backtests["rebalance"].isin(_REBALANCING)
    for run in backtests[printed].to_dict("records"):
        name, (label, first) = run["dataset"], _REBALANCING[run["rebalance"]]
        values = {
            "sharpe": (run["sharpe"], ""),
            "omega": (run["payoff"], f"mean gain over mean loss; eq. 42 gives {run['omega']:.4f}"),
            "max-drawdown": (run["max-drawdown"], ""),
            "var-10": (run["var"], ""),
            "cvar-10": (run["cvar"], ""),
            "di": (run["di"] / markets[name].size, f"eq. 47 gives {run['di']:.4f}, here over n"),
            "turnover": (run["turnover"], ""),
        }
        key = name, f"k={run['k']};rebalance={label}", run["method"]
        for metric, (value, note) in values.items():
            yield Cell(first + PAPER_DATASETS.index(name), *key, metric, value, note=note)
