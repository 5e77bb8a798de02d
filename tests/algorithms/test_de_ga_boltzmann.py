from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from evofolio.algorithms import de, ga_boltzmann
from evofolio.algorithms.core.evaluator import evaluator_of
from evofolio.algorithms.core.registry import configure
from evofolio.algorithms.core.stagnation import count_idle
from evofolio.algorithms.ga_boltzmann import Variation
from evofolio.errors import SettingError
from evofolio.exact.certificate import certify
from evofolio.model.constraints import Constraints
from evofolio.model.encodings.inclusion_bits import REPAIRED_WEIGHTS_AND_BITS, bit_count
from evofolio.model.measures.variance import VOLATILITY
from evofolio.model.objective import Goal, Objective
from evofolio.model.problem import Problem


@pytest.fixture(scope="module")
def problem(market):
    objective = Objective(VOLATILITY, Goal.BEST_RATIO)
    return Problem(market, objective, Constraints(cardinality=3), REPAIRED_WEIGHTS_AND_BITS)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_trials_are_distributed_as_rand_1_bin(rng):
    members = np.array([[0.5, 0.0, 0.3], [0.9, 0.0, 0.3], [0.2, 0.7, 0.3], [0.6, 0.0, 0.3]])
    ours, plain = np.empty((2, 4000, 3))
    for trial, expected in zip(ours, plain, strict=True):
        de.fill_trial(trial, members, 0, (0.2, 0.8, 0.6), np.zeros(3), np.ones(3), rng)
        a, b, c = rng.permutation(members[1:])
        mutant = np.clip(a + rng.uniform(0.2, 0.8, 3) * (b - c), 0, 1)
        crossed = (rng.random(3) < 0.6) | (np.arange(3) == rng.integers(3))
        expected[:] = np.where(crossed, mutant, members[0])
    assert stats.ks_2samp(ours, plain).pvalue.min() > 0.01


def test_donors_differ_from_each_other_and_the_target(rng):
    drawn = {de.three_others(2, 5, rng) for _ in range(500)}
    assert drawn == set(permutations([0, 1, 3, 4], 3))


def test_the_wheel_is_the_appendix_s_where_the_best_cost_is_zero_and_ignores_a_shift():
    costs = np.array([0.0, 1.0, 2.5])
    for shift in 0, -10:
        wheel = ga_boltzmann.boltzmann_wheel(costs + shift, 4.0 + shift, 8.0)
        assert_allclose(wheel, np.cumsum(np.exp(-8 * costs / 4)))
    assert_allclose(ga_boltzmann.boltzmann_wheel(np.ones(3), 1.0, 8.0), [1, 2, 3])


@pytest.mark.parametrize(
    ("single", "two", "patterns"),
    [
        (1, 0, {"0111", "0011", "0001"}),
        (0, 1, {"0100", "0110", "0010"}),
        (0, 0, {f"{number:04b}" for number in range(16)}),
    ],
)
def test_each_crossover_gives_its_patterns_evenly(rng, single, two, patterns):
    reals, bits = Counter(), Counter()
    for _ in range(800):
        first, second = np.zeros(7), np.ones(7)
        ga_boltzmann.cross(first, second, Variation(3, single, two, 0, 0), rng)
        assert (first + second == 1).all()
        text = "".join(str(int(gene)) for gene in first)
        reals[text[:4]] += 1
        bits[text[4:]] += 1
    assert (set(reals), set(bits)) == (patterns, {"011", "001"})
    assert stats.chisquare(list(reals.values())).pvalue > 0.01


@pytest.mark.parametrize(("rate", "changed"), [(0.02, 1), (0.3, 3)])
def test_a_mutation_steps_some_weights_and_flips_as_many_bits(problem, rate, changed):
    evaluator, parent = evaluator_of(problem, 1), np.append(np.full(10, 0.5), np.zeros(10))
    mutants = np.tile(parent, (1000, 1))
    for mutant in mutants:
        ga_boltzmann.mutate(mutant, Variation(bit_count(problem), 0, 0, rate, 0.1), evaluator)
    steps, flips = np.hsplit(mutants - parent, 2)
    assert set(np.count_nonzero(steps, axis=1)) == set(flips.sum(axis=1)) == {changed}
    assert steps[steps != 0].std() == pytest.approx(0.1, rel=0.1)
    assert stats.chisquare(flips.sum(axis=0)).pvalue > 0.01


def test_small_gains_add_up_to_one_that_counts():
    assert count_idle(4, -1.0, -1.008, 0.01) == (5, -1.0)
    assert count_idle(5, -1.0, -1.016, 0.01) == (0, -1.016)


@pytest.mark.parametrize(("name", "each"), [("de", 100), ("ga-boltzmann", 110)])
def test_a_search_stops_its_patience_after_its_last_gain(problem, name, each):
    solve = configure(name, {"population": 100, "patience": 7, "tolerance": 0})
    found = solve(problem, budget=10**6, seed=3)
    last_gain = np.ceil((found.trace.evaluations[-1] - 100) / each)
    assert found.evaluations == 100 + (last_gain + 7) * each


@pytest.mark.parametrize("name", ["de", "ga-boltzmann"])
def test_each_finds_the_proved_optimum_of_a_small_market(problem, name):
    found = configure(name, {"population": 200})(problem, budget=10**6, seed=1)
    assert found.cost == pytest.approx(certify(problem, None, np.inf).cost, rel=1e-4)
    assert found.cost == pytest.approx(problem.cost(found.weights))


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("de", {"population": 3}, "population: must be greater than or equal to 4"),
        ("de", {"least_scale": 0.9}, "Swap them"),
        ("ga-boltzmann", {"single_point": 0.9}, "more than 1"),
        ("ga-boltzmann", {"offspring": 0, "mutants": 0.001}, "round to none"),
    ],
)
def test_impossible_parameters_are_refused(name, parameters, message):
    with pytest.raises(SettingError, match=message):
        configure(name, parameters)
