"""Branch and bound, frontiers and enumeration, against brute force and SCIP."""

from contextlib import suppress
from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pyscipopt import Model, quicksum

from evofolio.data.simulate import factor_market
from evofolio.errors import InfeasibleError, SolverError
from evofolio.evaluation.fronts import non_dominated
from evofolio.exact.certificate import certify
from evofolio.exact.equal_weights import efficient_sets
from evofolio.exact.frontier import prove_frontier
from evofolio.exact.qp import least_variance
from evofolio.model.constraints import ANY_RETURN, Constraints, Target
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem
from evofolio.solver.frontier import frontier

PAIRS = ((0, 1), (1, 2), (3, 7), (4, 8))


def feasible_sets(assets, constraints):
    for held in combinations(range(assets), constraints.cardinality):
        if not any(set(pair) <= set(held) for pair in constraints.excluded_pairs):
            yield np.isin(np.arange(assets), held)


def of_every_set(market, constraints, target):
    found = []
    for held in feasible_sets(market.size, constraints):
        with suppress(InfeasibleError):
            found.append(
                least_variance(market, target, constraints.floor * held, constraints.cap * held)
            )
    return found


def branch_and_bound(market, constraints, target=ANY_RETURN, nodes=None, incumbent=None):
    problem = Problem(market, Objective(VARIANCE), constraints).with_constraints(target=target)
    return certify(problem, incumbent and incumbent.weights, np.inf, nodes)


def brute_force(market, constraints, target):
    return min((it.cost for it in of_every_set(market, constraints, target)), default=np.inf)


def assert_feasible(solution, market, constraints, target):
    weights = solution.weights
    held = weights[weights != 0]
    assert len(held) == constraints.cardinality or constraints.floor == 0
    assert len(held) <= constraints.cardinality
    assert constraints.floor <= held.min() <= held.max() <= constraints.cap
    assert not any(weights[i] and weights[j] for i, j in constraints.excluded_pairs)
    assert target.least - 1e-12 <= weights @ market.mean <= target.most + 1e-12
    assert_allclose([weights.sum(), weights @ market.covariance @ weights], [1, solution.cost])


@pytest.mark.parametrize("seed", range(20))
def test_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    market = factor_market("sim", 10, rng.choice([8, 100]), 52, seed)
    floor, cap = rng.choice([0, 0.05, 0.2]), rng.choice([0.45, 1])
    constraints = Constraints(floor, cap, int(rng.integers(3, 5)), PAIRS[: rng.integers(5)])
    level = np.quantile(market.mean, rng.uniform(0.2, 0.9))
    target = [Target(), Target(level), Target(level, level)][seed % 3]
    optimum = brute_force(market, constraints, target)
    if optimum == np.inf:
        with pytest.raises(InfeasibleError, match="A mean return of"):
            branch_and_bound(market, constraints, target)
        return
    guess = of_every_set(market, constraints, target)[0]
    for incumbent in None, guess:
        found = branch_and_bound(market, constraints, target, incumbent=incumbent)
        assert_feasible(found, market, constraints, target)
        assert_allclose([found.cost, found.bound], optimum, rtol=1e-6)
    early = branch_and_bound(market, constraints, target, 3, guess)
    assert early.evaluations <= 3
    assert early.bound <= optimum * (1 + 1e-9)


def test_too_few_nodes_are_not_called_infeasible(market):
    with pytest.raises(SolverError, match="nor is it proved"):
        branch_and_bound(market, Constraints(cardinality=2), nodes=1)


@pytest.mark.parametrize("floor", [0, 0.01])
def test_against_scip_on_hangseng(cleaned, floor):
    market, level = cleaned("hangseng")[0], 0.003
    constraints = Constraints(floor, 1, 10, ((15, 16), (16, 17), (15, 17)))
    model, assets = Model(), range(market.size)
    model.hideOutput()
    weights, held = [model.addVar(ub=1) for _ in assets], [model.addVar(vtype="B") for _ in assets]
    for weight, chosen in zip(weights, held, strict=True):
        model.addConss([weight <= chosen, weight >= floor * chosen])
    model.addConss([held[i] + held[j] <= 1 for i, j in constraints.excluded_pairs])
    model.addConss([quicksum(weights) == 1, quicksum(held) == 10])
    model.addCons(quicksum(1e3 * market.mean[i] * weights[i] for i in assets) >= 1e3 * level)
    risk, scaled = model.addVar(obj=1), 1e4 * market.covariance
    model.addCons(
        quicksum(scaled[i, j] * weights[i] * weights[j] for i in assets for j in assets) <= risk
    )
    model.optimize()
    assert model.getStatus() == "optimal"
    ours = branch_and_bound(market, constraints, Target(level))
    assert_allclose([ours.cost, ours.bound], model.getObjVal() / 1e4, rtol=1e-5)


@pytest.mark.parametrize("constraints", [Constraints(0, 1, 3, PAIRS), Constraints(0.1, 0.5, 4)])
def test_a_frontier_says_what_it_has_proved(market, constraints):
    front = frontier(Problem(market, Objective(VARIANCE), constraints), 7)
    proved, rough = (prove_frontier(market, constraints, front, nodes) for nodes in (5000, 1))
    for point in proved + rough:
        optimum = brute_force(market, constraints, Target(point.target))
        assert_feasible(point.solution, market, constraints, Target(point.target))
        assert point.solution.bound <= optimum * (1 + 1e-9)
        assert point.proof == "best known" or point.solution.cost == pytest.approx(optimum)
    assert {point.proof for point in proved} - {"qp"} == {"branch and bound"}
    assert {point.proof for point in rough} - {"qp"} == {"best known"}
    assert brute_force(market, constraints, Target(proved[-1].target * 1.0001)) == np.inf


@pytest.mark.parametrize("count", [1, 4, 7])
def test_enumeration_against_brute_force(market, count):
    constraints = Constraints(cardinality=count, excluded_pairs=PAIRS)
    weights = np.array(list(feasible_sets(market.size, constraints))) / count
    risks = np.einsum("mi,ij,mj->m", weights, market.covariance, weights)
    kept = non_dominated(np.column_stack([risks, -weights @ market.mean]))
    front = efficient_sets(market, constraints)
    assert front.evaluations == len(weights)
    assert_array_equal(front.weights, weights[kept][risks[kept].argsort()])
    assert_allclose(front.risk, np.sort(risks[kept]))
    assert_allclose(front.reward, front.weights @ market.mean)
