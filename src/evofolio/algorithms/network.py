"""The networks that GNP evolves: fixed nodes, whose connections decide each asset's key.

A walk for one asset leaves the start node with a key of 1, and visits a fixed number of nodes.

* A judgment node asks whether one statistic of the asset is above a quantile of all assets', and
  has a connection for each answer. The statistics are the mean, the volatility, their ratio, and
  the covariance with the equal-weight portfolio. The nodes' quantiles are evenly spread.
* A processing node multiplies the key by its factor, and has one connection. The factors run
  geometrically from 1/4 to 4.

Connections are genes from 0 to the number of nodes, whose whole part names the next node.
"""

from typing import NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import lean_helper
from evofolio.data.market import Market

_LARGEST_FACTOR = 4.0


class Nodes(NamedTuple):
    """Judgment and processing nodes in one row. The start node's connection is the last gene."""

    first_link: Indices  # (nodes + 1,) each node's first gene
    exits: Indices  # (nodes, assets) the gene that each asset follows out of each node
    factors: Floats  # (nodes,) 1 for a judgment
    steps: int
    targets: Indices  # (links,) scratch: the node that each connection names


def build_nodes(market: Market, count: int, steps: int) -> Nodes:
    """Every third node is a processing node, and the others judge."""
    processes = np.arange(count) % 3 == 2
    first_link = np.append(0, np.cumsum(np.where(processes, 1, 2)))
    exits = np.repeat(first_link[:-1, None], market.size, axis=1)
    statistics, judges = _statistics(market), np.flatnonzero(~processes)
    for place, node in enumerate(judges):
        values = statistics[place % len(statistics)]
        exits[node] += values > np.quantile(values, (place + 0.5) / len(judges))
    factors = np.ones(count)
    factors[processes] = np.geomspace(1 / _LARGEST_FACTOR, _LARGEST_FACTOR, processes.sum())
    return Nodes(first_link, exits, factors, steps, np.zeros(first_link[-1] + 1, dtype=np.int64))


def _statistics(market: Market) -> list[Floats]:
    volatility = np.sqrt(np.diag(market.covariance))
    ratio = market.mean / np.where(volatility > 0, volatility, np.inf)
    return [market.mean, volatility, ratio, market.covariance.mean(axis=1)]


@lean_helper
def walk(nodes: Nodes, links: Floats, at: Indices, keys: Floats) -> None:
    """Set each asset's key, scaled so that the largest is 1. `at` is scratch, one per asset."""
    last, targets = len(nodes.factors) - 1, nodes.targets
    for link in range(len(links)):
        targets[link] = min(int(links[link]), last)
    for asset in range(len(keys)):
        at[asset], keys[asset] = targets[-1], 1.0
    for _ in range(nodes.steps):  # all assets in step, so that their look-ups overlap
        for asset in range(len(keys)):
            node = np.uint64(at[asset])
            keys[asset] *= nodes.factors[node]
            at[asset] = targets[np.uint64(nodes.exits[node, asset])]
    largest = 0.0
    for asset in range(len(keys)):
        largest = max(largest, keys[asset])
    for asset in range(len(keys)):
        keys[asset] /= largest
