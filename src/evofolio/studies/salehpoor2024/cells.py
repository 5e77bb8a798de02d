"""Our value for each printed one."""

from collections.abc import Iterable, Iterator, Mapping

import pandas as pd

from evofolio.data.market import Market
from evofolio.studies.reproduced import Cell, Obstacle
from evofolio.studies.salehpoor2024.cases import METHODS, PROXY
from evofolio.studies.salehpoor2024.layout import View


def printed_cells(
    scores: pd.DataFrame, views: Iterable[View], markets: Mapping[str, Market]
) -> Iterator[Cell]:
    """From the proxy for the paper's market, or without it from the first market."""
    market = markets.get(PROXY) or next(iter(markets.values()))
    obstacle: Obstacle = "simulated data" if market.simulated else "proxy data"
    note = f"{market.name} stands in for the paper's 50 tickers and unstated dates"
    for view in views:
        for case, metric, by_seed in _rows(view.select(scores.loc[market.name]), view):
            # The paper prints single runs, so the spread is that of one seed.
            means, spreads = by_seed.mean(), by_seed.std().fillna(0.0)
            for method in METHODS:
                values = (means[method], spreads[method], obstacle, note)
                yield Cell(view.number, "tehran", case, method, metric, *values)


def _rows(scores: pd.DataFrame, view: View) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Each printed row's case and metric, with our scores for each seed."""
    if not view.only_average:
        for (risk, k, metric), by_seed in scores.groupby(level=["risk", "k", "metric"]):
            yield f"risk={risk};k={k}", metric, by_seed
    if view.averaged:
        metric = f"{view.metrics[0] if len(view.metrics) == 1 else 'c'}-mean"
        case = f"risk={view.risk or 'all'};k={view.k or 'all'}"
        yield case, metric, scores.groupby(level="repeat").mean()
