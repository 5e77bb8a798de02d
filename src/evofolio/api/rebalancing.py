"""A mandate at one trade of a backtest, where some assets cannot be bought and some not sold."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from evofolio.api.binding import binding_ceiling, binding_limits
from evofolio.api.options import Options
from evofolio.api.request import Request
from evofolio.arrays import Floats, Mask
from evofolio.data.market import Market
from evofolio.errors import InfeasibleError
from evofolio.evaluation.halts import Account
from evofolio.model.constraints import Constraints, LinearConstraint


def decide(
    request: Request,
    limits: Constraints,
    past: Market,
    account: Account,
    options: Options,
    binding: Counter[str],
) -> Floats:
    """The buyable assets' shares of the budget. Counts in `binding` the limits that bind."""
    assets, mandate = request.source.market.assets, request.mandate
    if mandate.required or mandate.locked:
        drifted = dict(zip(assets, account.holdings.tolist(), strict=True))
        limits = mandate.at_trade(drifted, set(past.assets)).constraints(assets, options)
    try:
        part, kept = tradable_part(limits, account)
        kept = kept[account.buyable]
        estimate = request.estimate(past if kept.all() else past.select(kept))
        weights = request.best(estimate, part, options)[1].weights
    except InfeasibleError as error:
        # The refusal quotes the limits of the tradable part, which are not the caller's.
        if account.halted.any():
            raise InfeasibleError(
                f"Halted assets ({_names(assets, account.halted)}) tie up "
                f"{1 - account.budget:.1%} of the wealth, and the rest cannot be invested within "
                "the limits."
            ) from error
        if (
            limits.max_turnover < math.inf
            and (sold := ~account.buyable & (account.holdings != 0)).any()
        ):
            raise InfeasibleError(
                f"After the forced sale of {_names(assets, sold)}, no portfolio is within "
                "max_turnover and the other limits."
            ) from error
        raise
    at_ceiling = binding_ceiling(request, estimate, weights)
    binding.update(list(binding_limits(part, estimate, weights) | at_ceiling))
    shares = np.zeros(past.size)
    shares[kept] = weights
    return shares


def _names(assets: tuple[str, ...], mask: Mask) -> str:
    return ", ".join(sorted(np.array(assets)[mask]))


def tradable_part(limits: Constraints, account: Account) -> tuple[Constraints, Mask]:
    """The constraints on the shares of `account.budget` that keep the whole within `limits`.

    `limits` are over all n assets. The result is over those in the (n,) mask that comes with it:
    the assets that can be bought, and that no halted asset excludes.
    """
    budget, halted, kept = account.budget, account.halted, account.buyable.copy()
    for pair in (list(pair) for pair in limits.excluded_pairs if halted[list(pair)].any()):
        kept[pair] = False
    count = limits.cardinality
    if count is not None:
        count -= int(halted.sum())
        count = min(count, int(kept.sum())) if limits.or_fewer else count
    if not kept.any() or budget <= 0 or (count is not None and count < 1):
        raise InfeasibleError("No asset is left to buy.")

    floor, cap = (np.array(it)[kept] if np.ndim(it) else it for it in (limits.floor, limits.cap))
    places, rows = np.cumsum(kept) - 1, []
    for name, coefficients, least, most in limits.rows:
        row = np.array(coefficients)
        fixed = row[halted] @ account.holdings[halted]
        rows.append(
            LinearConstraint(name, row[kept], (least - fixed) / budget, (most - fixed) / budget)
        )
    part = replace(
        limits,
        floor=floor / budget,
        cap=np.minimum(cap / budget, math.inf if limits.max_short else 1.0),
        cardinality=count,
        excluded_pairs=tuple(
            (int(places[first]), int(places[second]))
            for first, second in limits.excluded_pairs
            if kept[first] and kept[second]
        ),
        rows=tuple(rows),
        holdings=None,
        max_turnover=math.inf,
        max_short=max(limits.max_short + account.holdings[halted].clip(max=0).sum(), 0.0) / budget,
    )
    if not account.holdings.any() or not (limits.trading_cost or limits.max_turnover < math.inf):
        return part, kept  # the first purchase, from cash, has no limit
    # A forced sale does not count, and nor does reinvesting what it brings.
    proceeds = abs(float(account.holdings[~kept & ~halted].sum()))
    allowance = (limits.max_turnover + proceeds) / budget
    return replace(part, holdings=account.holdings[kept] / budget, max_turnover=allowance), kept
