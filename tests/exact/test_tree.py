"""The tree's shortcuts, its limits and its safety, on problems that take hundreds of nodes."""

import math
from dataclasses import replace

import numpy as np
import pytest

from evofolio.compiled import callback
from evofolio.data.simulate import factor_market
from evofolio.exact import branch_and_bound
from evofolio.exact.certificate import certify
from evofolio.exact.enumeration import enumerate_sets
from evofolio.exact.instance import Instance
from evofolio.exact.limit import NOTHING, ProofLimit
from evofolio.model.constraints import Constraints
from evofolio.model.feasibility import checked
from evofolio.model.measure import SUBPROBLEM
from evofolio.model.measures.variance import VARIANCE, VOLATILITY
from evofolio.model.objective import Goal, Objective
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution

OBJECTIVES = [
    Objective(VARIANCE),
    Objective(VARIANCE, Goal.TRADE_OFF, 0.99),
    Objective(VOLATILITY, Goal.BEST_RATIO),
]


def alike(periods, spread=0.0, objective=OBJECTIVES[0]):
    """Four of 24 assets that are nearly independent, so the relaxation holds most of them."""
    rng = np.random.default_rng(periods)
    returns = rng.normal(0.004, 0.02, (periods, 24)) * 10 ** rng.uniform(-spread, 0, 24)
    market = replace(factor_market("sim", 24, periods, 52, seed=1), returns=returns)
    return Problem(market, objective, Constraints(0.05, 0.6, 4, ((0, 1), (2, 3))))


def of_every_set(problem):
    return enumerate_sets(Instance.of(problem), NOTHING, ProofLimit()).cost


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(("periods", "spread"), [(18, 0), (30, 0), (200, 0), (60, 2)])
def test_it_agrees_with_trying_every_set(periods, spread, objective):
    problem = alike(periods, spread, objective)
    proof, least = certify(problem, None, math.inf), of_every_set(problem)
    assert proof.optimal
    assert [proof.cost, proof.bound] == pytest.approx([least] * 2, rel=1e-6)
    for nodes in 1, 70, 200:
        early = certify(problem, proof.weights, math.inf, nodes).bound
        assert early is None or early <= least + 1e-9 * abs(least)


def test_the_perspective_bound_saves_nodes(monkeypatch):
    with_bound = certify(alike(200), None, math.inf).evaluations
    monkeypatch.setattr(branch_and_bound, "spare_diagonal", lambda *_: np.zeros(24))
    assert certify(alike(200), None, math.inf).evaluations > 2 * with_bound


def test_a_full_store_changes_nothing_but_the_order(monkeypatch):
    monkeypatch.setattr(branch_and_bound, "_MOST_OPEN", 2)
    assert certify(alike(18), None, math.inf).cost == pytest.approx(of_every_set(alike(18)))


@callback(SUBPROBLEM)
def _stalls(subproblem, inputs):
    """It never leaves its start, and its duals are noise. Only its gradient is true."""
    variance = 0.0
    for asset in range(len(subproblem.gradient)):
        subproblem.gradient[asset] = 0.0
        for slot in range(len(subproblem.assets)):
            shared = inputs.covariance[asset, subproblem.assets[slot]]
            subproblem.gradient[asset] += 2 * shared * subproblem.point[slot]
    for slot in range(len(subproblem.assets)):
        variance += subproblem.point[slot] * subproblem.gradient[subproblem.assets[slot]] / 2
    subproblem.duals.fill(1e-4)
    return variance, variance


def test_a_subproblem_that_does_not_converge_proves_nothing_false():
    problem = alike(30)
    found = certify(problem.with_objective(measure=replace(VARIANCE, subproblem=_stalls)), None, 60)
    assert found.bound <= of_every_set(problem) < found.cost
    assert not found.optimal


def test_a_bound_that_the_portfolio_beats_is_not_reported():
    problem = alike(30)
    best = certify(problem, None, math.inf)
    found = checked(problem, Solution(best.weights, best.cost, 1.01 * best.cost), "a test")
    assert (found.bound, found.optimal) == (None, False)


def test_a_long_proof_tells_its_gap_and_lets_ctrl_c_through():
    market, gaps = factor_market("sim", 400, 150, 52, seed=1), []
    market = replace(market, returns=np.random.default_rng(0).normal(0, 0.02, (150, 400)))

    def watch(gap):
        gaps.append(gap)
        if len(gaps) == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        certify(
            Problem(market, Objective(VARIANCE), Constraints(0.01, 1, 10)), None, 60, None, watch
        )
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[-1] > 0
