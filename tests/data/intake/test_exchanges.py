"""Exports of exchanges and of old spreadsheets, which must give the returns of a clean table."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from evofolio import read

DAYS = pd.bdate_range("2023-01-02", periods=60)
PRICES = pd.DataFrame(
    (50 * np.random.default_rng(0).lognormal(0, 0.01, (60, 3)).cumprod(axis=0)).round(4),
    DAYS,
    [*"ABC"],
)


def assert_clean(reading, columns=3):
    assert np.array_equal(reading.market.dates, DAYS[1:].to_numpy("datetime64[D]"))
    assert reading.market.returns[:, :columns] == pytest.approx(
        PRICES.pct_change()[1:].to_numpy()[:, :columns]
    )


@pytest.mark.parametrize("order", ["xyohlc", "cxoyhl"])
def test_bars_among_other_columns(order):
    close, opening = PRICES["A"], PRICES["A"].shift().bfill() * 1.0005
    bars = {"o": opening, "h": np.maximum(opening, close) * 1.003, "c": close}
    bars |= {"l": np.minimum(opening, close) * 0.997, "x": PRICES["B"] / 9, "y": PRICES["C"] * 30}
    reading = read(pd.DataFrame({f"col {key}": bars[key] for key in order}))
    assert reading.market.size == 1
    assert_clean(reading, 1)


@pytest.mark.parametrize(
    "below",
    [
        "\nSummary of the period\nAsset  Mean  Spread  Least price  Most\nA  1.5  2.5  3.5  4.5\n",
        "\nAnnual figures\n   A    B    C\n2022   1.5  2.5  3.5\n2023  1.5  2.5  3.5\n",
        "\nTraded volume in shares\n"
        + (PRICES * 1000).round().rename_axis(columns="Date").to_string(),
        "\n" + PRICES.describe().to_string(),
        "\nDividends\nDate  Asset  Amount  Kind  Tax  Net\n2023-02-01  A  0.5  cash  0.1  0.4\n",
    ],
)
@pytest.mark.parametrize("title", [None, "Date"])
def test_a_table_in_spaces_above_another(tmp_path, below, title):
    (tmp_path / "prices.txt").write_text(
        f"{PRICES.rename_axis(columns=title).to_string()}\n{below}"
    )
    assert_clean(read(tmp_path / "prices.txt"))


@pytest.mark.parametrize("zone", ["Asia/Kolkata", "Asia/Kathmandu", "Europe/Berlin"])
def test_midnights_in_utc_without_a_mark(tmp_path, zone):
    stamped = PRICES.tz_localize(zone).tz_convert(None)
    stamped.to_csv(tmp_path / "prices.csv")
    assert_clean(read(stamped))
    assert_clean(read(tmp_path / "prices.csv"))


def test_the_closes_of_an_exchange_that_opens_on_sundays_stay():
    stamps = DAYS - pd.Timedelta(hours=6.5)
    assert read(PRICES.set_axis(stamps)).market.dates[-1] == stamps[-1].date()


@pytest.mark.parametrize("is_bare", [True, False])
def test_a_workbook_that_counts_from_1904(tmp_path, is_bare):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append(["Date", *PRICES])
    for day, row in PRICES.iterrows():
        book.active.append([(day - CALENDAR_MAC_1904).days if is_bare else day.date(), *row])
    book.save(tmp_path / "prices.xlsx")
    assert_clean(read(tmp_path / "prices.xlsx"))


@pytest.mark.parametrize("bond_days", [60, 8])
def test_a_share_and_a_bond_under_one_symbol(bond_days):
    shares = PRICES.stack().rename_axis(["date", "symbol"]).rename("close").reset_index()
    bond = shares.query("symbol == 'B'")[:bond_days].assign(close=1000.5, board="bonds")
    reading = read(pd.concat([shares.assign(board="main"), bond], ignore_index=True))
    assert set(reading.history.assets) == {*"ABC", "B (bonds)"}
    assert reading.history.to_frame()[[*"ABC"]].to_numpy() == pytest.approx(
        PRICES.pct_change()[1:].to_numpy()
    )
    assert "Parted tickers by 'board'" in reading.notes[0]
