"""Our value for each printed one. None is graded: the tickers and the computer are others."""

from collections.abc import Iterator

import pandas as pd

from evofolio.studies.ghadimi2022.comparisons import between_algorithms, between_models
from evofolio.studies.ghadimi2022.experiment import Experiment
from evofolio.studies.ghadimi2022.plan import PERIOD_TABLES
from evofolio.studies.ghadimi2022.scores import median_runs, totals_by_seed
from evofolio.studies.reproduced import Cell
from evofolio.studies.selection import select

PROXY = "tehran-top50"
_PRINTED = "tehran"
_TICKERS = "the 50 most traded shares stand in for the exchange's list"


def reproduced_cells(stored: pd.DataFrame, experiment: Experiment) -> list[Cell]:
    """Tables 2 to 7, from the main reading's runs on the market that stands in for the paper's."""
    runs, size = select(stored, dataset=PROXY), f"k={experiment.cardinality}"
    if runs.empty:
        return []
    return [*_test_cells(runs, size), *_time_cells(runs, size), *_period_cells(runs, size)]


def _test_cells(runs: pd.DataFrame, size: str) -> Iterator[Cell]:
    for table, tests_of in (2, between_models), (3, between_algorithms):
        by_seed = [tests_of(own) for _, own in runs.groupby("repeat")]
        for key, contest in tests_of(median_runs(runs)).items():
            spreads = pd.DataFrame([contests[key].printed for contests in by_seed]).std()
            case = f"{size};risk={key[1]};versus={key[2]}"
            for metric, value in contest.printed.items():
                yield _proxy_cell(table, case, metric, value, spreads[metric])


def _time_cells(runs: pd.DataFrame, size: str) -> Iterator[Cell]:
    note = "compiled code's CPU seconds for all periods, against MATLAB's time"
    for (risk, method), seconds in totals_by_seed(runs).groupby(["risk", "method"])["seconds"]:
        case = f"{size};risk={risk}"
        yield Cell(4, _PRINTED, case, method, "time", seconds.mean(), seconds.std(), "timing", note)


def _period_cells(runs: pd.DataFrame, size: str) -> Iterator[Cell]:
    columns = {"return": "return", "risk": "own_risk", "sharpe": "sharpe"}
    own = select(runs, method="de")
    spreads = own.groupby(["risk", "period"])[list(columns.values())].std()
    for run in median_runs(own).to_dict("records"):
        risk, period = run["risk"], run["period"]
        case = f"{size};risk={risk};period={period}"
        for metric, column in columns.items():
            spread = spreads.loc[(risk, period), column]
            yield _proxy_cell(PERIOD_TABLES[risk], case, metric, run[column], spread)


def _proxy_cell(table: int, case: str, metric: str, value: float, spread: float) -> Cell:
    return Cell(table, _PRINTED, case, "de", metric, value, spread, "proxy data", _TICKERS)
