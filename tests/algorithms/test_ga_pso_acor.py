"""The compiled searches, against plain NumPy statements that draw the same random numbers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from evofolio.algorithms import acor, ga, operators, pso
from evofolio.algorithms.core.evaluator import evaluator_of
from evofolio.model.constraints import Constraints
from evofolio.model.encodings.basic import RESCALED
from evofolio.model.objective import Objective
from evofolio.model.parity_distance import PARITY
from evofolio.model.problem import Problem

LOW, HIGH, SIZE, STEPS = -0.3, 1.0, 12, 15


@pytest.fixture
def problem(market):
    return Problem(market, Objective(PARITY), Constraints(LOW, HIGH), RESCALED)


def start(problem, size):
    rng = evaluator_of(problem, seed=3).rng
    return rng, rng.uniform(LOW, HIGH, (size, problem.market.size))


def costs_of(problem, genes):
    weights = genes / genes.sum(axis=1, keepdims=True)
    contributions = weights * (weights @ problem.market.covariance)
    return contributions.var(axis=1) * problem.market.size


def roulette(odds, rng):
    return np.searchsorted(np.cumsum(odds), rng.random(), side="right")


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("on_budget", [False, True])
@pytest.mark.parametrize("stop", [False, True])
def test_pso(problem, stop, on_budget, shared):
    rng, x = start(problem, SIZE)
    x = np.clip(x / x.sum(axis=1, keepdims=True), LOW, HIGH) if on_budget else x
    velocity, best = np.zeros_like(x), x.copy()
    for step in range(1, STEPS + 1):
        leader = best[costs_of(problem, best).argmin()]
        high, low = divmod(rng.random(x.shape)[:, : 1 if shared else None] * 2**26, 1)
        pull = 1.5 * high / 2**26 * (best - x) + 2.5 * low * (leader - x)
        velocity = (0.25 * np.cos(np.pi * step / STEPS) + 5 / 8) * (velocity + pull)
        free = x + velocity
        x = np.clip(free, LOW, HIGH)
        velocity[stop & (x != free)] = 0
        best = np.where((costs_of(problem, x) < costs_of(problem, best))[:, None], x, best)
    choices = {"stop_at_bounds": stop, "start_on_budget": on_budget, "shared_draws": shared}
    parameters = pso.Parameters(population=SIZE, cognitive=1.5, social=2.5, **choices)
    found = pso.solve(problem, parameters, SIZE * (STEPS + 1), seed=3)
    assert_allclose(found.cost, costs_of(problem, best).min())


def test_acor(problem):
    rng, archive = start(problem, 5)
    density = stats.norm.pdf(np.arange(1, 6), loc=1, scale=0.3 * 5)
    for _ in range(STEPS):
        archive = archive[np.argsort(costs_of(problem, archive))[:5]]
        ants = []
        for _ in range(SIZE):
            guide = archive[roulette(density / density.sum(), rng)]
            ants.append(rng.normal(guide, 0.7 * np.abs(archive - guide).sum(axis=0) / 4))
        archive = np.vstack([archive, np.clip(ants, LOW, HIGH)])
    parameters = acor.Parameters(population=SIZE, archive=5, locality=0.3, spread=0.7)
    found = acor.solve(problem, parameters, 5 + SIZE * STEPS, seed=3)
    assert_allclose(found.cost, costs_of(problem, archive).min())


def test_ga(problem):
    rng, parents = start(problem, SIZE)
    for _ in range(STEPS):
        fitness = -costs_of(problem, parents)
        advantage = fitness - fitness.mean()
        odds = (1 + advantage / np.abs(advantage).max()) / SIZE
        children = parents[[roulette(odds, rng) for _ in range(SIZE)]]
        for pair in children.reshape(-1, 2, problem.market.size):
            high, low = divmod(rng.random(problem.market.size // 2) * 2**26, 1)
            draws = np.append(high / 2**26, low)
            alpha = np.where(draws < 0.8, draws / 0.8, 0)
            pair[:] = (1 - alpha) * pair + alpha * pair[::-1]
        for child in children:
            operators.reset_genes(child, 0.1, np.full(10, LOW), np.full(10, HIGH), rng)
        children[np.argsort(-costs_of(problem, children))[:2]] = parents[np.argsort(-fitness)[:2]]
        parents = children
    parameters = ga.Parameters(population=SIZE, crossover=0.8, mutation=0.1, elites=2)
    found = ga.solve(problem, parameters, SIZE * (STEPS + 1), seed=3)
    assert_allclose(found.cost, costs_of(problem, parents).min())


def test_equal_costs_get_equal_odds():
    assert_allclose(ga.selection_odds(np.ones(4)), 0.25)


@pytest.mark.parametrize("rate", [0.0, 0.01, 0.7, 1.0])
def test_mutation_strikes_every_gene_at_its_rate(rate):
    rng, population = np.random.default_rng(0), np.full((10_000, 4), -1.0)
    for genes in population:
        operators.reset_genes(genes, rate, np.zeros(4), np.ones(4), rng)
    error = np.sqrt(rate * (1 - rate) / len(population))
    assert_allclose((population >= 0).mean(axis=0), rate, atol=4 * error)


@pytest.mark.parametrize("size", [1, 2, 7, 100, 129, 600])
def test_ranking_is_a_stable_sort(size):
    costs = np.random.default_rng(size).integers(0, 9, size).astype(float)
    assert operators.ranking(costs).tolist() == np.argsort(costs, kind="stable").tolist()


def test_uniform_crossover_exchanges_each_gene_half_the_time():
    rng, pairs = np.random.default_rng(0), np.tile([[0.0], [1.0]], (1000, 1, 40))
    for first, second in pairs:
        operators.exchange_genes(first, second, rng)
    assert (pairs.sum(axis=1) == 1).all()
    assert_allclose(pairs[:, 0].mean(axis=0), 0.5, atol=4 * 0.5 / np.sqrt(1000))


@pytest.mark.parametrize("size", [1, 4, 5])
def test_draws_made_ahead_are_uniform_and_independent(size):
    rng, draws = np.random.default_rng(0), np.empty((4000, size))
    for row in draws:
        operators.fill_uniform(row, rng)
    assert stats.kstest(draws, "uniform").pvalue.min() > 0.001
    assert_allclose(np.corrcoef(draws.T), np.eye(size).squeeze(), atol=4 / np.sqrt(len(draws)))
