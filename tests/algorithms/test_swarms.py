"""What HMOPSO and NS-MOPSO promise as wholes."""

from copy import deepcopy

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from evofolio.algorithms import hmopso
from evofolio.algorithms.core.evaluator import evaluator_of
from evofolio.algorithms.core.registry import configure
from evofolio.algorithms.operators.swarm import new_swarm
from evofolio.algorithms.operators.swarm_loop import run_swarm
from evofolio.algorithms.operators.swarm_scores import score_exactly, score_variances, scorer_of
from evofolio.data.simulate import factor_market
from evofolio.errors import SettingError
from evofolio.evaluation.fronts import hypervolume_ratio, non_dominated
from evofolio.exact.parity_front import parity_front
from evofolio.model.constraints import Constraints
from evofolio.model.measures.cvar import CONDITIONAL_VALUE_AT_RISK
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem

MARKET = factor_market("sim-test", 14, 200, 52, seed=3)
PROBLEM = Problem(MARKET, Objective(VARIANCE), Constraints(0.01, 1.0, 4))
RULES = [
    {"parity": parity, "rescore": rescore}
    for parity in ("none", "domination", "tolerance", "penalty", "penalty-alone")
    for rescore in (True, False)
] + [{"parity": "domination", "archive": "pareto"}]
SOLVERS = [("ns-mopso", {}), *(("hmopso", rule) for rule in RULES)]


def largest_gaps(weights, held):
    contributions = weights * (weights @ MARKET.covariance)
    share = contributions.sum(axis=1, keepdims=True) / held
    return np.abs(contributions - (weights > 0) * share).max(axis=1)


@pytest.mark.parametrize(("name", "parameters"), SOLVERS)
def test_every_portfolio_is_feasible_and_scores_what_it_says(name, parameters):
    rng = np.random.default_rng(0)
    limits = [Constraints(0.001, 1, 1), Constraints(0.001, 1, 14), Constraints(0.25, 0.25, 4)]
    for held in rng.integers(2, 14, 6):
        limits.append(Constraints(rng.uniform(0.01, 1) / held, rng.uniform(1 / held, 1), int(held)))
    for size, constraints in zip([30, 1, 2] + [25] * 6, limits, strict=True):
        solve = configure(name, parameters | {"population": size})
        front = solve(Problem(MARKET, Objective(VARIANCE), constraints), budget=1510, seed=1)
        weights, held = front.weights, front.weights[front.weights != 0]
        assert 1 <= len(front) <= size
        assert 1510 - size < front.evaluations <= 1510
        assert (np.count_nonzero(weights, axis=1) == constraints.cardinality).all()
        assert constraints.floor - 1e-12 <= held.min() <= held.max() <= constraints.cap + 1e-12
        assert_allclose(weights.sum(axis=1), 1)
        assert_allclose(front.risk, np.diag(weights @ MARKET.covariance @ weights.T))
        assert_allclose(front.reward, weights @ MARKET.mean)
        assert (np.diff(front.risk) >= 0).all()


@pytest.mark.parametrize("tolerance", [0.0, 1e-5, 1e-4])
@pytest.mark.parametrize("rule", RULES)
def test_no_member_beats_another_under_its_own_rule(rule, tolerance):
    parameters = hmopso.Parameters(population=40, tolerance=tolerance, **rule)
    front, standings = run_swarm(PROBLEM, parameters, hmopso.design(parameters), 4000, seed=2)
    assert np.ptp(standings[:, 0]) == 0
    assert non_dominated(standings[:, 1:]).all()
    if not rule["parity"].startswith("penalty"):
        assert_allclose(standings[:, 1:], front.points, rtol=1e-5, atol=1e-8)  # singles, doubles


@pytest.mark.parametrize("rescore", [True, False])
def test_a_pareto_archive_keeps_violators_though_the_constraint_still_steers(rescore):
    def front(parity, archive):
        parameters = {"parity": parity, "archive": archive, "rescore": rescore, "population": 40}
        return configure("hmopso", parameters)(PROBLEM, budget=4000, seed=2)

    bound, plain = front("domination", "constrained"), front("domination", "pareto")
    assert largest_gaps(bound.weights, 4).max() <= 5e-5 < largest_gaps(plain.weights, 4).max()
    assert non_dominated(plain.points).all()
    assert not np.array_equal(plain.points, front("none", "pareto").points)


@pytest.mark.parametrize(("name", "parameters"), SOLVERS)
def test_the_seed_decides_the_front(name, parameters):
    solve = configure(name, parameters | {"population": 30})
    first, again, other = (solve(PROBLEM, budget=900, seed=seed) for seed in (1, 1, 2))
    assert_array_equal(first.weights, again.weights)
    assert first.risk.tolist() != other.risk.tolist()


@pytest.mark.parametrize("measure", [VARIANCE, CONDITIONAL_VALUE_AT_RISK])
@pytest.mark.parametrize("parity", ["none", "domination", "tolerance", "penalty"])
def test_parity_is_kept_under_any_risk_measure_if_asked_for(measure, parity):
    problem = Problem(MARKET, Objective(measure), PROBLEM.constraints)
    front = configure("hmopso", {"parity": parity})(problem, budget=20_000, seed=1)
    assert (largest_gaps(front.weights, 4).max() <= 5e-5) == (parity != "none")
    assert_allclose(front.risk, [problem.score(weights)[0] for weights in front.weights])


def test_parity_is_judged_by_the_contributions_where_all_of_many_assets_are_held():
    market = factor_market("sim-test", 40, 200, 52, seed=3)
    parameters = hmopso.Parameters(parity="domination", tolerance=1e-4)
    problem = Problem(market, Objective(VARIANCE), Constraints(0.01))
    front, standings = run_swarm(problem, parameters, hmopso.design(parameters), 2000, 1)
    contributions = front.weights * (front.weights @ market.covariance)
    assert np.abs(contributions - front.risk[:, None] / 40).max() <= 1e-4
    assert not standings[:, 0].any()


@pytest.mark.parametrize(("assets", "held"), [(14, 1), (14, 4), (37, 30), (37, 37)])
def test_sixteen_scores_at_once_are_those_of_one_at_a_time(assets, held):
    market = factor_market("sim-test", assets, 200, 52, seed=3)
    problem = Problem(market, Objective(VARIANCE), Constraints(0.001, 1.0, held))
    evaluator, swarm = evaluator_of(problem, 1), new_swarm(21, assets, held, has_gaps=True)
    swarm.genes[:] = evaluator.rng.random(swarm.genes.shape)
    design, parameters = hmopso.design(hmopso.Parameters()), hmopso.Parameters()
    design.place(swarm, parameters.motion(0.5), evaluator.limits, evaluator.rng)
    scorer = scorer_of(problem, evaluator, 21, 1e-6)
    score_variances(swarm, scorer, market.mean)
    quick = deepcopy(swarm)
    score_exactly(evaluator, swarm, scorer, 21)
    assert_allclose(quick.points, swarm.points, rtol=1e-5, atol=1e-9)
    assert_allclose(quick.excesses, swarm.excesses, atol=1e-9)
    assert_array_equal(quick.violates, swarm.violates)
    assert swarm.violates.any() == (held > 1)


def test_without_a_floor_a_weight_of_zero_stays_zero():
    front = configure("hmopso")(Problem(MARKET, Objective(VARIANCE)), budget=20_000, seed=1)
    assert (front.weights == 0).any()
    assert not ((front.weights > 0) & (front.weights < 1e-8)).any()


def test_the_parity_swarm_nears_the_enumerated_front():
    solve = configure("hmopso", {"parity": "domination", "tolerance": 2e-5})
    exact = parity_front(MARKET, PROBLEM.constraints)
    found = solve(PROBLEM, budget=200_000, seed=1)
    assert hypervolume_ratio(found.points, exact.points) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("name", ["hmopso", "ns-mopso"])
def test_each_swarm_beats_as_many_random_portfolios(name):
    market = factor_market("sim-wide", 40, 200, 52, seed=1)
    problem = Problem(market, Objective(VARIANCE), Constraints(0.01, 1.0, 5))
    searched = configure(name)(problem, budget=40_000, seed=1)
    blind = configure(name, {"population": 40_000})(problem, budget=40_000, seed=1)
    assert non_dominated(searched.points).all()
    assert hypervolume_ratio(searched.points, blind.points) > 1


def test_wrong_parameters_are_refused():
    with pytest.raises(SettingError, match="cannot place 200 particles"):
        configure("hmopso")(PROBLEM, budget=199, seed=1)
    with pytest.raises(SettingError, match=r"least_speed 0.6 is above most_speed 0.5"):
        configure("ns-mopso", {"least_speed": 0.6})
    with pytest.raises(SettingError, match="parity: must be 'none'"):
        configure("hmopso", {"parity": "cdp"})
