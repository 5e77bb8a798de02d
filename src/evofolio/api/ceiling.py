"""The most return under a ceiling on risk, from solves of the least risk at a required return.

The least risk f(t) at a return of at least t never falls as t rises, so the answer is the highest
t with f(t) within the ceiling. A bound on f(t) above the ceiling proves that no portfolio within
it earns t. Each solve over all assets proposes a set, and on one set f is convex and quick.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from evofolio.api.options import Options
from evofolio.api.solving import Watcher, find_best
from evofolio.api.timing import Deadline
from evofolio.arrays import Floats
from evofolio.errors import InfeasibleError, SolverError
from evofolio.model.constraints import Target
from evofolio.model.feasibility import checked
from evofolio.model.objective import Goal
from evofolio.model.problem import Problem
from evofolio.model.risks import risk_named
from evofolio.model.solution import TOLERANCE, Solution

_ROUNDING = 1e-9  # of the ceiling, so that a risk that was printed can be given back
_SEARCHED = 1e-3  # the share of the return to which a risk that is not convex is narrowed down
_GUESSES = 3
_BISECTIONS = 8  # for a bound, where the proof fails


def most_return(
    problem: Problem, options: Options, per_year: int | None, watcher: Watcher | None = None
) -> Solution:
    """`problem` has minus the return as its cost, and `options` has the ceiling, if any."""
    deadline, variance = Deadline(options), risk_named("variance")
    linear = problem.with_objective(measure=variance)
    if options.max_risk is None and options.max_volatility is None:
        return find_best(linear, options, watcher)
    of_risk = problem if options.max_volatility is None else linear
    safe, ceiling = of_risk.with_objective(goal=Goal.LEAST_RISK), options.ceiling(per_year)
    ascent = _Ascent(safe, ceiling + _ROUNDING * abs(ceiling), linear.least_cost, deadline)
    boldest = find_best(linear, deadline.search(0.2))
    if boldest.bound is None and options.certify:
        boldest = find_best(linear, deadline.proof(0.2))
    ascent.beyond, ascent.bound = (
        -boldest.cost,
        math.inf if boldest.bound is None else -boldest.bound,
    )
    if not ascent.offer(boldest.weights):
        safest = find_best(safe, deadline.search(0.3))
        if safest.cost > ascent.ceiling and options.certify and not safest.optimal:
            safest = find_best(safe, deadline.proof(0.5), watcher)
        if not ascent.offer(safest.weights):
            raise _too_low(safest, options, per_year)
        ascent.climb()
    if options.certify:
        ascent.prove(watcher)
    found = Solution(ascent.best, math.nan, -ascent.bound, method="branch and bound")
    found = checked(linear, found, "Our solver")
    if found.optimal:
        note = f"Proved optimal, within a relative gap of {TOLERANCE:g}." * options.certify
        return replace(found, note=note)
    note = "The time limit stopped the search under the ceiling. " * deadline.is_over
    if options.certify:
        return replace(found, note=f"{note}This portfolio is not proved to be the best.")
    return replace(found, bound=None, gap=None, method="none", note=note.strip())


@dataclass
class _Ascent:
    """A bracket on the most return. `safe` is the problem of the least risk."""

    safe: Problem
    ceiling: float
    least_step: float  # a return nearer to 0 counts as this in a gap
    deadline: Deadline
    best: Floats = field(default_factory=lambda: np.empty(0))
    reward: float = -math.inf  # of `best`
    beyond: float = math.inf  # the search found nothing within the ceiling that earns as much
    bound: float = math.inf  # and that there is nothing is proved from here on
    seen: list[tuple[float, float]] = field(default_factory=list)  # risks and returns

    def offer(self, weights: Floats) -> bool:
        """Keep the weights if they are the best so far. Tells if they are within the ceiling."""
        risk, reward, _ = self.safe.score(weights)
        self.seen.append((risk, reward))
        if risk <= self.ceiling and reward > self.reward:
            self.best, self.reward = weights, reward
        return risk <= self.ceiling

    def climb(self) -> None:
        """Guess a few times, and then try in turn just above the best, and halfway up."""
        is_convex = self.safe.objective.measure.is_convex
        for turn in count(1 - _GUESSES):
            step = self._step(TOLERANCE if is_convex else _SEARCHED)
            if self.beyond <= self.reward + step or self.deadline.is_over:
                return
            level = self._guess() if turn <= 0 else (self.reward + self.beyond) / 2
            if turn > 0 and turn % 2 and is_convex:  # which mostly ends it
                level = self.reward
            level = min(max(level, self.reward + step), self.beyond)
            self._probe(level, self.deadline.search(0.3), polish=turn >= 0)

    def prove(self, watcher: Watcher | None) -> None:
        """Prove that no portfolio earns just above the best, or else some higher return."""
        least = -math.inf
        while (
            least < self.reward < self.bound - self._step(TOLERANCE) and not self.deadline.is_over
        ):
            least = self.reward + self._step(TOLERANCE)
            self._probe(least, self.deadline.proof(0.5), watcher)
        for left in range(_BISECTIONS, 0, -1):
            least = max(least, self.reward)
            if (
                not least + 2 * self._step(TOLERANCE) < self.bound < math.inf
                or self.deadline.is_over
            ):
                return
            self._probe(level := (3 * least + self.bound) / 4, self.deadline.proof(1 / left))
            least = level if self.bound > level else least

    def _step(self, share: float) -> float:
        return 0.9 * share * max(abs(self.reward), self.least_step)

    def _guess(self) -> float:
        """A frontier is near a parabola, so the return is near linear in √(risk − the least)."""
        risks, rewards = np.array(sorted(self.seen)).T
        wanted = max(self._stated - risks[0], 0.0)
        return float(np.interp(wanted**0.5, (risks - risks[0]) ** 0.5, rewards))

    @property
    def _stated(self) -> float:
        """The ceiling less its allowance. Searches aim here, so that rounding decides nothing."""
        return self.ceiling - _ROUNDING * abs(self.ceiling)

    def _probe(
        self, level: float, options: Options, watcher: Watcher | None = None, polish: bool = True
    ) -> None:
        """Seek the least risk at this return among all assets, and make the most of its set."""
        before = self.reward
        with suppress(InfeasibleError, SolverError):  # a search may miss what exists
            found = find_best(self._at(self.safe, level), options, watcher)
            if found.bound is not None and found.bound > self.ceiling:
                self.bound = min(self.bound, level)
            is_within = self.offer(found.weights)
            if polish and (is_within or level > before + self._step(2 * TOLERANCE)):
                self._polish(found.weights, is_within)
        if self.reward < level - self._step(TOLERANCE / 10) or self.reward == before:
            self.beyond = min(self.beyond, level)
        elif self.reward > self.beyond:  # the search had missed this set
            self.beyond = self.bound if self.bound < math.inf else self.reward

    def _polish(self, weights: Floats, is_within: bool) -> None:
        """Offer the most return within the ceiling on the assets that these weights hold."""
        from scipy.optimize import brentq  # slow to import

        limits, held = self.safe.constraints, weights != 0
        if limits.risk_parity or not self.safe.objective.measure.is_convex:
            return
        caps = np.where(held, limits.bounds(len(held))[1], 0.0)
        own = self.safe.with_constraints(cap=caps, cardinality=int(held.sum()), or_fewer=False)
        low = high = self.safe.reward(weights)
        excess = self._excess_on(own, {low: self.safe.cost(weights)})
        if is_within:
            boldest = own.with_objective(goal=Goal.TRADE_OFF, risk_aversion=0.0)
            high = min(-find_best(boldest, self.deadline.search(0.3)).cost, self.bound)
        else:
            low = self.reward
        if excess(high) > 0 > excess(low):
            brentq(excess, low, high, xtol=self._step(TOLERANCE / 100), disp=False)

    def _excess_on(self, problem: Problem, known: dict[float, float]) -> Callable[[float], float]:
        """From a required return to the least risk less the ceiling. Each portfolio is offered."""

        def excess(level: float) -> float:
            if level not in known:
                found = find_best(self._at(problem, level), self.deadline.search(0.3))
                self.offer(found.weights)
                known[level] = found.cost
            return 0.0 if self.deadline.is_over else known[level] - self._stated

        return excess

    @staticmethod
    def _at(problem: Problem, level: float) -> Problem:
        return problem.with_constraints(target=Target(level))


def _too_low(safest: Solution, options: Options, per_year: int | None) -> InfeasibleError:
    option, least = "max_risk", safest.cost
    if options.max_volatility is not None:
        option, least = "max_volatility", math.sqrt(least * (per_year or 1))
    step = 10.0 ** (math.floor(math.log10(abs(least) or 1.0)) - 4)
    known = "that the other limits allow" if safest.optimal else "that was found"
    return InfeasibleError(
        f"{option}: the least {known} is {math.ceil(least / step) * step:.5g}, above "
        f"{getattr(options, option):g}. Raise it to that, or loosen the other limits."
    )
