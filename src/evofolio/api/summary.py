"""The figures that describe a portfolio, as results list them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from evofolio.api.mappings import aligned
from evofolio.api.options import Options
from evofolio.api.request import Request
from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.model import statistics
from evofolio.model.objective import BOUNDLESS_RATIO, LEAST_RATIO_RISK, Goal, Objective
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution
from evofolio.words import counted

_ROUNDING = 1e-9  # of the mean return: a volatility below it is that of a constant


def in_sample(request: Request, estimate: Market, weights: Floats) -> dict[str, Any]:
    """Figures of (n,) weights: per period, and by the year too where its length is known.

    With a benchmark they are those of the portfolio less the benchmark. With a horizon the return
    is net of the cost of trading.
    """
    options, per_year = request.options, request.source.periods_per_year
    held, holdings = np.flatnonzero(weights), request.mandate.holdings
    shares, measure = weights[held], options.measure
    turnover = float(
        np.abs(weights - aligned(request.mandate.weights_today, estimate.assets)).sum()
    )
    reward = float(shares @ estimate.mean[held]) - options.cost * turnover / (
        options.horizon or math.inf
    )
    variance = float(shares @ estimate.covariance[np.ix_(held, held)] @ shares)
    volatility = math.sqrt(variance) if variance > LEAST_RATIO_RISK**2 else 0.0  # else rounding
    # A history is copied for the measure, so that of the held assets alone.
    few, places = (
        (estimate.select(held), np.arange(len(held))) if measure.needs_history else (estimate, held)
    )
    inputs = Objective(measure, confidence=options.confidence).inputs(few)
    spread, quotient, hurdle = "volatility", "sharpe", request.risk_free
    if request.tracks:
        spread, quotient, hurdle = "tracking_error", "information_ratio", 0.0
    figures: dict[str, Any] = {
        "assets": len(held),
        "return": reward,
        "risk": not_below_zero(float(measure.score(places, shares, inputs)[0]), options),
        spread: volatility,
    }
    if options.risk == "skewness":
        figures["skewness"] = float(statistics.skewness(few.returns @ shares))
    if per_year:
        figures["annual_return"] = reward * per_year
        figures[f"annual_{spread}"] = volatility * math.sqrt(per_year)
        is_riskless = volatility <= _ROUNDING * abs(reward)
        per_period = math.nan if is_riskless else (reward - hurdle) / volatility
        figures[quotient] = per_period * math.sqrt(per_year)
    if holdings is not None or options.cost:
        figures["turnover"] = turnover
    if options.cost:
        figures["cost"] = options.cost * turnover
    if options.max_short:
        figures["short"] = float(np.maximum(-shares, 0).sum())
    return figures


def not_below_zero(risk: float, options: Options) -> float:
    """A deviation that rounding has taken below 0 is 0."""
    return max(risk, 0.0) if options.measure.is_deviation else risk


def with_today(summary: dict[str, Any], request: Request, estimate: Market) -> dict[str, Any]:
    """The summary with the holdings' return and risks, each after its like. Cash earns nothing."""
    weights = aligned(request.mandate.weights_today, estimate.assets)
    if request.tracks and abs(cash := 1 - weights.sum()) > _ROUNDING:  # cash strays from an index
        market = request.source.market
        more: dict[str, Any] = {
            "assets": (*market.assets, ""),
            "returns": np.pad(market.returns, ((0, 0), (0, 1))),
        }
        estimate = request.estimate(replace(market, **more, listed=None, traded=None))
        weights = np.append(weights, cash)
    if not weights.any():
        return summary
    unpaid = replace(request, options=request.options.model_copy(update={"cost": 0.0}))
    figures = in_sample(unpaid, estimate, weights)
    spread = "tracking_error" if request.tracks else "volatility"
    names = "return", "risk", f"annual_{spread}" if request.source.periods_per_year else spread
    both: dict[str, Any] = {}
    for name, value in summary.items():
        both |= {name: value} | ({f"{name}_today": figures[name]} if name in names else {})
    return both


def risk_name(options: Options, in_ratio: bool = False) -> str:
    """Such as "95% CVaR"."""
    measure = (options.measure.root if in_ratio else None) or options.measure
    return measure.label.replace("{level}", f"{100 * options.confidence:g}%")


def aim(options: Options) -> str:
    """Such as "least variance, exactly 10 assets"."""
    measure = risk_name(options)
    parts = [
        {
            "min-risk": f"least {measure}",
            "max-ratio": f"best return over {risk_name(options, in_ratio=True)}",
            "trade-off": f"{measure} against return at λ = {options.risk_aversion:g}",
            "max-return": f"most return{_ceiling(options)}",
        }[options.objective]
        + (" with skewness" if options.risk == "skewness" else ""),
        options.benchmark is not None and "relative to the benchmark",
        options.k and f"exactly {counted(options.k, 'asset')}",
        options.max_k and f"at most {counted(options.max_k, 'asset')}",
        options.risk_parity and "at risk parity",
    ]
    return ", ".join(part for part in parts if isinstance(part, str))


def _ceiling(options: Options) -> str:
    if options.max_volatility is not None:
        spread = "volatility" if options.benchmark is None else "tracking error"
        return f" at a yearly {spread} of at most {100 * options.max_volatility:g}%"
    if options.max_risk is not None:
        return f" at a {risk_name(options)} of at most {options.max_risk:g}"
    return ""


def status_of(found: Solution) -> str:
    """It is "optimal" only where that is proved."""
    return "optimal" if found.optimal else "best found"


def caveats(problem: Problem, answer: Solution, options: Options) -> list[str]:
    """What a reader should know before trusting the answer."""
    market, warnings = problem.market, []
    if not (options.measure.is_convex or answer.optimal or options.max_volatility):
        risk = options.risk if isinstance(options.risk, str) else "a function"
        warnings.append(f"No exact method gives weights under {risk}: these are searched.")
    if options.risk_parity and not (options.k or options.max_k):
        held = counted(int(np.count_nonzero(answer.weights)), "asset")
        warnings.append(
            f"The objective chose {held} to hold at parity. "
            f"For parity among all, set k to {market.size}."
        )
    if 0 < market.periods <= market.size:
        warnings.append(
            f"{market.periods} returns are too few for {market.size} assets: "
            "the risk in sample understates the real one."
        )
    if problem.objective.goal == Goal.BEST_RATIO:
        if answer.cost >= 0:
            warnings.append("No portfolio found beats the risk-free rate, so the ratio seeks risk.")
        elif answer.cost < -BOUNDLESS_RATIO:
            warnings.append("This portfolio gains at no risk in sample, so its ratio is boundless.")
    return warnings
