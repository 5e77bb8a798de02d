"""From a Market and the options to the Problem that solvers take."""

from dataclasses import replace

import numpy as np

from evofolio.api.catalogue import OWN_SOLVER
from evofolio.api.mandate import Mandate
from evofolio.api.options import Options
from evofolio.data.market import Market
from evofolio.errors import InfeasibleError, SettingError
from evofolio.model.constraints import Constraints, Target
from evofolio.model.encodings.margin_keys import MARGIN_KEYS
from evofolio.model.objective import Goal, Objective
from evofolio.model.problem import Problem

_GOALS = {"min-risk": Goal.LEAST_RISK, "max-ratio": Goal.BEST_RATIO, "trade-off": Goal.TRADE_OFF}
_GOALS["max-return"] = Goal.TRADE_OFF  # with no aversion; `ceiling.py` adds the ceiling


def formulate(
    market: Market, options: Options, risk_free: float, limits: Constraints | None = None
) -> Problem:
    """`risk_free` is per period. A ratio is formulated on the returns in excess of it.

    Without `limits`, they are those of the options that name no asset.
    """
    limits = limits or Mandate().constraints(market.assets, options)
    goal, measure = _GOALS[options.objective], options.measure
    if measure.needs_history and not market.periods:
        risk_label = options.risk if isinstance(options.risk, str) else "a function"
        raise SettingError(
            f"risk: {risk_label} needs a history of returns. Give one, or use variance."
        )
    # Under further limits, our solver's refusal gives a return that they allow.
    if options.algorithm != OWN_SOLVER or limits.stated() <= {"target", "or_fewer"}:
        _check_attainable(market, limits)
    taken_off = risk_free if goal == Goal.BEST_RATIO else 0.0
    if goal == Goal.BEST_RATIO:
        measure = measure.root or measure
        if risk_free:
            market = _less(market, risk_free)
            limits = replace(limits, target=Target(*(end - risk_free for end in limits.target)))
    aversion = {"trade-off": options.risk_aversion, "max-return": 0.0}.get(options.objective, 1.0)
    skew = options.risk == "skewness" and options.skew_weight * aversion * _scale(market, goal)
    objective = Objective(measure, goal, aversion, options.confidence, float(skew))
    return Problem(market, objective, limits, MARGIN_KEYS, risk_free=taken_off)


def rate_per_period(options: Options, periods_per_year: int | None) -> float:
    """The yearly `risk_free`, compounded down to one period."""
    if options.risk_free and periods_per_year is None:
        raise SettingError(
            "risk_free is a yearly rate, and this data does not show how many periods make a year. "
            "Give periods_per_year."
        )
    return float((1 + options.risk_free) ** (1 / (periods_per_year or 1)) - 1)


def _check_attainable(market: Market, limits: Constraints) -> None:
    """The commonest cause is a yearly figure where one per period is meant."""
    (wanted, most), lowest, highest = limits.target, market.mean.min(), market.mean.max()
    slack = limits.max_short * (highest - lowest) + 1e-12 * max(abs(lowest), abs(highest))
    if wanted > highest + slack or most < lowest - slack:
        raise InfeasibleError(
            f"No portfolio has a mean return of {wanted:g} a period: the assets' run from "
            f"{lowest:.4g} to {highest:.4g}. Ask for one in that range, per period and not a year."
        )


def _less(market: Market, rate: float) -> Market:
    return replace(market, returns=market.returns - rate, given_mean=market.mean - rate)


def _scale(market: Market, goal: Goal) -> float:
    """The usual size of the cost, so that `skew_weight` has no unit."""
    returns = market.history()
    if goal != Goal.BEST_RATIO:
        return float(returns.mean(axis=1).var())
    return float(np.abs(market.mean).mean() / (returns.std(axis=0).mean() or 1.0))
