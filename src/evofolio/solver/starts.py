"""Where a search starts."""

from dataclasses import replace

import numpy as np

from evofolio.model.exclusions import compatible
from evofolio.model.moment_measures import VARIANCE, VOLATILITY
from evofolio.model.objective import Goal
from evofolio.solver.instance import Instance
from evofolio.solver.reach import extreme
from evofolio.solver.relaxation import Relaxed, relax
from evofolio.solver.task import Holding


def rounded(instance: Instance, relaxed: Relaxed) -> Holding:
    """The relaxation's heaviest assets, then those that it wants most."""
    rules, weights = instance.rules, instance.spread(relaxed.holding)
    heavy = int(np.count_nonzero(weights > rules.limits.floor / 2))
    size, preferred = (
        min(max(heavy, rules.fewest), rules.most),
        np.lexsort((relaxed.slope, -weights)),
    )
    held = compatible(preferred, instance.constraints.excluded_pairs, size)
    if len(held) < rules.fewest:
        held = np.flatnonzero(extreme(instance, 1))
    return instance.start(held, weights)._replace(tilt=relaxed.holding.tilt)


def for_parity(instance: Instance) -> Holding:
    """Equal weights on the assets that mean and variance favour."""
    guide = replace(instance.objective, measure=VARIANCE, goal=Goal.LEAST_RISK)
    if instance.objective.goal == Goal.BEST_RATIO and not cannot_gain(instance):
        guide = replace(guide, measure=VOLATILITY, goal=Goal.BEST_RATIO)
    return instance.start(rounded(instance, relax(replace(instance, objective=guide))).held)


def stand_in(instance: Instance) -> Instance:
    """The nearest convex instance."""
    objective = instance.objective
    goal = Goal.LEAST_RISK if cannot_gain(instance) else objective.goal
    measure = instance.method.stand_in or objective.measure
    return replace(instance, objective=replace(objective, measure=measure, goal=goal))


def cannot_gain(instance: Instance) -> bool:
    """A ratio that must be negative is not convex: more risk makes it better."""
    if instance.objective.goal != Goal.BEST_RATIO:
        return False
    highest = float(extreme(instance, 1) @ instance.market.mean)
    return min(highest, instance.constraints.target.most) <= 0
