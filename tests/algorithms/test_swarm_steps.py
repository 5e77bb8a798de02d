"""Each step of the swarms against a plain statement of its equation in Kaucic (2019)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting
from scipy.special import expit
from scipy.stats import binomtest, chisquare, kstest

from evofolio.algorithms import hmopso, ns_mopso
from evofolio.algorithms.operators import grid_archive
from evofolio.algorithms.operators.constraint_handling import Handling, Rule, beats, judge
from evofolio.algorithms.operators.placing import hold_largest, repair_held
from evofolio.algorithms.operators.swarm import first_best, new_swarm, steer, toss_coins
from evofolio.model.encodings.basic import WeightRange
from evofolio.model.encodings.budget_repair import repair_budget
from evofolio.numerics import lanes
from evofolio.numerics.lanes import LANES

SIZE, ASSETS, HELD = 40, 9, 3
PARTICLES = np.arange(SIZE)
SINGLE = {"rtol": 1e-5, "atol": 1e-6}  # what single precision keeps


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def swarm(rng):
    swarm = new_swarm(SIZE, ASSETS, HELD, has_gaps=True)
    for values in swarm.genes, swarm.archived, swarm.excesses, swarm.points, swarm.velocities:
        values[:] = rng.random(values.shape)
    swarm.leaders[:] = 2 * first_best(swarm) + rng.integers(2 * SIZE, size=SIZE)
    return swarm


def rows_of(blocks):
    """From (blocks, m, 16) to a copy with a row for each portfolio."""
    return blocks.transpose(0, 2, 1).reshape(-1, blocks.shape[1]).astype(float)


def free_speeds(swarm, inertia, cognitive, social, draws):
    """Eq. 22 for all genes, from the (S, 2) values of r₁ and r₂."""
    x, best = rows_of(swarm.genes)[:SIZE], rows_of(swarm.genes)[first_best(swarm) :][:SIZE]
    leader = swarm.archived[swarm.leaders - 2 * first_best(swarm)]
    pulls = cognitive * draws[:, :1] * (best - x) + social * draws[:, 1:] * (leader - x)
    return inertia * rows_of(swarm.velocities)[:SIZE] + pulls


def violations(swarm, tolerance):
    """Eqs. 28 to 30. The swarm's excesses are taken for gaps, and lowered by the tolerance."""
    swarm.excesses[:] = np.maximum(swarm.excesses - tolerance, 0)
    swarm.violates[:] = rows_of(swarm.excesses).any(axis=1)
    excess = rows_of(swarm.excesses)[:SIZE]
    largest = excess.max(axis=0)
    return (excess / np.where(largest > 0, largest, 1)).mean(axis=1)


@pytest.mark.parametrize("clamp", ["value", "magnitude"])
@pytest.mark.parametrize("reversal", [0.0, 1.0])
def test_a_move_follows_eqs_22_to_24(swarm, clamp, reversal):
    before = rows_of(swarm.genes)[:SIZE]
    free = free_speeds(swarm, 0.4, 1.494, 0.7, np.random.default_rng(1).random((SIZE, 2)))
    clamped = {
        "value": free.clip(0.002, 0.2),
        "magnitude": np.sign(free) * abs(free).clip(0.002, 0.2),
    }
    speeds = (1 - 2 * reversal) * clamped[clamp][:, :ASSETS]
    parameters = hmopso.Parameters(social=0.7, clamp=clamp, reversal=reversal)
    steer(swarm, parameters.motion(0.0), np.random.default_rng(1))
    assert_allclose(rows_of(swarm.velocities)[:SIZE, :ASSETS], speeds, **SINGLE)
    before[:, :ASSETS] += speeds
    assert_allclose(rows_of(swarm.genes)[:SIZE], before, **SINGLE)


@pytest.mark.parametrize("probability", [0.5, 0.1, 0.75])
def test_signs_reverse_with_their_probability_and_independently(rng, probability):
    words = np.zeros(1502, dtype=np.int64)
    toss_coins(words, probability, rng)
    coins = np.array([lanes.from_bits(word) for word in words[:-2]])
    assert binomtest(int(coins.sum()), coins.size, probability).pvalue > 0.001
    both = coins[::2] * coins[1::2]
    assert binomtest(int(both.sum()), both.size, probability**2).pvalue > 0.001


@pytest.mark.parametrize("levels", [2, 4, 10**6])
@pytest.mark.parametrize(("assets", "held"), [(9, 1), (9, 4), (8, 7), (8, 8), (1, 1)])
def test_the_largest_keys_are_held_and_the_earlier_wins_a_tie(rng, levels, assets, held):
    keys, bits = lanes.zeros(2, assets)
    keys[:] = rng.integers(-1, levels, keys.shape)
    hold_largest(keys, bits, lanes.zeros(held))
    assert_array_equal(bits, (-keys).argsort(axis=0, kind="stable").argsort(axis=0) < held)


@pytest.mark.parametrize("limits", [WeightRange(0.0, 1.0), WeightRange(0.1, 0.5)])
def test_each_lane_is_repaired_as_one_portfolio_is(rng, limits):
    x, bits = lanes.zeros(2, ASSETS)
    x[:], bits[:] = rng.uniform(-0.2, 0.8, x.shape), rng.random(x.shape).argsort(axis=0) < HELD
    expected = x.T[bits.T > 0].reshape(LANES, HELD).astype(float)
    for weights in expected:
        repair_budget(weights, limits)
    repair_held(x, bits, HELD, limits, 0.0)
    assert_allclose(x.T[bits.T > 0], expected.ravel(), **SINGLE)
    assert not x[bits == 0].any()


def test_a_swap_hands_one_weight_to_any_outsider(rng):
    before, swaps = np.array([0, 0.2, 0.3, 0, 0, 0.5, 0]), []
    for _ in range(1200):
        x, bits = before.copy(), np.sign(before)
        hmopso.swap_asset(x, bits, 3, rng)
        (gone,), (new,) = np.flatnonzero(x < before), np.flatnonzero(x > before)
        assert x[new] == before[gone]
        assert_array_equal(bits, np.sign(x))
        swaps.append((gone, new))
    counts = np.unique(swaps, axis=0, return_counts=True)[1]
    assert len(counts) == 3 * 4
    assert chisquare(counts).pvalue > 0.001


def test_bits_follow_sigmoid_binary_pso(swarm, rng):
    swarm.velocities[:] = rng.uniform(-4, 4, swarm.velocities.shape)
    free = free_speeds(swarm, 0.862, 2.05, 2.05, np.random.default_rng(1).random((SIZE, 2)))
    speeds = free[:LANES, ASSETS:].clip(-4, 4).T
    ns_mopso._draw_bits(swarm, 0, ns_mopso.Parameters().motion(0.0), np.random.default_rng(1))
    assert_allclose(swarm.velocities[0, ASSETS:], speeds, **SINGLE)
    draws = expit(speeds) - swarm.per_gene[:ASSETS]
    assert all(kstest(half.ravel(), "uniform").pvalue > 0.001 for half in (draws[:, ::2], draws))


def test_shared_bits_are_clamped_and_reversed_like_weights(swarm, rng):
    motion = ns_mopso.Parameters().motion(0.0, steers_bits=True)
    steer(swarm, motion, rng)
    speeds = swarm.velocities[:, ASSETS:].copy()
    assert (abs(speeds).min(), abs(speeds).max()) == pytest.approx((0.06, 0.5))
    assert binomtest(int((speeds < 0).sum()), speeds.size).pvalue > 0.001
    ns_mopso._draw_bits(swarm, 0, motion, rng)
    assert_array_equal(swarm.velocities[:, ASSETS:], speeds)


@pytest.mark.parametrize("tolerance", [0.0, 0.7, 0.95])
def test_constrained_domination_follows_its_three_rules(swarm, tolerance):
    phi, points = violations(swarm, tolerance), swarm.points
    judge(swarm, PARTICLES, Rule(Handling.DOMINATION, tolerance, True), np.nan)
    assert_allclose(swarm.standings[:SIZE, 0], phi, **SINGLE)
    phi = swarm.standings[:, 0]
    for a, b in np.ndindex(SIZE, SIZE):
        pareto = (points[a] < points[b]).all()
        assert beats(swarm.standings, a, b) == (pareto if phi[a] == phi[b] else phi[a] < phi[b])


def test_the_adaptive_tolerance_follows_eqs_31_and_32(swarm):
    rule, phi = Rule(Handling.TOLERANCE, 0.0, True), violations(swarm, 0.0)
    first = judge(swarm, PARTICLES, rule, np.nan)
    assert first == pytest.approx(np.median(phi))
    assert_allclose(swarm.standings[:SIZE, 0], np.where(phi <= first, 0, phi), **SINGLE)
    given = np.quantile(phi, 0.2)
    assert judge(swarm, PARTICLES, rule, given) == pytest.approx(0.8 * given)
    slower = rule._replace(tightening=0.1)
    assert judge(swarm, PARTICLES, slower, given) == pytest.approx(0.98 * given)


@pytest.mark.parametrize("handling", [Handling.PENALTY, Handling.PENALTY_ALONE])
@pytest.mark.parametrize("tolerance", [0.0, 0.9])
def test_the_penalty_follows_eqs_33_to_35(swarm, handling, tolerance):
    phi, points = violations(swarm, tolerance)[:, None], swarm.points[:SIZE]
    judge(swarm, PARTICLES, Rule(handling, tolerance, True), np.nan)
    f, share = (points - points.min(axis=0)) / (np.ptp(points, axis=0) + 1e-6), np.mean(phi == 0)
    assert (share > 0) == (tolerance > 0)
    penalised = np.where(phi > 0, np.hypot(f, phi) + (1 - share) * phi + share * f, f)
    assert_allclose(swarm.standings[:SIZE, 1:], penalised if share else np.tile(phi, 2), **SINGLE)
    assert_allclose(swarm.standings[:SIZE, :1], phi * (handling == Handling.PENALTY), **SINGLE)


@pytest.mark.parametrize("levels", [2, 8, 10**6])
def test_the_archive_is_pymoo_s_first_front_of_the_least_violated(swarm, rng, levels):
    def expected(standings):
        least = np.unique(standings[standings[:, 0] == standings[:, 0].min()], axis=0)
        return least[np.sort(NonDominatedSorting().do(least[:, 1:])[0])]

    def draw(count):
        x, noise = rng.integers(0, levels, (2, count))
        return np.column_stack([rng.random(count) < 0.3, x, noise // 2 - x])

    for _ in range(20):
        archive, count, rounds = grid_archive.new_archive(swarm, 10), 0, draw(2 * SIZE)
        for applicants in np.split(rounds, 2):
            swarm.standings[:SIZE] = applicants
            count = grid_archive.admit_particles(archive, swarm, count)
        assert_array_equal(swarm.standings[archive.rows[:count]], expected(rounds))
        swarm.standings[archive.rows[:count]] = changed = draw(count)
        count = grid_archive.review(archive, swarm, count)
        assert_array_equal(swarm.standings[archive.rows[:count]], expected(changed))
        assert sorted(archive.rows) == [2 * first_best(swarm) + it for it in range(2 * SIZE)]


def test_crowded_cells_lose_members_and_lead_less_often(swarm, rng):
    archive = grid_archive.new_archive(swarm, 3)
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
