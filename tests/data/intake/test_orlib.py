"""Files in OR-Library's formats, which are no tables."""

import gzip
import json

import numpy as np
import pytest

import evofolio
from evofolio import DataError, SettingError
from evofolio.cli.main import main

MARKET = " 3\n .01 .1\n .02 .2\n -.005 .3\n 1 1 1.0\n 1 2 .5\n 1 3 0\n 2 2 1\n 2 3 -.25\n 3 3 1\n"
COVARIANCE = [[0.01, 0.01, 0], [0.01, 0.04, -0.015], [0, -0.015, 0.09]]


def saved(tmp_path, content):
    path = tmp_path / "port.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize(
    "content",
    [
        MARKET,
        MARKET.replace("\n", "\r\n\r\n").encode("utf-16"),
        gzip.compress(MARKET.encode(), mtime=0),
        "3,,\n1e-2,.1,\n.02,.2,\n-.005,.3,\n2,1,.5\n3,1,0\n3,2,-.25",
    ],
)
def test_forms_of_the_same_moments(tmp_path, content):
    market = evofolio.read(saved(tmp_path, content)).market
    assert (market.periods, market.mean.tolist()) == (0, [0.01, 0.02, -0.005])
    assert market.covariance == pytest.approx(np.array(COVARIANCE))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MARKET[: MARKET.index(" 2 3")], "2 with 3 is missing"),
        (MARKET[: MARKET.index(" 1 1")], "1 with 2 is missing"),
        (MARKET[:-3], "does not go on so"),
        (MARKET.replace(" 3\n", " 4\n", 1), "does not go on so"),
        (MARKET.replace("1 1 1.0", "1 1 .01"), "not covariances"),
        (MARKET + "2 1 .4", "1 with 2 is given twice"),
        (MARKET.replace("-.005 .3", ".3 -.005"), "asset 3 has a negative deviation"),
        (MARKET.replace("1 3 0", "1 3 .95"), "negative variance"),
        (MARKET + "end", "holds text"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, content, message):
    with pytest.raises(DataError, match=message):
        evofolio.read(saved(tmp_path, content))


def test_moments_serve_variance_and_nothing_that_needs_a_history(tmp_path, capsys):
    path, inverse = saved(tmp_path, MARKET), np.linalg.solve(COVARIANCE, np.ones(3))
    best = evofolio.optimize(path, max_short=1).weights
    assert best.tolist() == pytest.approx(inverse / inverse.sum())
    assert evofolio.frontier(path, points=3).table["return"].max() == pytest.approx(0.02)
    assert evofolio.read(path, assets=best.index[1:]).market.mean.tolist() == [0.02, -0.005]
    for options in {"risk": "cvar"}, {"shrinkage": "ledoit-wolf"}, {"benchmark": best.index[0]}:
        with pytest.raises(SettingError, match="needs a history"):
            evofolio.optimize(path, **options)
    with pytest.raises(DataError, match="backtest needs prices"):
        evofolio.backtest(path)
    with pytest.raises(DataError, match="Drop --start"):
        evofolio.read(path, start=2020)
    assert main(["inspect", str(path)]) == 0
    assert "30.000%" in capsys.readouterr().out
    assert main(["inspect", str(path), "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["input"] == "moments"


def test_the_library_s_own_files_give_its_markets(mirror, cleaned):
    market = evofolio.read(mirror / "orlib/port1.txt").market
    assert market.assets == cleaned("hangseng")[0].assets
    assert np.array_equal(market.covariance, cleaned("hangseng")[0].covariance)
    tracked = cleaned("indtrack1")[0]
    returns = evofolio.read(mirror / "orlib/indtrack1.txt").market.returns
    assert returns == pytest.approx(np.column_stack([tracked.index_returns, tracked.returns]))
