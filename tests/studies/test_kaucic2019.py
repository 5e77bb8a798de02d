from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from evofolio.data.simulate import factor_market
from evofolio.errors import SettingError
from evofolio.evaluation.bootstrap import block_indices
from evofolio.evaluation.performance import max_drawdown, sharpe, wealth
from evofolio.model.constraints import Constraints
from evofolio.model.contributions import herfindahl, risk_shares
from evofolio.output.market_facts import market_facts
from evofolio.report.comparison import Comparison
from evofolio.studies import wording
from evofolio.studies.kaucic2019 import (
    backtest,
    backtest_scores,
    cells,
    comparisons,
    facts,
    grid,
    names,
    scores,
)
from evofolio.studies.kaucic2019.plan import STUDY, plan
from evofolio.studies.kaucic2019.settings import (
    CDP,
    HELD_OUT,
    LOSSES,
    NS,
    PAIR,
    PAPER,
    SOLVER_OF,
    SP,
    ST,
    STAR,
    KaucicSettings,
)
from evofolio.studies.outputs import artefacts_of, call
from evofolio.studies.recovery import Recovery
from evofolio.studies.reproduced import KEY, Published
from evofolio.studies.study import Shape

FINALIST = "no-reversal+pareto+old-scores"
SECTION = {
    "datasets": list(PAPER),
    "cardinalities": [5, 10, 20, 40],
    "cardinalities_of": {"dowjones": [5, 10, 15, 20]},
    "floor": 0.001,
    "cap": 1,
    "seeds": 5,
    "readings": [FINALIST, "usual-bits"],
    "reading_seeds": 2,
    "iterations": 5,
    "hmopso": {"population": 20, "mutation": 0.1, "tolerance": 5e-5},
    "ns_mopso": {"population": 20},
    "most_sets": 1000,
    "backtest": {"periods": 10, "lookback": 60, "rebalance": [1, 4], "seeds": 2},
    "history": {"cardinalities": [5], "rebalance": 10, "iterations": 2},
    "tail": 0.1,
    "draw_index_path": True,
}
SETTINGS = KaucicSettings.parse(SECTION)
MODELS = {model: SETTINGS.solver(method) for model, method in SOLVER_OF.items()}
MARKETS = {name: factor_market(name, 45, 80, 52, seed) for seed, name in enumerate(PAPER)}


def search(problem, budget, rng):
    problem(rng.uniform(problem.lower, problem.upper, (budget, problem.dimension)))


def run_study(settings, markets):
    """The runs of the plan's own shards, by notebook."""
    runs = {"run": [], "backtest": []}
    for shard in plan(settings).shards:
        run = grid.run if shard.notebook == "run" else backtest.run
        own = {name: markets[name] for name in shard.datasets}
        runs[shard.notebook].append(run(own, 1, **shard.parameters))
    return {notebook: pd.concat(parts, ignore_index=True) for notebook, parts in runs.items()}


def analysed(function, given, **changes):
    return call(function, {name: lambda it=it: it for name, it in (given | changes).items()})


def scored(runs, settings, markets, published):
    """All that a table, a claim or the cells may ask for."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(backtest_scores, "DRAWS", 40)
        patch.setattr(backtest_scores, "_BATCHES", 1)
        tables = scores.score(runs.get, markets, settings)
    given = {"settings": settings, "markets": market_facts(markets.values())}
    return tables | given | {"published": published, "recovery": Recovery(), "comparison": None}


def made(kind, given, **changes):
    listed = artefacts_of(STUDY, given["settings"]).values()
    own = [it for it in listed if it.kind == kind]
    return {it.name: analysed(it.function, given, **it.fixed, **changes) for it in own}


@pytest.fixture(scope="module")
def published(root):
    return Published(root / "data/published/kaucic2019.csv")


@pytest.fixture(scope="module")
def runs():
    return run_study(SETTINGS, MARKETS)


@pytest.fixture(scope="module")
def given(runs, published):
    return scored(runs, SETTINGS, MARKETS, published)


@pytest.fixture(scope="module")
def comparison(given, published):
    return Comparison(published, analysed(cells.cells, given), STUDY.printed)


def test_all_672_printed_values_get_ours_beside_them(given, comparison):
    rows = comparison.values
    assert rows["reproduced"].count() == len(rows) == 672
    assert rows.query("verdict == 'not-comparable'")["table"].tolist() == [8] + [9] * 36
    assert rows["trivial"].sum() == 60  # the arrows
    assert rows["held_out"].sum() == 672 / 2
    assert (rows.query("table >= 11")["spread"] > 0).all()
    tables = made("table", given, comparison=rows)
    beside = [tables[f"table-{number:02d}"].beside.to_numpy() for number in range(4, 17)]
    assert sum((it != "").sum() for it in beside) == 672


def test_as_written_means_the_paper_s_own_formulas(given, comparison):
    runs = given["backtests"].query("dataset == 'ff49' and k == 5 and rebalance == 1")
    means = runs.query("method == 'ccpop'").groupby("reading")[["omega", "payoff", "di"]].mean()
    ours = comparison.cells.query("table == 12 and method == 'ccpop'")
    ours = ours[ours["case"].str.startswith("k=5;")].set_index(["metric", "reading"])["reproduced"]
    late = "no-reversal+pareto+late-start"
    assert ours["omega", ""] == pytest.approx(means.loc["", "omega"])
    assert ours["omega", f"{late}+payoff"] == pytest.approx(means.loc[late, "payoff"])
    assert ours["di", ""] == pytest.approx(45 * ours["di", "di-over-n"])
    assert len(comparison.recovery.readings) == 3 * 2**3  # text, finalist, bits; three switches


def test_a_constant_passes_every_printed_diversification_index(given, published):
    real = given["markets"].assign(Assets=[28, 49, 82])
    rows = Comparison(published, analysed(cells.cells, given, markets=real), STUDY.printed).values
    assert rows.query("metric == 'di'")["note"].str.startswith("a constant").sum() == 48


def test_the_screen_never_sees_a_held_out_instance():
    shards = plan(KaucicSettings.parse(SECTION | {"screen_seeds": 1})).shards
    screens = [it for it in shards if it.name.startswith("screen")]
    seen = {(it.datasets[0], held) for it in screens for held in it.parameters["cardinalities"]}
    assert seen == set(SETTINGS.instances()) - HELD_OUT
    assert len(seen) == len(HELD_OUT) == 6


def test_a_run_does_not_depend_on_its_shard(runs):
    case = {"ff49": MARKETS["ff49"]}, 1, [10], 0.001, 1
    alone = grid.run(*case, [SETTINGS.solver(SP)], 2)
    assert set(alone["hhi"].map(np.mean)) < set(runs["run"]["hhi"].map(np.mean))
    monthly = backtest.run(*case, MODELS, 10, 60, [4])
    assert set(monthly["turnover"]) < set(runs["backtest"]["turnover"])


def test_the_adopted_reading_treats_the_variants_alike_and_has_the_paper_s_clamp():
    parameters = [SETTINGS.solver(method)["parameters"] for method in (CDP, ST, SP)]
    assert [it.get("rescore", True) for it in parameters] == [True] * 3
    assert SETTINGS.solver(NS)["parameters"]["bit_clamp"] == "shared"


def test_a_reading_borrows_runs_as_written_only_for_what_it_leaves_unchanged(runs):
    found = runs["run"].replace({"reading": {"adopted": ""}})
    rivals = backtest_scores.under_reading(found, "usual-bits", {NS: NS, STAR: STAR})
    counts = rivals.groupby(["method", "reading"]).size().to_dict()
    assert counts == {(NS, "usual-bits"): 2 * 12, (STAR, ""): 2 * 12}


@pytest.mark.parametrize(
    ("periods", "skip", "starts"),
    [(10, 0, [70, 74, 78]), (10, 1, [71, 75, 79]), (None, 0, [60, 64, 68, 72, 76])],
)
def test_a_backtest_holds_the_best_ratio_of_the_past(monkeypatch, periods, skip, starts):
    market, seen = MARKETS["ff49"], []

    def spy(solver, past, constraints, seed):
        seen.append((past, grid.find_front(solver, past, constraints, seed)))
        return seen[-1][1]

    monkeypatch.setattr(backtest, "find_front", spy)
    models = {"ccpop": MODELS["ccpop"] | {"skips": [skip]}}
    (run,) = backtest.run({"ff49": market}, 1, [5], 0.001, 1, models, periods, 60, [4]).iloc
    for (past, _), start in zip(seen, starts, strict=True):
        assert_allclose(past.returns, market.returns[start - 60 : start])
    chosen = [front.weights[np.argmax(front.reward / front.risk**0.5)] for _, front in seen]
    weights = np.repeat(chosen, np.diff([*starts, 80]), axis=0)
    assert_allclose(run["returns"], (weights * market.returns[starts[0] :]).sum(axis=1))
    assert run["di"] == pytest.approx(np.mean(1 - (weights**2).sum(axis=1)))
    assert run["turnover"] == pytest.approx(np.abs(np.diff(weights, axis=0)).sum() / len(weights))


def test_the_stored_index_is_eq_36(monkeypatch):
    market, constraints = MARKETS["ff49"], SETTINGS.constraints(5)
    front = grid.find_front(SETTINGS.solver(STAR), market, constraints, seed=1)
    monkeypatch.setattr("evofolio.studies.kaucic2019.grid.find_front", lambda *_: front)
    (run,) = grid.run({"ff49": market}, 1, [5], 0.001, 1, [SETTINGS.solver(STAR)], 1).iloc
    shares = np.array([risk_shares(weights, market.covariance) for weights in front.weights])
    assert_allclose(run["hhi"], list(map(herfindahl, shares)))
    held = shares[front.weights > 0].reshape(-1, 5)
    assert_allclose(run["gap"], abs(held - 1 / 5).max(axis=1) * front.risk)


def test_out_of_sample_measures_by_hand():
    returns = np.array([-0.04, -0.03, -0.02, 0.0] + [0.01] * 26)  # ⌊0.1 × 29⌋ = 2 in the tail
    measures = backtest_scores.score_returns(returns, 52, 0.1)
    expected = {"omega": 26 / 9, "payoff": 1 / 3, "var": 0.03, "cvar": 0.035}
    assert {key: measures[key] for key in expected} == pytest.approx(expected)


def test_tail_losses_of_many_series_are_those_of_each():
    returns = np.random.default_rng(0).normal(0, 0.03, (4, 5, 53))
    losses = backtest_scores.tail_losses(returns, 0.1)
    assert_allclose(losses["max-drawdown"], np.apply_along_axis(max_drawdown, 2, returns))
    for index in np.ndindex(4, 5):
        series, loss = returns[index], losses["var"][index]
        assert np.sum(series <= -loss) == 5  # eq. 45
        assert losses["cvar"][index] == pytest.approx(-series[series <= -loss].mean())  # eq. 46


def test_the_bootstrap_of_all_backtests_agrees_with_a_plain_one(runs, given, monkeypatch):
    monkeypatch.setattr(backtest_scores, "DRAWS", 40)
    two = runs["backtest"].query("whole_history and dataset == 'ff49' and reading == 'adopted'")
    returns = np.column_stack(two.set_index("method")["returns"][["rp-ccpop", "ccpop"]])
    samples = returns[[range(len(returns)), *block_indices(len(returns), 3, 40, 0)]]
    leads = [sharpe(it[:, 0], 52) - sharpe(it[:, 1], 52) for it in samples]
    ours = comparisons.over_time(given["draws"].query("history_of == 'ff49'"), history=True)
    ends = [ours["sharpe"].estimate, ours["sharpe"].low, ours["sharpe"].high]
    assert_allclose(ends, [leads[0], *np.quantile(leads[1:], [0.025, 0.975])], atol=1e-4)
    effects = comparisons.over_time(given["draws"])
    for loss in LOSSES:
        expected = comparisons.change(
            comparisons.backtest_means(given["backtests"]), loss, unit=PAIR
        )
        assert effects[loss].estimate == pytest.approx(expected.estimate, abs=1e-4)


def test_the_jackknife_gives_a_mean_its_standard_error():
    values = pd.Series(np.random.default_rng(0).random(7))
    assert_allclose(scores.jackknife(values, np.mean), [values.mean(), values.sem()])


def test_the_index_is_kept_only_as_it_is_drawn(given):
    line = given["paths"].query("dataset == 'ff49' and method == 'index'")["wealth"]
    assert line.tolist() == wealth(MARKETS["ff49"].index_returns[-10:]).round(3).tolist()


@pytest.mark.parametrize(("factor", "verdict"), [(0.4, "holds"), (2, "fails")])
def test_each_claim_follows_the_evidence(given, factor, verdict):
    method = given["fronts"]["method"]
    fronts = given["fronts"].assign(
        archive=np.where(method == SP, 100 * factor**2, 100),
        hhi=method.map({ST: factor, SP: factor**2}).fillna(1),
        cr=np.where(method.isin([CDP, STAR]), 0.4 / factor, 0.4),
    )
    parity = np.where(given["backtests"]["method"] == "rp-ccpop", factor, 1)
    backtests = given["backtests"].assign(turnover=parity, di=0.4 / parity)
    draws = given["draws"].assign(cvar=np.log(factor), sharpe=1 - factor)
    rulings = made("claim", given, fronts=fronts, backtests=backtests, draws=draws)
    assert [it.verdict for it in rulings.values()] == [verdict] * 9


@pytest.mark.parametrize(("shift", "arrow"), [(-100, 1), (100, -1)])
def test_each_arrow_follows_the_evidence(runs, shift, arrow):
    runs = runs["run"].query("reading == 'adopted'")
    low, high = shift * (runs["method"] == SP), shift * runs["method"].isin([CDP, STAR])
    moved = runs.assign(hhi=runs["hhi"] + low, cr=runs["repeat"] - high)
    arrows = {(it["table"], it["arrow"]) for it in scores.rank_tests(moved)}
    assert arrows == {(6, arrow), (8, arrow), (10, -arrow)}


def test_a_variant_that_acts_as_cdp_is_not_reproduced_unless_the_recovered_one_differs(given):
    fronts = given["fronts"]
    barely_less = np.where(fronts["method"] == SP, np.where(fronts["reading"] == "", 99, 9), 100)
    fronts = fronts.assign(archive=barely_less, hhi=barely_less)
    rulings = made("claim", given, fronts=fronts, recovery=Recovery("recovered", FINALIST))
    assert [it.verdict for it in rulings.values()][5:] == ["not-reproduced"] * 4
    assert rulings["sp_is_closest"].recovered == rulings["sp_returns_few"].recovered == "holds"
    unsure = made("claim", given, fronts=fronts, recovery=Recovery("rejected", FINALIST))
    assert not unsure["sp_is_closest"].recovered
    assert "Holds under the reading that fits best." in unsure["sp_is_closest"].depends_on


def test_the_rules_confirm_five_claims_on_the_paper_s_own_numbers_and_refute_none(given):
    unsure = {
        key: it.on_print for key, it in made("claim", given).items() if it.on_print != "holds"
    }
    expected = ["lower_turnover", "sp_returns_few", "cdp_is_best", "st_balances"]
    assert unsure == dict.fromkeys(expected, "inconclusive")


def test_seven_printed_pairs_stand_apart(published):
    theirs = comparisons.printed_means(published, of_backtests=True)
    ratios, outlying = theirs["cvar", "rp-ccpop"] / theirs["cvar", "ccpop"], comparisons.is_outlying
    assert outlying(theirs).sum() == 7
    assert ratios[outlying(theirs)].max() < 0.65 < 0.87 < ratios[~outlying(theirs)].min()


@pytest.mark.parametrize("seed", range(5))
def test_no_invested_portfolio_beats_the_bound_on_drawdown(seed):
    market, rng = factor_market("sim-test", 3, 40, 52, seed), np.random.default_rng(seed)
    returns, bound = market.returns[-30:], scores.least_drawdown(market, 30)
    drawn = [(rng.dirichlet([0.1] * 3, 30) * returns).sum(axis=1) for _ in range(200)]
    assert 0 < bound <= min(map(max_drawdown, drawn))
    assert bound == pytest.approx(max_drawdown(returns[1:].max(axis=1)))


@pytest.mark.parametrize("held", [1, 3])
def test_another_market_with_few_runs_gets_all_tables_and_none_of_the_paper_s_numbers(held):
    few = {"datasets": ["my-fund"], "cardinalities": [held], "seeds": 3}
    settings = KaucicSettings.parse(
        SECTION | few | {"backtest": {"periods": 3, "lookback": 9, "rebalance": [2], "seeds": 1}}
    )
    markets = {"my-fund": factor_market("my-fund", 5, 20, 12, 0)}
    given = scored(run_study(settings, markets), settings, markets, Published())
    assert all(len(table.frame) for table in made("table", given).values())
    claims = {key: {"verdict": it.verdict, **it.facts} for key, it in made("claim", given).items()}
    known = analysed(facts.facts, given) | given | {"claims": claims}
    text = " ".join(
        map(partial(wording.worded, STUDY.folder / "page.md", facts=known), ["summary", "findings"])
    )
    assert not any(word in text for word in ["nan%", "impossible", "in the paper", "dowjones"])


def test_a_guest_joins_the_tables_and_changes_no_number_of_the_paper(published):
    section = SECTION | {"datasets": ["ff49"], "cardinalities": [5], "readings": []}
    outcomes = []
    for guests in {}, {"mine": f"{__name__}:search"}:
        settings, markets = (
            KaucicSettings.parse(section | {"guests": guests}),
            {"ff49": MARKETS["ff49"]},
        )
        given = scored(run_study(settings, markets), settings, markets, published)
        outcomes.append(
            analysed(cells.cells, given).query("table != 9").set_index(KEY).sort_index()
        )
    pd.testing.assert_frame_equal(*outcomes)
    tables = made("table", given)
    assert all("mine" in tables[it].frame for it in ["table-09", "table-10", "hypervolume"])
    assert settings.solver("mine")["budget"] == settings.solver(STAR)["budget"]


def test_runs_of_the_first_release_still_give_verdicts(runs, published):
    written = "reading == 'adopted' and repeat == 0 and not whole_history"
    backtests = runs["backtest"][runs["backtest"]["returns"].map(len) == 10].query(written)
    old = {
        "run": runs["run"].query("reading == 'adopted' and repeat < 2"),
        "backtest": backtests.drop(columns=["reading", "repeat", "seed", "whole_history"]),
    }
    given = scored(old, SETTINGS, MARKETS, published)
    assert set(given["fronts"]["reading"]) == set(given["backtests"]["reading"]) == {""}
    assert len(made("claim", given)) == 9


@pytest.mark.parametrize("cap", [1.0, 0.3])
def test_the_highest_return_agrees_with_a_linear_programme(market, cap):
    best = np.sort(market.mean)[-4:]
    solved = linprog(-best, A_eq=[[1] * 4], b_eq=[1], bounds=(0.05, cap))
    highest = Constraints(0.05, cap, 4).highest_return(market.mean)
    assert highest == pytest.approx(-solved.fun)


def test_tables_keep_the_paper_s_numbers_on_any_datasets():
    settings = KaucicSettings.parse(SECTION | {"datasets": ["a", "ff49", "b", "c"]})
    numbers = {(it["dataset"], it["hold"]): it["number"] for it in names.each_backtest(settings)}
    in_order = [numbers[name, hold] for name in settings.datasets for hold in (1, 4)]
    assert in_order == [11, 14, 12, 15, 13, 16, 17, 18]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cardinalities": [29]}, "^cardinalities: on ff49: Cannot hold 29 of 28"),
        ({"cardinalities_of": {"ff49": [30]}}, "^cardinalities_of.ff49: .* Choose 1 to 28"),
        ({"cardinalities_of": {"dow-jones": [5]}}, "^cardinalities_of: .* mean 'dowjones'"),
        ({"readings": ["paretto"]}, "readings.* mean 'pareto'"),
        ({"readings": ["swapped+no-reversal"]}, "readings.* Choose one"),
        ({"guests": {"hmopso-star": "mine:search"}}, "^guests: 'hmopso-star' .* Rename it"),
        ({"floor": 0.3}, "^floor: on ff49: 5 assets × floor 0.3"),
        ({"cap": 0.1}, "^cap: on ff49: 5 assets × cap 0.1"),
        ({"backtest": SECTION["backtest"] | {"lookback": 91}}, "^backtest.lookback: .* at most 90"),
        ({"backtest": SECTION["backtest"] | {"periods": 99}}, "^backtest.periods: .* at most 98"),
    ],
)
def test_impossible_settings_are_refused_by_key(change, message):
    with pytest.raises(SettingError, match=message):
        KaucicSettings.parse(SECTION | {"cardinalities": [5]} | change).check(
            {"ff49": Shape(100, 28)}
        )


def test_the_real_markets_rule_out_three_printed_drawdowns_and_one_spread(cleaned, given):
    backtests = SECTION["backtest"] | {"periods": 53}
    settings = KaucicSettings.parse(SECTION | {"backtest": backtests})
    real = {name: cleaned(name)[0] for name in PAPER}
    bounds = pd.DataFrame(
        {"dataset": name, "k": held} | scores._bounds(real[name], held, settings)[0]
        for name, held in settings.instances()
    )
    causes = analysed(cells.cells, given, bounds=bounds).query("reading == '' and cause != ''")
    assert causes["metric"].value_counts().to_dict() == {
        "omega": 23,
        "max-drawdown": 3,
        "hhi-std": 1,
    }
