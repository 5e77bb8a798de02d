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
from evofolio.compiled import lean_helper, sparse_helper
from evofolio.data.market import Market

_LARGEST_FACTOR = 4.0


class Nodes(NamedTuple):
    """Judgment and processing nodes in one row. The start node's connection is the last gene."""

    first_link: Indices  # (nodes + 1,) each node's first gene
    exits: Indices  # (assets, nodes) the gene that each asset follows out of each node
    factors: Floats  # (nodes,) 1 for a judgment
    steps: int
    targets: Indices  # (links,) scratch: the node that each connection names


def build_nodes(market: Market, count: int, steps: int) -> Nodes:
    """Every third node is a processing node, and the others judge."""
    processes = np.arange(count) % 3 == 2
    first_link = np.append(0, np.cumsum(np.where(processes, 1, 2)))
    exits = np.repeat(first_link[None, :-1], market.size, axis=0)
    statistics, judges = _statistics(market), np.flatnonzero(~processes)
    for place, node in enumerate(judges):
        values = statistics[place % len(statistics)]
        exits[:, node] += values > np.quantile(values, (place + 0.5) / len(judges))
    factors = np.ones(count)
    factors[processes] = np.geomspace(1 / _LARGEST_FACTOR, _LARGEST_FACTOR, processes.sum())
    return Nodes(first_link, exits, factors, steps, np.zeros(first_link[-1] + 1, dtype=np.int64))


def _statistics(market: Market) -> list[Floats]:
    volatility = np.sqrt(np.diag(market.covariance))
    ratio = market.mean / np.where(volatility > 0, volatility, np.inf)
    return [market.mean, volatility, ratio, market.covariance.mean(axis=1)]


@sparse_helper
def walk(nodes: Nodes, links: Floats, keys: Floats) -> None:
    """Set the (assets,) `keys` that these connections give, scaled so that the largest is 1."""
    last, targets = len(nodes.factors) - 1, nodes.targets
    for link in range(len(links)):
        targets[link] = min(int(links[link]), last)
    largest, end = 0.0, len(keys) - 1
    for a in range(0, len(keys), 4):  # four assets in step, so that their look-ups overlap
        b, c, d = min(a + 1, end), min(a + 2, end), min(a + 3, end)
        one = two = three = four = (targets[-1], 1.0)
        for _ in range(nodes.steps):
            one, two = _step(nodes, a, one), _step(nodes, b, two)
            three, four = _step(nodes, c, three), _step(nodes, d, four)
        keys[a], keys[b], keys[c], keys[d] = one[1], two[1], three[1], four[1]
        largest = max(largest, max(one[1], two[1], three[1], four[1]))
    for asset in range(len(keys)):
        keys[asset] /= largest


@lean_helper
def _step(nodes: Nodes, asset: int, state: tuple[int, float]) -> tuple[int, float]:
    """From an asset's node and key to its next ones."""
    node = np.uint64(state[0])
    link = np.uint64(nodes.exits[np.uint64(asset), node])
    return nodes.targets[link], state[1] * nodes.factors[node]
