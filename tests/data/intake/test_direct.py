"""A numeric DataFrame with dates skips the search for a layout, and is read the same."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from evofolio.data.intake import read as reader
from evofolio.data.intake.options import ReadOptions
from evofolio.errors import EvofolioError

TITLES = [*"ABCDEFGH", 7203, "0700", "BRK.B", "Nestlé", "2020-01-31", 1.5, "sep=;"]
TRAPS = ["Close", "Volume", "A Volume", "Year", "Symbol", "A", " B", "", "Unnamed: 0", None, "NA"]


def awkward_frame(rng):
    """Prices or returns with several of the faults that the reader has a rule for."""
    periods, assets = rng.choice([3, 12, 40, 90]), rng.integers(1, 7)
    days = pd.date_range("2019-12-02", periods=periods, freq=rng.choice(["B", "D", "W", "ME"]))
    values = rng.normal(0.001, 0.02, (periods, assets))
    are_prices = rng.random() < 0.6
    values = 150 * (1 + values).cumprod(axis=0) if are_prices else values * rng.choice([1, 1, 100])
    for _ in range(rng.integers(4)):
        t, j = rng.integers(periods), rng.integers(assets)
        cells = [np.s_[t, j], np.s_[t:, j], np.s_[:t, j], np.s_[t], np.s_[:, j]][rng.integers(5)]
        faults = [np.nan, np.nan, 0, -1, -99.99, np.inf, values[t, j], values[cells] / 2]
        if np.ndim(values[cells]):
            count = len(values[cells])
            faults += [np.arange(count), rng.integers(1e3, 1e6, count)]
        values[cells] = faults[rng.integers(len(faults))]
    names = [TITLES[i] for i in rng.permutation(len(TITLES))[:assets]]
    if rng.random() < 0.2:
        names[0] = TRAPS[rng.integers(len(TRAPS))]
    frame = pd.DataFrame(values, days.rename(rng.choice([None, "Date", "when"])), names)
    changes = [
        lambda: frame,
        lambda: frame[::-1],
        lambda: frame.sample(frac=1, random_state=1),
        lambda: pd.concat([frame, frame[-1:]]),
        lambda: frame.astype(np.float32),
        lambda: frame.tz_localize("Asia/Tokyo"),
        lambda: frame.tz_localize("Asia/Tokyo").tz_convert("UTC"),
        lambda: frame.shift(16, freq="h"),
    ]
    options = [{}, {}, {}, {"start": "2020"}, {"input": "returns"}, {"periods_per_year": 400}]
    return changes[rng.integers(len(changes))](), options[rng.integers(len(options))]


def outcome(frame, options):
    try:
        reading = reader.read_market(frame, **options)
    except EvofolioError as error:
        return str(error)
    facts = (reading.input, reading.layout, reading.findings, reading.market_findings)
    return facts, reading.periods_per_year, vars(reading.market), vars(reading.history)


def test_both_ways_give_the_same_market_and_findings(monkeypatch):
    rng = np.random.default_rng(0)
    cases = [awkward_frame(rng) for _ in range(300)]
    direct = [case for case in cases if reader.direct_quotes(case[0], ReadOptions.parse(case[1]))]
    copies = [frame.copy() for frame, _ in direct]
    outcomes = [outcome(*case) for case in direct]
    assert all(frame.equals(copy) for (frame, _), copy in zip(direct, copies, strict=True))
    assert sum(not isinstance(one, str) for one in outcomes) > 80
    monkeypatch.setattr(reader, "direct_quotes", lambda frame, options: None)
    for case, expected in zip(direct, outcomes, strict=True):
        np.testing.assert_equal(outcome(*case), expected)


@pytest.mark.parametrize("title", TRAPS[:5])
def test_a_title_that_may_be_no_asset_takes_the_long_way(title):
    frame = pd.DataFrame(1.5, pd.bdate_range("2020-01-01", periods=9), ["A", title])
    assert reader.direct_quotes(frame, ReadOptions()) is None


def test_it_needs_neither_arrow_nor_the_workbook_library():
    program = """
import sys
sys.modules["pyarrow"] = sys.modules["python_calamine"] = None  # importing either now fails
import evofolio, pandas as pd
frame = pd.DataFrame({"A": [2.0, 3.0, 1.5]}, pd.date_range("2020-01-01", periods=3))
assert evofolio.read(frame).market.returns.tolist() == [[0.5], [-0.5]]
"""
    subprocess.run([sys.executable, "-c", program], check=True)
