"""`evofolio.benchmark` and its command, as a user meets them."""

import json
import os
import re
import subprocess
import sys
import threading
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evofolio
from evofolio.benchmarking import standings, suites
from evofolio.benchmarking.entrants import Entrant
from evofolio.benchmarking.identity import fingerprint, identify
from evofolio.cli.main import main
from evofolio.model.feasibility import violation

race = partial(
    evofolio.benchmark, suite="demo", evaluations=200, seeds=1, workers=0, progress=False
)
HOSTILE = "_a&b|$x$ <i>"


def sample(problem, budget, rng, share=1.0):
    problem(rng.random((int(share * budget), problem.dimension)))


def without_times(result):
    return result.runs.drop(columns="seconds")


@pytest.fixture(scope="module")
def result():
    field = {HOSTILE: (sample, {"share": 0.01}), "all": sample, "ours": "evofolio"}
    return race(field | {"broken": lambda problem, budget, rng: 1 / 0}, seeds=3)


def test_the_frame_is_a_copy_of_the_ranking(result):
    frame = result.to_frame()
    frame["Failed runs"] = -1
    assert result.ranking["Failed runs"].min() == 0


def test_gaps_are_to_the_proved_optimum_and_failures_rank_last(result):
    assert list(result.ranking.index) == ["ours", "all", HOSTILE, "broken"]
    assert list(result.ranking["Failed runs"]) == [0, 0, 0, 18]
    assert set(result.problems["reference"]) == {"proved"}
    runs = result.runs.join(result.problems["bound"], on="problem")
    expected = (runs["cost"] - runs["bound"]) / runs["bound"].abs()
    assert list(runs["gap"]) == pytest.approx(list(expected), abs=3e-6, nan_ok=True)
    assert runs.groupby("algorithm")["evaluations"].max()[[HOSTILE, "all"]].tolist() == [2, 200]
    assert "broken failed in 18 runs" in str(result)


def test_the_market_is_the_unit_of_the_test(result):
    gaps = result.runs.pivot_table("gap", "market", "algorithm", "median")
    duel = result.against("all").loc[HOSTILE]
    assert duel["won"] == (gaps["all"] < gaps[HOSTILE]).sum() == 6
    assert duel["p"] == pytest.approx(3 * stats.wilcoxon(gaps["all"], gaps[HOSTILE]).pvalue)
    one_market = result._traces.assign(market="one")
    assert set(standings.duels(one_market, "all")["p"]) == {1}


def test_targets_and_curves():
    assert list(standings.targets_reached([np.inf, 0.9, 0.009, 0])) == [0, 1 / 31, 11 / 31, 1]
    run = pd.DataFrame({"counts": [np.array([10, 20])], "gaps": [np.array([0.5, 0.1])]})
    gaps = standings.gaps_at(run, "counts", np.array([9, 10, 19, 99]))
    assert list(gaps.iloc[0]) == [np.inf, 0.5, 0.5, 0.1]


def test_every_output_says_simulated_and_keeps_names_as_text(result):
    figure = result.plot()
    figure.draw_without_rendering()
    texts = [str(result), result._repr_html_(), json.dumps(result.to_dict(), allow_nan=False)]
    texts += [to(it) for to in (result.to_markdown, result.to_latex) for it in ("ranking", "gaps")]
    assert all("Simulated data" in text for text in [*texts, figure.get_supxlabel()])
    assert all(it["simulated"].all() for it in (result.runs, result.ranking, result.problems))
    assert r"\_a\&b$|$\$x\$ $<$i$>$" in result.to_latex()
    assert r"\_a\&b\|\$x\$ \<i\>" in result.to_markdown("gaps")
    assert "<i>" not in result._repr_html_()
    assert len(figure.legends[0].get_texts()) == 3


def test_workers_repeat_the_runs_and_a_death_costs_one_run():
    def global_draws(problem, budget, rng):
        problem(np.random.random((budget, problem.dimension)))  # noqa: NPY002

    def dies_once(problem, budget, rng):
        sample(problem, budget, rng) if problem.dimension != 20 else os._exit(1)

    lock = threading.Lock()
    field = {"lambda": lambda *given: sample(*given), "global": global_draws, "ga": "ga"}
    field["locked"] = lambda *given: (lock.locked(), sample(*given))
    spread, alone = without_times(race(field | {"dies": dies_once}, workers=2)), race(field)
    dying = spread["algorithm"] == "dies"
    assert spread[~dying].reset_index(drop=True).equals(without_times(alone))
    assert list(spread["problem"][spread["error"].str.contains("died")]) == ["sim-20/cvar/5"]
    assert spread["cost"].count() == len(spread) - 1
    assert not without_times(race(field, seed=1)).equals(without_times(alone))


def test_resume_reuses_only_what_is_unchanged(tmp_path, returns):
    def reused(function=sample, **changes):
        counts = []
        race({"mine": function}, resume=tmp_path, progress=lambda *it: counts.append(it), **changes)
        return counts[0][0]

    first = race({"mine": sample}, resume=tmp_path)
    assert race({"mine": sample}, resume=tmp_path).runs.equals(first.runs)
    assert [reused(seeds=2), reused(evaluations=201), reused(seed=1)] == [6, 0, 0]
    assert reused(partial(sample, share=0.5)) == 0
    own = {"cases": [("variance", 3)]}
    assert [reused(suite=it, **own) for it in (returns, returns, returns[1:])] == [0, 1, 0]
    for file in tmp_path.iterdir():
        file.write_bytes(file.read_bytes()[:50])
    assert [reused(), reused()] == [0, 6]
    for file in tmp_path.iterdir():
        file.write_text('{"format_version": 99}')
    with pytest.raises(evofolio.DataError, match="later evofolio"):
        reused()


SOURCE = """
import numpy as np
STEP, NAMES = np.array([0.1]), {"a", "b", "c"}
class Mover:
    def move(self, x): return x + 1
def helper(x, depth=2): return helper(x, depth - 1) if depth else Mover().move(x) * STEP
def make(scale):
    return lambda problem, budget, rng: [problem(helper(scale)) for _ in NAMES]
search = make(5)
"""


@pytest.mark.parametrize(
    "edit", ["0.1>0.2", "x + 1>x - 1", "depth=2>depth=3", "(5)>(6)", '"c">"d"']
)
def test_a_fingerprint_sees_all_that_a_function_refers_to(edit):
    def of(source):
        exec(source, names := {"__name__": "__main__"})
        return fingerprint(Entrant(names["search"], {}, 100))

    assert of(SOURCE) == of("# moved down\n" + SOURCE) is not None
    assert of(SOURCE) != of(SOURCE.replace(*edit.split(">")))


def test_own_data_has_the_optimum_of_optimize(returns):
    found = race([sample], suite={"a": returns, "b": returns[:99]}, cases=[("variance", 3)])
    assert list(found.problems.index) == ["a/variance/3", "b/variance/3"]
    best = evofolio.optimize(returns[:99], k=3).objective
    assert found.problems["best"].iloc[1] == pytest.approx(best)
    assert "With 2 markets" not in str(found)


@pytest.mark.parametrize(
    ("algorithms", "options", "message"),
    [
        ({}, {}, "at least one"),
        (["gaa"], {}, "Did you mean 'ga'"),
        (["nsga2"], {}, "finds fronts"),
        ([sample, sample], {}, "two are called 'sample'"),
        ({"x": 3}, {}, "no function"),
        ([("ga", {"elites": -1})], {}, "elites"),
        (["ga"], {"suite": "standrad"}, "Did you mean 'standard'"),
        (["ga"], {"seeds": 0}, "seeds"),
        (["ga"], {"cases": [("cvar", 3)]}, "fixed"),
        (["ga"], {"suite": {}, "cases": ["cvar"]}, "pairs"),
        (["ga"], {"suite": {}, "cases": [("frontier", 5), ("cvar", 5)]}, "one case"),
        (["nsga2"], {"suite": {}, "cases": [("cvar", 5)], "fronts": True}, "one case"),
        (["ga"], {"fronts": True}, "finds one portfolio"),
        (["cma-es"], {"fronts": True}, "finds one portfolio"),
        (["ga"], {"evaluations": 0}, "evaluations"),
    ],
)
def test_a_wrong_call_is_refused(algorithms, options, message):
    with pytest.raises(evofolio.SettingError, match=message):
        race(algorithms, **options)


@pytest.mark.parametrize("suite", ["demo-1", "standard-1", "orlib-1"])
def test_each_shipped_portfolio_has_its_cost(suite, request):
    if suite != "demo-1":
        request.getfixturevalue("mirror")
    for task, row in zip(suites.suite_tasks(suite), suites.shipped(suite), strict=True):
        known = suites.reference(task, 0)
        assert task.digest == row["digest"]
        assert not violation(task.problem, known.weights)
        assert task.problem.cost(known.weights) == pytest.approx(row["best"], rel=1e-9)
        assert (row["status"] == "proved") == (task.problem.gap(known.cost, known.bound) <= 1e-6)


def test_the_standard_suite_refuses_other_data(monkeypatch, market):
    assert len({row["market"] for row in suites.shipped("standard-1")}) == 10
    monkeypatch.setattr(suites, "suite_market", lambda _: replace(market, simulated=False))
    with pytest.raises(evofolio.DataError, match="not those that the optima"):
        race(["ga"], suite="standard")


def test_the_manual_and_its_three_libraries(root):
    names = {}
    for example in re.findall(
        r"```python\n(.*?)```", (root / "docs/your-algorithm.md").read_text(), re.S
    ):
        if '"orlib"' not in example:  # which needs a download
            exec(example, names)
    assert names["result"].runs["gap"].max() < 0.5
    field = [names[it] for it in ("scipy_de", "pymoo_ga", "cma_es")]
    found = race([*field, "cma-es", "ga-tuned", sample], evaluations=600)
    assert set(found.runs["evaluations"]) == {600}
    assert found.ranking.index[-1] == "sample"
    for function in *field, names["pymoo_nsga2"], "cma-es":
        assert not identify(Entrant.of(function, {}, 1))[1]
    own = race([names["by_weights"], "ga"], evaluations=50).runs
    assert set(own["evaluations"]) == {50}
    fronts = race([names["pymoo_nsga2"], sample], evaluations=1500, fronts=True)
    assert set(fronts.runs["evaluations"]) == {1500}
    assert fronts.against("pymoo_nsga2").loc["sample", "won"] >= 5


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    code = "print('hello')\ndef go(p, n, rng):\n    p(rng.random((n, p.dimension)))\n"
    (tmp_path / "racer.py").write_text(code)
    line = (
        "benchmark racer:go ga --suite demo --evaluations 200 --seeds 1 --workers 0 --resume runs"
    )
    assert main([*line.split(), "--format", "json"]) == 0
    runs = json.loads(capsys.readouterr().out)["runs"]
    assert [run["cost"] for run in runs] == list(race([sample, "ga"]).runs["cost"])
    command = [sys.executable, "-m", "evofolio", *line.split(), "-o", "a.TEX", "--plot", "a.png"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "0 of 12" not in done.stderr  # another process finds the same runs
    assert r"\toprule" in (tmp_path / "a.TEX").read_text()
    assert (tmp_path / "a.png").stat().st_size
