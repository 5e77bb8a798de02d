"""Holdings as a broker exports them: weights, shares or market values, with cash and totals."""

import re
from collections.abc import Collection
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from evofolio.arrays import Floats, Mask
from evofolio.data.intake import words
from evofolio.data.intake.export import ROUNDING, Export, Unit
from evofolio.data.intake.findings import Log, quoted
from evofolio.data.intake.named import NamedTable, named_table
from evofolio.data.intake.numbers import is_missing, is_number
from evofolio.errors import DataError

_TITLES: dict[Unit, tuple[str, ...]] = {
    "value": words.MARKET_VALUE,
    "shares": words.SHARES,
    "weight": words.WEIGHT,
}
_IN_WORDS = {"value": "market values", "shares": "numbers of shares", "weight": "weights"}
_NAME_IT = "Name that of the holdings with holdings_column."


def read_export(
    source: Path | pd.DataFrame,
    names: Collection[str],
    column: str | None,
    unit: Unit | None,
    log: Log,
) -> Export:
    """Each asset's holding, summed over its rows. `column` and `unit` overrule the titles."""
    found = named_table(source, names, list(_TITLES.values()), log)
    if not (column or unit) and len(found.titled(("lots", "target"), found.numeric)) == 2:
        return _after_orders(found, log)
    columns = _columns(found, column, unit)
    main = next(iter(columns))
    amounts = {kind: found.numbers(j, names) for kind, j in columns.items()}
    if "weight" in columns:
        amounts["weight"] = _as_fractions(found, columns["weight"], amounts["weight"], log)
    is_short = amounts[main] < 0  # the shares may lack the sign, or a word may stand for it
    for j in found.titled(words.SIDE, range(len(found.lines[0]))):
        is_short |= [words.plain(cells[j]) in ("short", "s") for cells in found.lines]
    amounts = {kind: np.where(is_short, -abs(it), it) for kind, it in amounts.items()}
    prices = _titled(found, words.PRICE)
    is_asset, is_cash, is_total = _kinds_of_rows(found, names, amounts, prices)
    money = amounts[main]
    if main == "shares":  # cash has a value, or else stands among the shares
        money = np.where(np.isnan(value := _titled(found, words.MARKET_VALUE)), money, value)
        totals = [quoted(_label(found, row)) for row in np.flatnonzero(is_total).tolist()]
        log.add_all("Left out as totals", len(totals), totals)
    else:
        _check_totals(found, money, is_asset, is_cash, is_total, log if main == "weight" else None)
    for row in np.flatnonzero(is_asset & np.isnan(amounts[main])).tolist():
        if "shares" not in amounts or np.isnan(amounts["shares"][row]):
            name = quoted(found.names[row])
            raise DataError(f"{found.at(row)}: {name} has no value. Give one, or drop it.")

    labels = [_label(found, row) for row in range(len(money))]
    _check_repeats(found, is_asset, main == "weight", log)
    _report_reading(found, columns, is_asset, log)
    cash = [labels[row] for row in np.flatnonzero(is_cash) if labels[row].casefold() != "cash"]
    log.add_all("Took as cash", len(cash), map(quoted, cash))
    by_asset = pd.DataFrame(amounts, labels)[is_asset].groupby(level=0, sort=False)
    sums = by_asset.sum().where(by_asset.count().eq(by_asset.size(), axis=0))  # a gap stays one
    return Export(
        **{kind: sums[kind].to_dict() for kind in amounts},
        prices=pd.Series(prices, labels)[is_asset].dropna().to_dict(),
        cash=float(np.nansum(money[is_cash])) if np.isfinite(money[is_cash]).any() else None,
    )


def _report_reading(found: NamedTable, columns: dict[Unit, int], is_asset: Mask, log: Log) -> None:
    """Name the columns that were read, unless there is just one, of weights."""
    title = words.plain(found.table.title(columns.get("weight", 0)))
    if len(found.numeric) > 1 or "weight" not in columns or title not in ("", "0", "weight"):
        read = (f"{quoted(found.table.label(j))} as {_IN_WORDS[it]}" for it, j in columns.items())
        log.say(f"Read {', '.join(read)}. Give holdings_column or holdings_unit to change that")
    for cells in zip(*compress(found.lines, is_asset), strict=True) if "value" in columns else ():
        if len(set(cells)) > 1 and all(re.fullmatch(words.CURRENCIES, it) for it in cells):
            log.say("The rows are in several currencies. Check that the values read are in one")


def _titled(found: NamedTable, titles: Collection[str]) -> Floats:
    columns = found.titled(titles, found.numeric)
    return found.numbers(columns[0]) if columns else np.full(len(found.lines), np.nan)


def _after_orders(found: NamedTable, log: Log) -> Export:
    """Our own list of orders, whose `shares` and `value` are those of the trades."""
    if np.isnan(cash := _titled(found, ["cashleft"])).all():
        raise DataError(
            f"{found.table.origin.name} lists orders, and lacks the positions that were not "
            "traded. Give the CSV of optimize, or the orders' positions."
        )
    weight, shares, prices = (
        pd.Series(_titled(found, [title]), found.names).dropna().to_dict()
        for title in ("weight", "position", "price")
    )
    log.say("Read the positions that these orders lead to")
    return Export(shares=shares, prices=prices, cash=float(cash[0])) if shares else Export(weight)


def _columns(found: NamedTable, column: str | None, unit: Unit | None) -> dict[Unit, int]:
    """The columns to read, the one that decides first."""
    titled: dict[Unit, int] = {}
    for kind, titles in _TITLES.items():
        for j in found.titled(titles, found.numeric)[:1]:
            titled[kind] = j
    if titled.keys() == {"value"} and np.nansum(abs(found.numbers(titled["value"]))) <= 3:
        titled = {"weight": titled["value"]}  # no account is so small
    if titled and not (column or unit):
        return titled
    if column:
        chosen = found.table.find(column, "holdings_column")
    else:
        chosen = titled[unit] if unit in titled else found.sole(found.numeric, _NAME_IT)
    title = found.table.title(chosen)
    unit = unit or next((it for it in _TITLES if words.says(title, _TITLES[it])), "weight")
    if unit != "weight" and words.hundredths(title):
        unit = "weight"  # as "% of value"
    if unit == "value" and "shares" in titled:
        return {unit: chosen, "shares": titled["shares"]}
    return {unit: chosen}


def _as_fractions(found: NamedTable, column: int, weights: Floats, log: Log) -> Floats:
    """Where the title and the cells leave the unit in doubt, a whole portfolio settles it."""
    title = found.table.title(column)
    if any("%" in cells[column] for cells in found.lines):
        return weights
    total = np.nansum(weights[[not words.says(name, words.TOTAL) for name in found.names]])
    if words.hundredths(title) == 1 and abs(100 * total - 1) < 0.02:
        log.say(f"Took the numbers under {quoted(title)} as fractions, since they sum to 1")
        return 100 * weights
    if words.says(title, words.WEIGHT) and abs(total / 100 - 1) < ROUNDING:
        log.say(f"Took the numbers under {quoted(title)} as percent, since they sum to 100")
        return weights / 100
    return weights


def _label(found: NamedTable, row: int) -> str:
    """The row's name, or else its first words."""
    cells = found.lines[row]
    texts = (it for it in (cells[found.key], *cells) if not (is_missing(it) or is_number(it)))
    name = cells[found.key]
    return name if name.isalnum() else next(texts, name.strip("-"))


def _kinds_of_rows(
    found: NamedTable, names: Collection[str], amounts: dict[Unit, Floats], prices: Floats
) -> tuple[Mask, Mask, Mask]:
    """(rows,) masks of the assets, known or not; of cash and loans; and of totals."""
    labels = [_label(found, row) for row in range(len(found.lines))]
    is_known = np.array([name in names for name in found.names])
    value = amounts.get("value", _titled(found, words.MARKET_VALUE))
    has_amount = ~np.isnan([*amounts.values(), value]).all(axis=0)
    is_other = ~is_known & has_amount & (np.isnan(prices) | (prices == 1))
    shares = np.nan_to_num(amounts.get("shares", 0 * value))
    says_cash = np.array([[words.says(it, words.CASH) for it in line] for line in found.lines])
    # "Cash" beside a known share is its account's type, and a fund of loans is no loan.
    is_described = says_cash[:, ~says_cash[is_known].any(axis=0)].any(axis=1)
    is_cash: Mask = is_described & ((shares == 0) | (shares == value) | (prices == 1))
    is_cash |= says_cash[:, found.key] | [bool(re.fullmatch(words.CURRENCIES, it)) for it in labels]
    is_total = is_other & [not label or words.says(label, words.TOTAL) for label in labels]
    is_total |= ~is_known & has_amount & [words.plain(it) in words.TOTAL for it in found.names]
    is_cash &= is_other & (~is_total if (is_cash & is_other & ~is_total).any() else True)
    if {"value", "shares"} <= amounts.keys():  # a section's sum may bear its name alone
        is_total |= is_other & (shares == 0)
    is_total &= ~is_cash
    return is_known | (has_amount & ~is_cash & ~is_total), is_cash, is_total


def _check_totals(
    found: NamedTable, money: Floats, is_asset: Mask, is_cash: Mask, is_total: Mask, log: Log | None
) -> None:
    """A total is the sum of all rows, or of those between it and another, with or without cash.

    One that is not is refused, or with a `log`, noted.
    """
    totals = np.flatnonzero(is_total & ~np.isnan(money)).tolist()
    parts = np.nan_to_num(money) * np.array([is_asset | is_cash, is_asset, is_cash])
    running = np.pad(parts.cumsum(axis=1), ((0, 0), (1, 0)))
    for row in totals:
        sums = running[:, [0, *totals, len(money)]] - running[:, [row]]
        sums = np.append(abs(sums), abs(running[:, -1]))
        if abs(sums - abs(money[row])).min() > ROUNDING * abs(money[row]):
            above = -running[0, max([0, *(it for it in totals if it < row)])] + running[0, row]
            fault = (
                f"{found.at(row)}: {quoted(_label(found, row))} has {money[row]:,.6g}, and the "
                f"rows that it should total have {above or running[0, -1]:,.6g}"
            )
            if log is None:
                raise DataError(f"{fault}. Add what is missing, or remove what is counted twice.")
            log.say(fault)


def _check_repeats(found: NamedTable, is_asset: Mask, are_weights: bool, log: Log) -> None:
    """Weights add up only where some other word, such as the account, tells their rows apart."""
    seen: dict[str, list[str]] = {}
    for row in np.flatnonzero(is_asset).tolist():
        name, texts = _label(found, row), found.lines[row]
        texts = [text for text in texts if not is_number(text) or text.isdecimal()]
        if are_weights and seen.get(name) == texts:
            raise DataError(f"{found.at(row)}: {quoted(name)} is listed twice. Keep one row.")
        if name in seen:
            log.add(
                "Added up assets that have several rows", f"{name} (row {found.table.rows[row]})"
            )
        seen[name] = texts
