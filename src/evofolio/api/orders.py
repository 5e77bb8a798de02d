"""From target weights to orders in whole lots."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from evofolio.api import display, mappings
from evofolio.api.holdings import Holdings
from evofolio.api.lots import likely_shares, shares_to_trade
from evofolio.api.mappings import aligned
from evofolio.api.markets import last_prices_of, read
from evofolio.arrays import Floats
from evofolio.errors import DataError, SettingError

_DUST = 1e-9  # of the capital


class _TableAndCash(NamedTuple):
    table: pd.DataFrame
    cash: float


class Orders(_TableAndCash):
    """What to trade, and the cash that is then left. It unpacks as `table, cash`.

    Attributes:
        table: a row for each asset to trade, the sales first. `lots`, `shares` and `value` are
            negative for a sale. `weight` is the asset's share of the capital after the trade,
            and `target` is what the portfolio asks for.
        cash: in the currency of the prices, after the cost of trading.
        unfilled: the like rows of the targets that got no order, since a lot was too large for
            the change or for the cash.
        positions: the like rows of every asset that is held, was held or has a target, with
            `cash_left`, and the `position` in shares if today's are known. They can be the next
            `holdings`.
        notes: what was estimated or left undone.
    """

    unfilled = positions = pd.DataFrame()
    notes: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """A copy of `table`."""
        return self.table.copy()

    def to_dict(self) -> dict[str, Any]:
        """The orders, the cash and the positions, in values that strict JSON can hold."""
        tables = {"orders": self.table, "unfilled": self.unfilled, "positions": self.positions}
        rows = {
            name: table.drop(columns="cash_left", errors="ignore").reset_index().to_dict("records")
            for name, table in tables.items()
        }
        return dict(display.as_json(rows | {"cash": self.cash}))

    def __repr__(self) -> str:
        table = display.as_text(self.table).to_string() if len(self.table) else "No orders."
        return "\n".join([table, "", f"Cash left: {self.cash:,.2f}", *self.notes])

    def _repr_html_(self) -> str:
        table = display.as_text(self.table).to_html(border=0)
        notes = display.as_html(self.notes)
        return display.verbatim(f"{table}<p>Cash left: {self.cash:,.2f}</p>{notes}")


@dataclass(frozen=True)
class Book:
    """What orders need to know besides the weights. `assets` names those, as the reader does."""

    assets: tuple[str, ...] = ()
    holdings: Holdings = field(default_factory=lambda: Holdings({}, {}))
    last_prices: Mapping[str, float] = field(default_factory=dict)
    cost: float = 0.0
    locked: Collection[str] = ()


def orders_for(weights: pd.Series, book: Book, capital: Any, prices: Any, lot: Any) -> Orders:
    """The orders that lead from the holdings toward `weights`. `Portfolio.orders` has the rest."""
    today, notes = book.holdings, list[str]()
    all_names = book.assets or tuple(map(str, weights.index))
    listed = np.flatnonzero((weights.to_numpy() != 0) | (aligned(today.weights, all_names) != 0))
    names, target = [all_names[asset] for asset in listed], weights.to_numpy()[listed]
    now = aligned(today.weights, names)
    is_rescaled = capital is not None and bool(today.shares)  # as after a deposit
    moves = ((np.abs(target - now) > _DUST) | is_rescaled) & ~np.isin(names, list(book.locked))
    given = _prices(prices, all_names, notes)
    known = {**book.last_prices, **today.prices}
    needed = [name for name, move in zip(names, moves, strict=True) if move]
    _check_positive("prices", known if prices is None else given, needed)
    price = aligned({**known, **given}, names, np.nan)
    lots = mappings.numbers("lot", lot, all_names, notes) if mappings.is_by_name(lot) else None
    sizes = dict.fromkeys(names, lot if lots is None else 1) | (lots or {})
    _check_positive("lot", sizes, names)
    size = aligned(sizes, names)

    if today.shares is not None:
        held = aligned(today.shares, names)
        invested = float(held @ np.nan_to_num(price))
        capital = _capital(capital, None if today.cash is None else today.cash + invested)
        cash = capital - invested
    else:
        capital = _capital(capital, today.capital)
        cash, held = (1 - float(now.sum())) * capital, now * capital / price
        held = np.where(target == 0, likely_shares(now, capital, price, size), held)
        if (target == 0).any():
            notes.append("The shares that close a position were estimated from its weight.")
    shares = np.zeros(len(names))
    shares[moves], cash = shares_to_trade(
        held[moves], capital * target[moves], price[moves], size[moves], cash, book.cost
    )
    after = (held + shares).round(10) + 0.0
    columns = {
        "lots": _whole(shares / size),
        "shares": _whole(shares),
        "price": price,
        "value": np.nan_to_num(shares * price) + 0.0,
        "weight": np.where(np.isnan(price), now, after * price / capital).round(12) + 0.0,
        "target": target,
    }
    table = pd.DataFrame(columns, weights.index[listed].rename("asset"))
    order = np.lexsort((columns["value"], shares == 0))
    orders = Orders(table.iloc[order[: np.count_nonzero(shares)]], cash)
    orders.unfilled = table[moves & (shares == 0) & (np.abs(columns["weight"] - target) > _DUST)]
    more = {} if today.shares is None else {"position": _whole(after)}
    orders.positions = table.assign(**more, cash_left=cash).iloc[order]
    if len(orders.unfilled):
        missed = ", ".join(map(str, orders.unfilled.index))
        notes.append(f"These targets got no order, as a lot was too large: {missed}.")
    if cash < 0:
        notes.append("The assets that may be traded do not pay for the loan or the costs.")
    orders.notes = tuple(notes)
    return orders


def _capital(given: Any, known: float | None) -> float:
    if given is None and known is None:
        raise SettingError(
            "capital: orders need the value of the holdings and the cash. Give it, or give the "
            "holdings in shares or market values."
        )
    if (capital := mappings.number("orders", "capital", known if given is None else given)) <= 0:
        raise SettingError("capital: give the value of the holdings and the cash, above 0.")
    return capital


def _prices(given: Any, names: Collection[str], notes: list[str]) -> dict[str, float]:
    """The price of each asset that has one. Of a history, the latest."""
    if given is None:
        return {}
    if isinstance(given, pd.DataFrame) and not set(map(str, given.index)) & set(names):
        if len(given) > 2:
            return last_prices_of(read(given, input="prices"))
        given = given.sort_index().ffill().tail(1).T
    if mappings.table_of(given) is None:
        found = mappings.entries("prices", given, set(names))
        return {
            it: mappings.number("prices", it, found[it]) for it in names if pd.notna(found.get(it))
        }
    try:
        return mappings.numbers("prices", given, names, notes)
    except DataError:
        with suppress(DataError):
            if (history := read(given, input="prices")).market.dates is not None:
                return last_prices_of(history)
        raise


def _check_positive(option: str, given: Mapping[str, Any], needed: list[str]) -> None:
    for name in needed:
        if name not in given:
            raise SettingError(f"{option}: '{name}' is to be traded, and has none. Add it.")
        if mappings.number(option, name, given[name]) <= 0:
            raise SettingError(f"{option}: '{name}' has {given[name]}. Give a number above 0.")


def _whole(amounts: Floats) -> Any:
    """As integers, if all are."""
    rounded = amounts.round(10) + 0.0
    return rounded.astype(np.int64) if (rounded % 1 == 0).all() else rounded
