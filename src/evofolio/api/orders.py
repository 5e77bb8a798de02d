"""From target weights to orders in whole lots."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from evofolio.api import display, mappings
from evofolio.arrays import Floats
from evofolio.errors import SettingError

_ROUNDING = 1e-6  # of a lot


class Orders(NamedTuple):
    """What to trade, and the cash that is then left.

    Attributes:
        table: a row for each asset to trade, the sales first. `lots`, `shares` and `value` are
            negative for a sale. `weight` is the asset's share of the capital after the trade,
            and `target` is what the portfolio asks for.
        cash: in the currency of the prices, after the cost of trading. It is never negative.
    """

    table: pd.DataFrame
    cash: float

    def to_frame(self) -> pd.DataFrame:
        """A copy of `table`."""
        return self.table.copy()

    def to_dict(self) -> dict[str, Any]:
        """The orders and the cash, in values that strict JSON can hold."""
        rows = self.table.reset_index().to_dict("records")
        return dict(display.as_json({"orders": rows, "cash": self.cash}))

    def __repr__(self) -> str:
        table = display.as_text(self.table).to_string() if len(self.table) else "No orders."
        return f"{table}\n\nCash left: {self.cash:,.2f}"

    def _repr_html_(self) -> str:
        table = display.as_text(self.table).to_html(border=0)
        return display.verbatim(f"{table}<p>Cash left: {self.cash:,.2f}</p>")


def orders_for(
    weights: pd.Series, holdings: pd.Series, cost: float, capital: Any, prices: Any, lot: Any
) -> Orders:
    """The orders that lead from `holdings` toward `weights`. `Portfolio.orders` has the rest."""
    if (capital := mappings.number("orders", "capital", capital)) <= 0:
        raise SettingError("capital: give the value of the holdings and the cash, above 0.")
    if isinstance(prices, pd.DataFrame) and len(prices) and prices.shape[1] > 1:
        prices = prices.iloc[-1]
    names = [str(label) for label in weights.index]
    traded = np.flatnonzero((weights - holdings).abs() > 1e-12)
    needed = [names[asset] for asset in traded]
    price = _positive("prices", mappings.entries("prices", prices, names, "number"), needed)
    if mappings.is_by_name(lot):
        sizes = mappings.numbers("lot", lot, names)
        mappings.check_known("lot", sizes, names, "the data has no asset")
        size = _positive("lot", dict.fromkeys(needed, 1) | sizes, needed)
    else:
        size = _positive("lot", dict.fromkeys(needed, lot), needed)

    now, target = holdings.to_numpy()[traded], weights.to_numpy()[traded]
    lot_value, cash = price * size, max(1 - float(holdings.sum()), 0.0) * capital
    lots, cash = _whole_lots(now * capital, target * capital, lot_value, cash, cost)
    shares = lots * size
    columns = {
        "lots": lots.astype(np.int64),
        "shares": shares.astype(np.int64) if (size % 1 == 0).all() else shares,
        "price": price,
        "value": lots * lot_value,
        "weight": (now + lots * lot_value / capital).round(12) + 0.0,
        "target": target,
    }
    table = pd.DataFrame(columns, weights.index[traded])
    return Orders(table[lots != 0].sort_values("value", kind="stable"), cash)


def _positive(option: str, given: dict[str, Any], needed: list[str]) -> Floats:
    for name in needed:
        if name not in given:
            raise SettingError(f"{option}: '{name}' is to be traded, and has none. Add it.")
        if mappings.number(option, name, given[name]) <= 0:
            raise SettingError(f"{option}: '{name}' has {given[name]}. Give a number above 0.")
    return np.array([given[name] for name in needed], dtype=float)


def _whole_lots(
    now: Floats, target: Floats, lot_value: Floats, cash: float, cost: float
) -> tuple[Floats, float]:
    """The lots to trade of each position, and the cash left. All amounts are in money.

    Sales are rounded to the nearest lot, but never sell short by rounding. Purchases shrink in
    proportion to what the cash then pays for, and are rounded down. What remains buys one more
    lot of those that lack over half of one, the largest lack first.
    """
    wanted = (target - now) / lot_value
    most_sold = np.where(target < 0, np.inf, np.floor(now / lot_value + _ROUNDING))
    sold = np.where(wanted < 0, np.minimum(np.round(-wanted), most_sold), 0.0)
    cash += float(sold @ lot_value) * (1 - cost)

    wanted, outlay = np.maximum(wanted, 0.0), lot_value * (1 + cost)
    bought = np.floor(wanted * min(cash / (float(wanted @ outlay) or 1.0), 1.0))
    cash -= float(bought @ outlay)
    for asset in np.argsort((bought - wanted) * lot_value, kind="stable"):
        if wanted[asset] - bought[asset] > 0.5 and outlay[asset] <= cash * (1 + 1e-12):
            bought[asset] += 1
            cash -= float(outlay[asset])
    return bought - sold, max(cash, 0.0)
