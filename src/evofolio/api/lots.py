"""The arithmetic of orders: from shares held and targets in money to shares traded."""

import numpy as np

from evofolio.arrays import Floats

_ROUNDING = 1e-6  # of a lot
# Of the capital: how far a weight as brokers print it, or one typed from memory, may be off.
_PRINTED, _TYPED = 5e-5, 1e-3


def likely_shares(weights: Floats, capital: float, price: Floats, lot: Floats) -> Floats:
    """The shares behind rounded weights: whole lots, or else whole shares, if either is near."""
    exact = likely = weights * capital / price
    for unit, slack in (np.minimum(lot, 1.0), _TYPED), (lot, _PRINTED):
        whole = np.round(exact / unit) * unit
        is_near = (np.abs(whole - exact) * price <= slack * capital) & (whole != 0)
        likely = np.where(is_near, whole, likely)
    return likely


def shares_to_trade(
    held: Floats, target: Floats, price: Floats, lot: Floats, cash: float, cost: float
) -> tuple[Floats, float]:
    """The shares to buy of each asset, negative for a sale, and the cash left. `target` is money.

    A target of 0 is closed to the last share. Other sales are rounded to the nearest lot, never
    sell short by rounding, and grow if the cash would end below 0. Purchases shrink in proportion
    to what the cash then pays for, and are rounded down. What remains buys one more lot of those
    that lack over half of one, the largest lack first.
    """
    closed, lot_value = np.where(target == 0, -held, 0.0), price * lot
    cash -= float(closed @ price + cost * np.abs(closed) @ price)
    wanted = np.where(target == 0, 0.0, (target - held * price) / lot_value)
    most_sold = np.where(
        target < 0, np.inf, np.floor(held / lot + _ROUNDING).clip(0) * (target > 0)
    )
    sold, proceeds = np.minimum(np.round(-wanted).clip(0), most_sold), lot_value * (1 - cost)
    cash += float(sold @ proceeds)
    for asset in np.argsort((wanted + sold) * lot_value, kind="stable"):  # the most overweight
        owed = np.ceil(-cash / proceeds[asset] - _ROUNDING)
        if owed > 0 and (more := min(owed, most_sold[asset] - sold[asset])):
            sold[asset], wanted[asset] = sold[asset] + more, 0.0
            cash += float(more * proceeds[asset])

    wanted, outlay = np.maximum(wanted, 0.0), lot_value * (1 + cost)
    bought = np.floor(wanted * np.clip(cash / (float(wanted @ outlay) or 1.0), 0.0, 1.0))
    cash -= float(bought @ outlay)
    for asset in np.argsort((bought - wanted) * lot_value, kind="stable"):
        if wanted[asset] - bought[asset] > 0.5 and outlay[asset] <= cash * (1 + 1e-12):
            bought[asset] += 1
            cash -= float(outlay[asset])
    is_dust = -_ROUNDING * lot_value.max(initial=0.0) <= cash < 0
    return (bought - sold) * lot + closed, 0.0 if is_dust else cash
