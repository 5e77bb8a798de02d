"""Gaps, listings, repeats and impossible values: what is kept, and that each drop is reported."""

import numpy as np
import pandas as pd
import pytest

from evofolio.data.intake.read import read_market

DAYS = pd.bdate_range("2020-01-01", periods=200, name="Date")


def prices(assets=5, days=DAYS):
    moves = np.random.default_rng(3).normal(0, 0.01, (len(days), assets))
    names = list("ABCDE") if assets == 5 else None
    return pd.DataFrame(np.round(100 * np.exp(moves.cumsum(axis=0)), 4), days, names)


@pytest.fixture
def read(tmp_path):
    def through_a_file(frame, **options):
        frame.to_csv(tmp_path / "prices.csv")
        return read_market(tmp_path / "prices.csv", **options)

    return through_a_file


def assert_returns_of(market, frame):
    assert market.assets == tuple(frame.columns)
    np.testing.assert_array_equal(market.returns, frame.pct_change()[1:])
    np.testing.assert_array_equal(market.dates, frame.index[1:].to_numpy("datetime64[D]"))


def note_with(reading, *parts):
    return any(all(part in note for part in parts) for note in reading.notes)


@pytest.mark.parametrize("cell", [None, "#N/A", "null", "-", "NA", 0, -3.5, "12.x", "inf"])
def test_a_gap_drops_its_date_and_is_a_halt_in_the_history(cell, read):
    frame = prices().astype(object)
    frame.iloc[10, 1] = cell
    reading = read(frame)
    assert_returns_of(reading.market, prices().drop(DAYS[10]))
    assert note_with(reading, "Dropped dates with a gap", "B at 2020-01-15 (cell C12)")
    assert np.argwhere(~reading.history.traded).tolist() == [[9, 1]]
    assert reading.history.listed is None
    growth = (1 + reading.history.returns).prod(axis=0)
    np.testing.assert_allclose(growth, prices().iloc[-1] / prices().iloc[0])


def test_a_missing_return_drops_its_date(read):
    returns = prices().pct_change()
    returns.iloc[10, 1], returns.iloc[20, 2] = np.nan, -1.5
    reading = read(returns)
    np.testing.assert_array_equal(reading.market.returns, returns.drop(DAYS[[0, 10, 20]]))
    assert note_with(reading, "below -100%", "cell D22")


def test_a_short_lived_asset_goes_and_the_history_keeps_it(read):
    frame = prices()
    frame.iloc[:150, 0] = frame.iloc[60:, 4] = np.nan
    reading = read(frame)
    assert_returns_of(reading.market, frame[["B", "C", "D"]])
    assert note_with(reading, "too short", "A at 2020-07-29 (cell B152)", "E at 2020-01-01")
    assert reading.history.assets == tuple("ABCDE")
    np.testing.assert_array_equal(
        reading.history.listed, frame.pct_change(fill_method=None).notna()[1:]
    )
    assert not any("too short" in note for note in reading.history_notes)
    assert "A" in read(frame, start="2020-08").market.assets


def test_a_slightly_late_listing_shortens_the_span(read):
    frame = prices()
    frame.iloc[:20, 0] = frame.iloc[-5:, 1] = np.nan
    reading = read(frame)
    assert_returns_of(reading.market, frame[20:-5])
    assert note_with(reading, "20 dates at the start", "cell B22")
    assert note_with(reading, "5 dates at the end", "cell C196")


def test_one_long_history_does_not_oust_the_others(read):
    frame = prices()
    frame.iloc[:150, 1:] = np.nan
    assert_returns_of(read(frame).market, frame[150:])


def test_a_patchy_asset_goes_rather_than_everyones_dates(read):
    frame = prices()
    frame.iloc[1:-1:3, 2] = np.nan
    reading = read(frame)
    assert_returns_of(reading.market, frame.drop(columns="C"))
    assert note_with(reading, "too many gaps", "cell D3")


def test_scattered_gaps_are_bridged_and_said_to_be():
    frame = prices(300)
    frame[1:-1] = frame[1:-1].mask(np.random.default_rng(0).random((198, 300)) < 0.03)
    reading = read_market(frame)
    assert_returns_of(reading.market, frame.ffill().rename(columns=str))
    assert note_with(reading, f"{frame.isna().sum().sum():,} missing values", "return of zero")
    assert max(map(len, reading.notes)) < 300
    (gaps,) = (finding for finding in reading.findings if finding.what == "Gaps")
    assert len(gaps.places) == gaps.count > 1000


def test_the_history_up_to_a_date_does_not_depend_on_what_follows():
    frame = prices()
    frame.iloc[:30, 0] = frame.iloc[50:55, 1] = frame.iloc[110:, 2] = np.nan
    frame.iloc[120::2, 3] = np.nan
    early, whole = read_market(frame[:100]).history, read_market(frame).history
    assert early.assets == whole.assets
    for part in ("returns", "listed", "traded", "dates"):
        np.testing.assert_array_equal(getattr(early, part), getattr(whole, part)[:99])


@pytest.mark.parametrize("shares", [1, 4])
def test_weekends_go_where_shares_stand_beside_coins(shares):
    frame = prices(days=pd.date_range("2020-01-01", periods=199))
    open_days = frame.index.day_of_week < 5
    frame.iloc[~open_days, :shares] = np.nan
    reading = read_market(frame)
    assert_returns_of(reading.market, frame[open_days])
    assert reading.periods_per_year == 252
    returns = frame.ffill().pct_change().mask(frame.isna())
    np.testing.assert_allclose(
        read_market(returns).market.returns, reading.market.returns, 0, 1e-15
    )


def test_empty_dates_and_assets_are_reported(read):
    frame = prices().assign(F=np.nan)
    frame.iloc[5] = np.nan
    reading = read(frame)
    assert_returns_of(reading.history, prices().drop(DAYS[5]))
    assert note_with(reading, "Dropped assets", "F (cell G2)")
    assert note_with(reading, "Dropped dates", "2020-01-08 (cell B7)")


@pytest.mark.parametrize("step", [1, -1])
def test_of_a_repeated_date_the_later_row_stays(step, read):
    frame = prices()
    repeated = pd.concat([frame[:8], frame[7:50], frame[50:51] + 1, frame[50:]])
    reading = read(repeated[::step])
    assert_returns_of(reading.market, frame)
    assert note_with(reading, "exact repeats", "A at 2020-01-10")
    assert note_with(reading, "kept the later", f"(cell B{53 if step == 1 else 152})")


def test_repeated_names():
    frame = prices().assign(F=prices()["A"]).set_axis(list("ABBDEA"), axis=1)
    reading = read_market(frame)
    assert_returns_of(reading.market, prices().rename(columns={"C": "B (2)"}))
    assert note_with(reading, "Renamed", "B (2)")
    assert note_with(reading, "repeat another")


@pytest.mark.parametrize("row", [0, 30, 199])
@pytest.mark.parametrize("fault", ["2020-02-30", "", "tbd"])
def test_a_row_with_a_faulty_date_goes(row, fault, read):
    dates = list(DAYS.strftime("%Y-%m-%d"))
    dates[row] = fault
    reading = read(prices().set_axis(pd.Index(dates, name="Date")))
    assert_returns_of(reading.market, prices().drop(DAYS[row]))
    assert note_with(reading, "without a date", f"cell A{row + 2}")


def test_suspects_are_kept_and_named(read):
    frame = prices().assign(Cash=1.0).drop(DAYS[150:170])
    frame.iloc[100:, 3] /= 2
    reading = read(frame)
    assert_returns_of(reading.market, frame)
    assert note_with(reading, "suspect jumps", "D at 2020-05-20 (cell E102)")
    assert note_with(reading, "do not move", "Cash")
    assert note_with(reading, "Long breaks", "2020-07-28")


def test_a_range_and_a_choice_of_assets(read):
    frame = prices()
    frame.iloc[0, 1] = -1
    reading = read(frame, start="2020-02", end="2020-03", assets=["B", "D"])
    assert_returns_of(reading.market, frame.loc["2020-02-01":"2020-03-31", ["B", "D"]])
    assert reading.notes == ()


def test_in_long_form_a_ticker_may_change_case_and_start_with_a_fault(tmp_path):
    rows = prices().stack().reset_index().set_axis(["date", "ticker", "close"], axis=1)
    text = rows.astype({"close": object}).replace({rows["close"][0]: "n.q."}).to_csv(index=False)
    (tmp_path / "long.csv").write_text(text.replace("02-03,B", "02-03,b"))
    reading = read_market(tmp_path / "long.csv")
    assert_returns_of(reading.market, prices()[1:])
    assert note_with(reading, "'n.q.'", "cell C2")
    assert note_with(reading, "b as B")


def test_files_by_year_join(tmp_path):
    prices()[:120].to_csv(tmp_path / "first.csv")
    prices()[119:].to_csv(tmp_path / "second.csv")
    reading = read_market(tmp_path)
    assert_returns_of(reading.market, prices())
    assert note_with(reading, "exact repeats", "first.csv, cell B121")


@pytest.mark.parametrize("after", [0, np.nan])
@pytest.mark.parametrize("as_returns", [False, True])
def test_a_price_that_stays_at_zero_is_a_total_loss(after, as_returns, read):
    frame = prices().pct_change()[1:] if as_returns else prices()
    frame.loc[DAYS[190], "C"], frame.loc[DAYS[191] :, "C"] = -1 if as_returns else 0, after
    reading = read(frame)
    history = reading.history
    assert history.returns[189:, 2].tolist() == [-1] + [0] * 9
    assert history.listed[:, 2].tolist() == history.traded[:, 2].tolist() == [1] * 190 + [0] * 9
    assert note_with(reading, "total loss", "C at 2020-09-23")
    assert_returns_of(reading.market, prices().drop(columns="C"))


@pytest.mark.parametrize("zeros", [np.s_[-1:, 2], np.s_[-3:, :], np.s_[:30, 2], np.s_[50:60, 2]])
def test_other_zeros_are_missing_prices(zeros):
    frame = prices()
    frame.iloc[zeros] = 0
    assert read_market(frame).history.returns.min() > -0.2


def test_a_frozen_price_is_a_halt_but_cash_is_not(read):
    frame = prices().assign(Cash=1.0)
    frame.iloc[60:80, 1] = np.nan
    reading = read(frame.ffill())
    np.testing.assert_array_equal(reading.history.traded, frame.notna()[1:])
    assert note_with(reading, "Frozen", "B at 2020-03-25 (cell C62) and the next 19")
    assert_returns_of(reading.market, frame.ffill())
