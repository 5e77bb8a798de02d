"""Our value for each printed one."""

from collections.abc import Iterator, Mapping

import pandas as pd

from evofolio.data.market import Market
from evofolio.studies.kusumawati2025.cases import READINGS
from evofolio.studies.kusumawati2025.scores import ALGORITHMS, COMPARED_READING, METRICS
from evofolio.studies.reproduced import Cell, Obstacle

PAPER_ASSETS = {"real-jii": 27, "sim-jii": 27, "real-idx": 75, "sim-idx": 75}
PAPER_TABLES = {60: 6, 120: 7}
_TICKERS = "a nearby ticker list, chosen with hindsight"


def parity_cells(searches: pd.DataFrame, markets: Mapping[str, Market]) -> Iterator[Cell]:
    """n·HHI and n²·MSE do not depend on n, so ours are restated for the paper's n."""
    printed = searches["dataset"].isin(PAPER_ASSETS) & searches["method"].isin(COMPARED_READING)
    for (name, bounds, method), runs in searches[printed].groupby(["dataset", "bounds", "method"]):
        market, reading = markets[name], COMPARED_READING[method]
        (other,) = set(READINGS) - {reading}
        for metric, power in ("hhi", 1), ("mse", 2):
            scale = (market.size / PAPER_ASSETS[name]) ** power
            values = (runs[metric] * scale).groupby(runs["reading"]).agg(["median", "std"])
            note = (
                f"{reading} reading for {ALGORITHMS[method]}; {other} gives "
                f"{values['median'][other]:.4g}; median over seeds, "
                f"restated for the paper's number of assets; {_TICKERS}"
            )
            median, spread = values.loc[reading]
            obstacle: Obstacle = "simulated data" if market.simulated else ""
            yield Cell(5, name, f"bounds={bounds}", method, metric, median, spread, obstacle, note)


def performance_cells(backtests: pd.DataFrame, markets: Mapping[str, Market]) -> Iterator[Cell]:
    """A portfolio's performance belongs to its tickers, and ours are not the paper's."""
    printed = backtests["rebalance"].isin(PAPER_TABLES) & (backtests["method"] != "rp-exact")
    for (name, hold, method), runs in backtests[printed].groupby(
        ["dataset", "rebalance", "method"]
    ):
        remarks = ["other draws than the paper's" if markets[name].simulated else _TICKERS]
        if method == "gmv":
            remarks.append("our GMV is the true long-only minimum")
        for metric in METRICS:
            yield Cell(
                PAPER_TABLES[hold],
                name,
                f"rebalance={hold}",
                method,
                metric,
                runs[metric].median(),
                runs[metric].std() if len(runs) > 1 else 0.0,
                "simulated data" if markets[name].simulated else "proxy data",
                "; ".join(remarks),
            )
