"""A first answer needs no compiling, and has the same bits as a later one."""

import math
import os
import subprocess
import sys

import numba
import numpy as np
import pandas as pd
import pytest

import evofolio
from evofolio.api import solving
from evofolio.compiled import trial as uncompiled
from evofolio.numerics.order_statistics import shortfall
from evofolio.numerics.simd import combine_rows, dot_row, symmetric_form

CONVEX = ["variance", "semivariance", "mad", "cvar", "cdar"]


def prices(rng, assets, periods):
    common = rng.normal(0, 0.01, (periods, 1)) * rng.uniform(0.2, 1.5, assets)
    returns = common + rng.normal(0.002, 0.015, (periods, assets))
    dates = pd.bdate_range("2020-01-01", periods=periods)
    return pd.DataFrame(np.cumprod(1 + returns, axis=0), dates, [f"A{i}" for i in range(assets)])


def request(seed):
    """A random market and options, from all that the solver takes."""
    rng = np.random.default_rng(seed)
    risk = CONVEX[seed % 5]
    table = prices(rng, rng.integers(5, 36 if risk == "variance" else 9), rng.integers(30, 70))
    names = list(table)
    extras = [
        {"cap": 0.45},
        {"exclude": [names[:2], names[2:4]]},
        {"groups": dict.fromkeys(names, "b") | {"A0": "a"}, "group_limits": {"a": (0.1, 0.3)}},
        {"holdings": dict.fromkeys(names[:3], 1 / 3), "max_turnover": 0.8, "cost": 0.001},
        {"max_short": 0.2},
        {"risk_parity": True},
        {"certify": True},
    ]
    options = {"risk": risk, "objective": ["min-risk", "max-ratio", "trade-off"][seed % 3]}
    return table, options | {rng.choice(["k", "max_k"]): 3, "floor": 0.02} | extras[seed % 7]


def both_ways(monkeypatch, call):
    trial = uncompiled.Trial()
    trial._allowed = math.inf
    monkeypatch.setattr(solving, "_soonest", lambda problem, options, work: trial.run(work))
    plain = call()
    assert trial._spent > 0
    assert not trial._has_given_up
    monkeypatch.setattr(solving, "_soonest", lambda problem, options, work: work())
    return plain, call()


@pytest.mark.parametrize("seed", range(int(os.environ.get("EVOFOLIO_TEST_CASES", "21"))))
def test_a_portfolio_has_the_same_bits_compiled_or_not(seed, monkeypatch):
    table, options = request(seed)
    plain, compiled = both_ways(monkeypatch, lambda: evofolio.optimize(table, **options))
    assert plain.weights.to_dict() == compiled.weights.to_dict()
    assert (plain.optimal, plain.gap) == (compiled.optimal, compiled.gap)


def test_so_has_a_frontier(monkeypatch):
    table = prices(np.random.default_rng(0), 20, 80)
    plain, compiled = both_ways(monkeypatch, lambda: evofolio.frontier(table, max_k=5, points=6))
    assert np.array_equal(plain.weights, compiled.weights)


def test_numpy_adds_in_the_order_of_the_kernels():
    def sums(matrix, rows, weights, out):
        form = symmetric_form(matrix, rows, weights, out) if len(rows) >= 8 else 0.0
        combine_rows(matrix, rows, weights, out)
        return form, dot_row(weights, matrix, 0), shortfall(weights, 0.3), out.copy()

    rng, compiled = np.random.default_rng(0), numba.njit(sums)
    for size in range(1, 100):
        given = rng.normal(size=(size, size)), np.arange(size), rng.normal(size=size)
        np.testing.assert_equal(sums(*given, np.empty(size)), compiled(*given, np.empty(size)))


def test_a_trial_that_runs_out_of_time_starts_afresh(monkeypatch):
    table, options = request(0)
    expected = evofolio.optimize(table, **options).weights
    trial = uncompiled.Trial()
    trial._allowed = trial._earlier = 0.0
    monkeypatch.setattr(solving, "_soonest", lambda problem, options, work: trial.run(work))
    assert evofolio.optimize(table, **options).weights.equals(expected)
    assert trial._has_given_up


@pytest.mark.parametrize(("tally", "gives_up"), [("1e9", True), ("garbled", False)])
def test_the_tally_of_earlier_processes_decides(tally, gives_up, monkeypatch, tmp_path):
    (tmp_path / "uncompiled-seconds").write_text(tally)
    monkeypatch.setattr(uncompiled, "cache_root", lambda: tmp_path)
    monkeypatch.setattr(uncompiled, "is_cached", lambda function: False)
    monkeypatch.setattr(uncompiled, "_LOADING", 0.0)
    table, options = request(0)
    trial = uncompiled.Trial()
    monkeypatch.setattr(solving, "_soonest", lambda problem, options, work: trial.run(work))
    evofolio.optimize(table, **options)
    assert trial._has_given_up == gives_up
    assert float((tmp_path / "uncompiled-seconds").read_text()) < 10


@pytest.mark.parametrize(
    "command", [["optimize"], ["optimize", "--risk", "cvar"], ["frontier"], ["backtest"]], ids=str
)
def test_a_first_answer_imports_no_compiler_and_no_plots(command, tmp_path):
    prices(np.random.default_rng(0), 8, 300).to_csv(tmp_path / "prices.csv")
    script = "from evofolio.cli.main import main; main()"
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-c", script, *command, "prices.csv", "--max-k", "3"],
        cwd=tmp_path,
        env=os.environ | {"EVOFOLIO_CACHE": str(tmp_path / "cache"), "EVOFOLIO_ALWAYS_COMPILE": ""},
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "pandas" in imported
    assert not imported & {"numba", "matplotlib", "scipy"}
