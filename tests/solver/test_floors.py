"""Floors that nearly fill the budget, as in Frangioni and Gentile's instances."""

import math
from dataclasses import replace

import numpy as np
import pytest

from evofolio.data.market import Market
from evofolio.data.simulate import factor_market
from evofolio.exact.branch_and_bound import BranchAndBound
from evofolio.exact.enumeration import enumerate_sets
from evofolio.exact.instance import Instance
from evofolio.exact.limit import NOTHING, ProofLimit
from evofolio.model.constraints import Constraints, LinearConstraint, Target
from evofolio.model.measures.cvar import CONDITIONAL_VALUE_AT_RISK
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Goal, Objective
from evofolio.model.problem import Problem
from evofolio.solver.solve import solve


def crowded(seed, assets, floor):
    rng = np.random.default_rng(seed)
    shared = np.triu(rng.integers(1, 11, (assets, assets)), 1)
    covariance = shared + shared.T + np.diag(rng.uniform(10 * assets, 20 * assets, assets))
    mean, names = rng.uniform(0.002, 0.01, assets), tuple(map(str, range(assets)))
    floors, caps = floor * rng.uniform(0.75, 1.25, assets), rng.uniform(0.375, 0.6, assets)
    limits = Constraints(floors, caps, or_fewer=True, target=Target(rng.uniform(0.004, 0.007)))
    return Problem(
        Market.from_moments("sim", names, mean, covariance, 1), Objective(VARIANCE), limits
    )


@pytest.mark.parametrize("seed", range(48))
def test_the_bound_that_knows_the_floors_agrees_with_trying_every_set(seed):
    problem, rng = crowded(seed, 12, 0.2), np.random.default_rng(seed)
    if seed % 2:
        market = factor_market("sim", 12, 60, 52, seed=seed)
        problem = replace(problem, market=market).with_constraints(
            target=Target(market.mean.mean())
        )
    if seed % 3 == 0:
        problem = problem.with_objective(goal=Goal.TRADE_OFF, risk_aversion=rng.uniform(0, 1))
    extras = [
        {},
        {"cardinality": 3},
        {"cardinality": 4, "or_fewer": False},
        {"excluded_pairs": ((0, 1), (2, 3), (1, 5))},
        {"rows": (LinearConstraint("a group", np.arange(12) < 4, 0.3, 0.5),)},
        {"floor": np.where(np.arange(12) < 3, 0.0, 0.22), "cardinality": 4},
    ]
    instance = Instance.of(problem.with_constraints(**extras[seed // 2 % 6]))
    least = enumerate_sets(instance, NOTHING, ProofLimit()).cost
    tree = BranchAndBound(instance)
    tree.use_diagonal()
    assert tree.knows_floors
    for nodes in 2, 5, 20:
        assert tree.run(ProofLimit(nodes=nodes)).bound <= least + 1e-9 * abs(least)
    proof = tree.run(ProofLimit())
    assert [proof.cost, proof.bound] == pytest.approx([least] * 2, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_the_default_answer_on_200_assets_is_proved(seed):
    assert solve(crowded(seed, 200, 0.1)).optimal


def test_under_any_risk_the_search_reaches_the_sizes_that_only_low_floors_allow():
    returns = np.random.default_rng(0).normal(0, 0.02, (400, 30))
    market = replace(factor_market("sim", 30, 400, 52, seed=1), returns=returns)
    floors = np.where(np.arange(30) < 6, 0.165, 0.2)  # six assets fit only if they are the first
    problem = Problem(
        market, Objective(CONDITIONAL_VALUE_AT_RISK), Constraints(floors, or_fewer=True)
    )
    six = solve(problem.with_constraints(cardinality=6, or_fewer=False)).cost
    assert math.isfinite(six)
    assert solve(problem).cost <= six * (1 + 1e-9)
