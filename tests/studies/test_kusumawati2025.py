from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from evofolio.algorithms.core.method import Method
from evofolio.errors import SettingError
from evofolio.evaluation.backtest import Schedule, equal_weights, walk_forward
from evofolio.report.comparison import Comparison
from evofolio.studies import wording
from evofolio.studies.kusumawati2025 import backtest, claims, grid, scores, tables
from evofolio.studies.kusumawati2025.cells import cells
from evofolio.studies.kusumawati2025.comparisons import PAPER_ASSETS, RISKS, excess, performance
from evofolio.studies.kusumawati2025.facts import facts
from evofolio.studies.kusumawati2025.plan import STUDY
from evofolio.studies.kusumawati2025.settings import CONTROL, BootstrapSettings, KusumawatiSettings
from evofolio.studies.outputs import artefacts_of, call
from evofolio.studies.recovery import Recovery
from evofolio.studies.reproduced import Published, cell_frame
from evofolio.studies.selection import select

SETTINGS = KusumawatiSettings(
    datasets=list(PAPER_ASSETS),
    seeds=8,
    iterations=3,
    short_limit=-0.3,
    ga={},
    pso={},
    acor={},
    usual_spread=0.85,
    backtest={"lookback_prices": 61, "rebalance": [60, 120], "delay": 1},
    draws={"markets": 12, "originals": {"sim-jii": "real-jii", "sim-idx": "real-idx"}},
    bootstrap={"resamples": 200},
    guests={"mine": f"{__name__}:guest"},
)
CLAIMS = [it for it in artefacts_of(STUDY, SETTINGS).values() if it.kind == "claim"]


def guest(problem, budget, rng):
    problem(rng.uniform(problem.lower, problem.upper, (budget, problem.dimension)))


@pytest.fixture(scope="module")
def markets(market):
    """Made-up markets under the paper's names."""
    return {
        name: replace(market, name=name, simulated=name.startswith("sim")) for name in PAPER_ASSETS
    }


@pytest.fixture(scope="module")
def published(root):
    return Published(root / "data/published/kusumawati2025.csv")


@pytest.fixture(scope="module")
def runs(markets):
    shards = {it.name: it.parameters for it in STUDY.plan(SETTINGS).shards}
    backtests = backtest.run(markets, 1, **shards.pop("backtest") | {"seeds": 3})
    searches = [grid.run(markets, 1, **parameters) for parameters in shards.values()]
    return {"run": pd.concat(searches, ignore_index=True), "backtest": backtests}


@pytest.fixture(scope="module")
def scored(runs, markets):
    return scores.score(runs.get, markets, SETTINGS)


def given(function, scored, published, **changed):
    offered = scored | {"published": published, "recovery": Recovery(), "settings": SETTINGS}
    return call(function, {key: lambda it=it: it for key, it in (offered | changed).items()})


def rulings(scored, published, **changed):
    return {it.name: given(it.function, scored, published, **changed) for it in CLAIMS}


@pytest.mark.parametrize(
    ("name", "expected"),
    [("real-jii", [0.3348, 0.1365, 0.0151]), ("real-idx", [0.5749, 0.1124, 0.0135])],
)
def test_equal_weight_check_values(cleaned, name, expected):
    market = cleaned(name)[0]
    returns = walk_forward(market, equal_weights, Schedule(lookback=239, hold=60)).returns
    run = pd.DataFrame([{"dataset": name, "returns": returns, "traded": 0.0}])
    measures = scores.score_backtests(run, {name: market})[["sharpe", "max-drawdown", "var-95"]]
    assert_allclose(measures.iloc[0], expected, atol=5e-5)


@pytest.mark.parametrize("name", ["real-jii", "real-idx"])
def test_only_whole_holdings_give_the_printed_turnover(cleaned, name):
    market, schedule = cleaned(name)[0], Schedule(239, 120, 1)

    def turnover(history):
        done = walk_forward(history, equal_weights, schedule)
        return done.total_traded / len(done.returns)

    assert turnover(backtest.whole_holdings(market, schedule)) == pytest.approx(0.0007, rel=0.2)
    assert turnover(market) > 1.5 * 0.0007


@pytest.mark.parametrize(("periods", "kept"), [(100, 91), (91, 91), (90, 71), (60, 60)])
def test_a_backtest_ends_with_its_last_whole_holding_if_it_has_one(market, periods, kept):
    assert backtest.whole_holdings(market.window(0, periods), Schedule(50, 20, 1)).periods == kept


def test_mean_variance_is_scipy_s_maximum(market):
    market = replace(market, returns=10 * market.returns.clip(-0.05) - 9 * market.mean)
    logs = np.log1p(market.returns)
    found = optimize.minimize(
        lambda w: w @ np.cov(logs.T) @ w / 2 - logs.mean(axis=0) @ w,
        equal_weights(market),
        bounds=[(0, 1)] * market.size,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-14,
    )
    assert (found.x > 0.01).sum() > 1
    assert_allclose(backtest.markowitz(market), found.x, atol=1e-4)


def test_the_maximised_reading_is_minus_the_rescaled_one(market):
    weights = np.random.default_rng(0).dirichlet(np.ones(market.size))
    low, high = (
        grid.parity_problem(market, it).cost(weights) for it in ("maximised", "normalised")
    )
    assert low == -high < 0


@pytest.mark.parametrize("dropped", [None, *backtest.ON_BUDGET])
def test_only_both_choices_let_a_swarm_reach_parity_as_printed(market, dropped):
    choices = {key: key != dropped for key in backtest.ON_BUDGET}
    swarm = Method("pso", choices, 20_000)
    runs = grid.run_search([market], "pso", "as-printed", swarm, 20_000, -0.3, 5, 1)
    found = select(scores.score_searches(runs, {market.name: market}), bounds="long-short")
    assert (found["n_hhi"].median() < 1.02) == (dropped is None)


def test_all_192_printed_values_get_ours_and_only_informative_ones_count(scored, published):
    comparison = Comparison(published, given(cells, scored, published), STUDY.printed)
    rows = comparison.values
    assert rows["reproduced"].count() == 192
    ungraded = rows[rows["verdict"] == "not-comparable"]
    assert set(ungraded["table"].astype(str) + ungraded["dataset"].str[:4]) == {"6real", "7real"}
    luck = rows["metric"].isin(["mse", "sharpe", "sortino", "sterling"])
    assert set(rows.loc[luck, "verdict"]) == {"uninformative", "not-comparable"}
    assert set(rows.loc[rows["held_out"], "dataset"]) == {"real-idx", "sim-idx"}
    readings = comparison.recovery.readings["reading"]
    assert len(readings) == 3 * 2 * 2 * (
        6 + 2
    )  # GA, ACO_R, rival; six swarms, two of them backtested
    assert not (readings.str.contains("searched") & readings.str.contains("stopping")).any()


def test_every_printed_value_stands_in_a_table(scored, published):
    made = [given(tables.evenness, scored, published)]
    made += [given(tables.out_of_sample, scored, published, hold=hold) for hold in (60, 120)]
    assert [(it.beside != "").to_numpy().sum() for it in made] == [48, 72, 72]


def test_restated_values_keep_the_paper_s_identity(scored, published):
    values = select(cell_frame(given(cells, scored, published)), table=5)
    pairs = values.pivot_table("reproduced", ["dataset", "case", "method", "reading"], "metric")
    size = pairs.index.get_level_values("dataset").map(PAPER_ASSETS)
    assert_allclose(pairs["hhi"], 1 / size + size * pairs["mse"])


def test_a_swarm_that_finds_exact_parity_on_few_draws_gets_the_median_of_all(scored):
    exact = select(scored["backtests"], method="rp-exact", dataset="sim-jii")
    both = pd.concat([exact, exact[exact["draw"] <= 3].assign(method="rp")])
    medians = performance(both)[0]
    assert_allclose(medians.xs("rp", level="method"), medians.xs("rp-exact", level="method"))


def test_a_run_does_not_depend_on_its_shard(markets, runs):
    arm = "ga", "normalised", Method("ga", {}, 300)
    alone = grid.run_search([markets["sim-jii"]], *arm, 300, -0.3, 2, 1)
    assert set(alone["fitness"]) < set(runs["run"]["fitness"])
    one = backtest.run(
        {"sim-idx": markets["sim-idx"]}, 1, {}, 300, 61, [120], 1, {"originals": {}}, 2
    )
    assert set(one["traded"]) < set(runs["backtest"]["traded"])


def test_the_bootstrap_measures_what_the_tables_do(runs, scored):
    chosen = runs["backtest"]["rebalance"] == 60
    paths = np.stack(runs["backtest"].loc[chosen, "returns"].tolist())
    for metric, values in scores.path_risks(paths).items():
        assert_allclose(values, scored["backtests"].loc[chosen, metric], rtol=1e-6)


def test_more_seeds_do_not_narrow_the_interval_of_one_history(runs):
    def width(backtests):
        risks = scores.sample_risks(backtests, BootstrapSettings(resamples=200))
        effect = excess(select(risks, metric="var-95"), "gmv", "rp")
        return effect.high - effect.low

    once = select(runs["backtest"], dataset="real-jii", repeat=0)
    copies = [select(once, method="rp").assign(repeat=repeat) for repeat in range(1, 30)]
    assert width(pd.concat([once, *copies], ignore_index=True)) == pytest.approx(width(once))
    assert width(once) > 0


@pytest.mark.parametrize(
    ("sign", "control", "verdicts"),
    [
        (-1, 1e9, ["holds"] * 5),
        (1, 1e9, ["fails"] * 5),
        (1, 1, ["not-reproduced"] * 2 + ["fails"] * 3),
    ],
)
def test_each_claim_follows_the_evidence(scored, published, sign, control, verdicts):
    searches, risks = scored["searches"], scored["risks"]
    favoured = 3 * searches["method"].str.startswith("pso") + (searches["bounds"] == "long-only")
    factors = 50.0 ** (sign * favoured) * np.where(searches["method"] == CONTROL, control, 1)
    searches = searches.assign(n_hhi=searches["n_hhi"] * factors, has_short=sign > 0)
    risks = risks.assign(**{"rp-exact": risks["rp-exact"] * 5.0**sign})
    judged = rulings(scored, published, searches=searches, risks=risks).values()
    assert [it.verdict for it in judged] == verdicts
    # The paper's own tables deny only its claim on drawdown.
    assert [it.on_print for it in judged] == ["holds", "", "holds", "holds", "fails"]


def test_a_recovered_reading_is_judged_on_its_own_runs(scored, published):
    searches, risks = scored["searches"], scored["risks"]
    summed = searches["method"] == "pso-on-budget"
    changed = {
        "searches": searches.assign(n_hhi=searches["n_hhi"] * np.where(summed, 1e-3, 1)),
        "risks": risks.assign(**{"rp-on-budget": 0.0, "gmv": -9.0}),
        "recovery": Recovery("recovered", "pso-on-budget+searched+markowitz"),
    }
    for it in claims.swarm_is_best, claims.parity_has_least_var:
        ruling = given(it, scored, published, **changed)
        assert ruling.recovered == "holds" != ruling.verdict


def test_a_guest_joins_the_tables_and_changes_none_of_the_paper_s_numbers(scored, published):
    searches = scored["searches"]
    assert set(select(searches, method="mine")["evaluations"]) == {300}
    assert "mine" in set(scored["portfolios"]["method"])
    assert "mine" in given(tables.evenness, scored, published).frame.index.unique("Search")
    without = {
        "searches": searches[searches["method"] != "mine"],
        "settings": SETTINGS.model_copy(update={"guests": {}}),
    }
    for function in cells, claims.swarm_is_best, claims.colony_prefers_long_only:
        assert given(function, scored, published) == given(function, scored, published, **without)
    tests, fewer = (given(tables.rank_tests, scored, published, **it).frame for it in ({}, without))
    assert len(tests) == 2 * len(fewer)
    assert tests.loc[fewer.index].equals(fewer)
    with pytest.raises(SettingError, match="'pso-stopping' is one of this study's methods"):
        KusumawatiSettings.parse(SETTINGS.model_dump() | {"guests": {"pso-stopping": "a:b"}})


def test_older_run_files_without_draws_or_new_readings_still_give_a_page(runs, markets, published):
    searches = runs["run"].query("reading != 'maximised' and ~method.str.contains('budget')")
    backtests = runs["backtest"].query("draw == 0 and method in ['ew', 'gmv', 'rp', 'rp-exact']")
    older = {"run": searches, "backtest": backtests.drop(columns="draw")}
    scored = scores.score(older.get, markets, SETTINGS)
    assert set(scored["risks"]["metric"]) == set(RISKS)
    assert scored["risks"]["blocks"].all()
    judged = {
        key: {"verdict": it.verdict, **it.facts} for key, it in rulings(scored, published).items()
    }
    named = given(facts, scored, published) | {"claims": judged, "settings": SETTINGS}
    text = wording.worded(STUDY.folder / "page.md", "findings", named)
    assert text.count("###") == 3
    assert "summed start" not in text
