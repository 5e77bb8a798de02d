"""A mandate at one trade of a backtest, where some assets cannot be bought and some not sold."""

import math
from dataclasses import replace

import numpy as np

from evofolio.arrays import Mask
from evofolio.errors import InfeasibleError
from evofolio.evaluation.halts import Account
from evofolio.model.constraints import Constraints, LinearConstraint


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
    forced = float(np.abs(account.holdings[~kept & ~halted]).sum())
    if forced > limits.max_turnover:
        raise InfeasibleError(
            f"Selling the assets that can no longer be held takes a turnover of {forced:.3g}. "
            "Raise max_turnover."
        )
    allowance = (limits.max_turnover - forced) / budget
    return replace(part, holdings=account.holdings[kept] / budget, max_turnover=allowance), kept
