"""The operators of EM, GNP, SA and the inertia PSO against their formulas, and diversification."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from evofolio.algorithms import em, gnp, sa
from evofolio.algorithms.core.registry import configure
from evofolio.algorithms.core.search import evaluate, evaluate_all, run_search
from evofolio.algorithms.operators import network, particles
from evofolio.algorithms.operators.diversification import Diversifiable, diversify
from evofolio.algorithms.operators.genes import draw_pairs, reset_one_gene, tournament
from evofolio.errors import SettingError
from evofolio.model.constraints import Constraints
from evofolio.model.encodings.basic import RANDOM_KEYS
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem

ZEROS, ONES = np.zeros(10), np.ones(10)


@pytest.fixture(scope="module")
def problem(market):
    return Problem(market, Objective(VARIANCE), Constraints(0.01, 1, 4))


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def test_forces_are_coulomb_s(rng):
    x, costs = rng.random((6, 4)), np.array([3.0, 1, 4, 1, 5, 9])
    charges = np.exp(-4 * (costs - 1) / (costs - 1).sum())
    towards = x[None] - x[:, None]
    strength = np.outer(charges, charges) / ((towards**2).sum(axis=2) + np.eye(6))
    sign = np.where(costs[None] < costs[:, None], 1, -1)
    assert_allclose(em.total_forces(x, costs), ((sign * strength)[..., None] * towards).sum(axis=1))
    assert not em.total_forces(np.ones((3, 4)), np.ones(3)).any()


def test_a_particle_moves_by_its_share_of_the_room(rng):
    x, force = rng.random(10), rng.normal(size=10)
    expected = x + 0.6 * force / np.linalg.norm(force) * np.where(force > 0, 1 - x, x)
    em.push(x, force, 0.6, ZEROS, ONES)
    em.push(x, ZEROS, 0.6, ZEROS, ONES)
    assert_allclose(x, expected)


def test_local_search_improves_within_its_step_and_allowance(problem, rng):
    def check(search):
        x = rng.random(10)
        start, before = x.copy(), evaluate(search, x)
        after, left = em.search_locally(search, x, before, 10, 0.05, 45)
        assert left == 0
        assert evaluate(search, x) == after < before
        assert np.abs(x - start).max() <= 0.05

    assert run_search(check, problem, 1000, 1).evaluations == 47


def test_the_halves_of_a_draw_are_uniform_and_independent(rng):
    first, second = np.empty((2, 5000))
    draw_pairs(first, second, rng)
    cells = np.histogram2d(first, second, bins=8, range=[[0, 1], [0, 1]])[0]
    assert cells.sum() == 5000
    assert stats.chisquare(cells.ravel()).pvalue > 0.01


@pytest.mark.parametrize("rebound", [-1, 0, 0.5])
def test_a_swarm_follows_its_velocity_rule(rng, rebound):
    x, velocity, best, leader = rng.random((4, 10))
    r1, r2 = rng.random((2, 10))
    speed = 0.9 * (0.7 * velocity + 2 * r1 * (best - x) + 1.5 * r2 * (leader - x))
    aim = x + speed
    dynamics = particles.Dynamics(0.9, 0.7, 2, 1.5, rebound)
    particles.move(x, velocity, best, np.array([leader, r1, r2]), dynamics, ZEROS, ONES)
    assert 0 < (aim > 1).sum() < 10
    assert_allclose(
        [x, velocity], [aim.clip(0, 1), np.where(aim == aim.clip(0, 1), speed, -rebound * speed)]
    )


def test_annealing_accepts_by_metropolis_and_cools_to_its_budget(rng):
    accepted = np.mean([sa.accepts(1.0, 2.0, rng) for _ in range(5000)])
    assert accepted == pytest.approx(math.exp(-0.5), abs=0.02)
    assert sa.accepts(0.0, 0.0, rng)
    assert not sa.accepts(1e-300, 0.0, rng)
    assert sa.fitted_cooling(20_000, 500, 1e-4) ** 39 == pytest.approx(1e-4)


def test_a_temperature_far_above_the_costs_anneals_nothing(problem):
    fitted, hot = (
        [configure("sa", given)(problem, budget=20_000, seed=seed).cost for seed in range(5)]
        for given in ({}, {"temperature": 1000, "cooling": 0.98})
    )
    assert max(fitted) < min(hot)


def test_tournament_odds_and_the_reset_of_one_gene(rng):
    winners = [tournament(np.array([2.0, 0, 1]), 2, rng) for _ in range(5000)]
    assert_allclose(np.bincount(winners) / 5000, np.array([1, 5, 3]) / 9, atol=0.02)
    genes = np.full(10, 2.0)
    reset_one_gene(genes, ZEROS, ONES, rng)
    assert (genes < 1).sum() == 1


def test_a_network_rates_assets_by_its_judgments(market):
    nodes = network.build_nodes(market, 6, steps=2)  # judge, judge, ×1/4, judge, judge, ×4
    links = np.zeros(11)
    links[[2, 3, -1]] = [5.9, 2.0, 1.5]  # start at node 1; calm assets go to ×4, others to ×1/4
    keys, volatility = np.empty(10), market.returns.std(axis=0)
    network.walk(nodes, links, keys)
    assert_allclose(keys, np.where(volatility > np.quantile(volatility, 3 / 8), 1 / 16, 1))


def test_crossover_swaps_whole_nodes_between_two_cuts(market, rng):
    nodes, swapped = network.build_nodes(market, 60, 12), 0
    assert ((nodes.factors == 1).sum(), gnp.Parameters().population) == (40, 301)
    for _ in range(20):
        first, second = np.zeros(101), np.ones(101)
        gnp.exchange_nodes(first, second, nodes, 1.0, rng)
        cuts = np.flatnonzero(np.diff(first, prepend=0))
        assert len(cuts) in (0, 2)
        assert set(cuts) <= set(nodes.first_link)
        assert_array_equal(first + second, 1)
        swapped += first.sum()
    assert swapped > 0


def test_gnp_refuses_genes_that_are_not_one_for_each_asset(problem):
    doubled = replace(RANDOM_KEYS, box=lambda assets, _: (np.zeros(20), np.ones(20)))
    with pytest.raises(SettingError, match="Use RANDOM_KEYS"):
        configure("gnp")(replace(problem, encoding=doubled), budget=10, seed=1)


@pytest.mark.parametrize(("size", "redrawn"), [(1, 1), (2, 1), (8, 4)])
def test_the_worse_half_is_redrawn_after_each_idle_spell(problem, rng, size, redrawn):
    def check(search):
        population, watch = rng.random((size, 10)), Diversifiable(patience=3).watch()
        costs, before = evaluate_all(search, population), population.copy()
        calls = [diversify(search, watch, population, costs, ZEROS, ONES) for _ in range(7)]
        assert [len(members) for members in calls] == [0, 0, 0, redrawn, 0, 0, redrawn]
        changed = np.flatnonzero((population != before).any(axis=1))
        assert set(changed) == set(calls[3]) == set(np.argsort(costs)[-redrawn:])

    assert run_search(check, problem, 100, 1).restarts == 2


@pytest.mark.parametrize("name", ["em", "ga-tournament", "gnp", "pso-inertia", "sa"])
def test_a_hybrid_is_its_base_until_it_fires(problem, name):
    base, patient = (
        configure(name, {"patience": it})(problem, budget=4000, seed=1) for it in (None, 10**6)
    )
    assert_array_equal(base.trace.costs, patient.trace.costs)
