from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest
from evofolio.studies.contents import Stored
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from evofolio.data.simulate import factor_market
from evofolio.errors import SettingError
from evofolio.evaluation.bootstrap import block_indices
from evofolio.evaluation.performance import max_drawdown, sharpe
from evofolio.model.constraints import Constraints
from evofolio.model.contributions import herfindahl, risk_shares
from evofolio.report.comparison import compare
from evofolio.studies.kaucic2019 import (
    causes,
    cells,
    claims,
    comparisons,
    diagnostics,
    plan,
    printed,
    scores,
    summaries,
)
from evofolio.studies.kaucic2019.backtests import run_backtests
from evofolio.studies.kaucic2019.cases import CDP, NS, PAPER_DATASETS, SOLVER_OF, SP, ST, STAR
from evofolio.studies.kaucic2019.contents import CONTENTS
from evofolio.studies.kaucic2019.grid import find_front, run_grid
from evofolio.studies.kaucic2019.readings import DEFINITION_3, FITTED, NO_REVERSAL
from evofolio.studies.kaucic2019.results import Evidence
from evofolio.studies.kaucic2019.settings import KaucicSettings
from evofolio.studies.reproduced import Published, read_published
from evofolio.studies.study import Shape

SECTION = {
    "datasets": list(PAPER_DATASETS),
    "cardinalities": [5, 10, 20, 40],
    "cardinalities_of": {"dowjones": [5, 10, 15, 20]},
    "floor": 0.001,
    "cap": 1,
    "seeds": 5,
    "reading_seeds": 1,
    "iterations": 5,
    "hmopso": {"population": 20, "mutation": 0.1, "tolerance": 5e-5},
    "ns_mopso": {"population": 20},
    "most_sets": 1000,
    "backtest": {"periods": 10, "lookback": 60, "rebalance": [1, 4], "seeds": 2},
    "tail": 0.1,
    "draw_index_path": True,
}
SETTINGS = KaucicSettings.parse(SECTION)
MODELS = {model: SETTINGS.solver(method) for model, method in SOLVER_OF.items()}
MARKETS = {name: factor_market(name, 45, 80, 52, seed) for seed, name in enumerate(PAPER_DATASETS)}


def run_study(settings, markets):
    """The runs of the plan's own shards, by notebook."""
    runs = {"run": [], "backtest": []}
    for shard in plan.plan(settings).shards:
        options, market = dict(shard.parameters), [markets[shard.datasets[0]]]
        bounds = options.pop("floor"), options.pop("cap")
        limits = [Constraints(*bounds, held) for held in options.pop("cardinalities")]
        run = run_grid if shard.notebook == "run" else run_backtests
        runs[shard.notebook].append(run(market, limits, **options, seed=1))
    return {notebook: pd.concat(parts, ignore_index=True) for notebook, parts in runs.items()}


@pytest.fixture(scope="module")
def published(root):
    return Published(root / "data/published/kaucic2019.csv")


@pytest.fixture(scope="module")
def runs():
    return run_study(SETTINGS, MARKETS)


@pytest.fixture(scope="module")
def results(runs, published):
    return CONTENTS.score(Stored(SETTINGS, MARKETS, runs.get, published))


@pytest.fixture(scope="module")
def fronts(results):
    return results.ours.fronts


@pytest.fixture(scope="module")
def backtests(results):
    return results.ours.backtests


def test_all_672_printed_values_get_ours_beside_them(root, results):
    ours = pd.DataFrame(map(asdict, CONTENTS.cells(results)))
    rows = compare(read_published(root / "data/published/kaucic2019.csv"), ours, plan.STUDY.printed)
    assert rows["reproduced"].count() == len(ours) == 672
    ungraded = rows[rows["verdict"] == "not-comparable"]
    assert ungraded["table"].value_counts().to_dict() == {"9": 36, "8": 1}
    assert ours["trivial"].sum() == 12 + 60  # the constants 1/K, and the arrows
    assert (ours.query("table >= 11")["spread"] > 0).all()
    assert set(ours["cause"]) <= {"", *causes.CAUSES}


def test_a_run_does_not_depend_on_its_shard(fronts, backtests):
    market, few = [MARKETS["ff49"]], [SETTINGS.constraints(10)]
    alone = run_grid(market, few, [SETTINGS.solver(SP)], 2, seed=1)
    assert set(alone["hhi"].map(np.mean)) < set(fronts["hhi"].map(np.mean))
    monthly = run_backtests(market, few, MODELS, 10, 60, [4], seed=1)
    assert set(monthly["turnover"]) < set(backtests["turnover"])


def test_the_adopted_reading_treats_the_variants_alike_and_has_the_paper_s_clamp():
    parameters = [SETTINGS.solver(method)["parameters"] for method in (CDP, ST, SP)]
    assert [it.get("rescore", True) for it in parameters] == [True] * 3
    assert SETTINGS.solver(NS)["parameters"]["bit_clamp"] == "shared"


def test_a_reading_borrows_adopted_runs_only_for_what_it_leaves_unchanged(results):
    fitted = results.others[FITTED]
    assert set(fitted.fronts.query("reading != 'adopted'")["method"]) == {ST, SP}
    assert fitted.fronts.groupby(["dataset", "k", "method"]).size().tolist() == [1] * 60
    assert fitted.backtests.empty
    assert len(results.others[NO_REVERSAL].backtests) == 48
    literal = results.others[DEFINITION_3].backtests.groupby(["rebalance", "method", "reading"])
    assert literal.size().to_dict() == {
        (4, "ccpop", "adopted"): 12,
        (4, "rp-ccpop", DEFINITION_3): 12,
    }


def test_a_backtest_holds_the_best_ratio_of_the_past_without_drift(monkeypatch):
    market, constraints, seen = MARKETS["ff49"], SETTINGS.constraints(5), []

    def spy(solver, past, constraints, seed):
        seen.append((past, find_front(solver, past, constraints, seed)))
        return seen[-1][1]

    monkeypatch.setattr("evofolio.studies.kaucic2019.backtests.find_front", spy)
    (run,) = run_backtests([market], [constraints], {"ccpop": MODELS["ccpop"]}, 10, 60, [4], 1).iloc
    for (past, _), start in zip(seen, [70, 74, 78], strict=True):
        assert_allclose(past.returns, market.returns[start - 60 : start])
    chosen = [front.weights[np.argmax(front.reward / front.risk**0.5)] for _, front in seen]
    weights = np.repeat(chosen, [4, 4, 2], axis=0)
    assert_allclose(run["returns"], (weights * market.returns[70:]).sum(axis=1))
    assert run["di"] == pytest.approx(np.mean(1 - (weights**2).sum(axis=1)))
    assert run["turnover"] == pytest.approx(np.abs(np.diff(weights, axis=0)).sum() / 10)


def test_the_stored_index_is_eq_36(monkeypatch):
    market, constraints = MARKETS["ff49"], SETTINGS.constraints(5)
    front = find_front(SETTINGS.solver(STAR), market, constraints, seed=1)
    monkeypatch.setattr("evofolio.studies.kaucic2019.grid.find_front", lambda *_: front)
    (run,) = run_grid([market], [constraints], [SETTINGS.solver(STAR)], 1, seed=1).iloc
    shares = np.array([risk_shares(weights, market.covariance) for weights in front.weights])
    assert_allclose(run["hhi"], list(map(herfindahl, shares)))
    held = shares[front.weights > 0].reshape(-1, 5)
    assert_allclose(run["gap"], abs(held - 1 / 5).max(axis=1) * front.risk)


def test_out_of_sample_measures_by_hand():
    returns = np.array([-0.04, -0.03, -0.02, 0.0] + [0.01] * 26)  # ⌊0.1 × 29⌋ = 2 in the tail
    scored = scores.score_returns(returns, 52, 0.1)
    expected = {"omega": 26 / 9, "payoff": 1 / 3, "var": 0.03, "cvar": 0.035}
    assert {key: scored[key] for key in expected} == pytest.approx(expected)


def test_tail_losses_of_many_series_are_those_of_each():
    returns = np.random.default_rng(0).normal(0, 0.03, (4, 5, 53))
    losses = scores.tail_losses(returns, 0.1)
    assert_allclose(losses["max-drawdown"], np.apply_along_axis(max_drawdown, 2, returns))
    for index in np.ndindex(4, 5):
        series, loss = returns[index], losses["var"][index]
        assert np.sum(series <= -loss) == 5  # eq. 45
        assert losses["cvar"][index] == pytest.approx(-series[series <= -loss].mean())  # eq. 46


def test_the_bootstrap_of_all_backtests_agrees_with_a_plain_one(backtests, monkeypatch):
    monkeypatch.setattr(comparisons, "DRAWS", 200)
    two = backtests.query("dataset == 'ff49' and k == 10 and rebalance == 1 and repeat == 0")
    returns = np.column_stack(two.set_index("method")["returns"][["rp-ccpop", "ccpop"]])
    samples = returns[[range(len(returns)), *block_indices(len(returns), 2, 200, 0)]]
    leads = [sharpe(it[:, 0], 52) - sharpe(it[:, 1], 52) for it in samples]
    ours = comparisons.over_time(two)["sharpe"]
    assert_allclose(
        [ours.estimate, ours.low, ours.high], [leads[0], *np.quantile(leads[1:], [0.025, 0.975])]
    )
    effects, means = comparisons.over_time(backtests), comparisons.backtest_means(backtests)
    for loss in scores.LOSSES:
        expected = comparisons.change(means, loss, unit=scores.PAIR)
        assert effects[loss].estimate == pytest.approx(expected.estimate)


def test_the_jackknife_gives_a_mean_its_standard_error(fronts):
    summary = summaries.summarise(fronts, "cr").xs("mean", level="of")
    by_pandas = fronts.groupby(["dataset", "k", "method"], sort=False)["cr"].agg(["mean", "sem"])
    assert_allclose(summary, by_pandas, atol=1e-12)


@pytest.mark.parametrize(("factor", "verdict"), [(0.5, "holds"), (2, "fails")])
def test_each_claim_follows_the_evidence(fronts, backtests, factor, verdict):
    sizes, indices = {CDP: 100, ST: 100, SP: 100 * factor}, {ST: factor, SP: factor**2}
    archive = fronts["method"].map(sizes).fillna(100)
    fronts = fronts.assign(
        archive=archive,
        hhi=archive * fronts["method"].map(indices).fillna(1),  # the sum over an archive
        cr=np.where(fronts["method"].isin([CDP, STAR]), 0.4 / factor, 0.4),
    )
    parity = np.where(backtests["method"] == "rp-ccpop", factor, 1)
    series = np.array([-0.03, -0.02, -0.01, -0.02, -0.04] * 2)
    backtests = backtests.assign(
        returns=[series + 0.01 * (1 - it) for it in parity], turnover=parity, di=0.4 / parity
    )
    assert [claim.verdict for claim in claims.judge_claims(fronts, backtests)] == [verdict] * 9


@pytest.mark.parametrize(("shift", "arrow"), [(-100, 1), (100, -1)])
def test_each_arrow_follows_the_evidence(fronts, shift, arrow):
    low, high = shift * (fronts["method"] == SP), shift * fronts["method"].isin([CDP, STAR])
    moved = fronts.assign(hhi=fronts["hhi"] + low, cr=fronts["cr"] - high)
    arrows = {(cell.table, cell.reproduced) for cell in cells.arrow_cells(moved)}
    assert arrows == {(6, arrow), (8, arrow), (10, -arrow)}


def test_a_variant_that_acts_as_cdp_is_not_reproduced_and_gets_no_verdict(fronts, backtests):
    barely_less = np.where(fronts["method"] == SP, 99.0, 100.0)
    fronts = fronts.assign(archive=barely_less, hhi=barely_less**2)
    for claim in claims.judge_claims(fronts, backtests)[5:]:
        assert claim.verdict == "inconclusive"
        assert claim.finding.startswith("Not reproduced")


def test_the_rules_confirm_six_claims_on_the_paper_s_own_numbers_and_refute_none(results):
    judged = CONTENTS.claims(results)
    unsure = [claim for claim in judged if claim.on_print != "holds"]
    assert len(judged) == 9
    assert [claim.on_print for claim in unsure] == ["inconclusive"] * 3
    for claim, subject in zip(unsure, ["turnover", "(CDP)", "(ST)"], strict=True):
        assert subject in claim.claim


def test_the_distance_from_the_paper_is_by_measure_and_method(results):
    errors = diagnostics.printed_errors(results, results.ours)
    assert len(errors) == 3 + 3 + 5 + 2 * 7  # archive, h, contribution rate, backtests
    ours, theirs = (it.front_means["hhi", CDP] for it in (results.ours, results.paper))
    assert errors["hhi", CDP] == pytest.approx(abs(ours - theirs).sum() / theirs.sum())
    assert "of 25 measures" in CONTENTS.prose(results).findings[-1].heading


def test_seven_printed_pairs_stand_apart(results):
    theirs = results.paper.backtest_means
    ratios = theirs["cvar", "rp-ccpop"] / theirs["cvar", "ccpop"]
    outliers = printed.outlying_pairs(theirs)
    assert len(outliers) == 7
    assert ratios[outliers].max() < 0.65 < printed.OUTLYING < 0.87 < ratios.drop(outliers).min()


@pytest.mark.parametrize(("ours", "cause"), [(2.0, "no-reversal"), (0.28, "")])
def test_an_arm_explains_a_value_only_if_it_agrees_and_has_moved(results, ours, cause):
    """The paper prints a turnover of 0.2544 here, and so does the arm."""
    arm, adopted = results.others[NO_REVERSAL], results.ours.backtests
    noise = 0.01 * np.where(adopted["repeat"], 1, -1)
    changed = replace(
        results,
        ours=Evidence(results.ours.fronts, adopted.assign(turnover=ours + noise)),
        others={NO_REVERSAL: Evidence(arm.fronts, arm.backtests.assign(turnover=0.2544))},
    )
    found = {
        cell.dataset: cell.cause
        for cell in CONTENTS.cells(changed)
        if (cell.case, cell.method, cell.metric) == ("k=5;rebalance=weekly", "ccpop", "turnover")
    }
    assert (found["dowjones"], found["ff49"]) == (cause, "")  # the other has 0.1779 in print


@pytest.mark.parametrize("seed", range(5))
def test_no_invested_portfolio_beats_the_bound_on_drawdown(seed):
    market, rng = factor_market("sim-test", 3, 40, 52, seed), np.random.default_rng(seed)
    returns, bound = market.returns[-30:], printed.least_drawdown(market, 30)
    drawn = [(rng.dirichlet([0.1] * 3, 30) * returns).sum(axis=1) for _ in range(200)]
    assert 0 < bound <= min(map(max_drawdown, drawn))
    assert bound == pytest.approx(max_drawdown(returns[1:].max(axis=1)))


@pytest.mark.parametrize("held", [1, 3])
def test_another_market_with_few_runs_gets_all_tables_and_none_of_the_paper_s_numbers(
    published, held
):
    few = {"datasets": ["my-fund"], "cardinalities": [held], "seeds": 3}
    settings = KaucicSettings.parse(
        SECTION | few | {"backtest": {"periods": 3, "lookback": 9, "rebalance": [2], "seeds": 1}}
    )
    markets = {"my-fund": factor_market("my-fund", 5, 20, 12, 0)}
    results = CONTENTS.score(Stored(settings, markets, run_study(settings, markets).get, published))
    tables = CONTENTS.tables(settings)
    assert all(len(output.make(results).frame) for output in tables.values())
    prose = CONTENTS.prose(results)
    prose.check([*tables, *CONTENTS.figures(settings)], [])
    text = " ".join([*prose.summary, *(f"{it.heading} {it.text}" for it in prose.findings)])
    assert not any(word in text for word in ["nan", "impossible", "in the paper", "dowjones"])


def test_runs_of_the_first_release_still_give_verdicts(runs, published):
    old = {
        "run": runs["run"].query("reading == 'adopted'"),
        "backtest": runs["backtest"]
        .query("reading == 'adopted' and repeat == 0")
        .drop(columns=["reading", "repeat"]),
    }
    results = CONTENTS.score(Stored(SETTINGS, MARKETS, old.get, published))
    assert not results.others
    assert len(CONTENTS.claims(results)) == 9
    assert len(CONTENTS.prose(results).findings) == 4


@pytest.mark.parametrize("cap", [1.0, 0.3])
def test_the_highest_return_agrees_with_a_linear_programme(market, cap):
    best = np.sort(market.mean)[-4:]
    solved = linprog(-best, A_eq=[[1] * 4], b_eq=[1], bounds=(0.05, cap))
    highest = Constraints(0.05, cap, 4).highest_return(market.mean)
    assert highest == pytest.approx(-solved.fun)


def test_tables_keep_the_paper_s_numbers_on_any_datasets():
    settings = KaucicSettings.parse(SECTION | {"datasets": ["a", "ff49", "b", "c"]})
    names = plan.performance_tables(settings)
    numbers = [int(names[name, hold][-2:]) for name in settings.datasets for hold in (1, 4)]
    assert numbers == [11, 14, 12, 15, 13, 16, 17, 18]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cardinalities": [29]}, "^cardinalities: on ff49: Cannot hold 29 of 28"),
        ({"cardinalities_of": {"ff49": [30]}}, "^cardinalities_of.ff49: .* Choose 1 to 28"),
        ({"cardinalities_of": {"dow-jones": [5]}}, "^cardinalities_of: .* mean 'dowjones'"),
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


def test_the_real_markets_rule_out_three_printed_drawdowns_and_one_spread(cleaned, results):
    real = {name: cleaned(name)[0] for name in PAPER_DATASETS}
    backtest = SETTINGS.backtest.model_copy(update={"periods": 53})
    results = replace(
        results, markets=real, settings=SETTINGS.model_copy(update={"backtest": backtest})
    )
    assert sorted(results.impossible_drawdowns) == [0.0480, 0.0549, 0.0564]
    impossible = [cell for cell in CONTENTS.cells(results) if cell.cause == "impossible"]
    assert sorted(cell.metric for cell in impossible) == ["hhi-std"] + ["max-drawdown"] * 3
