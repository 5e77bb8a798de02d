"""The small programmes on random polytopes, as plain Python, against SciPy's HiGHS."""

import numpy as np
import pytest
from scipy.optimize import linprog

from evofolio.numerics.active_set import minimise_quadratic
from evofolio.numerics.diagonal import spare_diagonal
from evofolio.numerics.feasible_start import make_feasible
from evofolio.numerics.polytope import Polytope
from evofolio.numerics.simplex import minimise_hinges
from evofolio.numerics.vertices import vertices

SIZE = 6


def random_polytope(rng):
    """A budget, a dense row and two groups. About a third are empty."""
    rows = np.vstack([np.ones(SIZE), rng.normal(size=SIZE), rng.integers(0, 2, (2, SIZE))])
    lower = np.append(rng.choice([0, 0.05, -0.2], SIZE), [1, rng.normal(0, 0.4), 0.3, -np.inf])
    upper = np.append(rng.choice([0.3, 1], SIZE), [1, np.inf, 0.3 + rng.choice([0, 0.3]), 0.6])
    return Polytope(rows, lower, upper)


def least(cost, polytope):
    """None if the polytope is empty."""
    equations = np.hstack([polytope.rows, -np.eye(4)])
    bounds = np.column_stack([polytope.lower, polytope.upper])
    return linprog(
        np.append(cost, np.zeros(4)), A_eq=equations, b_eq=np.zeros(4), bounds=bounds
    ).fun


def least_on_the_box(gradient, duals, polytope):
    rates = np.append(gradient - duals @ polytope.rows, duals)
    rates[np.abs(rates) < 1e-12] = 0
    return rates[rates != 0] @ np.where(rates > 0, polytope.lower, polytope.upper)[rates != 0]


def feasible_cases(count):
    for seed in range(count):
        rng, duals = np.random.default_rng(seed), np.zeros(4)
        polytope, point = random_polytope(rng), rng.normal(size=SIZE)
        if make_feasible(polytope, point, duals) == 0:
            yield rng, polytope, point, duals


def assert_inside(polytope, point):
    values = np.append(point, polytope.rows @ point)
    assert ((polytope.lower - 1e-10 <= values) & (values <= polytope.upper + 1e-10)).all()


def test_a_feasible_point_is_found_or_proved_not_to_exist():
    empty = 0
    for seed in range(100):
        rng, duals = np.random.default_rng(seed), np.zeros(4)
        polytope, point = random_polytope(rng), rng.normal(size=SIZE)
        if make_feasible(polytope, point, duals) == 0:
            assert_inside(polytope, point)
        else:
            empty += 1
            assert least(np.zeros(SIZE), polytope) is None
            assert least_on_the_box(np.zeros(SIZE), duals, polytope) > 0
    assert 5 < empty < 70


def test_no_point_lies_below_the_quadratic_optimum_s_tangent_and_the_duals_say_so():
    for rng, polytope, point, duals in feasible_cases(60):
        root, cost = rng.normal(size=(rng.integers(0, 9), SIZE)), rng.normal(size=SIZE)
        minimise_quadratic(root.T @ root, cost, polytope, point, duals)
        gradient = 2 * root.T @ root @ point + cost
        assert_inside(polytope, point)
        bounds = [least(gradient, polytope), least_on_the_box(gradient, duals, polytope)]
        assert bounds == pytest.approx([gradient @ point] * 2, abs=1e-8)


def test_the_hinges_duals_prove_their_optimum():
    for rng, polytope, point, duals in feasible_cases(40):
        hinges, penalty, shares = rng.normal(size=(SIZE + 1, 12)), np.full(12, 0.3), np.empty(12)
        cost = np.append(rng.normal(size=SIZE), 0.0)
        minimise_hinges(hinges, penalty, cost, polytope, point, duals, shares)
        value = cost[:-1] @ point + penalty @ np.maximum(-point @ hinges[:-1], 0)
        assert_inside(polytope, point)
        assert ((shares >= 0) & (shares <= penalty)).all()
        assert least(cost[:-1] - hinges[:-1] @ shares, polytope) == pytest.approx(value, abs=1e-8)


def test_every_linear_optimum_is_among_the_vertices():
    for rng, polytope, _, _ in feasible_cases(20):
        cost = rng.normal(size=SIZE)
        assert (vertices(polytope) @ cost).min() == pytest.approx(least(cost, polytope), abs=1e-9)


def test_the_spare_diagonal_is_most_of_a_factor_model_s_own_variance():
    rng = np.random.default_rng(0)
    loadings, own = rng.normal(size=(30, 2)), 10 ** rng.uniform(-3, 0, 30)
    covariance = loadings @ loadings.T + np.diag(own)
    diagonal = spare_diagonal(covariance, np.ones(30))
    assert np.linalg.eigvalsh(covariance - np.diag(diagonal))[0] > 0
    assert (diagonal > 0.8 * own).all()
    assert not spare_diagonal(loadings @ loadings.T, np.ones(30)).any()
