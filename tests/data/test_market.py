import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from evofolio.data import storage
from evofolio.data.market import Market
from evofolio.data.simulate import factor_market, noisy_twin
from evofolio.data.storage import Change, Origin, load_market, save_market
from evofolio.errors import DataError


def test_a_market_cannot_be_changed_through_its_source():
    returns = np.zeros((3, 2))
    market = Market("m", ("a", "b"), returns, 252)
    returns[0, 0] = 1
    assert not market.returns.any()
    with pytest.raises(ValueError, match="read-only"):
        market.returns[0, 0] = 1


def test_a_gap_is_refused_with_its_cell():
    with pytest.raises(DataError, match="b in period 2"):
        Market("m", ("a", "b"), np.array([[0, 0], [0, np.nan]]), 252)


def test_selection_and_log_moments(market):
    chosen = market.with_log_moments().select([4, 1])
    logs = np.log1p(market.returns[:, [4, 1]])
    assert chosen.assets == ("S05", "S02")
    assert_allclose(chosen.mean, logs.mean(axis=0))
    assert_allclose(chosen.covariance, np.cov(logs.T))
    assert_allclose(chosen.window(0, 50).mean, market.returns[:50, [4, 1]].mean(axis=0))


def test_storage_round_trip(tmp_path):
    made = factor_market("sim-x", 4, 20, 52, seed=1, halts=0.2)
    market = replace(made, dates=np.datetime64("2020-01-01") + np.arange(20))
    origin = Origin("here", "none", {"f": "00"}, [Change("S01", "why", {"2020-01-02": None})])
    save_market(tmp_path / "m.npz", market, origin)
    loaded = load_market(tmp_path / "m.npz")
    for field in Market.__dataclass_fields__:
        assert_array_equal(getattr(loaded, field), getattr(market, field))
    record = json.loads((tmp_path / "m.json").read_text())
    assert (record["shape"], record["dates"]) == ([20, 4], ["2020-01-01", "2020-01-20"])
    assert record["changes"][0]["cells"] == {"2020-01-02": None}


def test_damaged_and_later_files_are_refused_by_name(tmp_path, market, monkeypatch):
    path = tmp_path / "m.npz"
    with monkeypatch.context() as later:
        later.setattr(storage, "FORMAT_VERSION", 99)
        save_market(path, market, Origin("", ""))
    with pytest.raises(DataError, match="later evofolio"):
        load_market(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(DataError, match=r"m\.npz is missing or damaged"):
        load_market(path)


@pytest.mark.parametrize("noise", [0.0, 0.1, 1.0])
def test_a_twin_has_the_noisy_covariance_and_no_mean(noise):
    original = factor_market("sim-x", 5, 200_000, 252, seed=2)
    twin = noisy_twin("sim-y", original, noise, seed=3)
    variances = np.diag(original.covariance)
    scale = np.sqrt(np.outer(variances, variances)) * (1 + noise)
    error = (twin.covariance - original.covariance - noise * np.diag(variances)) / scale
    assert np.abs(error).max() < 5 * np.sqrt(2 / twin.periods)
    assert np.abs(twin.mean / np.sqrt(np.diag(scale))).max() < 5 / np.sqrt(twin.periods)
    assert twin.simulated


def test_a_twin_follows_its_seed_even_with_more_assets_than_periods():
    original = factor_market("sim-x", 30, 10, 252, seed=2)
    first, again, other = (noisy_twin("t", original, 0.1, seed).returns for seed in (1, 1, 2))
    assert first.shape == (10, 30)
    assert_array_equal(first, again)
    assert not np.allclose(first, other)
