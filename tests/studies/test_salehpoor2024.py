from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest
from evofolio.studies.contents import Stored
from numpy.testing import assert_allclose

from evofolio.algorithms.core.budget import Budget
from evofolio.algorithms.core.registry import configure
from evofolio.data.simulate import factor_market
from evofolio.errors import SettingError
from evofolio.evaluation.fronts import non_dominated
from evofolio.model.constraints import Constraints
from evofolio.model.problem import Problem
from evofolio.report.comparison import compare
from evofolio.studies.reproduced import Published, read_published
from evofolio.studies.salehpoor2024 import cells, checks, claims, layout, scores, tables
from evofolio.studies.salehpoor2024.cases import BASELINE, HYBRIDS, KEY_SEARCHERS, METHODS, METRICS
from evofolio.studies.salehpoor2024.contents import listed_tables
from evofolio.studies.salehpoor2024.grid import (
    frontier_problems,
    risk_aversions,
    run_grid,
    trade_off,
)
from evofolio.studies.salehpoor2024.plan import STUDY, SalehpoorSettings, plan
from evofolio.studies.salehpoor2024.prose import write_prose
from evofolio.studies.salehpoor2024.results import score
from evofolio.studies.salehpoor2024.standing import Standing
from evofolio.studies.study import Shape

NO_CHANGE = {"em": 20, "ga": 30, "gnp": 20, "pso": 50, "sa": 50}
SECTION = {
    "datasets": ["sim-test"],
    "cardinalities": [10, 20, 30],
    "floor": 0.01,
    "cap": 0.2,
    "skew_weight": 1e-5,
    "lambdas": 21,
    "evaluations": 20_000,
    "seeds": 1,
    "full_patience_at": 200_000,
} | {base: {"patience": patience} for base, patience in NO_CHANGE.items()}
SETTINGS = SalehpoorSettings.parse(SECTION)
VIEWS = layout.views([10, 20, 30])
SOLVERS = {
    method: configure(it["algorithm"], it["parameters"])
    for shard in plan(SETTINGS).shards
    for method, it in shard.parameters["methods"].items()
}


@pytest.fixture(scope="module")
def markets():
    return {"sim-test": factor_market("sim-test", 44, 80, 252, seed=2)}


@pytest.fixture(scope="module")
def frontiers(markets):
    return frontier_problems(markets.values(), [10, 20, 30], 0.01, 0.2, 1e-5, lambdas=3)


@pytest.fixture(scope="module")
def runs(frontiers):
    return scores.with_gaps(run_grid(frontiers, SOLVERS, Budget(700, keep_visited=True), 2, seed=1))


@pytest.fixture(scope="module")
def published(root):
    return read_published(root / "data/published/salehpoor2024.csv")


@pytest.fixture(scope="module")
def printed_scores(published):
    """The printed Tables 4 to 15, through our eqs. 40 to 43."""
    rows = {}
    for view in VIEWS[:12]:
        table = published[published["table"] == str(view.number)].astype({"value": float})
        wide = table.pivot(index="method", columns="metric", values="value").loc[METHODS]
        metrics = {name: wide[name].to_numpy() for name in METRICS.values()}
        for name, row in (metrics | scores.normalise(metrics)).items():
            rows["sim-test", view.risk, view.k, 0, name] = row
    index = pd.MultiIndex.from_tuples(rows, names=[*scores.CONTEST, "metric"])
    return pd.DataFrame(rows.values(), index, METHODS)


@pytest.fixture(scope="module")
def published_values(root):
    return Published(root / "data/published/salehpoor2024.csv")


@pytest.fixture(scope="module")
def results(markets, published_values):
    arms = {"smaller_budgets": [300], "lambdas_between": 1, "grid": 1e-4, "other_grids": [1e-2]}
    settings = SalehpoorSettings.parse(
        SECTION | arms | {"cardinalities": [10], "lambdas": 4, "evaluations": 700, "seeds": 2}
    )
    parts = []
    for it in (shard.parameters for shard in plan(settings).shards):
        problems = frontier_problems(
            markets.values(), [10], 0.01, 0.2, 1e-5, 4, between=it.get("between", 0)
        )
        solvers = {method: SOLVERS[method] for method in it["methods"]}
        options = {"resolution": it["resolution"], "arm": it["arm"]}
        parts += [run_grid(problems, solvers, Budget(it["evaluations"]), it["seeds"], 1, **options)]
    runs = pd.concat(parts, ignore_index=True)
    runs = runs[(runs["method"] != BASELINE) | (runs["repeat"] == 0)]  # as in a large run
    return score(Stored(settings, markets, lambda _: runs, published_values))


def beside_print(published, table, markets):
    ours = pd.DataFrame(map(asdict, cells.printed_cells(table, VIEWS, markets)))
    assert len(ours) == 2040
    return compare(published, ours, STUDY.printed)


def test_the_printed_metrics_give_the_printed_scores(published, printed_scores, markets):
    rows = beside_print(published, printed_scores, markets)
    error = (rows["reproduced"] - rows["published"].astype(float)).abs()
    averages = rows["metric"].str.endswith("mean")
    from_one_digit = (rows["case"] == "risk=mv;k=20") & (rows["metric"] == "c2")
    omit_variance = rows["table"].isin(["24", "25", "26"]) & averages
    take_in_one_digit = rows["table"].isin(["17", "20", "27"]) & averages
    assert error.count() == 2040
    assert error[~(from_one_digit | omit_variance | take_in_one_digit)].max() < 1.5e-4
    assert error[from_one_digit].max() < 0.0125
    assert error[take_in_one_digit].max() < 0.0125 / 12
    assert error[rows["table"] == "27"].max() < 0.0125 / 48 + 5e-5

    without = printed_scores.drop("mv", level="risk")
    means = [view.select(without).mean() for view in VIEWS if 24 <= view.number <= 26]
    assert_allclose(np.ravel(means), rows["published"][omit_variance].astype(float), atol=1e-4)


def test_tables_of_the_printed_metrics_name_the_printed_winners(printed_scores):
    best = {view.number: tables.score_table(printed_scores, view).frame["Best"] for view in VIEWS}
    assert best[4].tolist() == ["SA", "EM", "EM", "GNP"]
    assert [best[n].iloc[-1] for n in (16, 17, 18, 19, 27)] == ["SA", "HEM", "SA", "EM", "SA"]
    tests = checks.difference_tests(printed_scores)
    assert [round(tests[c][0].statistic, 2) for c in ("c1", "c3", "c4")] == [2.76, 0.89, 1.04]


def test_all_2040_printed_values_get_ours_beside_them(published, runs, markets):
    rows = beside_print(published, scores.score_fronts(scores.collect_fronts(runs)), markets)
    assert np.isfinite(rows[["reproduced", "spread"]]).all(axis=None)
    assert set(rows["verdict"]) == {"not-comparable"}


def test_every_search_spends_the_same_and_holds_k_assets_within_bounds(runs):
    assert set(runs["method"]) == {*METHODS, BASELINE}
    assert set(runs["evaluations"]) == {700}
    weights = np.stack(runs["weights"])
    assert ((weights != 0).sum(axis=1) == runs["k"]).all()
    assert 0.01 <= weights[weights != 0].min() <= weights.max() <= 0.2 + 1e-12
    assert_allclose(weights.sum(axis=1), 1)


def test_a_front_is_non_dominated_and_as_good_as_each_answer(runs):
    contests = scores.collect_fronts(runs)
    assert all(non_dominated(it).all() for fronts in contests.values() for it in fronts.values())
    for run in runs[runs["risk"] != "vws"].itertuples():
        front = contests[run.dataset, run.risk, run.k, run.repeat][run.method]
        assert (front @ [run.risk_aversion, 1 - run.risk_aversion]).min() <= run.cost + 1e-15


def test_no_search_passes_the_bound(runs, markets):
    assert (checks.bound_table(runs, markets, 0.01, 0.2).frame > 0).all(axis=None)


def test_on_the_study_s_budget_each_hybrid_fires_and_all_beat_random_search(frontiers):
    variance = {key: problems for key, problems in frontiers.items() if key[1] == "mv"}
    full = run_grid(variance, SOLVERS, Budget(SETTINGS.evaluations, keep_visited=True), 2, seed=1)
    totals = full.groupby("method")[["restarts", "cost"]].sum()
    assert set(totals.index[totals["restarts"] > 0]) == set(HYBRIDS.values())
    assert totals["cost"].idxmax() == BASELINE
    assert set(full["evaluations"]) == {20_000}


def test_a_run_does_not_depend_on_its_shard(frontiers, runs):
    key = ("sim-test", "mad", 20)
    budget = Budget(700, keep_visited=True)
    alone = run_grid({key: frontiers[key]}, {"hga": SOLVERS["hga"]}, budget, 1, seed=1)
    assert set(alone["cost"]) < set(runs["cost"])


def verdicts(judged, field="verdict"):
    return [getattr(claim, field) for claim in judged]


@pytest.mark.parametrize(("sign", "verdict"), [(1, "holds"), (-1, "fails")])
def test_each_claim_follows_the_evidence(runs, printed_scores, sign, verdict):
    table = printed_scores.copy()
    for metric, champion in {"c1": "sa", "c2": "hem", "c3": "sa", "c4": "em"}.items():
        table.loc[table.index.isin([metric], level="metric"), champion] += sign * 10
    shifted = runs.assign(gap=runs["gap"] - sign * 10 * runs["method"].isin(HYBRIDS.values()))
    judged = claims.judge_claims(shifted, table, table[KEY_SEARCHERS], None, {"reversed": -table})
    assert verdicts(judged) == [verdict] * 7
    opposite = "Fails reversed." if sign == 1 else "Holds reversed."
    assert all(claim.depends_on.startswith(opposite) for claim in judged[:6])


def test_equal_algorithms_bear_out_no_claim(runs, printed_scores):
    equal = printed_scores * 0 + 0.1
    judged = claims.judge_claims(runs.assign(gap=0.0), equal, equal[KEY_SEARCHERS])
    assert "holds" not in verdicts(judged)


def test_the_rules_confirm_the_paper_on_its_own_numbers(results):
    assert verdicts(claims.all_claims(results), "on_print") == ["holds"] * 6 + [""]
    quality = Standing("sa", scores.by_problem(results.printed, "c1"))
    lead = quality.lsd_lead
    assert_allclose([lead.estimate, lead.high - lead.estimate], [0.183, 0.176], atol=5e-4)
    assert quality.highest_mean().borderline


def test_thinning_keeps_one_point_in_each_cell_so_that_duplicates_win_no_quality():
    line = np.linspace(0, 1, 11)
    crowd = np.concatenate([line, 0.52 + 1e-6 * np.arange(989)])
    risks = dict.fromkeys(METHODS, line) | {"pso": np.sort(crowd)}
    contests = {("it", "mv", 5, 0): {name: np.c_[x, -x] for name, x in risks.items()}}
    thinned = scores.thin_fronts(contests, 1 / 997)
    before, after = (scores.score_fronts(it).xs("qm", level="metric") for it in (contests, thinned))
    assert_allclose([before["pso"].item(), after["pso"].item()], [1000 / 1099, 13 / 112])


def test_the_values_of_lambda_between_complete_a_finer_frontier(markets):
    setting = (markets["sim-test"], trade_off("mad", 0.0))
    both = [*risk_aversions(*setting, 5), *risk_aversions(*setting, 5, between=2)]
    assert_allclose(sorted(both), risk_aversions(*setting, 9))


def test_each_arm_is_scored_apart_and_may_be_missing(results, runs, markets, published_values):
    assert (list(results.by_budget), list(results.by_lambdas)) == ([300, 700], [4, 5])
    assert list(results.by_grid) == [1e-4, 1e-2]
    assert len(results.variations) == 3
    assert set(results.runs["evaluations"]) == {700}
    released = runs.drop(columns="arm")
    alone = score(Stored(results.settings, markets, lambda _: released, published_values))
    assert list(alone.variations) == ["on a grid of 100 cells a side"]
    assert len(claims.all_claims(alone)) == 7


def test_every_table_has_all_its_values(results):
    for name, output in listed_tables(results.settings).items():
        missing = output.make(results).frame.isna().to_numpy().sum()
        # Random search cannot beat itself.
        assert missing == (name == "against-random-search"), name


def test_the_prose_follows_the_run(results):
    def summary(change):
        changed = replace(results)
        vars(changed)["by_grid"] = {
            grid: it.assign(sa=it["sa"] + change) for grid, it in results.by_grid.items()
        }
        return write_prose(changed).summary[1]

    assert summary(10).startswith("It comes first in our run too, significantly")
    assert summary(-10).startswith("In our run it is tenth, significantly behind")


@pytest.mark.parametrize("risk", ["sv", "mad", "vws"])
def test_single_precision_agrees_with_double(markets, risk):
    calm = markets["sim-test"]
    returns = calm.returns.copy()
    returns[[5, 40], :3] = [[-0.9], [4.0]]  # beyond the series for the logarithm
    for market in calm, replace(calm, returns=returns):
        for k in 1, 3, 12:
            problem = Problem(market, trade_off(risk, 1e-5), Constraints(0.01, 1, k))
            single = replace(problem, objective=trade_off(risk, 1e-5, single_precision=True))
            ours, exact = (
                SOLVERS[BASELINE](it, budget=Budget(400, keep_visited=True), seed=1)
                for it in (single, problem)
            )
            assert_allclose(ours.visited, exact.visited, rtol=2e-5)
            assert_allclose(ours.cost, exact.cost, rtol=2e-5, atol=1e-9)
            # Annealing comes back to portfolios, so it reads the hash table.
            found = SOLVERS["sa"](single, budget=3000, seed=1)
            assert_allclose(found.cost, problem.cost(found.weights), rtol=1e-4, atol=1e-9)


def test_a_cut_experiment_drops_the_arms_that_it_has_no_use_for():
    cut = {
        "evaluations": 500,
        "smaller_budgets": [100, 100, 900],
        "lambdas": 3,
        "lambdas_between": 2,
    }
    shards = plan(SalehpoorSettings.parse(SECTION | cut)).shards
    assert [shard.name for shard in shards] == ["all", "budget-100-all"]


def test_small_shards_cover_each_method_and_problem_once():
    shards = plan(SalehpoorSettings.parse(SECTION | {"small_shards": True})).shards
    cases = [
        (*it["methods"], *it["risks"], *it["cardinalities"])
        for it in (shard.parameters for shard in shards)
    ]
    assert len(cases) == len(set(cases)) == 11 * 12


def test_the_plan_has_the_paper_s_tables_and_figures():
    whole = STUDY.full_plan(SETTINGS)
    assert {f"table-{number:02d}" for number in range(2, 28)} < set(whole.tables)
    assert {f"figure-{number:02d}" for number in range(7, 23)} < set(whole.figures)
    assert layout.frontier_figures([20, 5]) == {5: "figure-08", 20: "figure-09"}


def test_patience_shrinks_with_the_budget_but_never_grows():
    changes = [{}, {"evaluations": 1}, {"evaluations": 10**7}, {"seconds": 1500}]
    changes += [{"full_patience_at": None}]
    assert [SalehpoorSettings.parse(SECTION | it).patience("sa") for it in changes] == [
        5,
        1,
        50,
        50,
        50,
    ]


@pytest.mark.parametrize(
    ("change", "shape", "message"),
    [
        ({}, Shape(100, 25), "cardinalities: on it: Cannot hold 30 of 25"),
        ({"floor": 0.04}, Shape(100, 44), "30 assets × floor 0.04"),
        ({}, Shape(0, 44), "datasets: it has no returns"),
        ({"gnp": {}}, Shape(100, 44), "gnp.patience"),
        ({"floor": 0}, Shape(100, 44), "floor: must be greater than 0"),
    ],
)
def test_impossible_settings_are_refused_by_key(change, shape, message):
    with pytest.raises(SettingError, match=message):
        SalehpoorSettings.parse(SECTION | change).check({"it": shape})
