"""What is ambiguous, faulty or too large: settled by evidence, or refused with cause and fix."""

import gzip
import struct

import numpy as np
import pandas as pd
import pytest

from evofolio.data.intake import limits
from evofolio.data.intake.read import read_market
from evofolio.errors import DataError, EvofolioError

DAYS = pd.bdate_range("2020-01-01", periods=60, name="Date")
RETURNS = pd.DataFrame(np.random.default_rng(5).normal(0, 0.01, (60, 2)).round(5), DAYS, ["A", "B"])
PRICES = (100 * (1 + RETURNS).cumprod()).round(2)
CLEAN = PRICES.to_csv()
EITHER_ORDER = "Date,A\n01/02/2020,1.5\n01/03/2020,1.6\n01/04/2020,1.7\n"
EITHER_MARK = "Date;A\n2020-01-01;1,234\n2020-01-02;35\n2020-01-03;1,250\n"


@pytest.fixture
def read(tmp_path):
    def from_content(content, **options):
        (tmp_path / "f.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_market(tmp_path / "f.csv", **options)

    return from_content


REFUSED = {
    "day or month": (EITHER_ORDER, {}, "cell A2: '01/02/2020'.*--date-order dmy or mdy"),
    "both orders": (EITHER_ORDER + "13/04/2020,2\n04/14/2020,2\n", {}, "Write all dates alike"),
    "wrong order": (EITHER_ORDER + "01/13/2020,2\n", {"date_order": "dmy"}, "A5.*--date-order mdy"),
    "thousands": (EITHER_MARK, {}, "cell B2.*'1,234'.*--decimal"),
    "percent": ((RETURNS * 20).to_csv(), {}, "cell B2.*--unit percent or fraction"),
    "gross": ((RETURNS + 1).to_csv(), {}, "--input prices or returns"),
    "both kinds": (PRICES.assign(C=RETURNS["A"]).to_csv(), {}, "mix prices and returns.*--assets"),
    "not prices": (RETURNS.to_csv(), {"input": "prices"}, "--input returns"),
    "not returns": (CLEAN, {"input": "returns"}, "--input prices"),
    "code page": (CLEAN.replace("A", "Газпром").encode("cp1251"), {}, "line 1.*--encoding"),
    "shifted row": (CLEAN.replace("2020-01-07,", "2020-01-07,1,"), {}, "cell D6.*more cells"),
    "bare decimal commas": (CLEAN.replace(".", ","), {}, "cell D2.*more cells.*quotes"),
    "cumulative": ((RETURNS.abs().cumsum() / 4 - 0.04).to_csv(), {}, "cumulative.*--input"),
    "open quote": (CLEAN.replace("2020-01-07,", '2020-01-07,"'), {}, "row 6.*never closed"),
    "no tickers": (pd.concat([PRICES["A"], PRICES["B"]]).to_csv(), {}, "come again.*ticker"),
    "which field": ("date,ticker,a,b\n" + "2020-01-01,X,1,2\n" * 4, {}, "among a, b.*--column"),
    "no such field": ("Date,Open,Close\n2020-01-01,1,2\n", {"column": "Clos"}, "mean 'Close'"),
    "strange dates": (
        "Date,A\nx one,1\nx two,2\nx three,3\n",
        {},
        "cell A2: 'x one' is not a date",
    ),
    "impossible dates": (CLEAN.replace("2020-0", "1399-0"), {"start": "2020"}, "range|not a date"),
    "empty": ("", {}, "is empty"),
    "header alone": ("Date,A,B\n", {}, "no rows of numbers"),
    "one row": ("Date,A,B\n2020-01-01,1.5,2.5\n", {}, "at least 2"),
    "prose": ("Dear reader,\nthere is nothing here.\n", {}, "no rows of numbers"),
    "web page": ("<!DOCTYPE html><p>1,2</p>", {}, "web page"),
    "binary": (bytes(range(256)), {}, "not a table"),
    "xls": (b"\xd0\xcf\x11\xe0" + bytes(99), {}, "damaged workbook"),
    "cut xlsx": (b"PK\x03\x04" + bytes(99), {}, "damaged"),
    "cut Parquet": (PRICES.to_parquet()[:200], {}, "damaged"),
    "cut gzip": (gzip.compress(CLEAN.encode())[:99], {}, "damaged"),
    "range": (CLEAN, {"start": "2021"}, "runs from 2020-01-01 to 2020-03-24"),
    "range without dates": (PRICES.to_csv(index=False), {"end": "2021"}, "has no dates"),
    "no date": (CLEAN, {"start": "01/02/2020"}, "like 2020-12-31"),
    "asset": (CLEAN, {"assets": ["A", "BB"]}, "mean 'B'"),
    "option": (CLEAN, {"dateorder": "dmy"}, "mean 'date_order'"),
    "encoding": (CLEAN, {"encoding": "rot13"}, "'rot13' is unknown"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_refusal_is_one_line_with_cause_and_fix(case, read):
    content, options, message = REFUSED[case]
    with pytest.raises(EvofolioError, match=message) as caught:
        read(content, **options)
    assert "\n" not in str(caught.value)


def test_a_stray_byte_does_not_spoil_utf8(read):
    text = CLEAN.replace("A", "Газпром").encode().replace(b"B", "Nestlé".encode("cp1252"))
    assert read(text).market.assets == ("Газпром", "Nestlé")


def test_a_missing_file_suggests_its_neighbour(read, tmp_path):
    read(CLEAN)
    with pytest.raises(DataError, match=r"no file.*mean 'f\.csv'"):
        read_market(tmp_path / "ff.csv")


def test_options_settle_what_is_ambiguous(read):
    assert str(read(EITHER_ORDER, date_order="dmy").market.dates[0]) == "2020-03-01"
    assert str(read(EITHER_ORDER, date_order="mdy").market.dates[0]) == "2020-01-03"
    assert read(EITHER_MARK, decimal=",", input="prices").market.returns[0] == 35 / 1.234 - 1
    assert read(EITHER_MARK, decimal=".", input="prices").market.returns[0] == 35 / 1234 - 1
    large = (RETURNS * 20).to_csv()
    np.testing.assert_array_equal(read(large, unit="fraction").market.returns, RETURNS * 20)
    np.testing.assert_allclose(read(large, unit="percent").market.returns, RETURNS / 5)
    gross = read((RETURNS + 1).to_csv(), input="returns")
    np.testing.assert_allclose(gross.market.returns, RETURNS, atol=1e-15)
    assert read(REFUSED["code page"][0], encoding="cp1251").market.assets[0] == "Газпром"


@pytest.mark.parametrize("pattern", ["%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y"])
def test_the_firsts_of_the_months_are_told_by_their_spacing(pattern, read):
    months = pd.date_range("2005-01-01", periods=60, freq="MS", name="Date")
    dates = read(PRICES.set_axis(months).to_csv(date_format=pattern)).market.dates
    np.testing.assert_array_equal(dates, months[1:].to_numpy("datetime64[D]"))


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("998 1_002 1_010", [998, 1002, 1010]),
        ("1_998 2 2_012", [1.998, 2, 2.012]),
        ("1_998 2_5 2_012", [1.998, 2.5, 2.012]),
        ("999_998 1_000_001 999_000", [999_998, 1_000_001, 999_000]),
    ],
)
def test_other_cells_tell_thousands_from_decimals(mark, cells, values, read):
    rows = [f"2020-01-0{day};{cell}\n" for day, cell in enumerate(cells.split(), 1)]
    returns = read("Date;A\n" + "".join(rows).replace("_", mark)).market.returns
    np.testing.assert_array_equal(returns[:, 0], pd.Series(values).pct_change()[1:])


def test_a_folders_other_files_settle_a_short_one(tmp_path):
    PRICES["A"].to_csv(tmp_path / "A.csv", date_format="%d/%m/%Y")
    PRICES["B"]["2020-02-03":"2020-02-07"].to_csv(tmp_path / "B.csv", date_format="%d/%m/%Y")
    history = read_market(tmp_path).history
    assert str(history.dates[history.listed[:, 1]][0]) == "2020-02-04"


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(DataError, match=r"too large.*limit is 1,000,000,000"):
        read_market(tmp_path / "huge.csv")


def test_a_workbook_is_refused_by_its_declared_size(read, tmp_path):
    PRICES.to_excel(tmp_path / "book.xlsx")
    data = bytearray((tmp_path / "book.xlsx").read_bytes())
    struct.pack_into("<I", data, data.rindex(b"PK\x01\x02") + 24, 2 * limits.MAX_BYTES)
    with pytest.raises(DataError, match="too large"):
        read(bytes(data))


@pytest.mark.parametrize("pack", [PRICES.to_parquet, CLEAN.encode])
def test_too_many_cells_are_refused(pack, read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    with pytest.raises(DataError, match=r"too large.*cells"):
        read(pack())


def test_a_packed_stream_is_cut_off_at_the_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    with pytest.raises(DataError, match="too large"):
        read(gzip.compress(b"1,2\n" * 100_000))


def test_a_small_long_table_cannot_ask_for_a_vast_calendar():
    days = pd.date_range("1950-01-01", periods=20_000)
    frame = pd.DataFrame(
        {"date": days, "ticker": [f"T{i // 5}" for i in range(20_000)], "close": 1}
    )
    with pytest.raises(DataError, match="dates × assets"):
        read_market(frame)


@pytest.mark.parametrize(
    ("limit", "unit"), [("MAX_WORKBOOK_BYTES", "bytes unpacked"), ("MAX_SHEET_CELLS", "in a sheet")]
)
def test_a_workbook_has_limits_of_its_own(limit, unit, tmp_path, monkeypatch):
    PRICES.to_excel(tmp_path / "book.xlsx")
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(DataError, match=f"too large.*{unit}"):
        read_market(tmp_path / "book.xlsx")


def test_a_stray_cell_cannot_ask_for_a_vast_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        PRICES.to_excel(book, sheet_name="Prices")
        book.sheets["Prices"]["XFD1000000"].number_format = "0.00"  # empty, so it costs nothing
    assert read_market(tmp_path / "book.xlsx").market.size == 2
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        PRICES.to_excel(book, sheet_name="Prices")
        book.sheets["Prices"]["XFD2"] = book.sheets["Prices"]["A1000000"] = "x"
    with pytest.raises(DataError, match=r"too large.*last row and column"):
        read_market(tmp_path / "book.xlsx")


def test_a_long_file_keeps_its_last_row(read):
    """Text that is sliced below a header was garbled by some versions of pyarrow."""
    moves = np.random.default_rng(0).normal(0, 0.01, (1363, 20))
    frame = pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), pd.bdate_range("2015", periods=1363))
    for width in (4, 12):
        table = frame.round(width).add_prefix("Asset ")
        np.testing.assert_array_equal(read(table.to_csv()).market.returns, table.pct_change()[1:])
