"""What the released notebooks of kaucic2019 import, and the `results` that they read."""

from collections.abc import Iterable, Sequence
from types import SimpleNamespace
from typing import Any

import pandas as pd

from evofolio.data.market import Market
from evofolio.model.constraints import Constraints
from evofolio.released.today import TODAY, todays
from evofolio.studies.kaucic2019 import backtest, grid
from evofolio.studies.reproduced import Published

highest_sharpe = backtest.highest_sharpe

score_fronts = score_backtests = exact_fronts = judge_claims = todays
data_table = archive_table = herfindahl_table = herfindahl_tests = time_table = todays
contribution_table = contribution_tests = rival_table = performance_table = todays
tolerance_table = readings_table = hypervolume_table = gap_table = exact_parity_table = todays
efficient_fronts = wealth_paths = summary_cells = arrow_cells = performance_cells = todays


def run_grid(
    markets: Iterable[Market], limits: Sequence[Constraints], solvers: Any, seeds: int, seed: int
) -> pd.DataFrame:
    """Today's grid."""
    return _on_each(grid.run, markets, limits, seed, solvers, seeds)


def run_backtests(
    markets: Iterable[Market],
    limits: Sequence[Constraints],
    models: Any,
    periods: int,
    lookback: int,
    rebalance: Sequence[int],
    seed: int,
) -> pd.DataFrame:
    """Today's backtests."""
    return _on_each(backtest.run, markets, limits, seed, models, periods, lookback, rebalance)


def _on_each(
    run: Any, markets: Iterable[Market], limits: Sequence[Constraints], seed: int, *more: Any
) -> pd.DataFrame:
    parts = [
        run({market.name: market}, seed, [it.held(market.size)], it.floor, it.cap, *more)
        for market in markets
        for it in limits
    ]
    return pd.concat(parts, ignore_index=True)


def parameter_tables(_: Any) -> dict[str, Any]:
    """By name."""
    return dict.fromkeys(["table-03", "ns-mopso-parameters"], TODAY)


def performance_tables(settings: Any) -> dict[tuple[str, int], str]:
    """The table's name for each dataset and holding length."""
    from evofolio.studies.kaucic2019.names import each_backtest  # late: no grid needs the words

    return {(it["dataset"], it["hold"]): f"table-{it['number']}" for it in each_backtest(settings)}


def wealth_figures(settings: Any) -> dict[str, str]:
    """The figure's name for each dataset."""
    from evofolio.studies.kaucic2019.names import each_market

    return {it["dataset"]: f"figure-{it['number']:02d}" for it in each_market(settings)}


def results(analysis: Any) -> SimpleNamespace:
    """Our means and effects as written, and the paper's means."""
    from evofolio.studies.kaucic2019 import comparisons

    ours = SimpleNamespace(
        front_means=comparisons.front_means(analysis.scores["fronts"]),
        backtest_means=comparisons.backtest_means(analysis.scores["backtests"]),
        over_time=comparisons.over_time(analysis.scores["draws"]),
    )
    published = Published(analysis.layout.published("kaucic2019"))
    paper = SimpleNamespace(backtest_means=comparisons.printed_means(published, of_backtests=True))
    return SimpleNamespace(ours=ours, paper=paper)
