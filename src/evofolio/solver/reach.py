"""Which returns the constraints allow, risk parity aside."""

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.errors import InfeasibleError, SolverError
from evofolio.model.constraints import ANY_RETURN, Constraints, Target
from evofolio.model.exclusions import holds_pair
from evofolio.solver.instance import Instance
from evofolio.solver.settle import return_miss

_SLACK = 1e-12  # of the largest |mean|
_MOST_NODES = 2000


def extreme(instance: Instance, sign: int) -> Floats:
    """The (n,) weights of the highest return, or with a `sign` of −1 the lowest."""
    assets = np.arange(instance.market.size)
    weights = _top_heavy(instance, assets[::sign][: instance.rules.fewest])
    if holds_pair(weights, instance.constraints.excluded_pairs):
        return _top_heavy(instance, _mixed_integer(instance, sign, ANY_RETURN)[::sign])
    return weights


def check_target(instance: Instance) -> None:
    """Raise, with the range of returns, if the target lies outside it."""
    least, most = target = instance.constraints.target
    if target == ANY_RETURN:
        return
    if not least <= most:
        raise InfeasibleError(f"No return is at least {least:g} and at most {most:g}. Change one.")
    lowest, highest = (extreme(instance, sign) @ instance.market.mean for sign in (-1, 1))
    slack = _SLACK * instance.rules.return_unit
    if least > highest + slack or most < lowest - slack:
        raise InfeasibleError(
            f"A mean return of {describe(target)} a period is out of reach: under these "
            f"constraints it runs from {lowest:.6g} to {highest:.6g}. "
            "Choose a target in that range, or loosen the constraints."
        )


def feasible_set(instance: Instance) -> Indices:
    """Assets that can meet a target which `check_target` has passed, if any can."""
    for sign in 1, -1:
        weights = extreme(instance, sign)
        if meets_target(instance, float(weights @ instance.market.mean)):
            return np.flatnonzero(weights)
    return _mixed_integer(instance, 0, instance.constraints.target)


def meets_target(instance: Instance, reward: float) -> bool:
    return return_miss(reward, instance.rules) <= _SLACK


def describe(target: Target) -> str:
    least, most = target
    if least == most:
        return f"exactly {least:.6g}"
    limits = [f"at least {least:.6g}"] * bool(least > -np.inf)
    return " and ".join(limits + [f"at most {most:.6g}"] * bool(most < np.inf))


def _top_heavy(instance: Instance, held: Indices) -> Floats:
    weights, (floor, cap, *_) = np.zeros(instance.market.size), instance.rules.limits
    weights[held] = Constraints(floor, cap).steepest_stakes(len(held))
    return weights


def _mixed_integer(instance: Instance, sign: int, target: Target) -> Indices:
    """The held assets of the highest `sign` × return within the target, by HiGHS."""
    from scipy import sparse  # slow to import, and rarely needed
    from scipy.optimize import LinearConstraint, milp

    rules, size = instance.rules, instance.market.size
    scale = 1e3 / rules.return_unit  # so that HiGHS's absolute tolerances are tight
    mean, ones, zeros = instance.market.mean * scale, np.ones(size), np.zeros(size)
    each = sparse.eye_array(size, format="csr")
    both = each[rules.pairs[:, 0]] + each[rules.pairs[:, 1]]
    rows = [
        LinearConstraint(np.append(ones, zeros), 1, 1),
        LinearConstraint(np.append(zeros, ones), rules.fewest, rules.most),
        LinearConstraint(np.append(mean, zeros), target.least * scale, target.most * scale),
        LinearConstraint(sparse.hstack([each, -rules.limits.cap * each]), ub=0),
        LinearConstraint(sparse.hstack([each, -rules.limits.floor * each]), lb=0),
        LinearConstraint(sparse.hstack([0 * both, both]), ub=1),
    ]
    found = milp(
        np.append(-sign * mean, zeros),
        constraints=rows,
        integrality=np.append(zeros, ones),
        bounds=(0, 1),
        options={"mip_rel_gap": 0, "node_limit": _MOST_NODES},
    )
    if found.x is not None:
        return np.flatnonzero(found.x[size:] > 0.5)
    if found.status == 2:
        raise InfeasibleError(
            f"No allowed set of assets has a mean return of {describe(target)} a period, though "
            "some have more and some less. Ask for a least return, or widen the floor and the cap."
        )
    raise SolverError(
        "No set of assets was found that meets these constraints. Where the floor and the cap "
        "leave the weights little room, ask for a least return and not an exact one."
    )
