"""The figures that describe a portfolio, as results list them."""

import math

import numpy as np

from evofolio.api.options import Options
from evofolio.api.posing import MEASURES
from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation.performance import ratio
from evofolio.model import risk
from evofolio.model.objective import Objective


def in_sample(
    market: Market, weights: Floats, options: Options, risk_free: float, per_year: int | None
) -> dict[str, float]:
    """Per period; and by the year too, where its length is known."""
    held = np.flatnonzero(weights)
    shares = weights[held]
    reward = float(shares @ market.mean[held])
    variance = float(shares @ market.covariance[np.ix_(held, held)] @ shares)
    volatility = math.sqrt(max(variance, 0.0))
    few = market.select(held)
    measure = MEASURES[options.risk]
    inputs = Objective(measure, confidence=options.confidence).inputs(few)
    figures = {
        "assets": len(held),
        "return": reward,
        "risk": float(measure.score(np.arange(len(held)), shares, inputs)[0]),
        "volatility": volatility,
    }
    if options.risk == "skewness":
        figures["skewness"] = float(risk.skewness(few.returns @ shares))
    if per_year:
        figures["annual_return"] = reward * per_year
        figures["annual_volatility"] = volatility * math.sqrt(per_year)
        figures["sharpe"] = ratio(reward - risk_free, volatility) * math.sqrt(per_year)
    return figures


def risk_name(options: Options) -> str:
    level = f"{100 * options.confidence:g}%"
    return {
        "mad": "mean absolute deviation",
        "var": f"{level} VaR",
        "cvar": f"{level} CVaR",
        "skewness": "variance",
    }.get(options.risk, options.risk)


def aim(options: Options) -> str:
    """Such as "least variance, exactly 10 assets"."""
    measure = risk_name(options)
    roots = {"variance": "volatility", "semivariance": "semideviation"}
    parts = [
        {
            "min-risk": f"least {measure}",
            "max-ratio": f"best return over {roots.get(measure, measure)}",
            "trade-off": f"{measure} against return at λ = {options.risk_aversion:g}",
        }[options.objective]
        + (" with skewness" if options.risk == "skewness" else ""),
        options.k and f"exactly {options.k} assets",
        options.max_k and f"at most {options.max_k} assets",
        options.risk_parity and "at risk parity",
    ]
    return ", ".join(part for part in parts if isinstance(part, str))
