"""Races of frontiers, and the tables that the field prints."""

import json
import re
from functools import partial
from itertools import combinations

import moocore
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evofolio
from evofolio.benchmarking import frontiers, paper_tables, suites
from evofolio.benchmarking.tasks import frontier_tasks
from evofolio.cli.main import main
from evofolio.evaluation import fronts
from evofolio.model.feasibility import violation

race = partial(evofolio.benchmark, evaluations=60, seeds=2, workers=0, progress=False)
MARKETS = ["hangseng", "dax", "ftse", "sp100", "nikkei"]
# Of the proved optima, computed apart from this package.
OPTIMUM = {
    "mean_percentage_error": [1.0956, 2.3131, 0.8467, 2.0778, 0.5782],
    "meucd": [7.749, 14.796, 3.745, 7.406, 1.801],
    "vre": [1.6397, 6.7473, 2.4393, 2.5335, 0.8329],
    "mre": [0.6071, 1.2773, 0.3253, 0.9110, 0.4233],
}


def sample(problem, budget, rng):
    problem(rng.random((budget, problem.dimension)))


def by_mean(problem, budget, rng):
    weights = np.zeros(problem.assets)
    weights[np.argsort(problem.mean)[-problem.k :]] = problem.floor
    weights[problem.mean.argmax()] += 1 - weights.sum()
    problem.score(weights)


def timid(problem, budget, rng):
    sample(problem, budget if problem.risk_aversion else 0, rng)


@pytest.fixture(scope="module")
def moments():
    markets = {name: suites.suite_market(name) for name in ("sim-8", "sim-9")}
    return {name[4:]: (it.mean, it.covariance) for name, it in markets.items()}


@pytest.fixture(scope="module")
def swept(moments):
    field = {"ours": "evofolio", "a_&b": sample, "by mean": by_mean, "timid": timid}
    return race(field, moments, cases=[("frontier", 3)])


def test_the_errors_of_points_worked_by_hand():
    frontier = fronts.points_of(np.array([1.0, 4.0, 16.0]), np.array([1.0, 3.0, 4.0]))
    points = fronts.points_of(np.array([9.0, 25.0, 2.25, 25.0]), np.array([3.0, 3.5, 0.5, 0.5]))
    errors = [100 * 0.5 / 3.5, 100 * 2 / 3, 100 * 1.5 / 2, np.nan]
    assert fronts.percentage_errors(points, frontier) == pytest.approx(errors, nan_ok=True)
    point = fronts.points_of(np.array([8.0]), np.array([6.0]))
    assert fronts.nearest_point_errors(point, frontier) == pytest.approx((5, 50, 50))


@pytest.mark.parametrize("seed", range(5))
def test_a_cut_front_is_nearly_the_best_of_its_size(seed):
    risk = np.sort(np.random.default_rng(seed).random(12))
    points = fronts.points_of(risk, risk**0.4)
    area = partial(fronts.hypervolume_ratio, reference=points)
    kept = fronts.best_subset(np.vstack([points, points + 0.5]), 5)
    assert len(kept) == 5
    assert area(kept) > 0.97 * max(area(np.array(it)) for it in combinations(points, 5))


def test_the_suite_meets_the_optimums_errors_and_shows_the_published_rows(mirror):
    result = race({"ours": "evofolio"}, "orlib", seeds=1)
    assert list(result.problems["reference"]) == ["proved"] * 250
    assert set(result.runs["gap"]) == {0}
    errors = result.frontier_errors.eval("meucd = meucd * 1e5")
    assert list(errors["market"]) == MARKETS
    for measure, values in OPTIMUM.items():
        assert list(errors[measure].round(3 if measure == "meucd" else 4)) == values
    table = result.to_markdown("errors")
    assert "| The optimum at each λ | 1.0956 | 2.3131 | 0.8467 | 2.0778 | 0.5782 |" in table
    assert "| GA-V, Chang et al. (2000) | 1.0974 | 2.5424 | 1.1076 | 1.9328 | 0.7961 |" in table
    assert "MEUCDs are not means" in table


def test_the_shipped_frontiers_are_proved_and_the_printed_meucds_are_no_means(mirror):
    printed = suites.orlib_published().pivot_table(
        "value", ["dataset", "paper", "algorithm"], "metric"
    )
    impossible = 0
    for name in MARKETS:
        (task,) = frontier_tasks(suites.suite_market(name), whole_front=True)
        known = suites.efficient_frontier(task, 0)
        assert len(known) >= 90
        for point in known:
            assert not violation(task.problem, point.weights)
            assert task.problem.cost(point.weights) == pytest.approx(point.bound, rel=1e-6)
        largest = np.abs(suites.orlib_frontier(name)).max(axis=0)
        own = printed.loc[name]
        impossible += (own["meucd"] > own[["vre", "mre"]] @ largest / 100).sum()
    assert impossible == 24


def test_a_sweep_has_a_problem_for_each_lambda_and_marks_informed_runs(swept):
    assert len(swept.problems) == 100
    runs = swept.runs.groupby("algorithm")
    assert runs["gap"].min().min() == runs["gap"].max()["ours"] == 0
    assert runs["informed"].any().to_dict() == {
        "a_&b": False,
        "by mean": True,
        "ours": True,
        "timid": False,
    }
    assert "Informed: ours, by mean." in swept.to_latex("means")
    greedy = swept.runs.query("algorithm == 'by mean' and problem.str.endswith('=0.000')")
    assert list(greedy["gap"]) == [0] * 4


def test_a_frontier_with_a_failed_run_has_no_errors(swept):
    errors = swept.frontier_errors
    assert list(errors) == ["algorithm", "market", "seed", *frontiers.ERRORS]
    assert list(errors["vre"].isna()) == list(errors["algorithm"] == "timid")
    assert "| timid | no value | no value |" in swept.to_markdown("errors")


def test_the_table_of_means(swept):
    gaps = (
        100
        * swept.runs.query("algorithm == 'a_&b' and market == '8'").groupby("seed")["gap"].mean()
    )
    latex = swept.to_latex("means")
    row = next(line for line in latex.splitlines() if line.startswith("Gap"))
    assert f"& {gaps.mean():.3f} $\\pm$ {gaps.std():.3f} " in row
    assert re.findall(r"\\textbf\{(.*?)\}", row) == [r"0.000 $\pm$ 0.000"]
    assert re.search(r"\\caption\{.*\}\n\\label\{tab:means\}\n", latex)
    assert latex.isascii()
    assert paper_tables.plain(swept._table("means")).frame.iloc[0, 0] == "0.000 ± 0.000"
    with pytest.raises(evofolio.SettingError, match="label"):
        swept.to_latex(label="a}b")


def test_friedman_and_the_pairs_are_scipys_on_the_markets():
    result = race({"a": sample, "b": "ga", "c": by_mean}, "demo", seeds=1)
    gaps = result.runs.pivot_table("gap", "market", "algorithm")
    test = stats.friedmanchisquare(*gaps.to_numpy().T)
    assert f"= {test.statistic:.2f}, approximate p = {test.pvalue:.2g}" in result.to_markdown(
        "means"
    )
    least = min(
        stats.wilcoxon(gaps[one], gaps[other]).pvalue for one, other in combinations(gaps, 2)
    )
    pairs = result.to_markdown("pairs")
    assert f"| {min(3 * least, 1):.3f} |" in pairs
    assert re.findall(r"cannot be below ([\d.]+)", pairs) == ["0.0938"]
    with pytest.raises(evofolio.SettingError, match="no frontiers"):
        result.to_latex("errors")


def test_whole_fronts_are_scored_against_the_frontier_and_resume(moments, tmp_path):
    field = {"ours": "evofolio", "mine": sample, "nsga2": "nsga2", "broken": timid}
    call = partial(
        race, field, moments["9"], cases=[("frontier", 3)], evaluations=None, fronts=True
    )
    result = call(resume=tmp_path)
    assert list(result.runs["evaluations"]) == [0, 9000, 9000, 0] * 2
    assert list(result.ranking.index[[0, -1]]) == ["ours", "broken"]
    assert result.frontier_points.groupby(["algorithm", "seed"]).size().max() == 50
    assert list(1 - result.runs["gap"]) == pytest.approx(
        list(result.frontier_errors["hypervolume"]), nan_ok=True
    )

    mean, covariance = moments["9"]
    dense = evofolio.frontier(mean=mean, covariance=covariance, k=3, points=400).weights.to_numpy()
    true = fronts.points_of(np.einsum("pi,ij,pj->p", dense, covariance, dense), dense @ mean)
    mine = result.frontier_points.query("algorithm == 'mine' and seed == 0")
    areas = [
        moocore.hypervolume((it - true.min(axis=0)) / np.ptp(true, axis=0), ref=[1.1, 1.1])
        for it in (fronts.points_of(mine["variance"], mine["mean"]), true)
    ]
    assert result.frontier_errors["hypervolume"][1] == pytest.approx(areas[0] / areas[1], abs=0.005)

    counts = []
    again = call(resume=tmp_path, progress=lambda done, total: counts.append(done))
    assert counts[0] == 6
    pd.testing.assert_frame_equal(again.frontier_errors, result.frontier_errors)
    for figure in result.plot(), result.plot_frontier(), result.plot_convergence():
        assert {"ours", "mine", "nsga2"} <= {
            it.get_text().strip() for it in figure.legends[0].texts
        }


def test_one_algorithm_that_always_fails_still_gets_its_tables(moments):
    for fronts_too in False, True:
        result = race(
            lambda *_: 1 / 0, moments["8"], cases=[("frontier", 3)], seeds=1, fronts=fronts_too
        )
        for table in "ranking", "gaps", "means", "pairs", "errors":
            assert "ZeroDivisionError" in result.to_latex(table)
        json.dumps(result.to_dict(), allow_nan=False)


def test_moments_are_a_suite_in_each_form(moments):
    mean, covariance = moments["8"]
    best = evofolio.optimize(mean=mean, covariance=covariance, k=3).objective
    named = {"mean": pd.Series(mean), "covariance": pd.DataFrame(covariance)}
    for suite in (mean, covariance), named, {"one": named}, [(list(mean), covariance)] * 2:
        result = race(sample, suite, cases=[("variance", 3), ("cvar", 3)])
        assert set(result.problems["best"].round(12)) == {round(best, 12)}
        assert "no history, which cvar would need" in str(result)
    with pytest.raises(evofolio.SettingError, match="no history"):
        race(sample, named, cases=[("cvar", 3)])


def test_the_command_on_a_file_of_moments(moments, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    mean, covariance = moments["8"]
    deviations = covariance.diagonal() ** 0.5
    lines = ["8", *(f"{m} {d}" for m, d in zip(mean, deviations, strict=True))]
    correlation = (covariance / np.outer(deviations, deviations)).round(9)
    lines += [f"{i + 1} {j + 1} {correlation[i, j]}" for i in range(8) for j in range(i, 8)]
    (tmp_path / "port.txt").write_text("\n".join(lines))
    line = "benchmark nsga2 --suite port.txt --evaluations 200 --seeds 1 --workers 0 --table errors"
    assert main(line.split()) != 0
    assert "need a race of frontiers" in capsys.readouterr().err
    more = "--fronts --case frontier,3 --format csv --figure frontier --plot f.png"
    assert main(f"{line} {more}".split()) == 0
    assert capsys.readouterr().out.startswith("algorithm,market,seed,mean_percentage_error")
    assert (tmp_path / "f.png").stat().st_size
