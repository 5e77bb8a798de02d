"""Our value for each printed one, as the paper is written and under each other reading."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import pandas as pd

from evofolio.studies.kusumawati2025.comparisons import (
    PAPER_ASSETS,
    PAPER_TABLES,
    SEARCHED,
    performance,
    restated,
)
from evofolio.studies.kusumawati2025.names import METRICS
from evofolio.studies.kusumawati2025.settings import SEARCHES
from evofolio.studies.reproduced import Cell

HELD_OUT = ("real-idx", "sim-idx")  # the two JII markets choose the reading
_ORDERED = ("var-95", "turnover")  # how a portfolio is built decides their order, and luck does not

# For each of the paper's portfolios, our strategy under each reading that was run.
_STRATEGIES: dict[str, dict[Any, str]] = {
    "ew": {"": "ew"},
    "rp": {it: "rp-exact" for (_, method), it in SEARCHES.items() if method.startswith("pso")}
    | {f"{swarm}+searched": strategy for swarm, strategy in SEARCHED.items()},
    "gmv": {"": "gmv", "markowitz": "markowitz"},
}


def cells(searches: pd.DataFrame, backtests: pd.DataFrame) -> list[Cell]:
    """Tables 5 to 7."""
    found = [*_of_searches(searches), *_of_backtests(backtests)]
    return [replace(cell, held_out=cell.dataset in HELD_OUT) for cell in found]


def _of_searches(searches: pd.DataFrame) -> Iterator[Cell]:
    """How well a search converges depends little on the tickers, so the values are graded."""
    runs = restated(searches[searches["dataset"].isin(PAPER_ASSETS)])
    for (name, bounds, *arm), own in runs.groupby(["dataset", "bounds", "reading", "method"]):
        if (reading := SEARCHES.get((arm[0], arm[1]))) is None:
            continue
        place = 5, name, f"bounds={bounds}", arm[1].split("-")[0]
        for metric in "hhi", "mse":
            cell = Cell(*place, metric, own[metric].median(), own[metric].std(), reading=reading)
            cell = replace(cell, note="median over seeds, at the paper's number of assets")
            if metric == "hhi":
                yield replace(cell, constant=own["equal"].iloc[0] / PAPER_ASSETS[name])
            else:
                yield replace(cell, repeats="MSE = (HHI − 1/n) / n")


def _of_backtests(backtests: pd.DataFrame) -> Iterator[Cell]:
    """Both holding lengths test the same days, so a dataset is one instance."""
    medians, spreads = performance(backtests)
    drawn = set(backtests.loc[backtests["draw"] > 0, "dataset"])
    for name, hold, method, metric in product(PAPER_ASSETS, PAPER_TABLES, _STRATEGIES, METRICS):
        cell = Cell(PAPER_TABLES[hold], name, f"rebalance={hold}", method, metric, 0, instance=name)
        if name in drawn:
            cell = replace(cell, note="median and deviation over drawn markets")
        elif name.startswith("sim"):
            cell = replace(cell, obstacle="simulated data", note="not the paper's draw")
        else:
            cell = replace(cell, obstacle="proxy data", note="other tickers, chosen with hindsight")
        if cell.obstacle and metric in _ORDERED:
            cell = replace(cell, contest=f"{name} {metric}")
        for reading, strategy in _STRATEGIES[method].items():
            if (row := (name, hold, strategy)) in medians.index:
                ours, spread = medians.at[row, metric], spreads.at[row, metric]
                yield replace(cell, reproduced=ours, spread=spread, reading=reading or "")
