import re
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest
from evofolio.studies.contents import Stored
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from skfolio import measures
from statsmodels.stats.weightstats import ttost_paired

from evofolio.algorithms.core.registry import configure
from evofolio.data.simulate import factor_market
from evofolio.errors import SettingError, SolverError
from evofolio.evaluation.backtest import equal_weights
from evofolio.report.comparison import compare
from evofolio.studies.ghadimi2022 import cells, claims, figures, scores, search_figures, tables
from evofolio.studies.ghadimi2022.comparisons import between_models, contest
from evofolio.studies.ghadimi2022.contents import CONTENTS
from evofolio.studies.ghadimi2022.differences import (
    PairedSamples,
    in_blocks,
    until_common_target,
)
from evofolio.studies.ghadimi2022.experiment import RISKS, Experiment
from evofolio.studies.ghadimi2022.grid import Searcher, run_grid
from evofolio.studies.ghadimi2022.plan import ALGORITHM_FILES, STUDY, GhadimiSettings
from evofolio.studies.ghadimi2022.printed import printed_periods
from evofolio.studies.ghadimi2022.references import eligible_past, positions
from evofolio.studies.ghadimi2022.results import score
from evofolio.studies.reproduced import Published, read_published
from evofolio.studies.study import Shape

SETTINGS = GhadimiSettings(
    datasets=[cells.PROXY],
    cardinality=5,
    confidence=0.95,
    lookback=50,
    hold=6,
    periods=24,
    seeds=2,
    discarded_repair_seeds=0,
    iterations=15,
    de={"population": 20},
    ga={"population": 20},
)
SHORT = SETTINGS.model_copy(update={"periods": 3, "hold": 30})


def search(market, settings, risk, seeds=2):
    searchers = {
        method: Searcher(
            configure(name, {"population": 20}),
            settings.evaluations_in(method, settings.iterations),
        )
        for method, name in ALGORITHM_FILES.items()
    }
    return run_grid([market], settings, risk, "stored", searchers, seeds, seed=1)


def study(market, settings):
    runs = pd.concat([search(market, settings, risk) for risk in RISKS], ignore_index=True)
    return score(Stored(settings, {market.name: market}, lambda _: runs))


@pytest.fixture(scope="module")
def halting():
    """Made up, under the proxy's name. The first asset is listed late."""
    market = factor_market(cells.PROXY, 8, 200, 252, seed=3, halts=0.15)
    listed = np.ones_like(market.traded)
    listed[:70, 0] = False
    returns = (market.returns + 0.001 * market.traded) * listed
    return replace(market, returns=returns, listed=listed, traded=market.traded & listed)


@pytest.fixture(scope="module")
def done(halting):
    return study(halting, SETTINGS)


@pytest.fixture(scope="module")
def published(root):
    return read_published(root / "data/published/ghadimi2022.csv")


@pytest.fixture(scope="module")
def paper(root):
    return Published(root / "data/published/ghadimi2022.csv")


def test_the_printed_sharpe_ratios_give_table_2(published, paper):
    rows = printed_periods(paper)
    assert [c.unpaired.statistic for c in between_models(rows).values()] == [563, 575, 607]
    rows.loc[(rows["risk"] == "var") & (rows["period"] == 21), "sharpe"] = -3.8  # printed −0.38
    table = published[published["table"] == "2"].set_index(["case", "metric"])["value"]
    for (_, risk, rival), ours in between_models(rows).items():
        for metric, value in ours.printed.items():
            truncated = np.trunc(100 * value) / 100
            assert truncated == float(table[f"k=5;risk={risk};versus={rival}", metric])


def test_table_3_s_rank_sums_give_its_z_and_p(published):
    for _, row in published[published["table"] == "3"].groupby("case"):
        printed = row.set_index("metric")["value"].astype(float).to_dict()
        wins = int(printed["rank-sum"]) - 24 * 25 // 2
        first = (wins + np.arange(24)) // 24 - np.linspace(0.1, 0.9, 24)  # has that rank sum
        assert contest(first, np.arange(24.0)).printed == pytest.approx(printed, abs=5e-4)


def test_the_printed_periods_are_30_days_each_and_the_latest_comes_first(cleaned, paper):
    market = cleaned("tehran-top50")[0]
    experiment = Experiment(cardinality=5, confidence=0.95, lookback=250, hold=30, periods=24)
    starts = [str(market.dates[experiment.first_day(market, period)]) for period in (1, 24)]
    assert starts == ["2021-08-08", "2018-09-25"]
    equal = experiment.backtest(market, lambda past, _: (equal_weights(past), {}))
    ours = equal.set_index("period")["returns"].map(np.sum).sort_index()
    for _, theirs in printed_periods(paper).groupby("risk"):
        assert stats.spearmanr(ours, theirs["return"]).statistic > 0.7
        assert stats.spearmanr(ours[::-1], theirs["return"], alternative="greater").pvalue > 0.05


@pytest.mark.parametrize("days", [30, 250])
def test_a_period_s_risks_agree_with_skfolio(days):
    for returns in 0.01 * np.random.default_rng(days).standard_t(3, (20, days)):
        sd, var, cvar = (scores.score_period(returns, risk, 0.95) for risk in RISKS)
        theirs = [measures.standard_deviation, measures.value_at_risk, measures.cvar]
        for ours, measure in zip((sd, var, cvar), theirs, strict=True):
            assert_allclose(ours["own_risk"], measure(returns))
            assert_allclose(ours["sharpe"], returns.sum() / measure(returns))
        assert cvar["own_risk"] >= var["own_risk"]


@pytest.mark.parametrize("risk", RISKS)
@pytest.mark.parametrize("level", [0.0, 0.01])
def test_a_period_without_risk_has_the_ratio_0_and_is_marked(risk, level):
    score = scores.score_period(np.full(30, level), risk, 0.95)
    assert (score["sharpe"], score["riskless"]) == (0, True)


def test_no_decision_sees_its_own_period_or_a_later_one(halting):
    first = SHORT.first_day(halting, 2)
    original = search(halting, SHORT, "cvar", seeds=1)
    for changed_from, unchanged in (first, {3, 2}), (first - 5, {3}):
        returns, traded = halting.returns.copy(), halting.traded.copy()
        returns[changed_from:] = np.random.default_rng(0).normal(0, 0.03, (200 - changed_from, 8))
        traded[changed_from:] = True
        altered = search(replace(halting, returns=returns, traded=traded), SHORT, "cvar", seeds=1)
        same = list(map(np.array_equal, original["weights"], altered["weights"]))
        assert same == original["period"].isin(unchanged).tolist()


def test_nothing_halted_or_newly_listed_is_bought(halting, done):
    for run in pd.concat([done.searches, done.references]).itertuples():
        first = 200 - 6 * run.period
        allowed = halting.traded[first - 1] & halting.listed[first - 50]
        assert not run.weights[~allowed].any()
        assert np.count_nonzero(run.weights) <= (allowed.sum() if run.method == "ew" else 5)
        assert_allclose(run.returns, halting.returns[first : first + 6] @ run.weights)


def test_one_share_that_trades_is_held_alone_and_none_is_an_error(halting):
    traded, day = halting.traded.copy(), SHORT.first_day(halting, 1) - 1
    traded[day] = np.arange(8) == 3
    runs = search(replace(halting, traded=traded), SHORT, "mv", seeds=1)
    assert_allclose(runs["weights"][runs["period"] == 1].tolist(), [np.eye(8)[3]] * 2)
    traded[day] = False
    with pytest.raises(SolverError, match="halted or too new"):
        search(replace(halting, traded=traded), SHORT, "mv")


def test_no_search_beats_the_best_known_and_the_convex_ones_are_proved(done):
    assert done.searches["gap"].min() > -1e-7
    statuses = done.searches.groupby("risk")["status"].agg(set).to_dict()
    assert statuses == {"mv": {"proved"}, "cvar": {"proved"}, "var": {"best known"}}


@pytest.mark.parametrize(
    ("drift", "remark"), [(-0.02, "had lost over the lookback"), (0.06, "no risk in the lookback")]
)
def test_markets_that_only_fall_or_only_rise_give_finite_results_and_say_so(market, drift, remark):
    market = replace(market, returns=market.returns + drift)
    result, markets = study(market, SHORT), {market.name: market}
    searches = result.searches
    assert np.isfinite(searches[["objective", "return", "own_risk", "sharpe"]]).all(axis=None)
    assert (searches["gap"].isna() == (searches["status"] == "no risk")).all()
    assert tables.period_table(searches, "var").frame["Remark"].str.contains(remark).all()
    calendar = tables.calendar_table(result.references, markets, SHORT).frame
    assert set(calendar["Gaining"]) == {0 if drift < 0 else market.size}
    assert len(tables.gap_table(searches).frame) == 6
    texts = [CONTENTS.prose(result).to_json(), *map(str, result.claims)]
    assert not re.search(r"\bnan\b", " ".join(texts))


def test_all_240_printed_values_get_ours_beside_them(published, done):
    ours = cells.reproduced_cells(done.searches, SETTINGS)
    rows = compare(published, pd.DataFrame(map(asdict, ours)), STUDY.printed)
    assert rows["reproduced"].count() == len(ours) == 240
    reasons = rows["note"].str.split(";").str[0].value_counts().to_dict()
    assert reasons == {"proxy data": 228, "misprint": 6, "timing": 6}
    assert not cells.reproduced_cells(done.searches.assign(dataset="another"), SETTINGS)


def test_a_run_does_not_depend_on_its_shard_and_can_be_replayed(halting, done):
    assert set(search(halting, SETTINGS, "var", 1)["objective"]) < set(done.searches["objective"])
    run = done.searches.query("method == 'de' and period == 1").iloc[0]
    past = eligible_past(SETTINGS, halting, 1)
    steps = search_figures.replay(SETTINGS.problem(past, run["risk"]), run, SETTINGS)
    assert_array_equal(steps["15"], run["weights"][positions(past, halting)])


def test_the_median_run_is_chosen_by_its_objective():
    case = {"dataset": "d", "risk": "mv", "period": 1, "repair": "stored", "method": "de"}
    runs = pd.DataFrame(case | {"objective": [5.0, 1.0, 9.0, 3.0, 4.0], "repeat": range(5)})
    assert scores.median_runs(runs)["repeat"].tolist() == [4]


def test_figure_4_runs_through_the_periods_in_order(done):
    (axes,) = figures.period_returns(done.searches, done.references).figure.axes
    lines = axes.get_legend_handles_labels()[0]
    assert [line.get_xdata().tolist() for line in lines] == [list(range(1, 25))] * 4


def test_each_claim_follows_the_evidence(done):
    def verdicts(**columns):
        runs = done.searches.assign(status="proved", **columns)
        return [claim.verdict for claim in claims.judge_claims(runs)]

    is_de, is_mv = done.searches["method"] == "de", done.searches["risk"] == "mv"
    market = done.searches["period"]
    alike = verdicts(sharpe=market + 0.1 * is_mv, gap=0.0, evaluations=2 - is_de)
    assert alike == ["holds"] * 6
    apart = verdicts(
        sharpe=market + 9.0 * is_de - 9.0 * is_mv, gap=0.1 * is_de, evaluations=1 + is_de
    )
    assert apart == ["fails"] * 6


def test_noise_that_hides_a_difference_does_not_count_as_equality(done):
    noise = np.random.default_rng(0).normal(size=len(done.searches))
    judged = claims.judge_claims(done.searches.assign(sharpe=noise))
    assert [judged[0].verdict, judged[2].verdict] == ["inconclusive"] * 2


@pytest.mark.parametrize("seed", range(8))
def test_equivalence_agrees_with_statsmodels(seed):
    first, second = pd.DataFrame(np.random.default_rng(seed).normal(size=(2, 24))).iloc
    holds = PairedSamples(first, second, 0.7).judgement.verdict == "holds"
    assert holds == (ttost_paired(first, second, -0.7, 0.7)[0] < 0.05)


def test_the_stated_number_of_periods_gives_the_stated_power():
    rng = np.random.default_rng(0)
    first = pd.Series(stats.zscore(rng.normal(size=24), ddof=1))
    needed = int(PairedSamples(first, 0 * first, 0.25).periods_needed)
    samples = rng.normal(size=(2000, needed))
    half = stats.t.isf(0.05, needed - 1) * stats.sem(samples, axis=1)
    assert np.mean(abs(samples.mean(axis=1)) + half < 0.25) == pytest.approx(0.8, abs=0.03)


def test_the_rank_sum_test_is_blind_to_a_shift_that_the_market_dwarfs():
    market = pd.Series(np.random.default_rng(0).normal(0, 10, 24))
    assert PairedSamples(market, market, 1.0).rank_sum_power < 0.05
    assert PairedSamples(market, market, 30.0).rank_sum_power > 0.95


def test_blocks_join_consecutive_periods():
    index = pd.MultiIndex.from_product([["d"], range(1, 25)], names=["dataset", "period"])
    assert in_blocks(pd.Series(range(1, 25), index), 9).tolist() == [4.5, 12.5, 20.5]
    assert in_blocks(pd.Series(range(1, 25), index), 1).tolist() == list(range(1, 25))


def test_a_race_ends_at_the_weaker_run_s_objective():
    runs = pd.DataFrame(
        {"dataset": "d", "risk": "mv", "period": 1, "repeat": 0, "objective": [3.0, 2.0]}
    ).assign(
        improved_at=[np.array([1, 10, 90]), np.array([1, 50])],
        improved_to=[np.array([1.0, 2.5, 3.0]), np.array([1.0, 2.0])],
    )
    assert until_common_target(runs)["evaluations"].tolist() == [10, 50]


@pytest.mark.parametrize("risk", RISKS)
def test_the_risk_free_rate_comes_off_the_mean_and_leaves_the_risk(market, risk):
    weights = np.append(np.full(5, 0.2), np.zeros(market.size - 5))
    plain, excess = (
        SHORT.experiment(rate).problem(market, risk).score(weights) for rate in (0, 0.18)
    )
    assert excess[0] == plain[0]
    assert (1 + plain[1] - excess[1]) ** market.periods_per_year == pytest.approx(1.18)


def test_other_readings_are_judged_apart_from_the_main_one(halting):
    settings = SHORT.model_copy(update={"appendix_population": 6, "other_risk_free_seeds": 1})
    parts = []
    for shard in STUDY.plan(settings).shards:
        given = shard.parameters
        searchers = {
            method: Searcher(configure(own["algorithm"], own["parameters"]), own["budget"])
            for method, own in given["searches"].items()
        }
        case = Experiment.parse(given["experiment"]), given["risk"], given["repair"]
        parts.append(run_grid([halting], *case, searchers, given["seeds"], seed=1))
    runs = pd.concat(parts, ignore_index=True)
    results = score(Stored(settings, {halting.name: halting}, lambda _: runs))
    main, small, costly = scores.by_reading(results.searches).values()
    assert sorted(main["objective"]) == sorted(study(halting, SHORT).searches["objective"])
    assert small.groupby("method")["evaluations"].max().to_dict() == {"de": 320, "ga": 96}
    assert costly["gap"].min() > -1e-7
    assert costly["best"].mean() < main["best"].mean()


def test_the_paper_s_own_tables_deny_that_variance_ranks_first(done, paper):
    ratios = scores.by_period(printed_periods(paper), "sharpe", "risk")
    assert stats.ttest_rel(ratios["mv"], ratios["var"]).confidence_interval().high < 0
    judged = claims.judge_claims(done.searches, SETTINGS, paper)
    assert [claim.on_print for claim in judged] == ["inconclusive", "fails", "", "", "", "holds"]


def test_a_run_file_without_a_risk_free_rate_had_none(halting):
    runs = pd.concat([search(halting, SHORT, risk, 1) for risk in RISKS], ignore_index=True)
    results = score(
        Stored(SHORT, {halting.name: halting}, lambda _: runs.drop(columns="risk_free"))
    )
    assert len(results.main) == len(runs)
    assert results.main["gap"].notna().all()


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (Shape(0, 31), "datasets: m has no returns"),
        (Shape(500, 4), "cardinality: cannot hold 5"),
        (Shape(193, 9), "periods: .* need 194 returns"),
    ],
)
def test_impossible_settings_are_refused(shape, message):
    with pytest.raises(SettingError, match=message):
        SETTINGS.check({"m": shape})
