"""Layouts that the reader does not know: what it chooses, what it says, and the options' say."""

import numpy as np
import pandas as pd
import pytest

import evofolio
from evofolio import DataError

RNG = np.random.default_rng(7)
DAYS = pd.bdate_range("2023-02-01", periods=50, name="Date")
NAMES = ["KORV", "LUMA", "NEXO"]
PRICES = pd.DataFrame(
    150 * np.exp(RNG.normal(0, 0.015, (50, 3)).cumsum(axis=0)), DAYS, NAMES
).round(2)
RETURNS = PRICES.pct_change()[1:]
VOLUMES = RNG.integers(10_000, 900_000, 50)
LONG = PRICES.rename_axis(columns="Ticker").stack().rename("Close").reset_index()
OTHER_CALENDAR = [14011101 + day // 30 * 100 + day % 30 for day in range(50)]


def bars(close, titles="open high low close volume"):
    start = (close.shift().bfill() + RNG.normal(0, 0.2, 50)).round(2)
    high, low = np.maximum(start, close) + 0.5, np.minimum(start, close) - 0.5
    table = pd.DataFrame({"o": start, "h": high, "l": low, "c": close, "v": VOLUMES})
    return table.set_axis(titles.split(), axis=1)


@pytest.fixture
def read(tmp_path):
    def from_files(texts, **options):
        """One file's text, or a folder's by name."""
        files = texts if isinstance(texts, dict) else {"KORV": texts}
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return evofolio.read(tmp_path if files is texts else tmp_path / "KORV.csv", **options)

    return from_files


def assert_read(reading, expected=RETURNS, *said):
    assert reading.market.assets == tuple(expected.columns)
    np.testing.assert_allclose(reading.market.returns, expected, rtol=0, atol=1e-15)
    assert all(part in " ".join(reading.notes) for part in said), reading.notes


@pytest.mark.parametrize(
    "title",
    [
        "AdjustmentClose",
        "Close (adjusted)",
        "Cierre ajustado",
        "Bereinigter Schlusskurs",
        "后复权收盘价",
        "수정종가",
    ],
)
def test_an_adjusted_close_is_preferred_however_it_is_spelt(title, read):
    raw = LONG["Close"] * np.where(LONG["Date"] < DAYS[20], 1.25, 1)
    table = LONG.assign(**{"Close": raw, "Unadjusted Close": raw, title: LONG["Close"]})
    assert_read(read(table.to_csv(index=False)), RETURNS, f"Read '{title}', and left out 'Close'")


@pytest.mark.parametrize("title", ["Close Price", "Adj Close", "收盘价"])
def test_a_close_beside_unknown_titles_is_one_asset(title, read):
    files = {
        name: pd.DataFrame({"RSI": RNG.uniform(30, 70, 50), title: own, "Qty": VOLUMES}).to_csv()
        for name, own in PRICES.items()
    }
    assert_read(read(files["KORV"]), RETURNS[["KORV"]], "left out 'RSI', 'Qty'")
    assert_read(read(files))


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4], [3, 1, 2, 0, 4]])
def test_bars_are_told_by_their_numbers(header, order, read):
    tables = {name: bars(own, "Avaus Ylin Alin Päätös Vaihto") for name, own in PRICES.items()}
    files = {name: own.iloc[::-1, order].to_csv(header=header) for name, own in tables.items()}
    assert_read(read(files), RETURNS, "open, high, low and close")


def test_four_assets_at_different_levels_are_no_bars():
    classes = pd.DataFrame(
        {name: PRICES["KORV"] + i + RNG.random(50) for i, name in enumerate("ABCD")}
    )
    assert evofolio.read(classes).market.size == 4


@pytest.mark.parametrize("column", [None, "5", "F"])
def test_headerless_bars_with_a_time(column, read):
    def hourly(close):
        table = pd.concat([bars(close + 1).assign(t="09:00"), bars(close).assign(t="17:00")])
        return table.set_index("t", append=True).to_csv(header=False)

    assert_read(read({name: hourly(own) for name, own in PRICES.items()}, column=column))


def test_files_of_unknown_fields_are_refused_with_an_option_that_works(read):
    files = {name: pd.DataFrame({"x": own + 9, "y": own}).to_csv() for name, own in PRICES.items()}
    with pytest.raises(DataError, match=r"each file is one asset.*--column"):
        read(files)
    assert_read(read(files, column="y"))


def test_assets_may_bear_the_names_of_fields(read):
    factors = ["Value", "Momentum", "Vol"]
    expected = RETURNS.set_axis(factors, axis=1)
    assert_read(read(expected.to_csv()), expected)
    levels = PRICES.set_axis(factors, axis=1).to_csv()
    assert_read(read(levels), RETURNS[["KORV"]], "left out 'Momentum', 'Vol'")
    assert_read(read(levels, assets=factors), expected)


@pytest.mark.parametrize(
    ("extra", "why"),
    [(OTHER_CALENDAR, "like dates"), (range(50, 0, -1), "like dates"), (VOLUMES, "like volumes")],
)
def test_a_column_that_is_no_price_is_dropped_whatever_its_title(extra, why):
    frame = PRICES.assign(X=extra)
    assert_read(evofolio.read(frame), RETURNS, why, "X (from row 1)")
    assert evofolio.read(frame, assets=["KORV", "X"], input="prices").market.size == 2


def test_years_with_a_fraction_are_no_asset():
    frame = PRICES.assign(Aika=2000 + np.arange(50) / 12).reset_index(drop=True)
    assert_read(evofolio.read(frame), RETURNS, "like dates")
    newest_first = frame[::-1].reset_index(drop=True)
    with pytest.raises(DataError, match="--date-column 'Aika'"):
        evofolio.read(newest_first)
    assert_read(evofolio.read(newest_first, date_column="Aika"))


@pytest.mark.parametrize("frame", [PRICES[:0], PRICES[[]], PRICES * np.nan, LONG[:0]])
def test_an_empty_frame_is_refused(frame):
    with pytest.raises(DataError, match="no column of numbers"):
        evofolio.read(frame)


def test_volumes_alone_are_refused():
    with pytest.raises(DataError, match=r"like volumes.*--column"):
        evofolio.read(LONG.assign(Close=np.repeat(VOLUMES, 3)).rename(columns={"Close": "n"}))


@pytest.mark.parametrize(
    ("title", "pattern"),
    [
        ("Date", "{}{}{}"),
        ("Päivä", "{}{}{}"),
        ("", "{}{}{}"),
        ("Date", "{}-{}-{}"),
        ("تاریخ", "{2}/{1}/{0}"),
    ],
)
def test_another_calendar_is_refused_with_an_option_that_works(title, pattern, read):
    labels = [pattern.format(day[:4], day[4:6], day[6:]) for day in map(str, OTHER_CALENDAR)]
    text = PRICES.set_axis(pd.Index(labels, name=title))[::-1].to_csv()
    with pytest.raises(DataError, match=f"--date-column '{title or 'A'}'"):
        read(text)
    assert_read(read(text, date_column=title or "A"), RETURNS, "Ordered the rows")


@pytest.mark.parametrize(("pattern", "order"), [("%d%m%Y", None), ("%m%d%y", "mdy")])
def test_dates_without_separators(pattern, order, read):
    reading = read(PRICES.to_csv(date_format=pattern), date_order=order)
    np.testing.assert_array_equal(reading.market.dates, DAYS[1:].to_numpy("datetime64[D]"))


def test_options_name_every_column(read):
    table = LONG.assign(Close=1.5, Ticker="X", Date=DAYS[0], when=LONG["Date"])
    text = table.assign(who=LONG["Ticker"], what=LONG["Close"]).to_csv(index=False)
    assert_read(read(text, date_column="when", asset_column="who", column="what"))
    assert_read(read(text.split("\n", 1)[1], date_column="D", asset_column="E", column="F"))
    with pytest.raises(DataError, match=r"no column 'whom'.*mean 'who'.*--asset-column"):
        read(text, asset_column="whom")


def test_a_field_of_joined_titles_can_be_named(read):
    table = pd.concat([(PRICES + 9).add_suffix("_geld"), PRICES.add_suffix("_brief")], axis=1)
    assert_read(read(table.to_csv(), column="brief"))


@pytest.mark.parametrize("kind", [int, float])
def test_numeric_codes_under_an_unknown_title(kind, read):
    codes = dict(zip(NAMES, ["609900", "609901", "609902"], strict=True))
    table = LONG.replace(codes).rename(columns={"Ticker": "Tunnus"}).assign(n=np.repeat(VOLUMES, 3))
    text = table.astype({"Tunnus": kind}).to_csv(index=False)
    assert_read(read(text), RETURNS.rename(columns=codes), "'Tunnus'")


@pytest.mark.parametrize("columns", [["Ticker", "Close", "Date"], ["Ticker", "Close"]])
def test_a_file_for_each_day(columns, read):
    days = LONG[:24].groupby("Date")
    files = {f"cm{day:%d%b%Y}": rows[columns].to_csv(index=False) for day, rows in days}
    assert_read(read(files), RETURNS[:7])


@pytest.mark.parametrize(("title", "name"), [("PERMNO", "NEWC"), ("ISIN", "KORV")])
def test_an_identifier_outlasts_a_change_of_ticker(title, name, read):
    table = LONG.assign(**{title: LONG["Ticker"].factorize()[0] + 99_000})
    table.loc[(table["Ticker"] == "KORV") & (table["Date"] > DAYS[25]), "Ticker"] = "NEWC"
    assert_read(read(table.to_csv(index=False)), RETURNS.rename(columns={"KORV": name}), "Joined")
    assert read(table.to_csv(index=False), asset_column="Ticker").history.size == 4


def test_a_ticker_that_two_companies_bore_is_two_assets(read):
    table = LONG.assign(PERMNO=LONG["Ticker"].factorize()[0] + 99_000).replace({"LUMA": "KORV"})
    assert_read(read(table.to_csv(index=False)), RETURNS.rename(columns={"LUMA": "KORV (99001)"}))


def test_one_column_with_a_second_table_below(read):
    months = pd.period_range("2015-01", periods=49, freq="M").strftime("%Y%m")
    yearly = "".join(f"{year},0.1\n" for year in range(2015, 2021))
    text = f"{RETURNS[['KORV']].set_axis(months).to_csv()}\nAnnual Factors:\n,KORV\n{yearly}"
    assert_read(read(text), RETURNS[["KORV"]], "further table")


def calendar(rate, start="2020-01-01", **zone):
    return pd.date_range(start, periods=50, freq=rate, **zone)


CALENDARS = {
    "month ends": (calendar("ME"), calendar("BME"), 12),
    "firsts and lasts": (calendar("ME"), calendar("MS"), 12),
    "firsts and last seconds": (calendar("ME").shift(86_399, "s"), calendar("MS"), 12),
    "middles and ends": (calendar("ME"), calendar("ME").shift(-15, "D"), 12),
    "quarters": (calendar("QE"), calendar("QS"), 4),
    "Mondays and Fridays": (calendar("W-FRI", "2020-01-06"), calendar("W-MON"), 52),
    "Fridays and Sundays": (calendar("W-SUN"), calendar("W-FRI"), 52),
    "Sundays and Mondays": (calendar("W-MON"), calendar("W-SUN"), 52),
} | {
    f"{rate} in {there}, shown in {shown}": (
        calendar(rate, tz="America/New_York").tz_convert(shown),
        calendar(rate, tz=there).tz_convert(shown),
        per_year,
    )
    for rate, per_year in [("B", 252), ("W-MON", 52), ("MS", 12)]
    for there, shown in [("Europe/Berlin", "UTC"), ("Asia/Tokyo", "America/New_York")]
}


@pytest.mark.parametrize("case", CALENDARS)
@pytest.mark.parametrize("in_folder", [False, True])
def test_values_are_matched_by_period(case, in_folder, read):
    here, there, per_year = CALENDARS[case]
    parts = {name: PRICES[name].set_axis(there if name == "NEXO" else here) for name in NAMES}
    files = {name: own.to_csv() for name, own in parts.items()}
    reading = read(files) if in_folder else evofolio.read(pd.DataFrame(parts))
    assert_read(reading)
    assert (reading.periods_per_year, reading.history.traded) == (per_year, None)
    np.testing.assert_array_equal(reading.market.dates, here.date[1:].astype("datetime64[D]"))


def test_a_daily_asset_beside_weekly_ones_keeps_their_weekday():
    weekly = PRICES.assign(KORV=PRICES["KORV"][::5], LUMA=PRICES["LUMA"][::5])
    assert_read(evofolio.read(weekly), PRICES[::5].pct_change()[1:])


def test_assets_that_share_no_date_are_named():
    frame = PRICES[:48].assign(KORV=PRICES["KORV"][::2], LUMA=PRICES["LUMA"][1::2])[NAMES[:2]]
    assert any("share no date with KORV" in note for note in evofolio.read(frame).notes)


def test_small_positive_returns_do_not_pass_for_prices():
    steady = pd.DataFrame(RNG.uniform(0.003, 0.005, (50, 3)), calendar("ME"), NAMES)
    with pytest.raises(DataError, match="--input prices or returns"):
        evofolio.read(steady)
    assert "If they are returns" in evofolio.read(PRICES / 40_000).notes[0]


@pytest.mark.parametrize("cash", [0.0002, -0.0001, np.linspace(1e-4, 2e-4, 49)])
def test_a_riskless_column_is_named(cash):
    (note,) = evofolio.read(RETURNS.assign(CASH=cash)).notes
    assert "no risk" in note
    assert "CASH" in note


@pytest.mark.parametrize("shape", [(3, 1), (1, 3)])
def test_means_may_be_a_column_or_a_row(shape):
    from evofolio.api.moments import market_of_moments

    mean = RETURNS.mean()[::-1]
    for given in (
        mean.to_frame() if shape[1] == 1 else mean.to_frame().T,
        mean.to_numpy().reshape(shape),
    ):
        market, _ = market_of_moments(given, RETURNS.cov(), 1)
        np.testing.assert_array_equal(market.mean, mean)


@pytest.mark.parametrize("command", ["optimize", "frontier"])
def test_an_error_names_the_assets_that_were_dropped(command):
    with pytest.raises(evofolio.InfeasibleError, match=r"3 of 2 assets.*later start.*NEXO"):
        getattr(evofolio, command)(PRICES.assign(NEXO=PRICES["NEXO"][35:]), k=3)


def test_cash_has_no_sharpe_ratio():
    portfolio = evofolio.optimize(RETURNS.assign(CASH=0.0002))
    assert portfolio.weights["CASH"] == pytest.approx(1)
    assert np.isnan(portfolio.summary["sharpe"])
