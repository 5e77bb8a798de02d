"""The cache of compiled code, and a first answer that needs none but has the same bits."""

import math
import os
import re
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
    assert float((tmp_path / "uncompiled-seconds").read_text()) < 20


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


def test_small_calls_in_a_row_stay_uncompiled(tmp_path):
    script = (
        "import sys, numpy, evofolio\n"
        "returns = numpy.random.default_rng(0).normal(0, 0.02, (100, 12))\n"
        "for k in range(3, 7): evofolio.optimize(returns, input='returns', max_k=k, floor=0.01)\n"
        "print('numba' in sys.modules)"
    )
    assert run(script, tmp_path, EVOFOLIO_ALWAYS_COMPILE="").stdout == "False\n"


def run(script, folder, name="loops.py", **environment):
    (file := folder / name).parent.mkdir(exist_ok=True)
    file.write_text(script)
    environment = os.environ | {"EVOFOLIO_CACHE": str(folder / "cache")} | environment
    command = [sys.executable, file]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


LOOPS = """
from evofolio.compiled import Signature, callback, kernel
@callback(Signature(0.0, 0.0))
def double(x):
    return 2 * x
@kernel
def apply(function):
    return function(21.0)
print(double.is_cached, apply(double))
"""


def test_the_cache_goes_by_the_code_and_the_processor_alone(tmp_path):
    assert run(LOOPS, tmp_path).stdout == "False 42.0\n"
    worded = "# A comment.\n" + LOOPS.replace("    return 2", '    """Twice."""\n    return 2')
    for file in (tmp_path / "cache").rglob("*.lock"):  # so that no lock can be taken, even by root
        file.unlink()
        file.mkdir()
    moved = run(worded, tmp_path, "elsewhere/loops.py")
    assert (moved.stdout, moved.stderr) == ("True 42.0\n", "")
    assert run(LOOPS.replace("2 * x", "3 * x"), tmp_path).stdout == "False 63.0\n"
    other = run(LOOPS, tmp_path, NUMBA_CPU_NAME="generic")
    assert (other.stdout, other.stderr.count("Compiling")) == ("False 42.0\n", 1)


def test_a_cache_that_is_damaged_or_cannot_be_written_only_costs_time(tmp_path):
    run(LOOPS, tmp_path)
    for file in (tmp_path / "cache").rglob("*.nbc"):
        file.write_bytes(file.read_bytes()[:100])
    assert run(LOOPS, tmp_path).stdout.endswith(" 42.0\n")
    homeless = run(LOOPS, tmp_path, EVOFOLIO_CACHE=str(tmp_path / "loops.py" / "cache"))
    assert homeless.stdout == "False 42.0\n"
    assert "EVOFOLIO_CACHE" in homeless.stderr


def test_with_numba_disabled_everything_runs_as_plain_python(tmp_path):
    script = (
        "import numpy, evofolio\n"
        "returns = numpy.random.default_rng(0).normal(0, 0.02, (40, 9))\n"
        "for name in evofolio.list_algorithms()['name']:\n"
        "    evofolio.optimize(returns, input='returns', k=3, algorithm=name, evaluations=400)\n"
    )
    done = run(script, tmp_path, NUMBA_DISABLE_JIT="1", EVOFOLIO_ALWAYS_COMPILE="1")
    assert done.stderr == ""
    assert not list(tmp_path.rglob("*.nbc"))


def test_numbas_private_parts_are_used_in_one_file(root):
    private = re.compile(r"numba\.core|from numba import .*\bcore\b|\b_nrt\b")
    users = [it.name for it in (root / "src").rglob("*.py") if private.search(it.read_text())]
    assert users == ["numba_internals.py"]
