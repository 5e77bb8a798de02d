"""Every form of a file gives the very returns that the clean table does."""

import gzip
import zipfile
from datetime import timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

from evofolio.data.intake.read import read_market

NAMES = ["0700", "NA", "Nestlé", "TRUE"]
DAYS = pd.bdate_range("2019-12-02", periods=90, name="Date")
MOVES = np.random.default_rng(1).normal(0, 0.015, (len(DAYS), len(NAMES)))
PRICES = pd.DataFrame(
    np.round([12.0, 990.0, 43_000.0, 1.5e6] * np.exp(MOVES.cumsum(axis=0)), 2), DAYS, NAMES
)
RETURNS = PRICES.to_numpy()[1:] / PRICES.to_numpy()[:-1] - 1
LONG = PRICES.rename_axis(columns="Ticker").stack().rename("Close").reset_index()
GERMAN = str.maketrans(",.", ".,")


def quote(adjusted, title="Adj Close"):
    """One asset's fields. Only the adjusted close has the true returns."""
    other = (adjusted + 7).round(2)
    fields = dict.fromkeys(["Open", "High", "Low", "Close"], other) | {title: adjusted}
    return pd.DataFrame(fields | {"Volume": 1200})


BY_TICKER = pd.concat({name: quote(PRICES[name]) for name in NAMES}, axis=1)
BY_FIELD = BY_TICKER.swaplevel(axis=1).sort_index(axis=1)
CLEAN = PRICES.to_csv()


def spelt(pattern, **options):
    return PRICES.map(pattern if callable(pattern) else pattern.format).to_csv(**options)


def dated(stamps):
    return PRICES.set_axis(pd.Index(stamps, name="Date")).to_csv()


def side_by_side():
    blocks = [PRICES[name].rename("PX_LAST").reset_index() for name in NAMES]
    blocks[1] = blocks[1][::-1].reset_index(drop=True)
    table = pd.concat([block.assign(**{" ": ""}) for block in blocks], axis=1)
    return ",,,".join(NAMES) + ",,\n" + table.to_csv(index=False)


def month_names(names):
    return dated([f"{day.day}. {names.split()[day.month % 12]} {day.year}" for day in DAYS])


TEXTS = {
    "clean": CLEAN,
    "tabs": PRICES.to_csv(sep="\t"),
    "pipes": PRICES.to_csv(sep="|"),
    "aligned with spaces": PRICES.reset_index().to_string(index=False),
    "spaces after commas": CLEAN.replace(",", ", "),
    "all quoted": PRICES.to_csv(quoting=1),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "decimal commas": PRICES.to_csv(sep=";", decimal=","),
    "quoted decimal commas": PRICES.to_csv(decimal=","),
    "German Excel": "sep=;\n"
    + spelt(lambda x: f"{x:,.2f} €".translate(GERMAN), sep=";", date_format="%d.%m.%Y"),
    "French Excel": spelt(lambda x: f"{x:,.2f}".replace(",", "\u202f").replace(".", ","), sep=";"),
    "Swiss": spelt(lambda x: f"CHF\xa0{x:,.2f}".replace(",", "'"), sep=";"),
    "thousands": spelt("{:,.2f}"),
    "dollars": spelt(" ${:,.2f} "),
    "exponents": spelt("{:.10E}"),
    "titles": f"My prices\nExported:,2024-05-06\n\n# 4 assets; adjusted\n{CLEAN}",
    "a title of many commas": f"Prices, daily, adjusted, local, four, assets, final\n{CLEAN}",
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "full-width digits": CLEAN.replace(".5", "．５"),
    "a remark for a row": CLEAN.replace("2020-01-07", ",holiday\n2020-01-07"),
    "a title of a date and a number": f"2024-05-06,4\n{CLEAN}",
    "each row as one cell": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "helper columns": PRICES.assign(Year=DAYS.year, **{"NA Volume": 1200}).to_csv(),
    "padded title": f"My prices,,,,\n,,,,\n{CLEAN}",
    "units row": CLEAN.replace("\n", "\n,HKD,USD,CHF,USD\n", 1),
    "footer": f"{CLEAN}\nAverage,1.5,2.5,3.5,4.5\nSource: a vendor, 2024\n",
    "blank rows": CLEAN.replace("\n", "\n\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "rows that end in a comma": CLEAN.replace("\n", ",\n").replace(",\n", "\n", 1),
    "repeated header": PRICES[:40].to_csv() + PRICES[40:].to_csv(),
    "upper case": CLEAN.replace("Date", "DATE"),
    "untitled dates": CLEAN.replace("Date", ""),
    "R's short header": CLEAN.replace("Date,", ""),
    "row numbers": PRICES.reset_index().to_csv(),
    "dates last": PRICES.assign(Date=DAYS).to_csv(index=False),
    "a column of text": PRICES.assign(Weekday=DAYS.day_name()).to_csv(),
    "newest first": PRICES[::-1].to_csv(),
    "shuffled": PRICES.sample(frac=1, random_state=1).to_csv(),
    "transposed": PRICES.T.to_csv(),
    "side by side": side_by_side(),
    "long": LONG.to_csv(index=False),
    "long by ticker": LONG.sort_values(["Ticker", "Date"])[["Ticker", "Date", "Close"]].to_csv(),
    "long, other titles": LONG.to_csv(index=False, header=["when", "who", "px"]),
    "long, units row": LONG.assign(Open=1.5).to_csv(index=False).replace("\n", "\n,,USD,USD\n", 1),
    "long, no header": LONG.to_csv(index=False, header=False),
    "long with fields": BY_TICKER.stack(0).rename_axis(["date", "SYMBOL"]).to_csv(),
    "yfinance, old": BY_FIELD.to_csv(),
    "yfinance, new": BY_FIELD.rename_axis(columns=["Price", "Ticker"]).to_csv(),
    "yfinance, by ticker": BY_TICKER.rename_axis(columns=["Ticker", "Price"]).to_csv(),
    "quantmod": BY_TICKER.set_axis([".".join(c) for c in BY_TICKER], axis=1).to_csv(),
    "flattened": BY_FIELD.set_axis(["_".join(c) for c in BY_FIELD], axis=1).to_csv(),
    "serial dates": dated((DAYS - pd.Timestamp("1899-12-30")).days),
    "Unix time": dated([int(day.timestamp()) for day in DAYS]),
    "Unix milliseconds": dated([int(day.timestamp()) * 1000 for day in DAYS]),
    "Tokyo": dated(DAYS.tz_localize("Asia/Tokyo")),
    "Tokyo in UTC": dated(DAYS.tz_localize("Asia/Tokyo").tz_convert("UTC")),
    "New York evenings": dated((DAYS + timedelta(hours=20)).tz_localize("America/New_York")),
    "German months": month_names("Dez. Jan. Feb. März April"),
    "French months": month_names("déc. janv. févr. mars avr."),
    "year, month, day": PRICES.set_axis(
        pd.MultiIndex.from_arrays([DAYS.year, DAYS.month, DAYS.day], names=["Year", "Month", "Day"])
    ).to_csv(),
} | {
    pattern: dated(DAYS.strftime(pattern))
    for pattern in (
        *("%m/%d/%Y", "%d/%m/%Y", "%d.%m.%y", "%m/%d/%y", "%y-%m-%d", "%Y/%m/%d", "%Y%m%d"),
        *("%d-%b-%y", "%d%b%Y", "%b %d, %Y", "%A, %B %d, %Y", "%Y年%m月%d日", "%Y-%m-%dT%H:%M:%SZ"),
        *("%m/%d/%Y 4:00 PM", "%Y-%m-%d 16:00:00.000 EST", "%a %b %d 00:00:00 %Y"),
    )
}

FRAMES = {
    "dated index": PRICES,
    "date column": PRICES.reset_index(),
    "index of text": PRICES.set_axis(DAYS.strftime("%d/%m/%Y")),
    "index of days": PRICES.set_axis(DAYS.date),
    "index of numbers": PRICES.set_axis(DAYS.strftime("%Y%m%d").astype(int).rename(None)),
    "periods": PRICES.to_period("D"),
    "zoned": PRICES.tz_localize("Australia/Sydney"),
    "text": PRICES.astype(str),
    "objects": PRICES.astype(object),
    "nullable": PRICES.astype("Float64"),
    "long": LONG,
    "long, categorical": LONG.astype({"Ticker": "category"}),
    "long, by date": LONG.set_index(["Date", "Ticker"]),
    "long, by ticker": LONG.set_index(["Ticker", "Date"]).sort_index(),
    "stacked": PRICES.stack(),
    "yfinance": BY_FIELD.rename_axis(columns=["Price", "Ticker"]),
    "yfinance, by ticker": BY_TICKER,
    "transposed": PRICES.T,
}


def assert_clean(source, **options):
    reading = read_market(source, **options)
    for market in (reading.market, reading.history):
        assert market.assets == tuple(NAMES)
        np.testing.assert_array_equal(market.returns, RETURNS)
        np.testing.assert_array_equal(market.dates, DAYS[1:].to_numpy("datetime64[D]"))
    assert (reading.input, reading.periods_per_year) == ("prices", 252)
    return reading


@pytest.fixture
def file(tmp_path):
    return tmp_path / "prices.csv"


@pytest.mark.parametrize("form", TEXTS)
def test_text(form, file):
    file.write_bytes(TEXTS[form].encode())
    assert_clean(file)


def test_a_clean_file_needs_no_note(file):
    file.write_bytes(CLEAN.encode())
    assert assert_clean(str(file)).notes == ()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(encoding, file):
    file.write_bytes(TEXTS["German Excel"].encode(encoding))
    assert_clean(file)


@pytest.mark.parametrize(
    ("encoding", "date", "name"),
    [("cp1251", "Дата", "Газпром"), ("cp932", "日付", "トヨタ"), ("gbk", "日期", "贵州茅台")],
)
def test_the_title_of_the_dates_gives_a_code_page_away(encoding, date, name, file):
    file.write_bytes(CLEAN.replace("Date", date).replace("Nestlé", name).encode(encoding))
    assert read_market(file).market.assets[2] == name


@pytest.mark.parametrize("form", FRAMES)
def test_frames_are_read_and_left_alone(form):
    frame = FRAMES[form].copy(deep=True)
    assert_clean(frame)
    assert frame.equals(FRAMES[form])


@pytest.mark.parametrize("form", ["dated index", "date column", "zoned", "long", "yfinance"])
def test_parquet(form, file):
    FRAMES[form].to_parquet(file)
    assert_clean(file)


@pytest.mark.parametrize(
    "form",
    ["text", "dated index", "long, by date", "long, by ticker", "yfinance", "yfinance, by ticker"],
)
def test_workbooks(form, tmp_path):
    FRAMES[form].to_excel(tmp_path / "prices.xlsx", startrow=2, startcol=1)
    assert_clean(tmp_path / "prices.xlsx")


def test_a_workbook_with_a_cover_and_typed_tickers(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Prepared for the committee", 2024])
    sheet = book.create_sheet("Prices")
    for row in [["Date", 700, "NA", "Nestlé", True], *PRICES.itertuples()]:
        sheet.append(list(row))
    sheet["B1"].number_format = "0000"
    book.create_sheet("Volumes")
    book.save(tmp_path / "book.xlsx")
    (note,) = assert_clean(tmp_path / "book.xlsx").notes
    assert "Volumes" in note
    assert "--sheet" in note
    assert assert_clean(tmp_path / "book.xlsx", sheet="Prices").notes == ()


def test_a_sheet_for_each_asset(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name in NAMES:
            quote(PRICES[name]).to_excel(book, sheet_name=name)
    assert_clean(tmp_path / "book.xlsx")


def vendors_files():
    stooq, nasdaq, investing, yahoo = (PRICES[name] for name in NAMES)
    stooq = pd.DataFrame(
        {"<TICKER>": "0700", "<PER>": "D", "<DATE>": DAYS.strftime("%Y%m%d"), "<TIME>": "000000"}
        | {"<OPEN>": 1.5, "<CLOSE>": stooq.to_numpy(), "<VOL>": 10}
    )
    nasdaq = pd.DataFrame({"Close/Last": nasdaq.map("${}".format), "Volume": 5, "Open": "$1.50"})
    investing = pd.DataFrame(
        {"Price": investing.map("{:,.2f}".format), "Open": 1, "Vol.": "1.2M", "Change %": "-0.5%"}
    )
    return {
        "0700.txt": stooq.to_csv(index=False),
        "NA.csv": nasdaq[::-1].to_csv(date_format="%m/%d/%Y"),
        "Nestlé.csv": "\ufeff" + investing[::-1].to_csv(date_format="%b %d, %Y", quoting=1),
        "TRUE.CSV": quote(yahoo).to_csv(),
        "README.txt": "Prices from four vendors.\n",
    }


def test_a_folder_of_vendors_files(tmp_path):
    for name, text in vendors_files().items():
        (tmp_path / name).write_bytes(text.encode())
    assert any("README.txt" in note for note in assert_clean(tmp_path).notes)


def test_packed_files(tmp_path):
    (tmp_path / "prices.csv.gz").write_bytes(gzip.compress(CLEAN.encode()))
    assert assert_clean(tmp_path / "prices.csv.gz").market.name == "prices"
    with zipfile.ZipFile(tmp_path / "prices.zip", "w") as archive:
        for name in NAMES:
            archive.writestr(f"daily/{name}.csv", quote(PRICES[name]).to_csv())
    assert_clean(tmp_path / "prices.zip")


def test_one_tickers_file_is_one_asset(tmp_path):
    quote(PRICES["NA"]).to_csv(tmp_path / "BRK.B.csv")
    market = read_market(tmp_path / "BRK.B.csv").market
    assert market.assets == ("BRK.B",)
    np.testing.assert_array_equal(market.returns[:, 0], RETURNS[:, 1])
    opens = read_market(tmp_path / "BRK.B.csv", column="open").market.returns[:, 0]
    np.testing.assert_allclose(opens, (PRICES["NA"] + 7).pct_change()[1:], atol=1e-12)


@pytest.mark.parametrize(
    "names",
    [["LOW", "OPEN", "DAY", "ID"], ["Stock", "Bond", "Index", "Price"], ["7203", "6758", "1", "2"]],
)
@pytest.mark.parametrize("index", [True, False])
def test_tickers_that_look_like_other_things(names, index, file):
    PRICES.set_axis(names, axis=1).to_csv(file, index=index)
    reading = read_market(file)
    assert reading.market.assets == tuple(names)
    np.testing.assert_array_equal(reading.market.returns, RETURNS)
    assert reading.periods_per_year == (252 if index else None)


@pytest.mark.parametrize(
    "index", [pd.RangeIndex(90), np.arange(90) * 2, [f"T{i}" for i in range(90)]]
)
def test_a_plain_index_is_no_asset(index, file):
    frame = pd.DataFrame(PRICES.to_numpy(), index)
    frame.to_csv(file)
    for source in (frame, file):
        market = read_market(source).market
        assert (market.assets, market.dates) == (("0", "1", "2", "3"), None)
        np.testing.assert_array_equal(market.returns, RETURNS)


@pytest.mark.parametrize("pattern", ["%Y-%m", "%Y%m", "%b-%y", "%m/%Y", "%B %Y", "%YM%m"])
def test_a_month_ends_on_its_last_day(pattern, file):
    months = pd.date_range("1998-01-31", periods=90, freq="ME")
    file.write_bytes(dated(months.strftime(pattern)).encode())
    reading = read_market(file)
    np.testing.assert_array_equal(reading.market.dates, months[1:].to_numpy("datetime64[D]"))
    assert reading.periods_per_year == 12


@pytest.mark.parametrize(("rate", "count"), [("D", 365), ("W", 52), ("M", 12), ("Q", 4), ("Y", 1)])
def test_frequencies(rate, count):
    frame = PRICES.set_axis(pd.period_range("1930-01-01", periods=90, freq=rate))
    assert read_market(frame).periods_per_year == count


def test_intraday_prices_give_each_days_last(file):
    mornings = (PRICES * 2).set_axis(DAYS + timedelta(hours=10))
    both = pd.concat([PRICES.set_axis(DAYS + timedelta(hours=16)), mornings])
    bars = read_market(both, periods_per_year=504).market
    np.testing.assert_array_equal(bars.returns, both.sort_index().pct_change()[1:])
    assert "last price" in assert_clean(both).notes[0]
    both.assign(Time=both.index.time).to_csv(file, date_format="%Y-%m-%d")
    assert_clean(file)


BASIS_POINTS = pd.DataFrame(np.round(MOVES * 1e4).astype(int), DAYS, NAMES)
PERCENT_FORMS = {
    "fractions": lambda points: f"{points / 1e4:.4f}",
    "signs": lambda points: f"{points / 100:+.2f}%",
    "German": lambda points: f"{points / 100:.2f}\xa0%".translate(GERMAN).replace("-", "−"),
    "brackets": lambda points: f"({-points / 100:.2f}%)" if points < 0 else f"{points / 100:.2f}%",
    "bare": lambda points: f"{points / 100:.2f}",
}


@pytest.mark.parametrize("form", PERCENT_FORMS)
def test_returns_in_percent_are_the_same_floats(form, file):
    BASIS_POINTS.map(PERCENT_FORMS[form]).to_csv(file)
    reading = read_market(file)
    assert reading.input == "returns"
    np.testing.assert_array_equal(reading.market.returns, BASIS_POINTS / 1e4)
    assert bool(reading.notes) == (form == "bare")


@pytest.mark.parametrize("names", [["NA", "0700"], ["AAPL", "0700", "7203"], ["7203", "6758"]])
def test_long_form_with_tickers_that_look_like_numbers(names, file):
    wide = PRICES.iloc[:, : len(names)].set_axis(pd.Index(names, name="symbol"), axis=1)
    wide.stack().rename("price").to_csv(file)
    market = read_market(file).market
    assert market.assets == tuple(names)
    np.testing.assert_array_equal(market.returns, RETURNS[:, : len(names)])


def test_one_assets_fields_in_an_unknown_language_are_pointed_out():
    close = PRICES["NA"]
    fields = {"Avaus": close + MOVES[:, 0], "Ylin": close + 5, "Alin": close - 5, "Päätös": close}
    assert "open, high, low and close" in read_market(pd.DataFrame(fields)).notes[0]


def test_numbers_outweigh_the_name_of_their_field():
    assert read_market(BY_FIELD[["Adj Close"]].pct_change()).input == "returns"
    assert read_market(PRICES["NA"].rename("Total Return")).input == "prices"


def test_a_file_of_kenneth_frenchs_form(file):
    months = pd.period_range("1926-07", periods=90, freq="M").strftime("%Y%m")
    table = (
        (BASIS_POINTS / 100).set_axis(["Agric", "Food", "Soda", "Beer"], axis=1).set_axis(months)
    )
    table["Soda"] = table["Soda"].mask(np.arange(90) < 50, -99.99)
    file.write_text(
        "This file was made up, for a test.\nMissing data are -99.99, or -999.\n\n  Value weights\n"
        f"{table.to_csv()}\n  Equal weights\n{(table * 2).to_csv()}\nCopyright 2024 Nobody\n"
    )
    reading = read_market(file)
    assert (reading.market.assets, reading.periods_per_year) == (("Agric", "Food", "Beer"), 12)
    np.testing.assert_array_equal(reading.market.returns, BASIS_POINTS.iloc[:, [0, 1, 3]] / 1e4)
