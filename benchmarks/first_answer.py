"""Whole processes, as a newcomer times them: the `evofolio` command beside a skfolio script."""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from contests import label, load

import evofolio

_ASSETS, _PERIODS = 20, 500
_OURS = "from evofolio.cli.main import main; raise SystemExit(main())"  # as the installed command
_LIMITS = "prices.csv --max-k 5 --floor 0.01"
_THEIRS = """
import pandas as pd
from skfolio import RiskMeasure
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.optimization import MeanRisk

returns = pd.read_csv("prices.csv", index_col=0, parse_dates=True).pct_change().dropna()
model = MeanRisk(cardinality=5, threshold_long=0.01, solver="SCIP", {})
print({})
"""
_FIT = "model.fit(returns).weights_"
_WALK = "cross_val_predict(model, returns, cv=WalkForward(test_size=26, train_size=260)).mean"
_CASES = {
    "Least variance, proved": (f"optimize {_LIMITS} --certify", "", _FIT),
    "Least CVaR": (f"optimize {_LIMITS} --risk cvar", "risk_measure=RiskMeasure.CVAR", _FIT),
    "Frontier": (f"frontier {_LIMITS} --points 20", "efficient_frontier_size=20", _FIT),
    "Backtest": (f"backtest {_LIMITS} --lookback 260 --rebalance 26", "", _WALK),
}


def first_answers(repeats: int) -> Iterator[dict[str, Any]]:
    """Median CPU seconds of a process, with an empty cache of kernels and with a full one."""
    compileall.compile_dir(evofolio.__path__[0], quiet=1)  # as pip does
    market = load("dowjones")
    prices = (1 + market.to_frame().iloc[-_PERIODS:, :_ASSETS]).cumprod().add_prefix("S")
    prices.index = pd.date_range("2000-01-07", periods=_PERIODS, freq="W-FRI", name="Date")
    with tempfile.TemporaryDirectory() as folder:
        prices.to_csv(Path(folder, "prices.csv"))
        for case, (command, settings, result) in _CASES.items():
            ours, theirs = [_OURS, *command.split()], [_THEIRS.format(settings, result)]
            _, compiled = _run(ours, folder, EVOFOLIO_ALWAYS_COMPILE="1")  # fills the cache
            rounds = []
            for _ in range(repeats):
                first, answer = _run(ours, folder, EVOFOLIO_CACHE=tempfile.mkdtemp(dir=folder))
                assert answer == compiled, "the answer depends on the cache"
                rounds.append((first, _run(ours, folder)[0], _run(theirs, folder)[0]))
            first, later, peer = map(statistics.median, zip(*rounds, strict=True))
            row = {"case": case, "first_seconds": first, "later_seconds": later}
            row |= {"peer_seconds": peer, "first_ratio": first / peer, "later_ratio": later / peer}
            yield row | {"data": label(market)}


def _run(script: list[str], folder: str, **variables: str) -> tuple[float, bytes]:
    started = sum(os.times()[2:4])  # of the children that have ended
    done = subprocess.run(
        [sys.executable, "-c", *script],
        cwd=folder,
        env=os.environ | {"EVOFOLIO_ALWAYS_COMPILE": ""} | variables,
        capture_output=True,
        check=True,
    )
    return sum(os.times()[2:4]) - started, done.stdout
