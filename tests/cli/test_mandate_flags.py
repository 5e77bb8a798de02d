"""A mandate on the command line, from files to a list of orders."""

import json
from pathlib import Path

import numpy as np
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
        ("--orders", "--capital: orders need the value"),
        ("--max-volatility 0.2", "--max-volatility is the ceiling of the objective max-return"),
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


@pytest.mark.parametrize("output", ["orders.csv", "orders.json"])
def test_one_command_goes_from_an_export_to_orders_which_are_the_next_holdings(run, output):
    Path("export.csv").write_text("Symbol,Quantity\nA,1037\nB,200.5\nC,-30\nCash,5000\n")
    Path("barred.csv").write_text("A,0\n")
    flags = "--cap barred.csv --locked B --cost 0.001"
    assert run(f"optimize prices.csv --holdings export.csv {flags} --lot 10 -o {output}")[0] == 0
    last = pd.read_csv("prices.csv", index_col=0).iloc[-1]
    found = evofolio.optimize(
        "prices.csv", holdings="export.csv", cap={"A": 0}, locked="B", cost=0.001
    )
    orders = found.orders(lot=10)
    assert orders.table.loc["A", "shares"] == -1037
    assert "B" not in orders.table.index
    values = orders.positions["position"] * last[orders.positions.index]
    for holdings in output, orders, orders.positions:
        again = evofolio.optimize("prices.csv", holdings=holdings).holdings
        assert again[values.index].tolist() == pytest.approx(
            (values / (values.sum() + orders.cash)).tolist()
        )
    with pytest.raises(evofolio.DataError, match="lacks the positions that were not traded"):
        evofolio.optimize("prices.csv", holdings=orders.table)


@pytest.mark.parametrize("command", ["optimize", "frontier", "backtest"])
def test_the_further_limits_come_from_files(run, command):
    groups = pd.DataFrame({"sector": [*"xxyyzz"], "country": ["US", "NA"] * 3}, [*"ABCDEF"])
    exposures = pd.DataFrame(
        {"beta": np.linspace(0.5, 1.5, 6), "carbon": range(0, 600, 100)}, groups.index
    )
    groups.assign(founded=1900).to_csv("groups.csv")
    exposures.to_csv("exposures.csv")
    Path("limits.csv").write_text("group,max\nX,0.5\nNA,0.45\n")
    Path("ranges.csv").write_text("exposure,min,max\nBeta,1,1.1\ncarbon,,290\n")
    flags = "--groups groups.csv --group-limits limits.csv --exposures exposures.csv "
    flags += "--exposure-limits ranges.csv --required C,E --holdings today.csv --locked B"
    options = {"groups": groups, "group_limits": {"x": 0.5, "NA": 0.45}, "exposures": exposures}
    options |= {"exposure_limits": {"beta": (1, 1.1), "carbon": 290}, "required": ["C", "E"]}
    options |= {"holdings": OPTIONS["holdings"], "locked": ["B"]}
    if command != "frontier":
        flags += " --objective max-return --max-volatility 0.25"
        options |= {"objective": "max-return", "max_volatility": 0.25}
    code, out, err = run(f"{command} prices.csv {flags} --format json")
    assert code == 0, err
    ours = getattr(evofolio, command)("prices.csv", **options).to_dict()
    assert json.loads(out) | {"notes": []} == ours | {"notes": []}
    assert "carbon" in run(f"{command} prices.csv {flags}")[1] or command == "backtest"
