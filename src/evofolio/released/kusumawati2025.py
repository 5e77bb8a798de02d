"""What the released notebooks of kusumawati2025 import."""

from types import SimpleNamespace
from typing import Any

import pandas as pd

from evofolio.released.today import TODAY, todays
from evofolio.studies.kusumawati2025 import backtest, grid
from evofolio.studies.selection import select

run_draws, whole_holdings = backtest.drawn_histories, backtest.whole_holdings
parity_table = gap_table = rank_test_table = performance_table = todays
parity_by_seed = convergence = contributions_and_weights = wealth_paths = todays
judge_claims = parity_cells = performance_cells = todays


def _search(solve: Any, budget: int) -> grid.Search:
    return lambda problem, seed: solve(problem, budget=budget, seed=seed)


def run_grid(
    markets: Any,
    method: str,
    reading: str,
    solve: Any,
    budget: int,
    short_limit: float,
    seeds: int,
    seed: int,
) -> pd.DataFrame:
    """A row for each run."""
    search = _search(solve, budget)
    return grid.run_search(markets, method, reading, search, budget, short_limit, seeds, seed)


def run_backtests(
    markets: Any, schedules: Any, solve: Any, budget: int, seeds: int, seed: int
) -> pd.DataFrame:
    """A row for each market, schedule, strategy and seed."""
    swarms = {"rp": (grid.NORMALISED, _search(solve, budget))}
    return backtest.own_histories(markets, schedules, swarms, seeds, seed)


def results(analysis: Any) -> Any:
    """The scored searches and backtests."""
    return SimpleNamespace(**analysis.scores)


def own_history(backtests: pd.DataFrame) -> pd.DataFrame:
    """The backtests on the datasets themselves."""
    return select(backtests, draw=0)


def swarm_and_rivals(
    searches: pd.DataFrame, reading: str, rivals_reading: str, swarm: str = "pso"
) -> pd.DataFrame:
    """The runs of one swarm, named `pso`, and those of the GA and ACO_R."""
    rivals = select(searches, reading=rivals_reading).query("method in ['ga', 'acor']")
    return pd.concat([select(searches, reading=reading, method=swarm).assign(method="pso"), rivals])


def parameter_tables(settings: Any) -> dict[str, Any]:
    """Tables 2 to 4, by name."""
    return dict.fromkeys(["table-02", "table-03", "table-04"], TODAY)


def backtest_tables(settings: Any) -> dict[int, int]:
    """The table's number for each holding period."""
    return {hold: number for number, hold in enumerate(settings.backtest.rebalance, 6)}


def weight_figures(settings: Any) -> dict[str, str]:
    """The figure's name for each dataset."""
    return {name: f"figure-{number:02d}" for number, name in enumerate(settings.datasets, 3)}
