"""From a Market and the options to the Problem that solvers take."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evofolio.api.options import Options
from evofolio.data.market import Market
from evofolio.errors import InfeasibleError, SettingError, suggest
from evofolio.model.constraints import ANY_RETURN, Constraints, Target
from evofolio.model.encodings.margin_keys import MARGIN_KEYS
from evofolio.model.objective import Goal, Objective
from evofolio.model.problem import Problem

_GOALS = {"min-risk": Goal.LEAST_RISK, "max-ratio": Goal.BEST_RATIO, "trade-off": Goal.TRADE_OFF}


def formulate(market: Market, options: Options, risk_free: float) -> Problem:
    """`risk_free` is per period. A ratio is formulated on the returns in excess of it."""
    goal, measure = _GOALS[options.objective], options.measure
    if measure.needs_history and not market.periods:
        risk_label = options.risk if isinstance(options.risk, str) else "a function"
        raise SettingError(
            f"risk: {risk_label} needs a history of returns. Give one, or use variance."
        )
    _check_attainable(market, options)
    shift = 0.0
    if goal == Goal.BEST_RATIO:
        measure, shift = measure.root or measure, risk_free
        market = _less(market, shift) if shift else market
    aversion = options.risk_aversion if goal == Goal.TRADE_OFF else 1.0
    skew = options.risk == "skewness" and options.skew_weight * aversion * _scale(market, goal)
    objective = Objective(measure, goal, aversion, options.confidence, float(skew))
    return Problem(market, objective, _constraints(market, options, shift), MARGIN_KEYS)


def rate_per_period(options: Options, periods_per_year: int | None) -> float:
    """The yearly `risk_free`, compounded down to one period."""
    if options.risk_free and periods_per_year is None:
        raise SettingError(
            "risk_free is a yearly rate, and this data does not show how many periods make a year. "
            "Give periods_per_year."
        )
    return float((1 + options.risk_free) ** (1 / (periods_per_year or 1)) - 1)


def check_names(options: Options, names: Sequence[str]) -> None:
    """Refuse an option that names an asset which the data lacks."""
    for name in (name for pair in options.exclude for name in pair):
        if name not in names:
            fix = suggest(name, names) if len(names) <= 30 else suggest(name, names)[:200]
            raise SettingError(f"exclude: the data has no asset '{name}'. {fix}")


def _constraints(market: Market, options: Options, shift: float) -> Constraints:
    places = {name: place for place, name in enumerate(market.assets)}
    # A backtest's window may lack one asset of a pair, which then binds nothing.
    pairs = [(places[a], places[b]) for a, b in options.exclude if a in places and b in places]
    target = ANY_RETURN
    if options.min_return is not None:
        target = Target(options.min_return - shift)
    if options.target_return is not None:
        target = Target(options.target_return - shift, options.target_return - shift)
    return Constraints(
        options.least_weight,
        options.cap,
        options.k or (min(options.max_k, market.size) if options.max_k else None),
        tuple(pairs),
        or_fewer=options.k is None,
        target=target,
        risk_parity=options.risk_parity,
    )


def _check_attainable(market: Market, options: Options) -> None:
    """The commonest cause is a yearly figure where one per period is meant."""
    exact, lowest, highest = options.target_return, market.mean.min(), market.mean.max()
    wanted = options.min_return if exact is None else exact
    slack = 1e-12 * max(abs(lowest), abs(highest))
    if wanted is not None and not (-math.inf if exact is None else lowest - slack) <= wanted <= (
        highest + slack
    ):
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
