from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from evofolio.algorithms.core.budget import Budget
from evofolio.algorithms.core.registry import configure
from evofolio.data.simulate import factor_market
from evofolio.errors import SettingError
from evofolio.evaluation.fronts import non_dominated
from evofolio.model.constraints import Constraints
from evofolio.model.problem import Problem
from evofolio.output.market_facts import market_facts
from evofolio.report.comparison import Comparison
from evofolio.studies import wording
from evofolio.studies.outputs import artefacts_of, call
from evofolio.studies.recovery import Recovery
from evofolio.studies.reproduced import Published
from evofolio.studies.salehpoor2024 import claims, fronts, grid, layout, ranking
from evofolio.studies.salehpoor2024.cells import cells
from evofolio.studies.salehpoor2024.facts import facts
from evofolio.studies.salehpoor2024.grid import (
    frontier_problems,
    risk_aversions,
    run_grid,
    trade_off,
)
from evofolio.studies.salehpoor2024.plan import STUDY, plan
from evofolio.studies.salehpoor2024.scores import score
from evofolio.studies.salehpoor2024.settings import (
    BASELINE,
    HYBRIDS,
    KEY_SEARCHERS,
    METHODS,
    METRICS,
    SalehpoorSettings,
)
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
SOLVERS = {
    method: configure(it["algorithm"], it["parameters"])
    for shard in plan(SETTINGS).shards
    for method, it in shard.parameters["methods"].items()
}


SMALL = SalehpoorSettings.parse(
    SECTION
    | {"datasets": ["sim-test", "sim-more"], "further_markets": ["sim-more"]}
    | {"cardinalities": [10], "lambdas": 4, "evaluations": 700, "seeds": 2, "grid": 1e-6}
    | {"smaller_budgets": [300], "lambdas_between": 1, "other_grids": [1e-3]}
    | {"readings": ["whole-local-search", "gnp-on-keys"], "guests": {"mine": f"{__name__}:guess"}}
)
CLAIMS = ["annealing_is_best", "hybrid_em_is_nearest", "em_is_widest", "diversification_helps"]


def guess(problem, budget, rng):
    problem(rng.random((budget, problem.dimension)) ** 9)


@pytest.fixture(scope="module")
def markets():
    sizes = {"sim-test": 44, "sim-more": 20}
    return {name: factor_market(name, size, 80, 252, seed=2) for name, size in sizes.items()}


@pytest.fixture(scope="module")
def frontiers(markets):
    return frontier_problems([markets["sim-test"]], [10, 20, 30], 0.01, 0.2, 1e-5, lambdas=3)


@pytest.fixture(scope="module")
def runs(markets):
    parts = [
        grid.run({name: markets[name] for name in shard.datasets}, 1, **shard.parameters)
        for shard in plan(SMALL).shards
    ]
    return pd.concat(parts, ignore_index=True)


@pytest.fixture(scope="module")
def published(root):
    return Published(root / "data/published/salehpoor2024.csv")


@pytest.fixture(scope="module")
def given(runs, markets, published):
    """All that the study's functions may ask for."""
    others = {"markets": market_facts(markets.values()), "published": published}
    others |= {"settings": SMALL, "recovery": Recovery()}
    return score(lambda _: runs, markets, SMALL) | others


@pytest.fixture(scope="module")
def as_printed(given, published):
    """The same, with the printed Tables 4 to 15, through our eqs. 40 to 43, in place of ours."""
    problems = ranking.printed_metrics(published).groupby(["risk", "k"])
    rows = pd.concat(
        own.assign(**fronts.normalise({it: own[it].to_numpy() for it in METRICS.values()}))
        for _, own in problems
    ).assign(dataset="sim-test", repeat=0)
    metrics = pd.concat([rows.assign(field="ten"), rows.assign(field="all")], ignore_index=True)
    return given | {"metrics": metrics, "variations": given["variations"][:0], "settings": SETTINGS}


def result(function, given, **changes):
    offered = given | changes
    return call(function, {name: partial(offered.get, name) for name in offered})


def made(name, given, **changes):
    artefact = artefacts_of(STUDY, given["settings"])[name]
    return result(artefact.function, given, **artefact.fixed, **changes)


def shifted(given, sign):
    """Each champion gains or loses, and so does each hybrid. Only EM's quality is its own."""
    metrics, searches = given["metrics"].copy(), given["searches"].copy()
    for metric, champion in {"c2": "hem", "c3": "sa", "c4": "em"}.items():
        metrics.loc[metrics["method"] == champion, metric] += sign * (
            100 if champion == "sa" else 10
        )
    metrics.loc[metrics["method"] == "em", "c1"] += 2
    searches["gap"] -= sign * 10 * searches["method"].isin(HYBRIDS.values())
    return given | {"metrics": metrics, "searches": searches}


def test_the_printed_metrics_give_the_printed_scores(published, as_printed):
    comparison = Comparison(published, result(cells, as_printed), STUDY.printed)
    rows = comparison.values
    error = (rows["reproduced"] - rows["published"].astype(float)).abs()
    from_one_digit = (rows["case"] == "risk=mv;k=20") & (rows["metric"] == "c2")
    take_in_one_digit = rows["table"].isin([17, 20, 27]) & rows["metric"].str.endswith("mean")
    assert error.count() == 2040
    assert error[~(from_one_digit | take_in_one_digit)].max() < 1.5e-4
    assert error[from_one_digit].max() < 0.0125
    assert error[take_in_one_digit].max() < 0.0125 / 12
    assert set(rows["verdict"]) == {"not-comparable"}
    card = comparison.scorecard
    assert (card["passed"] == card["checks"]).all()
    assert set(card["status"][card["table"] < 16]) == {"reproduces-as-written"}


def test_the_reversed_order_reproduces_no_table(published, as_printed):
    ours = result(cells, as_printed)
    card = Comparison(
        published, ours.assign(reproduced=-ours["reproduced"]), STUDY.printed
    ).scorecard
    assert card["checks"].all()
    assert not card["passed"].any()


def test_each_half_has_six_tables_and_no_average(as_printed):
    ours = result(cells, as_printed)
    held_out = ours[ours["held_out"].eq(True)]
    assert set(held_out["table"][held_out["table"] < 16]) == {5, 7, 9, 11, 13, 15}
    assert not held_out["metric"].str.endswith("mean").any()


def test_tables_of_the_printed_metrics_name_the_printed_winners_beside_all_2040(as_printed):
    tables = {number: made(f"table-{number:02d}", as_printed) for number in range(4, 28)}
    best = {number: table.frame["Best"] for number, table in tables.items()}
    assert best[4].tolist() == ["SA", "EM", "EM", "GNP"]
    assert [best[n].iloc[-1] for n in (16, 17, 18, 19, 27)] == ["SA", "HEM", "SA", "EM", "SA"]
    beside = np.vstack([it.beside.to_numpy()[:, :10] for it in tables.values()])
    ours = np.vstack([it.frame.to_numpy()[:, :10] for it in tables.values()])
    assert (beside != "").sum() == 2040
    assert_allclose(*(it[beside != ""].astype(float) for it in (ours, beside)), atol=0.0125)
    anova = made("significance", as_printed).frame["ANOVA", "F"].round(2)
    assert anova.iloc[[0, 2, 3]].tolist() == [2.76, 0.89, 1.04]


def test_another_k_gets_no_printed_value_beside_it(given):
    other = {"settings": SMALL.model_copy(update={"cardinalities": [5]})}
    other |= {"metrics": given["metrics"].assign(k=5)}
    for name in "table-04", "table-24":
        assert not made(name, given | other).beside.to_numpy().any()


def test_the_least_significant_difference_is_where_a_t_test_turns(published):
    pair = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 2)))
    apart = pair - pair.mean() + [0, ranking.least_significant_difference(pair, 0.05)]
    assert stats.ttest_ind(apart[0], apart[1]).pvalue == pytest.approx(0.05)
    quality = ranking.by_problem(ranking.printed_metrics(published), "c1")
    lead = ranking.leads(quality, "sa")["em"].estimate
    lsd = ranking.least_significant_difference(quality, 0.05)
    assert_allclose([lead, lsd], [0.183, 0.176], atol=5e-4)


def test_every_search_spends_the_same_and_holds_k_assets_within_bounds(runs):
    assert set(runs["method"]) == {*METHODS, BASELINE, "mine"}
    assert set(runs["evaluations"][runs["arm"] != "budget-300"]) == {700}
    assert set(runs["method"][runs["dataset"] == "sim-more"]) == set(KEY_SEARCHERS)
    weights = np.stack(runs["weights"][runs["dataset"] == "sim-test"])
    assert ((weights != 0).sum(axis=1) == 10).all()
    assert 0.01 <= weights[weights != 0].min() <= weights.max() <= 0.2 + 1e-12
    assert_allclose(weights.sum(axis=1), 1)


def test_a_front_is_non_dominated_and_as_good_as_each_answer(frontiers):
    few = {key: problems for key, problems in frontiers.items() if key[1] != "vws" and key[2] == 20}
    runs = run_grid(few, SOLVERS, Budget(700), 1, seed=1)
    contests = fronts.pool_fronts(runs)
    assert all(non_dominated(it).all() for own in contests.values() for it in own.values())
    for run in runs.itertuples():
        front = contests[run.dataset, run.risk, run.k, run.repeat][run.method]
        assert (front @ [run.risk_aversion, 1 - run.risk_aversion]).min() <= run.cost + 1e-15


def test_no_search_passes_the_bound(given):
    assert (made("against-bound", given).frame > 0).all(axis=None)


def test_on_the_study_s_budget_each_hybrid_fires_and_all_beat_random_search(frontiers):
    variance = {key: problems for key, problems in frontiers.items() if key[1] == "mv"}
    full = run_grid(variance, SOLVERS, Budget(SETTINGS.evaluations, keep_visited=True), 2, seed=1)
    totals = full.groupby("method")[["restarts", "cost"]].sum()
    assert set(totals.index[totals["restarts"] > 0]) == set(HYBRIDS.values())
    assert totals["cost"].idxmax() == BASELINE
    assert set(full["evaluations"]) == {20_000}


def test_a_run_does_not_depend_on_its_shard(markets, runs):
    own = plan(SMALL).shards[0].parameters
    own |= {"methods": {"hga": own["methods"]["hga"]}, "risks": ["mad"], "seeds": 1}
    alone = grid.run({"sim-test": markets["sim-test"]}, 1, **own)
    assert set(alone["cost"]) < set(runs["cost"])


@pytest.mark.parametrize(("sign", "verdict"), [(1, "holds"), (-1, "fails")])
def test_each_claim_and_the_page_follow_the_evidence(given, sign, verdict):
    changed = shifted(given, sign)
    rulings = {name: made(name, changed) for name in CLAIMS}
    assert [it.verdict for it in rulings.values()] == [verdict] * 4
    known = {name: {"verdict": it.verdict, **it.facts} for name, it in rulings.items()}
    named = result(facts, changed) | {"claims": known, "settings": SMALL}
    summary = wording.worded(STUDY.folder / "page.md", "summary", named)
    assert ("significantly ahead" if sign == 1 else "eighth, and significantly behind") in summary


def test_equal_algorithms_bear_out_no_claim(given):
    equal = {"metrics": given["metrics"].assign(**dict.fromkeys(METRICS, 0.1))}
    equal |= {"searches": given["searches"].assign(gap=0.0)}
    assert "holds" not in [made(name, given, **equal).verdict for name in CLAIMS]


def test_what_does_not_behave_as_in_the_paper_is_not_tested(given):
    changed = shifted(given, 1)
    changed["metrics"].loc[changed["metrics"]["method"].isin(["em", "hem"]), "c1"] = 0.0
    changed["searches"]["restarts"] = 0
    metrics = changed["metrics"]
    metrics.loc[metrics.index[metrics["method"] == "em"][0], "c1"] = 1e6  # one win is a fluke
    assert [made(name, changed).verdict for name in CLAIMS[1:]] == ["not-reproduced"] * 3


def test_our_gnp_decides_nothing(given):
    changed = shifted(given, 1)
    changed["metrics"].loc[changed["metrics"]["method"] == "gnp", "c1"] += 1000
    ruling = result(claims.annealing_is_best, changed)
    assert ruling.verdict == "holds"
    assert "Fails with our own GNP as a rival." in ruling.depends_on


def test_a_guest_is_shown_and_changes_no_cell_or_claim(given, runs, markets):
    alone = SMALL.model_copy(update={"guests": {}})
    without = given | score(lambda _: runs[runs["method"] != "mine"], markets, alone)
    pd.testing.assert_frame_equal(result(cells, given), result(cells, without))
    for name in CLAIMS[0], CLAIMS[-1]:
        assert made(name, given) == made(name, without)
    assert "mine" in made("table-04", given).frame
    assert made("figure-08", given).figure.axes[5].get_title() == "mine"


def test_thinning_keeps_one_point_in_each_cell_so_that_duplicates_win_no_quality():
    line = np.linspace(0, 1, 11)
    crowd = np.concatenate([line, 0.52 + 1e-6 * np.arange(989)])
    risks = {"pso": np.sort(crowd)} | {it: line for it in METHODS if it != "pso"}
    contests = {"it": {name: np.c_[x, -x] for name, x in risks.items()}}
    both = contests, fronts.thin_fronts(contests, 1 / 997)
    qualities = [fronts.measure(list(it["it"].values()))["qm"][0] for it in both]
    assert_allclose(qualities, [1000 / 1099, 13 / 112])


def test_the_two_readings_of_the_scale():
    best, beaten = np.array([[0, 10], [1, 9], [2, 0.0]]), np.array([[0, 30], [4, 0.0]])
    assert_allclose(fronts.measure([best, beaten])["dm"][1], np.sqrt(2))
    assert_allclose(fronts.measure([best, beaten], ["unbeaten-scale"])["dm"][1], np.hypot(2, 3))
    for departures, unit in ([], [1, 1]), (["scaled-spacing"], [4, 30]):
        short, long = np.hypot(*(np.diff(best, axis=0) / unit).T)
        spacing = fronts.measure([best, beaten], departures)["sm"][0]
        assert_allclose(spacing, (long - short) / (long + short))


def test_the_values_of_lambda_between_complete_a_finer_frontier(markets):
    setting = (markets["sim-test"], trade_off("mad", 0.0))
    both = [*risk_aversions(*setting, 5), *risk_aversions(*setting, 5, between=2)]
    assert_allclose(sorted(both), risk_aversions(*setting, 9))


def test_every_combination_of_readings_is_graded(given, published):
    comparison = Comparison(published, result(cells, given), STUDY.printed)
    assert len(comparison.recovery.readings) == 2 * 2 * 3 * 2 * 2
    varied = ranking.each_variation(ranking.among(given["variations"], "ten"))
    assert len(varied) == 9
    ours = ranking.by_problem(ranking.among(given["metrics"], "ten"), "dm")
    assert not np.allclose(ranking.by_problem(varied["with EM's whole local search"], "dm"), ours)


def test_the_first_release_s_runs_name_no_arm_and_still_score(given, runs, markets):
    scored = score(lambda _: runs[runs["arm"] == "main"].drop(columns="arm"), markets, SMALL)
    pd.testing.assert_frame_equal(scored["metrics"], given["metrics"])


def test_every_table_has_all_its_values(given):
    for name, artefact in artefacts_of(STUDY, SMALL).items():
        if artefact.kind == "table":
            missing = made(name, given).frame.isna().to_numpy().sum()
            # Random search cannot beat itself, and takes no part in the metrics.
            assert missing == 3 * (name == "against-random-search"), name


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
    names = set(artefacts_of(STUDY, SETTINGS))
    assert {f"table-{number:02d}" for number in range(2, 28)} < names
    assert {f"figure-{number:02d}" for number in range(7, 23)} < names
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
        ({"guests": {"SA": "it:search"}}, Shape(100, 44), "guests: 'SA' is one of"),
        ({"further_markets": ["indtrak1"]}, Shape(100, 44), "further_markets: unknown"),
        ({"floor": 0}, Shape(100, 44), "floor: must be greater than 0"),
    ],
)
def test_impossible_settings_are_refused_by_key(change, shape, message):
    with pytest.raises(SettingError, match=message):
        SalehpoorSettings.parse(SECTION | change).check({"it": shape})
