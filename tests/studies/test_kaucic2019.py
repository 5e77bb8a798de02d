from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from evofolio.data.simulate import factor_market
from evofolio.errors import SettingError
from evofolio.model.constraints import Constraints
from evofolio.model.contributions import herfindahl, risk_shares
from evofolio.report.comparison import compare, read_published
from evofolio.studies.kaucic2019 import cells, claims, plan, scores, summaries, yardsticks
from evofolio.studies.kaucic2019.backtests import run_backtests
from evofolio.studies.kaucic2019.cases import CDP, PAPER_DATASETS, SOLVER_OF, SOLVERS, SP, STAR
from evofolio.studies.kaucic2019.grid import find_front, run_grid
from evofolio.studies.kaucic2019.settings import Settings
from evofolio.studies.study import Shape

SECTION = {
    "datasets": list(PAPER_DATASETS),
    "cardinalities": [5, 10, 20, 40],
    "cardinalities_of": {"dowjones": [5, 10, 15, 20]},
    "floor": 0.001,
    "cap": 1,
    "seeds": 8,
    "reading_seeds": 1,
    "iterations": 5,
    "hmopso": {"population": 20, "mutation": 0.1, "tolerance": 5e-5},
    "ns_mopso": {"population": 20},
    "most_sets": 1000,
    "backtest": {"periods": 10, "lookback": 60, "rebalance": [1, 4]},
    "tail": 0.1,
    "draw_index_path": True,
}
SETTINGS = Settings.parse(SECTION)
MODELS = {model: SETTINGS.solver(method) for model, method in SOLVER_OF.items()}
MARKETS = {name: factor_market(name, 45, 80, 52, seed) for seed, name in enumerate(PAPER_DATASETS)}


def limits(name):
    return [SETTINGS.constraints(held) for held in SETTINGS.held_on(name)]


@pytest.fixture(scope="module")
def fronts():
    solvers = [SETTINGS.solver(method) for method in SOLVERS]
    runs = [run_grid([MARKETS[name]], limits(name), solvers, 8, seed=1) for name in MARKETS]
    return scores.score_fronts(pd.concat(runs, ignore_index=True), SETTINGS.instances(), 20)


@pytest.fixture(scope="module")
def backtests():
    runs = [run_backtests([MARKETS[n]], limits(n), MODELS, 10, 60, [1, 4], 1) for n in MARKETS]
    return scores.score_backtests(pd.concat(runs, ignore_index=True), MARKETS, 0.1)


@pytest.fixture(scope="module")
def published(root):
    return read_published(root / "data/published/kaucic2019.csv")


def test_all_672_printed_values_get_ours_beside_them(published, fronts, backtests):
    ours = [*cells.summary_cells(fronts), *cells.arrow_cells(fronts)]
    ours += cells.performance_cells(backtests, MARKETS)
    rows = compare(published, pd.DataFrame(map(asdict, ours)), plan.STUDY.printed)
    assert rows["reproduced"].count() == len(ours) == 672
    ungraded = rows[rows["verdict"] == "not-comparable"]
    assert ungraded["table"].value_counts().to_dict() == {"9": 36, "8": 1}


def test_a_run_does_not_depend_on_its_shard(fronts, backtests):
    market, few = [MARKETS["ff49"]], [SETTINGS.constraints(10)]
    alone = run_grid(market, few, [SETTINGS.solver(SP)], 2, seed=1)
    assert set(alone["hhi"].map(np.mean)) < set(fronts["mean_hhi"])
    monthly = run_backtests(market, few, MODELS, 10, 60, [4], seed=1)
    assert set(monthly["turnover"]) < set(backtests["turnover"])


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


def test_the_jackknife_gives_a_mean_its_standard_error(fronts):
    summary = summaries.summarise(fronts, "cr").xs("mean", level="of")
    by_pandas = fronts.groupby(["dataset", "k", "method"], sort=False)["cr"].agg(["mean", "sem"])
    assert_allclose(summary, by_pandas, atol=1e-12)


@pytest.mark.parametrize(("shift", "verdict", "arrow"), [(-100, "holds", 1), (100, "fails", -1)])
def test_each_claim_and_arrow_follows_the_evidence(fronts, backtests, shift, verdict, arrow):
    low, high = shift * (fronts["method"] == SP), shift * fronts["method"].isin([CDP, STAR])
    moved = {key: fronts[key] + low for key in ("archive", "hhi", "mean_hhi")}
    fronts = fronts.assign(cr=fronts["cr"] - high, **moved)
    parity = shift * (backtests["method"] == "rp-ccpop")
    risks = {key: backtests[key] + parity for key in ("max-drawdown", "var", "cvar", "turnover")}
    judged = claims.judge_claims(fronts, backtests.assign(di=backtests["di"] - parity, **risks))
    assert [claim.verdict for claim in judged] == [verdict] * 7
    arrows = {(cell.table, cell.reproduced) for cell in cells.arrow_cells(fronts)}
    assert arrows == {(6, arrow), (8, arrow), (10, -arrow)}


@pytest.mark.parametrize("cap", [1.0, 0.3])
def test_the_highest_return_agrees_with_a_linear_programme(market, cap):
    best = np.sort(market.mean)[-4:]
    solved = linprog(-best, A_eq=[[1] * 4], b_eq=[1], bounds=(0.05, cap))
    highest = Constraints(0.05, cap, 4).highest_return(market.mean)
    assert highest == pytest.approx(-solved.fun)


def test_tables_keep_the_paper_s_numbers_on_any_datasets():
    settings = Settings.parse(SECTION | {"datasets": ["a", "ff49", "b", "c"]})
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
        Settings.parse(SECTION | {"cardinalities": [5]} | change).check({"ff49": Shape(100, 28)})


def test_three_printed_drawdowns_are_impossible_when_fully_invested(cleaned, published):
    unavoidable = -cleaned("dowjones")[0].returns[-53:].max(axis=1).min()
    printed = published.query("dataset == 'dowjones' and metric == 'max-drawdown'")
    impossible = printed[printed["value"].astype(float) < unavoidable]
    assert impossible["method"].tolist() == ["rp-ccpop"] * 3


def test_a_printed_spread_of_h_is_impossible_within_the_tolerance(cleaned, published):
    """Values between a and b with mean m have a variance of at most (b − m)(m − a)."""
    ceiling = yardsticks.herfindahl_ceiling(cleaned("dowjones")[0], 5, 5e-5)
    printed = published.query("table == '5' and dataset == 'dowjones' and case == 'k=5'")
    mean, spread = printed["value"][printed["method"] == CDP].astype(float)
    assert spread**2 > (ceiling - mean) * (mean - 1 / 5) > 0
