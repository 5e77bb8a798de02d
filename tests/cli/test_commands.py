"""The command line gives what the API gives, on the right stream, and fails in a line or two."""

import csv
import json
import os
import re
import signal
import subprocess
import sys
from io import StringIO

import numpy as np
import pandas as pd
import pytest

import evofolio
from evofolio.cli.main import main

NAMES = ["=1+1", "[bold]A&B_1", "$X$", "0700", "\x1b[31mred", "Nestlé " + "long " * 30 + "end"]
COMMAND = [sys.executable, "-m", "evofolio"]


@pytest.fixture(scope="module")
def prices(market, tmp_path_factory):
    levels = 100 * np.cumprod(1 + market.returns[:120, : len(NAMES)], axis=0)
    frame = pd.DataFrame(levels, pd.bdate_range("2020-01-01", periods=120, name="Date"), NAMES)
    frame.iloc[50, 3] = np.nan
    path = tmp_path_factory.mktemp("cli") / "prices.csv"
    frame.to_csv(path)
    return path


@pytest.fixture
def run(capsys, prices):
    def in_process(line, *more):
        code = main(
            [*(str(prices) if word == "FILE" else word for word in line.split()), *map(str, more)]
        )
        return code, *capsys.readouterr()

    return in_process


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_optimize_is_the_apis(run, prices):
    code, out, err = run(
        "optimize FILE --k 3 --cap 0.5 --floor 0.1 --seed 4 --start 2020-02 --format json",
        *("--exclude", "0700,$X$"),
    )
    reading = evofolio.read(prices, start="2020-02")
    same = evofolio.optimize(reading, k=3, cap=0.5, floor=0.1, seed=4, exclude=[("0700", "$X$")])
    assert code == 0
    assert strict(out)["weights"] == same.weights[same.weights > 0].to_dict()
    assert "0700 at 2020-03-11 (cell E52)" in err


def test_names_stay_text_and_whole(run):
    _, table, _ = run("optimize FILE --k 6")
    assert "\x1b" not in table
    assert all(name.replace("\x1b", r"\x1b") in table for name in NAMES)
    _, text, _ = run("optimize FILE --k 6 --format csv")
    rows = {row["asset"]: float(row["weight"]) for row in csv.DictReader(StringIO(text))}
    assert {"'=1+1", "0700"} < rows.keys()
    assert sum(rows.values()) == pytest.approx(1, abs=1e-12)


def test_a_frontier_to_files(run, tmp_path):
    table, plot = tmp_path / "new/frontier.csv", tmp_path / "frontier.svg"
    code, out, _ = run("frontier FILE --max-k 3 --points 4 --output", table, "--plot", plot)
    assert (code, out) == (0, "")
    np.testing.assert_allclose(pd.read_csv(table).filter(like="weight_").sum(axis=1), [1] * 4)
    assert "<svg" in plot.read_text()
    assert "largest holdings" in run("frontier FILE --points 3")[1]


@pytest.mark.parametrize("width", [30, 80])
def test_a_narrow_screen_loses_no_number(width, run, monkeypatch):
    numbers = re.findall(r"\d\.\d\S+", run("frontier FILE --points 3")[1])
    monkeypatch.setenv("COLUMNS", str(width))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert re.findall(r"\d\.\d\S+", run("frontier FILE --points 3")[1]) == numbers != []


def test_a_backtest_keeps_every_date(run, prices):
    _, out, err = run("backtest FILE --k 2 --lookback 40 --rebalance 30 --cost 0.01 --format json")
    same = evofolio.backtest(prices, k=2, lookback=40, rebalance=30, cost=0.01)
    assert strict(out)["summary"] == same.to_dict()["summary"]
    assert len(strict(out)["returns"]) == 119 - 40
    assert "Dropped" not in err


def test_inspect(run):
    found = strict(run("inspect FILE --format json")[1])
    assert (found["input"], found["frequency"]) == ("prices", "daily")
    assert (found["history"]["periods"], found["market"]["periods"]) == (119, 118)
    assert {name: row["missing"] for name, row in found["assets"].items()} == {
        name: int(name == "0700") for name in NAMES
    }
    assert "\n  0700 at 2020-03-11 (cell E52)\n" in run("inspect FILE")[1]
    assert len(pd.read_csv(StringIO(run("inspect FILE --format csv")[1]))) == len(NAMES)


def test_algorithms_name_their_papers(run):
    listed = {row["name"]: row["source"] for row in strict(run("algorithms --format json")[1])}
    assert listed["acor"] == "kusumawati2025"
    assert all(name in run("algorithms")[1] for name in ("acor", "p-aco"))


def test_init(run, tmp_path):
    code, out, _ = run("init", tmp_path / "project")
    assert (code, (tmp_path / "project/Snakefile").is_file()) == (0, True)
    assert "snakemake" in out


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("optimise FILE", 2, "optimize"),
        ("optimize", 2, "optimize --help"),
        ("optimize FILE --kk 3", 2, "--kk"),
        ("optimize FILE --k three", 2, "integer"),
        ("optimize FILE --risk wobble", 2, "semivariance"),
        ("optimize FILE --k 0", 2, "--k"),
        ("optimize FILE --cap nan", 2, "--cap"),
        ("optimize FILE --k 2 --max-k 3", 2, "--max-k"),
        ("optimize FILE --k 2 --cap 0.3", 1, "Raise the cap"),
        ("optimize FILE --exclude A", 2, "--exclude KO,PEP"),
        ("optimize FILE --algorithm psoo", 2, "'pso'"),
        ("optimize FILE --parameter size", 2, "population=50"),
        ("optimize FILE --start soon", 2, "--start"),
        ("optimize FILE --input returns", 1, "Give --input prices"),
        ("optimize FILE --output FILE", 2, "would change the input"),
        ("optimize FILE --output .", 2, "is a folder"),
        ("optimize FILE --plot x.gif", 2, ".png"),
        ("optimize nowhere.csv", 1, "no file nowhere.csv"),
        ("backtest FILE --lookback 500", 2, "Shorten"),
    ],
)
def test_an_error_is_one_line(line, code, message, run):
    ended, out, err = run(line)
    (error,) = (line for line in err.splitlines() if not line.startswith("note: "))
    assert (ended, out) == (code, "")
    assert error.startswith("error: ")
    assert message in error


def test_the_destination_is_checked_first_and_through_links(run, prices, tmp_path):
    (tmp_path / "link.csv").symlink_to(prices)
    assert "would change" in run("optimize FILE --output", tmp_path / "link.csv")[2]
    assert "would change" in run("optimize", prices.parent, "-o", prices.with_name("w.csv"))[2]
    assert "Cannot write" in run("optimize nowhere.csv --output", prices / "w.csv")[2]


def test_a_fault_of_ours_has_no_traceback(run, monkeypatch):
    monkeypatch.setattr("evofolio.cli.jobs.read_market", lambda *_: 1 / 0)
    code, _, err = run("inspect FILE")
    assert (code, len(err.splitlines())) == (1, 2)
    assert "EVOFOLIO_DEBUG" in err


def test_help_and_version_import_nothing_heavy():
    script = (
        "import sys; from evofolio.cli.main import main\n"
        "for line in '', '--version', 'optimize --help': assert main(line.split()) == 0\n"
        "assert not {'numpy', 'pandas', 'numba'} & sys.modules.keys()"
    )
    out = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert f"evofolio {evofolio.__version__}\n" in out
    assert "evofolio optimize prices.csv --k 10" in out


def test_a_pipe_in_and_an_ascii_terminal(prices):
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    command = [*COMMAND, "inspect", "-"]
    assert rb"Nestl\xe9" in subprocess.check_output(
        command, input=prices.read_bytes(), env=environment
    )


def test_a_closed_pipe_ends_quietly(prices):
    reader, writer = os.pipe()
    os.close(reader)
    ended = subprocess.run([*COMMAND, "inspect", prices], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (ended.returncode != 0, ended.stderr) == (True, b"")


def test_ctrl_c_ends_quietly(tmp_path):
    os.mkfifo(tmp_path / "slow.csv")
    process = subprocess.Popen(
        [*COMMAND, "inspect", tmp_path / "slow.csv"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with (tmp_path / "slow.csv").open("wb"):  # opens once the command is reading
        process.send_signal(signal.SIGINT)
        assert (process.communicate()[1], process.returncode) == (b"", -signal.SIGINT)


def test_compilation_says_so_once(tmp_path):
    (tmp_path / "loops.py").write_text(
        "from evofolio.compiled import kernel\n"
        "@kernel\ndef one():\n    return 1\n@kernel\ndef two():\n    return 2\nprint(one() + two())"
    )
    environment = os.environ | {"EVOFOLIO_CACHE": str(tmp_path / "cache")}
    for notices in (1, 0):
        ended = subprocess.run(
            [sys.executable, tmp_path / "loops.py"], env=environment, capture_output=True, text=True
        )
        assert (ended.stdout, ended.stderr.count("Compiling")) == ("3\n", notices)
