"""A benchmark that is one of the assets in another form: that asset must track it exactly."""

import pandas as pd
import pytest

from evofolio import DataError, backtest, optimize, read


@pytest.fixture(scope="module")
def prices(returns):
    return 50 * (1 + returns.iloc[:, :4].set_axis([*"ABCD"], axis=1)).cumprod()


def changes(prices):
    return prices.pct_change().dropna()


def tracked(data, benchmark):
    found = optimize(data, benchmark=benchmark, k=1)
    assert (found.weights["C"], found.summary["tracking_error"]) == pytest.approx((1, 0), abs=1e-9)
    return " ".join(found.notes)


@pytest.mark.parametrize("form", [lambda it: it, changes])
def test_days_that_either_lacks_are_compounded(prices, form):
    ours, theirs = prices.drop(prices.index[[20, 21, 90]]), prices["C"].drop(prices.index[[50, -1]])
    notes = tracked(form(ours), form(theirs))
    assert "nothing for 2 of the data's dates" in notes
    assert "over 4 dates that the data lacks" in notes or "over 3 dates" in notes
    run = backtest(form(ours), benchmark=form(theirs), k=1, cost=0)
    assert run.summary.loc["tracking_error", "strategy"] == pytest.approx(0, abs=1e-9)


def test_the_first_return_spans_what_the_data_lacks(prices):
    tracked(prices.drop(prices.index[1]), prices["C"])
    tracked(prices, prices["C"][1:])


def test_a_return_that_the_reader_drops_is_not_compounded(prices):
    gapped = changes(prices)
    gapped.iloc[30, 0] = None
    tracked(gapped, changes(prices)["C"])


@pytest.mark.parametrize("form", [lambda it: it, changes])
def test_months_are_matched_whatever_day_stamps_them(prices, form):
    monthly = prices[:-20].resample("ME").last()
    for stamps in "MS", "BME":
        assert "by month" in tracked(form(monthly), form(prices["C"][:-20].resample(stamps).last()))
    tracked(form(monthly[:-1]), form(prices["C"]))
    with pytest.raises(DataError, match="start of each month"):
        optimize(prices.resample("MS").last(), benchmark=prices["C"])
    with pytest.raises(DataError, match="no return for"):
        optimize(prices, benchmark=monthly["C"])


def test_the_benchmark_has_the_data_s_unit_unless_its_size_shows_another(prices):
    calm = changes(prices) / 20
    data = read(100 * calm, unit="percent")
    tracked(data, 100 * calm["C"])
    tracked(data, read(calm["C"]))
    assert "as fractions" in tracked(data, calm["C"])
    assert "Is one in percent?" in optimize(calm, benchmark=100 * calm["C"]).notes[0]


def test_the_data_settles_the_benchmark_s_dates_and_its_checks_are_reported(prices, tmp_path):
    few = prices[:40].set_axis(pd.date_range("2020-02-01", periods=40, freq="YS-FEB"))
    few.to_csv(tmp_path / "prices.csv", date_format="%d/%m/%Y")
    few["C"].to_csv(tmp_path / "index.csv", date_format="%d/%m/%Y")
    tracked(read(tmp_path / "prices.csv", date_order="dmy"), tmp_path / "index.csv")
    split = prices["C"].where(prices.index < prices.index[100], prices["C"] / 4)
    assert "benchmark: Kept suspect jumps" in optimize(prices, benchmark=split).notes[0]
