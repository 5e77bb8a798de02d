"""Cleaning, on files made here and, where the mirror is at hand, on the real ones."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from evofolio.data.catalogue import DATASETS, Dataset
from evofolio.data.clean import clean
from evofolio.data.readers import indonesia, indtrack, orlib, tehran
from evofolio.data.sources import read_rows, read_sources
from evofolio.errors import DataError


def dataset_of(*files):
    return Dataset("made-up", "", "", 0, 0, files, span=("2020-01-01", "2020-01-05"))


def test_orlib_moments(tmp_path):
    (tmp_path / "p.txt").write_text(" 2\n .01 .1\n .02 .2\n 1 1 1\n 1 2 -.5\n 2 2 1\n")
    market, _ = orlib.read(dataset_of("p.txt"), tmp_path, [])
    assert_allclose(market.mean, [0.01, 0.02])
    assert_allclose(market.covariance, [[0.01, -0.01], [-0.01, 0.04]])
    with pytest.raises(DataError, match="return history"):
        market.history()


def test_a_tracking_file_gives_the_index_before_the_stocks(tmp_path):
    (tmp_path / "t.txt").write_text("2\n2\n 100 110 99\n 10 20\n 10 4 5 6\n")
    market, _ = indtrack.read(dataset_of("t.txt"), tmp_path, [])
    assert_allclose(market.index_returns, [0.1, -0.1])
    assert_allclose(market.returns, [[1.0, 0.25], [-0.5, 0.2]])


def test_a_dividend_restated_for_a_later_split_is_paid_in_full(tmp_path):
    # 10 is paid on the 2nd; the list restates it as 5, for a split after the sample's end.
    quotes = "2020-01-01,100,100\n2020-01-02,100,90\n2020-01-03,90,99\n2020-02-01,49.5,50\n"
    (tmp_path / "A.csv").write_text("date,previous,close\n" + quotes)
    paid = {"A.JK": [{"ex_date": "2020-01-02", "dividend": "5"}]}
    (tmp_path / "d.json").write_text(json.dumps(paid))
    members = [{"ticker": "A", "file": "A.csv"}, {"ticker": "B", "file": ""}]
    market, changes = indonesia.read(dataset_of("d.json"), tmp_path, members)
    assert_allclose(market.returns, [[0.0], [0.1]], atol=1e-15)
    assert [change.asset for change in changes] == ["*", "A", "B"]
    assert changes[1].cells == {"2020-01-02": pytest.approx(-0.1)}


def test_tehran_halts_listings_and_jumps_are_zeroed_and_recorded(tmp_path):
    header = "date,adjClose,yesterday\n"
    old = ["2019-12-31,9,9", "2020-01-01,11,10", "2020-01-01,1,1", "2020-01-02,30,10"]
    (tmp_path / "A.csv").write_text(header + "\n".join([*old, "2020-01-03,5,0"]))
    (tmp_path / "B.csv").write_text(header + "2020-01-02,50,1\n2020-01-03,55,50\n")
    members = [{"code": code, "file": f"{code}.csv"} for code in "AB"]
    market, changes = tehran.read(dataset_of(), tmp_path, members)
    assert_allclose(market.returns, [[0.1, 0], [0, 0], [0, 0.1]])
    assert market.traded.tolist() == [[True, False], [True, False], [False, True]]
    assert market.listed.tolist() == [[True, False], [True, False], [True, True]]
    recorded = {(change.asset, change.reason): change.cells for change in changes}
    assert recorded["A", "set to zero: a reopening jump"] == {"2020-01-02": 2.0}
    assert recorded["A", "set to zero: halted"] == {"2020-01-03": None}
    assert recorded["A", "close dropped: a repeated date"] == {"2020-01-01": 1.0}
    assert len(recorded["B", "set to zero: not yet listed"]) == 2


def test_a_raw_file_put_in_place_by_hand_is_checked(root, tmp_path):
    (tmp_path / "orlib").mkdir()
    (tmp_path / "orlib/port1.txt").write_text("1\n.1 .1\n1 1 1\n")
    with pytest.raises(DataError, match=r"port1\.txt does not have the sha256"):
        clean(DATASETS["hangseng"], root / "data", tmp_path)


def test_the_manifest_lists_every_file_of_every_dataset(root):
    needed = {file for dataset in DATASETS.values() for file in dataset.raw_files(root / "data")}
    assert len(DATASETS) == 21
    assert needed <= read_sources(root / "data").keys()


def test_project_lists_may_be_saved_by_a_spreadsheet(tmp_path):
    (tmp_path / "u.csv").write_bytes(b"\xef\xbb\xbfTicker, file\r\n\r\nNA ,a.csv\r\n0700\r\n,\r\n")
    rows = read_rows(tmp_path / "u.csv", ["ticker", "file"])
    assert rows == [{"ticker": "NA", "file": "a.csv"}, {"ticker": "0700", "file": ""}]
    with pytest.raises(DataError, match="no column 'code'"):
        read_rows(tmp_path / "u.csv", ["code"])


@pytest.mark.parametrize("name", DATASETS)
def test_real_shapes(cleaned, name):
    market, origin = cleaned(name)
    assert (market.periods, market.size) == (DATASETS[name].periods, DATASETS[name].assets)
    assert len(set(market.assets)) == market.size
    assert origin.licence
    assert not market.simulated


@pytest.mark.parametrize(
    ("name", "mean", "deviation"),
    [
        ("indtrack1", "4.592701e-03", "4.694448e-02"),
        ("indtrack6", "3.547161e-03", "6.014833e-02"),
        ("real-jii", "8.100683e-04", "2.582943e-02"),
        ("real-idx", "4.049752e-04", "2.560406e-02"),
        ("tehran-top50", "3.080298e-03", "2.943496e-02"),
        ("tehran-44", "1.046172e-03", "2.511826e-02"),
    ],
)
def test_real_check_values(cleaned, name, mean, deviation):
    returns = cleaned(name)[0].returns
    assert (f"{returns.mean():.6e}", f"{returns.std(ddof=1):.6e}") == (mean, deviation)


@pytest.mark.parametrize(("name", "share"), [("tehran-top50", 0.087), ("tehran-44", 0.214)])
def test_every_filled_tehran_cell_is_on_record(cleaned, name, share):
    market, origin = cleaned(name)
    filled = sum(list(change.cells.values()).count(None) for change in origin.changes)
    assert filled == np.count_nonzero(~market.traded)
    assert round(filled / market.returns.size, 3) == share
