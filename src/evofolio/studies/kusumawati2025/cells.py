"""Our value for each printed one, and the cause of a difference where another arm shows it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from evofolio.data.market import Market
from evofolio.studies.kusumawati2025.cases import ALGORITHMS, AS_PRINTED, METRICS, NORMALISED
from evofolio.studies.kusumawati2025.printed import PAPER_ASSETS, PAPER_TABLES
from evofolio.studies.kusumawati2025.scores import drawn_again, own_history
from evofolio.studies.prose import Cause
from evofolio.studies.reproduced import SPREADS_IN_A_MATCH, Cell, Published
from evofolio.studies.selection import select

RANGE = [0.025, 0.5, 0.975]  # the quantiles of the drawn markets that a printed value is graded by
CAUSES = {
    "rescaled-weights": Cause(
        "Weights rescaled to sum to one",
        "Our PSO agrees with the published value once it divides its weights by their sum before "
        "each evaluation. The paper describes no such step.",
    ),
    "search-noise": Cause(
        "Noise of the search",
        "The drawn markets use exact risk parity, and the paper's comes from a search. The "
        "published value is in range once we add the difference that PSO makes on our own draw.",
    ),
}
_TICKERS = "a nearby ticker list, chosen with hindsight"


def parity_cells(
    searches: pd.DataFrame, markets: Mapping[str, Market], published: Published | None = None
) -> Iterator[Cell]:
    """Table 5, by eq. 19 as printed. n·HHI and n²·MSE are restated for the paper's n assets."""
    cases = searches[searches["dataset"].isin(PAPER_ASSETS)].groupby(["dataset", "bounds"])
    for (name, bounds), runs in cases:
        data = "one draw of the simulated market" if markets[name].simulated else _TICKERS
        for metric, power in ("hhi", 1), ("mse", 2):
            scale = (markets[name].size / PAPER_ASSETS[name]) ** power
            arms = (runs[metric] * scale).groupby([runs["reading"], runs["method"]])
            values = arms.agg(["median", "std"])
            for method in ALGORITHMS:
                median, spread = values.loc[AS_PRINTED, method]
                note = (
                    "median over seeds, restated for the paper's number of assets; rescaled "
                    f"weights give {values['median'][NORMALISED, method]:.4g}; {data}"
                )
                cell = Cell(5, name, f"bounds={bounds}", method, metric, median, spread, note=note)
                swarms = ("pso", "pso-stopping") if method == "pso" else ()
                closed = published and any(
                    published.agrees(cell, *values.loc[NORMALISED, swarm]) for swarm in swarms
                )
                yield replace(cell, cause="rescaled-weights") if closed else cell


def performance_cells(
    backtests: pd.DataFrame, markets: Mapping[str, Market], published: Published | None = None
) -> Iterator[Cell]:
    """Tables 6 and 7. Only a dataset that was drawn again is graded: our tickers are others."""
    draws = dict(iter(drawn_again(backtests).groupby(["dataset", "rebalance"])))
    printed = own_history(backtests[backtests["rebalance"].isin(PAPER_TABLES)])
    for (name, hold), runs in printed.groupby(["dataset", "rebalance"]):
        simulated = markets[name].simulated
        for method in ("ew", "rp", "gmv"):
            own = select(runs, method=method)
            for metric in METRICS:
                cell = Cell(
                    PAPER_TABLES[hold],
                    name,
                    f"rebalance={hold}",
                    method,
                    metric,
                    own[metric].median(),
                    own[metric].std() if len(own) > 1 else 0.0,
                    "simulated data" if simulated else "proxy data",
                    "another draw than the paper's" if simulated else _TICKERS,
                )
                if (name, hold) in draws:
                    cell = _within_draws(cell, draws[name, hold], runs, published)
                yield cell


def _within_draws(
    cell: Cell, draws: pd.DataFrame, runs: pd.DataFrame, published: Published | None
) -> Cell:
    """The cell, such that it matches if the printed value lies in the 95% range of the draws."""
    exact = "rp-exact" if cell.method == "rp" else cell.method
    values = draws.loc[draws["method"] == exact, cell.metric]
    low, median, high = values.quantile(RANGE)
    text = published and published.text(cell)
    side = median - low if text and float(text) < median else high - median
    note = f"median of {len(values)} drawn markets, 95% of which give {low:.3g} to {high:.3g}"
    # On our own draw, what the search adds to the exact portfolio's value.
    searched = cell.reproduced - runs.loc[runs["method"] == exact, cell.metric].item()
    spread = side / SPREADS_IN_A_MATCH
    closed = published and searched and published.agrees(cell, median + searched, spread)
    cause = "search-noise" if closed else ""
    return replace(cell, reproduced=median, spread=spread, obstacle="", note=note, cause=cause)
