"""The limits that a portfolio meets with equality."""

import math
from typing import Any

import numpy as np

from evofolio.api.mandate import LOCKED, REQUIRED
from evofolio.api.request import Request
from evofolio.api.summary import in_sample
from evofolio.arrays import Floats, Mask
from evofolio.data.intake.findings import first_few
from evofolio.data.market import Market
from evofolio.model.constraints import Constraints

_AT_THE_LIMIT = 1e-7
_MOST_NAMES = 5


def binding_ceiling(request: Request, estimate: Market, weights: Floats) -> dict[str, str]:
    """The ceiling on risk, as `binding_limits` would list it, if the (n,) weights are at it."""
    options = request.options
    if (ceiling := options.ceiling(request.source.periods_per_year)) == math.inf:
        return {}
    option, risk = "max_volatility", weights @ estimate.covariance @ weights
    if options.max_risk is not None:
        option, risk = "max_risk", in_sample(request, estimate, weights)["risk"]
    return {option: ""} if math.isclose(risk, ceiling, rel_tol=1e-5) else {}


def binding_limits(limits: Constraints, market: Market, weights: Floats) -> dict[str, str]:
    """The limits that (n,) weights meet with equality, each with the assets that do, if any."""
    held, (floors, caps) = weights != 0, limits.bounds(market.size)
    locked = np.any([row.coefficients for row in limits.rows if row.name == LOCKED], axis=0)

    def at(value: Any, limit: Any) -> Any:
        return abs(value - limit) <= _AT_THE_LIMIT

    reward = weights @ market.mean - limits.trading_cost * limits.turnover(weights)
    least, most = limits.target
    binds = {
        "max_k": limits.or_fewer and held.sum() == limits.cardinality,
        "floor": held & ~locked & (floors > 0) & at(np.abs(weights), floors),
        "cap": held & ~locked & (caps < 1 + limits.max_short) & at(np.abs(weights), caps),
        "min_return": least < most and at(100 * reward, 100 * least),
        "max_turnover": at(limits.turnover(weights), limits.max_turnover),
        "max_short": limits.max_short and at(np.maximum(-weights, 0).sum(), limits.max_short),
    }
    for name, coefficients, least, most in limits.rows:
        if name.startswith((LOCKED, REQUIRED)):
            continue
        is_real = least or not name.startswith("group")  # no long portfolio has less than none
        binds[f"{name} at its least"] = is_real and at(weights @ coefficients, least)
        binds[f"{name} at its most"] = at(weights @ coefficients, most)
    return {
        limit: _names(market, where) if isinstance(where, np.ndarray) else ""
        for limit, where in binds.items()
        if np.count_nonzero(where)
    }


def in_words(binding: dict[str, str]) -> tuple[str, ...]:
    """Such as "cap of KO, PEP"."""
    return tuple(f"{limit} of {names}" if names else limit for limit, names in binding.items())


def _names(market: Market, mask: Mask) -> str:
    return first_few([market.assets[asset] for asset in np.flatnonzero(mask).tolist()], _MOST_NAMES)
