import math
from dataclasses import replace

import moocore
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions

from evofolio.algorithms.core.registry import configure
from evofolio.algorithms.nsga3 import (
    nearest_direction,
    normalised,
    reference_directions,
    select_by_niche,
)
from evofolio.algorithms.operators.breeding import Breeding, breeder_of, cross, mutate, walk
from evofolio.compiled import callback
from evofolio.evaluation.fronts import non_dominated
from evofolio.exact.qp import least_variance
from evofolio.model.constraints import Constraints, Target
from evofolio.model.encodings.basic import AS_WEIGHTS, RESCALED
from evofolio.model.measure import MEASURE, Measure
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem

BOTH = pytest.mark.parametrize("name", ["nsga2", "nsga3"])


@pytest.fixture(scope="module")
def problem(market):
    return Problem(market, Objective(VARIANCE), encoding=RESCALED)


@BOTH
@pytest.mark.parametrize("budget", [1, 7, 1234])
@pytest.mark.parametrize("given", [{}, {"moves": "every-gene", "local_steps": 3, "population": 9}])
def test_any_problem_gets_a_feasible_front(market, name, budget, given):
    problem = Problem(market, Objective(VARIANCE), Constraints(0.05, 0.5, 4))
    front = configure(name, given)(problem, budget=budget, seed=1)
    held = front.weights[front.weights != 0].reshape(len(front), 4)
    assert front.evaluations == budget
    assert 0.05 <= held.min() <= held.max() <= 0.5 + 1e-12
    assert_allclose(held.sum(axis=1), 1)
    scores = np.array([problem.score(weights)[:2] for weights in front.weights])
    assert_allclose(scores, np.column_stack([front.risk, front.reward]))
    assert non_dominated(front.points).all()
    assert (np.diff(front.risk) > 0).all()


@BOTH
def test_the_seed_decides_the_run(problem, name):
    first, again, other = (configure(name)(problem, budget=900, seed=it) for it in (1, 1, 2))
    assert_array_equal(first.weights, again.weights)
    assert first.risk.tolist() != other.risk.tolist()


@BOTH
@pytest.mark.parametrize("assets", [2, 3, 10])
@pytest.mark.parametrize("given", [{}, {"crossover": 0}, {"mutation": 0, "local_steps": 4}])
def test_incremental_scores_do_not_drift(problem, name, assets, given):
    problem = replace(problem, market=problem.market.select(range(assets)))
    front = configure(name, given)(problem, budget=100_000, seed=1)
    tracked = front.progress[100_000]
    errors = np.abs(tracked[None] / front.points[:, None] - 1).max(axis=2).min(axis=1)
    assert errors.max() < 1e-9


@BOTH
def test_the_front_nears_the_exact_one_and_never_passes_it(problem, name):
    front = configure(name)(problem, budget=50_000, seed=1)
    least = np.array([least_variance(problem.market, Target(it)).cost for it in front.reward])
    assert (front.risk >= least * (1 - 1e-9)).all()
    assert np.median(front.risk / least) < 1.05


def test_crossover_and_the_two_mutations(problem):
    first, second = np.random.default_rng(0).random((2, 10))
    children = first.copy(), second.copy()
    cross(breeder_of(problem, Breeding(crossover=1), 1), *children)
    assert_allclose(children, [0.46 * first + 0.54 * second, 0.54 * first + 0.46 * second])
    for moves, expected in ("every-gene", 7), ("one-gene", 0.7):
        breeder = breeder_of(problem, Breeding(moves=moves, normalise=False), 1)
        members = np.tile(first, (1000, 1))
        for member in members:
            mutate(breeder, member)
        assert (members != first).sum() / 1000 == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize("seed", range(5))
def test_local_search_takes_each_neighbour_that_is_not_dominated(problem, seed):
    breeder = breeder_of(problem, Breeding(moves="every-gene"), seed)
    rng, weights = np.random.Generator(np.random.SFC64(seed)), np.full(10, 0.1)
    member = weights.copy()
    walk(breeder, member, np.zeros(10), 20)
    for _ in range(20):
        neighbour = weights + rng.random(10)
        neighbour /= neighbour.sum()
        (risk, reward, _), (new_risk, new_reward, _) = map(problem.score, (weights, neighbour))
        weights = neighbour if new_risk < risk or new_reward > reward else weights
    assert_allclose(member, weights)


def test_directions_association_and_normalisation():
    directions = reference_directions(12)
    theirs = get_reference_directions("das-dennis", 2, n_partitions=12)
    assert_allclose(directions / directions.sum(axis=1, keepdims=True), theirs, atol=1e-12)
    points = np.random.default_rng(0).random((50, 2))
    for point in points:
        distances = np.linalg.norm(point - (directions @ point)[:, None] * directions, axis=1)
        assert_allclose(
            nearest_direction(*point, directions), [distances.argmin(), distances.min()]
        )
    front = np.array([[0, 1], [0.2, 0.3], [1, 0]])
    assert_allclose(normalised(front * [1e-3, 50] - 7, np.zeros(3, dtype=int), 0), front)


def test_niching_keeps_the_nearest_point_of_each_empty_niche():
    shares = np.array([0, 0.01, 0.02, 0.03, 0.45, 0.51, 0.98, 1])
    survivors, rng = np.zeros(3, dtype=np.int64), np.random.default_rng(0)
    select_by_niche(np.column_stack([shares, 1 - shares]), reference_directions(2), rng, survivors)
    assert sorted(survivors) == [0, 5, 7]


@callback(MEASURE)
def zdt1(held, genes, inputs):
    total = 0.0
    for gene in range(1, len(genes)):
        total += genes[gene]
    g = 1 + 9 * total / (len(genes) - 1)
    return genes[0], -g * (1 - math.sqrt(genes[0] / g)), 0.0


class Arithmetic(Crossover):
    def _do(self, problem, parents, **_):
        return 0.46 * parents + 0.54 * parents[::-1]


class OneGene(Mutation):
    def _do(self, problem, genes, random_state, **_):
        genes, count = genes.copy(), len(genes)
        genes[range(count), random_state.integers(problem.n_var, size=count)] = random_state.random(
            count
        )
        return genes


@BOTH
def test_the_hypervolume_of_pymoo_on_zdt1(market, name):
    problem = Problem(market.select(range(5)), Objective(Measure(zdt1)), encoding=AS_WEIGHTS)
    solve = configure(name, {"population": 24, "normalise": False})
    operators = {
        "crossover": Arithmetic(2, 2, prob=0.9),
        "mutation": OneGene(prob=0.7),
        "eliminate_duplicates": False,
    }
    directions = get_reference_directions("das-dennis", 2, n_partitions=23)
    rival = NSGA2(24, **operators) if name == "nsga2" else NSGA3(directions, 24, **operators)
    ours = [solve(problem, budget=2400, seed=seed).points for seed in range(40)]
    theirs = [
        minimize(get_problem("zdt1", n_var=5), rival, ("n_eval", 2400), seed=seed).pop.get("F")
        for seed in range(10)
    ]
    ours, theirs = (
        [moocore.hypervolume(it, ref=[1.1, 1.1]) for it in runs] for runs in (ours, theirs)
    )
    print(np.mean(ours), np.std(ours), np.mean(theirs), np.std(theirs))
    assert abs(np.mean(ours) - np.mean(theirs)) < np.std(theirs, ddof=1)
