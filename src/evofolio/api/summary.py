"""The figures that describe a portfolio, as results list them."""

import math

import numpy as np

from evofolio.api.options import Options
from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.model import statistics
from evofolio.model.objective import LEAST_RATIO_RISK, Objective
from evofolio.model.solution import Solution

_ROUNDING = 1e-9  # of the mean return: a volatility below it is that of a constant


def in_sample(
    market: Market, weights: Floats, options: Options, risk_free: float, per_year: int | None
) -> dict[str, float]:
    """Per period; and by the year too, where its length is known."""
    held = np.flatnonzero(weights)
    shares = weights[held]
    reward = float(shares @ market.mean[held])
    variance = float(shares @ market.covariance[np.ix_(held, held)] @ shares)
    volatility = math.sqrt(variance) if variance > LEAST_RATIO_RISK**2 else 0.0  # else rounding
    few = market.select(held)
    measure = options.measure
    inputs = Objective(measure, confidence=options.confidence).inputs(few)
    figures = {
        "assets": len(held),
        "return": reward,
        "risk": float(measure.score(np.arange(len(held)), shares, inputs)[0]),
        "volatility": volatility,
    }
    if options.risk == "skewness":
        figures["skewness"] = float(statistics.skewness(few.returns @ shares))
    if per_year:
        figures["annual_return"] = reward * per_year
        figures["annual_volatility"] = volatility * math.sqrt(per_year)
        is_riskless = volatility <= _ROUNDING * abs(reward)
        sharpe = math.nan if is_riskless else (reward - risk_free) / volatility
        figures["sharpe"] = sharpe * math.sqrt(per_year)
    return figures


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
        }[options.objective]
        + (" with skewness" if options.risk == "skewness" else ""),
        options.k and f"exactly {options.k} assets",
        options.max_k and f"at most {options.max_k} assets",
        options.risk_parity and "at risk parity",
    ]
    return ", ".join(part for part in parts if isinstance(part, str))


def status_of(found: Solution) -> str:
    """It is "optimal" only where that is proved."""
    return "optimal" if found.optimal else "best found"
