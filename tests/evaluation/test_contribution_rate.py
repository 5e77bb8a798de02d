import numpy as np
from numpy.testing import assert_allclose
from pymoo.indicators.hv import HV
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from evofolio.evaluation.contribution_rate import contribution_rates


def equation_39(points, r):
    x, y = points[points[:, 0].argsort()].T
    return np.diff(np.append(x, 1)) @ (1 - y) + r * (1 - x[0]) + r * (1 - y[-1]) + r**2


def test_rates_agree_with_pymoo_and_with_the_paper_s_formula():
    rng = np.random.default_rng(0)
    x = rng.random(60)
    points = np.column_stack([1e-3 * x, 5 - np.sqrt(x) + rng.uniform(0, 0.05, 60)])
    first = NonDominatedSorting().do(points)[0]
    unit = (points[first] - points[first].min(axis=0)) / np.ptp(points[first], axis=0)
    rates = contribution_rates(np.split(points, 3), 0.05)
    for area in HV(ref_point=[1.05, 1.05]), lambda part: equation_39(part, 0.05):
        assert_allclose(rates, [area(unit[first // 20 == i]) / area(unit) for i in range(3)])


def test_a_dominated_front_gets_nothing_and_equal_fronts_everything():
    front = np.array([[0.0, 1.0], [1.0, 0.0]])
    assert contribution_rates([front, front + 1e-9, front], 0.01) == [1, 0, 1]
    assert contribution_rates([front[:1], front[:1] + 1], 0.01) == [1, 0]
