"""A mandate on the command line, from files to a list of orders."""

import json
from pathlib import Path

import pandas as pd
import pytest

import evofolio
from evofolio.cli.main import main

FLAGS = (
    "--max-k 4 --cap caps.csv --holdings today.csv --max-turnover 0.9 --cost 0.002 --horizon 20 "
    "--groups sectors.csv --group-limits limits.csv --benchmark F --max-short 0.1 "
    "--mean forecast.csv --shrinkage ledoit-wolf"
)
OPTIONS = {
    "max_k": 4,
    "cap": {"C": 0.1},
    "holdings": {"A": 0.6, "B": 0.3},
    "max_turnover": 0.9,
    "cost": 0.002,
    "horizon": 20,
    "groups": {"A": "Oil", "B": "Oil", "C": "Tech"},
    "group_limits": {"Oil": (0.1, 0.55)},
    "benchmark": "F",
    "max_short": 0.1,
    "mean": {"A": 0.001, "B": 0.0, "C": 0.002, "D": -0.001, "E": 0.0005},
    "shrinkage": "ledoit-wolf",
}


@pytest.fixture
def run(market, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    returns = pd.DataFrame(
        market.returns[:120, :6], pd.bdate_range("2020", periods=120), [*"ABCDEF"]
    )
    (prices := 100 * (1 + returns).cumprod()).to_csv("prices.csv")
    prices.iloc[-1].round(2).to_csv("last.csv", header=False)
    Path("caps.csv").write_text("C,0.1\n")
    Path("today.csv").write_text("Ticker;Weight\nB;30%\nA;60%\nCash;10%\n")
    Path("limits.csv").write_text("sector,min,max\nOil,0.1,0.55\n")
    pd.Series(OPTIONS["groups"], name="sector").to_csv("sectors.csv")
    pd.Series(OPTIONS["mean"]).to_csv("forecast.csv")
    return lambda line: (main(line.split()), *capsys.readouterr())


@pytest.mark.parametrize("command", ["optimize", "frontier", "backtest"])
def test_files_give_what_mappings_give(run, command):
    code, out, _ = run(f"{command} prices.csv {FLAGS} --format json")
    assert code == 0
    assert json.loads(out) == getattr(evofolio, command)("prices.csv", **OPTIONS).to_dict()
    assert "tracking error" in run(f"{command} prices.csv {FLAGS}")[1]


def test_orders_and_a_result_that_becomes_the_next_holdings(run):
    _, out, _ = run(
        f"optimize prices.csv {FLAGS} --capital 1e6 --prices last.csv --lot 10 --format json"
    )
    orders = evofolio.optimize("prices.csv", **OPTIONS).orders(1e6, "last.csv", 10)
    assert json.loads(out).items() >= orders.to_dict().items()
    run(f"optimize prices.csv {FLAGS} -o next.csv")
    again = json.loads(
        run(
            "optimize prices.csv --holdings next.csv --max-turnover 0 --max-short 0.1 --format json"
        )[1]
    )
    assert again["weights"] == pytest.approx(json.loads(out)["weights"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--cap 20%", "--cap: '20%' is neither a number nor a file"),
        ("--capital 1000", "Give --capital and --prices"),
        ("--holdings today.csv -o today.csv", "would change the input"),
        (
            "--groups sectors.csv --group-limits caps.csv",
            "--group-limits: no asset is in the group 'C'",
        ),
    ],
)
def test_misuse(run, flags, message):
    code, _, err = run(f"optimize prices.csv {flags}")
    assert code == 2
    assert message in err
