"""Each step of the swarms against a plain statement of its equation in Kaucic (2019)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting
from scipy.special import expit
from scipy.stats import binomtest, chisquare

from evofolio.algorithms import hmopso, ns_mopso
from evofolio.algorithms.operators import grid_archive
from evofolio.algorithms.operators.constraint_handling import Handling, Rule, beats, judge
from evofolio.algorithms.operators.swarm import draw_signs, new_swarm, steer

SIZE, ASSETS, HELD = 40, 9, 3
PARTICLES = np.arange(SIZE)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def swarm(rng):
    swarm = new_swarm(SIZE, ASSETS, ASSETS, HELD, has_gaps=True)
    for values in swarm.genes, swarm.gaps, swarm.points, swarm.velocities:
        values[:] = rng.random(values.shape)
    swarm.held[:] = np.sort(rng.random(swarm.genes.shape).argsort()[:, :HELD])
    swarm.leaders[:] = rng.integers(2 * SIZE, 4 * SIZE, SIZE)
    return swarm


def violations(swarm, tolerance):
    """Eqs. 28 to 30."""
    excess = np.zeros((SIZE, ASSETS))
    np.put_along_axis(excess, swarm.held[:SIZE], np.maximum(swarm.gaps[:SIZE] - tolerance, 0), 1)
    largest = excess.max(axis=0)
    return (excess / np.where(largest > 0, largest, 1)).mean(axis=1)


@pytest.mark.parametrize("clamp", ["value", "magnitude"])
@pytest.mark.parametrize("reversal", [0.0, 1.0])
def test_a_move_follows_eqs_22_to_24(swarm, clamp, reversal):
    x, best, leader = swarm.genes[:SIZE].copy(), swarm.genes[SIZE:][:SIZE], swarm.leaders
    draws = np.random.default_rng(1).random((SIZE, 2))
    free = 0.4 * swarm.velocities + 1.494 * draws[:, :1] * (best - x)
    free += 0.7 * draws[:, 1:] * (swarm.genes[leader] - x)
    clamped = {
        "value": free.clip(0.002, 0.2),
        "magnitude": np.sign(free) * abs(free).clip(0.002, 0.2),
    }
    parameters = hmopso.Parameters(social=0.7, clamp=clamp, reversal=reversal)
    steer(swarm, parameters.motion(0.0), np.random.default_rng(1))
    assert_allclose(swarm.velocities, (1 - 2 * reversal) * clamped[clamp])
    assert_allclose(swarm.genes[:SIZE], x + swarm.velocities)


@pytest.mark.parametrize("probability", [0.5, 0.1, 0.75])
def test_signs_reverse_with_their_probability(rng, probability):
    signs = np.zeros(20_001, dtype=np.int8)
    draw_signs(signs, probability, rng)
    assert set(signs) == {-1, 1}
    assert binomtest(int((signs < 0).sum()), len(signs), probability).pvalue > 0.001


def test_a_swap_hands_one_weight_to_any_outsider(rng):
    before, swaps = {1: 0.2, 2: 0.3, 5: 0.5}, []
    for _ in range(1200):
        held, weights = np.array(list(before)), np.array(list(before.values()))
        hmopso.swap_asset(held, weights, 7, rng)
        (gone,), (new,) = set(before) - set(held), set(held) - set(before)
        assert (np.diff(held) > 0).all()
        assert weights.tolist() == [before[gone if asset == new else asset] for asset in held]
        swaps.append((gone, new))
    counts = np.unique(swaps, axis=0, return_counts=True)[1]
    assert len(counts) == 3 * 4
    assert chisquare(counts).pvalue > 0.001


def test_bits_follow_sigmoid_binary_pso(rng):
    swarm = new_swarm(2, ASSETS, 2 * ASSETS, HELD, has_gaps=False)
    swarm.genes[:] = rng.integers(0, 2, swarm.genes.shape)
    swarm.velocities[:], swarm.leaders[:] = rng.uniform(-4, 4, swarm.velocities.shape), 5
    bits, best, leader = swarm.genes[[0, 2, 5], ASSETS:]
    first, second, last, *halved = np.random.default_rng(1).random(3 + ASSETS // 2)
    low, high = np.modf(np.array(halved) * 2**26)
    draws = [*high / 2**26, *low, last]
    pull = 2.05 * (first * (best - bits) + second * (leader - bits))
    speed = np.clip(0.862 * swarm.velocities[0, ASSETS:] + pull, -4, 4)
    ns_mopso._draw_bits(swarm, 0, ns_mopso.Parameters().motion(0.0), np.random.default_rng(1))
    assert_allclose(swarm.per_asset, 1 / (1 + np.exp(-speed)) - draws)


def test_shared_bits_are_clamped_and_reversed_like_weights(rng):
    swarm = new_swarm(SIZE, ASSETS, 2 * ASSETS, HELD, has_gaps=False)
    swarm.genes[:] = rng.integers(0, 2, swarm.genes.shape)
    motion = ns_mopso.Parameters().motion(0.0, steers_bits=True)
    steer(swarm, motion, rng)
    speeds = swarm.velocities[:, ASSETS:].copy()
    assert (abs(speeds).min(), abs(speeds).max()) == (0.06, 0.5)
    assert binomtest(int((speeds < 0).sum()), speeds.size).pvalue > 0.001
    ns_mopso._draw_bits(swarm, 0, motion, rng)
    assert_array_equal(swarm.velocities[:, ASSETS:], speeds)


@pytest.mark.parametrize("tolerance", [0.0, 0.7, 0.95])
def test_constrained_domination_follows_its_three_rules(swarm, tolerance):
    judge(swarm, PARTICLES, Rule(Handling.DOMINATION, tolerance, True), np.nan)
    phi, points = violations(swarm, tolerance), swarm.points
    assert_allclose(swarm.standings[:SIZE, 0], phi)
    for a, b in np.ndindex(SIZE, SIZE):
        pareto = (points[a] < points[b]).all()
        assert beats(swarm.standings, a, b) == (pareto if phi[a] == phi[b] else phi[a] < phi[b])


def test_the_adaptive_tolerance_follows_eqs_31_and_32(swarm):
    rule, phi = Rule(Handling.TOLERANCE, 0.0, True), violations(swarm, 0.0)
    first = judge(swarm, PARTICLES, rule, np.nan)
    assert first == pytest.approx(np.median(phi))
    assert_allclose(swarm.standings[:SIZE, 0], np.where(phi <= first, 0, phi))
    given = np.quantile(phi, 0.2)
    assert judge(swarm, PARTICLES, rule, given) == pytest.approx(0.8 * given)
    slower = rule._replace(tightening=0.1)
    assert judge(swarm, PARTICLES, slower, given) == pytest.approx(0.98 * given)


@pytest.mark.parametrize("handling", [Handling.PENALTY, Handling.PENALTY_ALONE])
@pytest.mark.parametrize("tolerance", [0.0, 0.7])
def test_the_penalty_follows_eqs_33_to_35(swarm, handling, tolerance):
    judge(swarm, PARTICLES, Rule(handling, tolerance, True), np.nan)
    phi, points = violations(swarm, tolerance)[:, None], swarm.points[:SIZE]
    f, share = (points - points.min(axis=0)) / (np.ptp(points, axis=0) + 1e-6), np.mean(phi == 0)
    assert (share > 0) == (tolerance > 0)
    penalised = np.where(phi > 0, np.hypot(f, phi) + (1 - share) * phi + share * f, f)
    assert_allclose(swarm.standings[:SIZE, 1:], penalised if share else np.tile(phi, 2))
    assert_allclose(swarm.standings[:SIZE, :1], phi * (handling == Handling.PENALTY))


@pytest.mark.parametrize("levels", [2, 8, 10**6])
def test_the_archive_is_pymoo_s_first_front_of_the_least_violated(swarm, rng, levels):
    def expected(standings):
        least = np.unique(standings[standings[:, 0] == standings[:, 0].min()], axis=0)
        return least[np.sort(NonDominatedSorting().do(least[:, 1:])[0])]

    def draw(count):
        x, noise = rng.integers(0, levels, (2, count))
        return np.column_stack([rng.random(count) < 0.3, x, noise // 2 - x])

    for _ in range(20):
        archive, count = grid_archive.new_archive(SIZE, 10), 0
        swarm.standings[:SIZE] = draw(SIZE)
        for particle in PARTICLES:
            count = grid_archive.admit(archive, swarm, count, particle)
        assert_array_equal(swarm.standings[archive.rows[:count]], expected(swarm.standings[:SIZE]))
        swarm.standings[archive.rows[:count]] = changed = draw(count)
        count = grid_archive.review(archive, swarm, count)
        assert_array_equal(swarm.standings[archive.rows[:count]], expected(changed))
        assert sorted(archive.rows) == list(range(2 * SIZE, 4 * SIZE))


def test_crowded_cells_lose_members_and_lead_less_often(swarm, rng):
    archive = grid_archive.new_archive(SIZE, 3)
    x = np.repeat([0.0, 0.5, 1.0], [50, 8, 2])
    swarm.points[archive.rows[:60]] = np.column_stack([x, -x])
    count = grid_archive.prune(archive, swarm, 60, rng)
    crowds = np.unique(swarm.points[archive.rows[:count], 0], return_counts=True)[1]
    assert crowds.tolist() == [30, 8, 2]
    chosen = []
    for _ in range(100):
        grid_archive.choose_leaders(archive, swarm, count, rng)
        chosen.extend(swarm.points[swarm.leaders, 0])
    odds = (1 / crowds) / (1 / crowds).sum()
    assert chisquare(np.unique(chosen, return_counts=True)[1], len(chosen) * odds).pvalue > 0.001


def test_the_sigmoid_agrees_with_scipy_over_all_speeds():
    speeds = np.linspace(-ns_mopso._MOST_BIT_SPEED, ns_mopso._MOST_BIT_SPEED, 401)
    assert_allclose(list(map(ns_mopso.sigmoid, speeds)), expit(speeds), rtol=0, atol=2e-11)
