"""Our value for each printed one, under each reading.

The tickers and the computer are not the paper's, so no value is graded. Two orders are: of the
periods, which the Tehran market shares whatever the tickers, and of the algorithms' work.
"""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from evofolio.studies.ghadimi2022.differences import (
    between_algorithms,
    between_models,
    rank_sum_tests,
)
from evofolio.studies.ghadimi2022.printed import PERIOD_TABLES, is_held_out
from evofolio.studies.ghadimi2022.readings import by_reading, joined
from evofolio.studies.ghadimi2022.settings import LATEST_FIRST, PROXY, SMALL_GA, GhadimiSettings
from evofolio.studies.reproduced import Cell
from evofolio.studies.selection import select

_TICKERS = "the 50 most traded shares stand in for the exchange's list"
_COLUMNS = {"return": "return", "risk": "own_risk", "sharpe": "sharpe"}


def cells(searches: pd.DataFrame, settings: GhadimiSettings) -> list[Cell]:
    """Tables 2 to 7, from the runs on the market that stands in for the paper's."""
    found = []
    for reading, runs in by_reading(select(searches, dataset=PROXY)).items():
        own = [*_test_cells(3, runs), *_work_cells(runs)]
        if SMALL_GA not in reading:
            own += [*_test_cells(2, runs), *_period_cells(runs, settings.periods)]
        found += [
            replace(
                it, case=f"k={settings.cardinality};{it.case}", reading=joined(reading, it.reading)
            )
            for it in own
        ]
    return found


def _test_cells(table: int, runs: pd.DataFrame) -> Iterator[Cell]:
    contests = between_models if table == 2 else between_algorithms
    by_seed = pd.concat(rank_sum_tests(contests(own)) for _, own in runs.groupby("repeat"))
    spreads = by_seed.groupby(level=[0, 1]).std().stack().to_dict()
    for key, value in rank_sum_tests(contests(runs[runs["median"]])).stack().items():
        risk, rival, metric = key
        yield _proxy_cell(
            table, f"risk={risk};versus={rival}", metric, value, spreads.get(key, 0.0)
        )


def _work_cells(runs: pd.DataFrame) -> Iterator[Cell]:
    note = "our evaluations in all periods, against the paper's time"
    totals = runs.groupby(["risk", "method", "repeat"])["evaluations"].sum()
    for (risk, method), work in totals.groupby(["risk", "method"]):
        place = 4, "tehran", f"risk={risk}", method, "time"
        yield Cell(*place, work.mean(), work.sem(), "timing", note, contest=risk)


def _period_cells(runs: pd.DataFrame, periods: int) -> Iterator[Cell]:
    own = select(runs, method="de")
    spreads = own.groupby(["risk", "period"])[list(_COLUMNS.values())].std().to_dict("index")
    for run in own[own["median"]].to_dict("records"):
        risk, period = run["risk"], run["period"]
        for order, number in ("", periods + 1 - period), (LATEST_FIRST, period):
            for metric, column in _COLUMNS.items():
                place = PERIOD_TABLES[risk], f"risk={risk};period={number}", metric
                yield replace(
                    _proxy_cell(*place, run[column], spreads[risk, period][column]),
                    reading=order,
                    repeats="the return over the risk" * (metric == "sharpe"),
                    contest=f"{metric}, held out: {is_held_out(number)}",
                    instance=f"period {number}",
                    held_out=is_held_out(number),
                )


def _proxy_cell(table: int, case: str, metric: str, value: float, spread: float) -> Cell:
    return Cell(table, "tehran", case, "de", metric, value, spread, "proxy data", _TICKERS)
