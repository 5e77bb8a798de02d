"""Genetic network programming: evolve the connections of a network that rates the assets.

A generation is the best network, children of crossover, and mutants. No operator changes what a
node does; network.py describes the nodes.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from evofolio.algorithms.core.search import Search, evaluate, is_spent, run_search
from evofolio.algorithms.operators.diversification import Diversifiable, Watch, diversify
from evofolio.algorithms.operators.genes import (
    copy_genes,
    random_index,
    random_population,
    reset_genes,
    tournament,
)
from evofolio.algorithms.operators.network import Nodes, build_nodes, walk
from evofolio.arrays import Floats
from evofolio.compiled import kernel, lean_helper
from evofolio.errors import SettingError
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution
from evofolio.strict import Count, Probability


class Parameters(Diversifiable):
    """The size of a network and of a generation, and the rates of the operators."""

    crossed: Annotated[int, Field(ge=0, multiple_of=2)] = 120  # children of crossover
    mutated: Count = 180
    crossover: Probability = 0.1  # of each node between the two cuts
    mutation: Probability = 0.1  # of each connection
    nodes: Annotated[int, Field(ge=6)] = 60  # besides the start node
    steps: Annotated[int, Field(ge=2, le=200)] = 12  # of a walk; more could overflow a key
    tournament: Count = 2

    @property
    def population(self) -> int:
        """The elite, the children of crossover and the mutants."""
        return 1 + self.crossed + self.mutated


def solve(problem: Problem, parameters: Parameters, budget: int, seed: int) -> Solution:
    """The best portfolio found by evolving networks in `budget` evaluations."""
    p, market = parameters, problem.market
    genes = len(problem.encoding.box(market.size, problem.constraints)[0])
    if genes != market.size:
        raise SettingError(
            f"GNP makes one key for each of {market.size} assets, and this encoding has {genes} "
            "genes. Use RANDOM_KEYS."
        )
    nodes = build_nodes(market, p.nodes, p.steps)
    breeding = (p.population, p.crossed, p.crossover, p.mutation, p.tournament)
    return run_search(_evolve, problem, budget, seed, nodes, *breeding, p.watch())


@kernel
def _evolve(
    search: Search,
    nodes: Nodes,
    size: int,
    crossed: int,
    crossover: float,
    mutation: float,
    entrants: int,
    watch: Watch,
) -> None:
    rng, assets, links = search.evaluator.rng, nodes.exits.shape[0], nodes.first_link[-1] + 1
    lower, upper = np.zeros(links), np.full(links, float(len(nodes.factors)))
    keys = np.empty(assets)
    parents = random_population(size, lower, upper, rng)
    children, costs = np.empty_like(parents), np.empty(size)
    for member in range(size):
        costs[member] = _cost(search, nodes, parents[member], keys)
    while not is_spent(search):
        elite = costs.argmin()
        for child in range(size):
            parent = tournament(costs, entrants, rng) if child else elite
            copy_genes(parents[parent], children[child])
        for child in range(1, crossed, 2):
            exchange_nodes(children[child], children[child + 1], nodes, crossover, rng)
        for child in range(1 + crossed, size):
            reset_genes(children[child], mutation, lower, upper, rng)
        parents, children, costs[0] = children, parents, costs[elite]
        for member in range(1, size):
            costs[member] = _cost(search, nodes, parents[member], keys)
        for member in diversify(search, watch, parents, costs, lower, upper):
            costs[member] = _cost(search, nodes, parents[member], keys)


@lean_helper
def _cost(search: Search, nodes: Nodes, links: Floats, keys: Floats) -> float:
    lower, upper = search.evaluator.lower, search.evaluator.upper
    walk(nodes, links, keys)
    for gene in range(len(keys)):
        keys[gene] = lower[gene] + keys[gene] * (upper[gene] - lower[gene])
    return evaluate(search, keys)


@lean_helper
def exchange_nodes(
    first: Floats, second: Floats, nodes: Nodes, rate: float, rng: np.random.Generator
) -> None:
    """Between two random cuts, each node swaps all its connections with probability `rate`."""
    one, other = random_index(len(nodes.first_link), rng), random_index(len(nodes.first_link), rng)
    for node in range(min(one, other), max(one, other)):
        if rng.random() < rate:
            for link in range(nodes.first_link[node], nodes.first_link[node + 1]):
                first[link], second[link] = second[link], first[link]
