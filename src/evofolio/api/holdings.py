"""The option `holdings`: today's weights, from weights, shares or market values."""

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from evofolio.api import mappings
from evofolio.api.markets import MarketInput
from evofolio.api.options import Options
from evofolio.data.intake.export import ROUNDING, Export
from evofolio.errors import DataError, SettingError

_DRIFT = 0.1  # two prices of one share that differ by more are not merely of different days
_AGREEING = 0.005  # a stated weight and that of the market value


@dataclass(frozen=True)
class Holdings:
    """Today's account.

    Attributes:
        weights: of each held asset. They sum to more than 1 where there is a loan.
        shares: of each held asset, where they were given.
        prices: of one share, where the history has none that fits the holdings.
        cash, capital: in money, where the holdings were. A loan is negative cash.
    """

    weights: dict[str, float]
    shares: dict[str, float] | None = None
    prices: dict[str, float] = field(default_factory=dict)
    cash: float | None = None
    capital: float | None = None


def holdings_of(options: Options, source: MarketInput, notes: list[str]) -> Holdings:
    """Read the option, and value shares at the data's last prices if nothing else values them."""
    export = _export(options, source.all_assets, notes)
    weight, value, shares = (
        None if amounts is None else {name: it for name, it in amounts.items() if it}
        for amounts in (export.weight, export.value, export.shares)
    )
    _check_held({**(weight or {}), **(shares or {}), **(value or {})}, source)
    if shares and any(map(math.isnan, shares.values())):
        shares = None
    if value is None and shares is None:
        return Holdings(_of_the_whole(weight or {}, export.cash or 0.0))
    value, prices = _valued(value or {}, shares or {}, export.prices, source.last_prices, notes)
    invested, stated = sum(value.values()), sum((weight or {}).values())
    capital = invested + (export.cash or 0.0)
    if weight and 0 < stated <= 1 + ROUNDING:  # they are of one account, whose cash they imply
        if export.cash is None and stated < 1 - ROUNDING:
            capital = invested / stated
        misses = (abs(weight.get(name, 0) * capital - it) for name, it in value.items())
        slack = (
            _AGREEING if export.value else _DRIFT / 2
        )  # shares are valued at another day's prices
        if not all(miss <= slack * capital for miss in misses):
            notes.append("holdings: Took the weights, which the other columns do not bear out.")
            return Holdings(_of_the_whole(weight, 0.0))
    for name in (name for name, it in value.items() if math.isnan(it)):
        raise SettingError(
            f"holdings: the shares of '{name}' have no price, since the data holds none. "
            "Give a history of prices, or the holdings' market values."
        )
    if not capital > 0:
        raise DataError(
            f"holdings: with the cash they are worth {capital:,.2f}. Give an account above 0."
        )
    cash = capital - invested
    notes.append(f"holdings: They are worth {capital:,.2f}, of which {cash:,.2f} is cash.")
    weights = {name: it / capital for name, it in value.items()}
    return Holdings(weights, shares, prices, cash, capital)


def _export(options: Options, names: tuple[str, ...], notes: list[str]) -> Export:
    given, unit = options.holdings, options.holdings_unit
    if document := _our_document(given):
        if document.get("positions") is not None:
            rows = {str(row["asset"]): row for row in document["positions"]}
            if all("position" in row for row in rows.values()):
                shares = {name: row["position"] for name, row in rows.items()}
                prices = {name: row["price"] for name, row in rows.items()}
                return Export(shares=shares, prices=prices, cash=document["cash"])
            document["weights"] = {name: row["weight"] for name, row in rows.items()}
        given, unit = document.get("weights"), "weight"
    if (table := mappings.table_of(given)) is not None:
        from evofolio.data.intake.holdings import read_export  # loads Arrow

        with mappings.noting("holdings", notes) as log:
            return read_export(table, set(names), options.holdings_column, unit, log)
    found = mappings.entries("holdings", given, set(names))
    amounts = {name: mappings.number("holdings", name, it) for name, it in found.items()}
    cash = [name for name in amounts if name.casefold() == "cash" and name not in names]
    total = sum(map(amounts.pop, cash)) if cash else None
    parts: dict[str, Any] = {unit or "weight": amounts}
    return Export(**parts, cash=total)


def _our_document(given: Any) -> dict[str, Any] | None:
    """The JSON of a Portfolio or of its Orders, from the object or from a file."""
    if type(given).__module__.startswith("evofolio."):
        return dict(given.to_dict())
    if (path := mappings.path_of(given)) and path.suffix.lower() == ".json" and path.is_file():
        with suppress(OSError, ValueError):
            document = json.loads(path.read_bytes())
            if isinstance(document, dict):
                is_ours = not {"weights", "positions"}.isdisjoint(document)
                return document if is_ours else {"weights": document}
    return None


def _valued(
    value: Mapping[str, float],
    shares: Mapping[str, float],
    own_prices: Mapping[str, float],
    latest: Mapping[str, float],
    notes: list[str],
) -> tuple[dict[str, float], dict[str, float]]:
    """Each holding's value, NaN if unknown, and the prices that must stand in for the `latest`."""
    values, prices = dict(value), {}
    for name, count in shares.items():
        if math.isnan(values.get(name, math.nan)):
            values[name] = count * latest.get(name, own_prices.get(name, math.nan))
        if not abs(values[name] / count / latest.get(name, math.nan) - 1) <= _DRIFT:
            prices[name] = values[name] / count
    if apart := [name for name in prices if name in latest]:
        first, more = apart[0], f", and so for {len(apart) - 1} more" * bool(apart[1:])
        notes.append(
            f"holdings: A share of {first} is worth {prices[first]:,.6g} here, and "
            f"{latest[first]:,.6g} at the end of the data{more}. Orders take the holdings' price. "
            "Check that the data is recent, and in the account's currency."
        )
    return values, prices


def _check_held(held: Mapping[str, float], source: MarketInput) -> None:
    assets = set(source.market.assets)
    for name in (name for name in held if name not in assets):
        if why := source.why_dropped(name):
            raise DataError(
                f"holdings: '{name}' is held, but the reader dropped it. {why} Give its whole "
                "history, start later, or leave it out of the holdings and rescale them."
            )
        if name in source.all_assets:
            raise SettingError(
                f"holdings: '{name}' is the benchmark, and so no asset. To hold it too, give the "
                "benchmark as a Series or a file."
            )
    mappings.check_known("holdings", held, source.market.assets, mappings.NO_ASSET)


def _of_the_whole(weights: dict[str, float], cash: float) -> dict[str, float]:
    """Weights that sum to 1 at most, or beside a loan, to 1 more than it."""
    if (total := sum(weights.values()) + cash) > 1 + ROUNDING:
        fix = "Give a loan as negative cash, or else holdings_unit for shares or market values."
        fix = "If they are percentages, divide by 100." if 50 < total < 101 else fix
        raise SettingError(
            f"holdings: they sum to {total:.4g}, or {total:.1%} of the wealth. Give each as a "
            f"fraction of the whole, so that they sum to 1 at most; the rest is cash. {fix}"
        )
    whole = max(total - max(cash, 0.0), 1.0)
    return {name: weight / whole for name, weight in weights.items()}
