"""The frontiers of Chang et al. (2000), run as `evofolio.benchmark(suite="orlib")` runs them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from evofolio.benchmarking.entrants import Entrant
from evofolio.benchmarking.frontiers import frontier_references
from evofolio.benchmarking.running import run_all
from evofolio.benchmarking.tasks import frontier_tasks
from evofolio.data.market import Market

_NODES = 200  # of each proof, on a market whose optima are not shipped


def run(
    markets: Mapping[str, Market],
    seed: int,
    entrants: Mapping[str, Mapping[str, Any]],
    fronts: Mapping[str, Mapping[str, Any]],
    guests: Mapping[str, str],
    seeds: int,
) -> pd.DataFrame:
    """Rows of three parts: a run for one λ ("point"), a whole "front", and a true "reference"."""
    parts = []
    for market in markets.values():
        for part, named in ("point", entrants), ("front", fronts):
            whole = part == "front"
            racers = {it: Entrant.of(guests.get(it, it), named[it], None, whole) for it in named}
            workers = int(any(callable(it.algorithm) for it in racers.values()))
            runs = run_all(frontier_tasks(market, whole_front=whole), racers, seeds, seed, workers)
            parts.append(runs.assign(part=part))
        references = frontier_references(frontier_tasks(market)[0], _NODES)
        # A run's columns of these names hold arrays, and Parquet allows one type in a column.
        arrays = {key: list(references[[key]].to_numpy()) for key in ("variance", "mean")}
        parts.append(references.assign(part="reference", **arrays))
        print(f"done: the frontiers of {market.name}", flush=True)
    stored = pd.concat([it for it in parts if len(it)], ignore_index=True)
    return stored.rename(columns={"market": "dataset"})
