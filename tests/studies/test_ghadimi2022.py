import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from skfolio import measures
from statsmodels.stats.weightstats import ttost_paired

from evofolio.data.simulate import factor_market
from evofolio.errors import DataError, SettingError
from evofolio.output.market_facts import market_facts
from evofolio.pipeline.layout import Layout
from evofolio.pipeline.making import Maker
from evofolio.pipeline.provenance import Provenance
from evofolio.pipeline.scores import Scores
from evofolio.report.comparison import Comparison
from evofolio.studies.ghadimi2022 import grid, pool, scores
from evofolio.studies.ghadimi2022.differences import (
    PairedSamples,
    between_models,
    by_period,
    in_blocks,
    model_pairs,
    rank_sum_tests,
)
from evofolio.studies.ghadimi2022.experiment import RISKS
from evofolio.studies.ghadimi2022.plan import MODELS, STUDY
from evofolio.studies.ghadimi2022.printed import printed_periods
from evofolio.studies.ghadimi2022.readings import by_reading
from evofolio.studies.ghadimi2022.settings import PROXY, GhadimiSettings
from evofolio.studies.reproduced import KEY, Published
from evofolio.studies.selection import select
from evofolio.studies.study import Shape

SETTINGS = GhadimiSettings(
    datasets=[PROXY],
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


def changed(settings, **changes):
    return GhadimiSettings.parse(settings.model_dump() | changes)


def search(market, settings, risk, seeds=2):
    shard = next(it for it in STUDY.plan(settings).shards if it.name == f"{risk}-stored")
    return grid.run({market.name: market}, 1, **shard.parameters | {"seeds": seeds})


def runs_of(markets, settings):
    """By notebook, as the workflow would store them."""
    parts = {"run": [], "pool": []}
    for shard in STUDY.plan(settings).shards:
        run = pool.run if shard.notebook == "pool" else grid.run
        own = {name: markets[name] for name in shard.datasets}
        parts[shard.notebook].append(run(own, 1, **shard.parameters))
    return {
        name: pd.concat(own or [pd.DataFrame()], ignore_index=True) for name, own in parts.items()
    }


def study(settings, *markets):
    markets = {market.name: market for market in markets}
    runs = runs_of(markets, settings)
    tables = scores.score(runs.get, markets, settings, Published())
    return SimpleNamespace(settings=settings, markets=markets, runs=runs["run"], tables=tables)


def maker_of(done, root=None, **tables):
    """With the project's `root`, the run is set against the paper."""
    facts = market_facts(done.markets.values()).to_dict("index")
    stored = Scores(done.tables | tables, Provenance(done.settings.model_dump(), {}, {}, {}, facts))
    config = SimpleNamespace(compares=lambda _: root is not None)
    return Maker("ghadimi2022", config, Layout("", root) if root else Layout(), stored, "")


def made(maker, name):
    artefact = maker.artefact(name)
    return maker.call(artefact.function, **artefact.fixed)


def ruling(maker, name):
    return maker.ruling(maker.artefact(name))


def guest_search(problem, budget, rng):
    problem(rng.random((budget, problem.dimension)))


@pytest.fixture(scope="module")
def halting():
    """Made up, under the proxy's name. The first asset is listed late."""
    market = factor_market(PROXY, 8, 200, 252, seed=3, halts=0.15)
    listed = np.ones_like(market.traded)
    listed[:70, 0] = False
    returns = (market.returns + 0.001 * market.traded) * listed
    return replace(market, returns=returns, listed=listed, traded=market.traded & listed)


@pytest.fixture(scope="module")
def done(halting):
    return study(SETTINGS, halting)


@pytest.fixture(scope="module")
def paper(root):
    return Published(root / "data/published/ghadimi2022.csv")


def test_the_printed_sharpe_ratios_give_table_2(paper):
    table = paper.table(2).set_index(["risk", "versus", "metric"])["value"]
    ours = rank_sum_tests(between_models(printed_periods(paper))).stack()
    assert (np.trunc(100 * ours) / 100).to_dict() == table.to_dict()


def test_each_mended_misprint_makes_its_period_s_numbers_agree(paper):
    rows = paper.table(5, 6, 7).pivot(index=["risk", "period"], columns="metric", values="value")
    mended = printed_periods(paper).set_index(["risk", "period"])[["return", "sharpe"]]
    differs = (mended != rows[["return", "sharpe"]]).any(axis="columns")
    assert differs.sum() == 3
    for values, agrees in (mended, True), (rows, False):
        ratios = (values["return"] / rows["risk"] / values["sharpe"])[differs]
        assert (ratios.between(0.5, 2) == agrees).all()


def test_table_3_s_rank_sums_give_its_z_and_p(paper):
    for _, row in paper.table(3).groupby("case"):
        printed = row.set_index("metric")["value"].to_dict()
        wins = int(printed["rank-sum"]) - 24 * 25 // 2
        first = (wins + np.arange(24)) // 24 - np.linspace(0.1, 0.9, 24)  # has that rank sum
        ours = rank_sum_tests({("mv", "ga"): (first, np.arange(24.0))})
        assert ours.iloc[0].to_dict() == pytest.approx(printed, abs=5e-4)


def test_the_printed_periods_are_30_days_each_and_the_latest_comes_first(cleaned, paper):
    market, experiment = cleaned(PROXY)[0], SETTINGS.experiment(lookback=250, hold=30)
    starts = [str(experiment.window(market, period).ahead.dates[0]) for period in (1, 24)]
    assert starts == ["2021-08-08", "2018-09-25"]
    fits = scores.calendar_fits(market, paper).groupby(["length", "latest_first"])["correlation"]
    assert fits.min()[30, True] > 0.7
    assert fits.max()[20, False] < 0


def test_the_later_tehran_periods_follow_the_paper_s_without_a_gap(cleaned):
    earlier, later = cleaned(PROXY)[0], cleaned("tehran-later")[0]
    first = SETTINGS.experiment(lookback=250, hold=30, periods=16).windows(later)[0]
    assert first.past.dates[-1] == earlier.dates[-1]


def test_the_calendar_that_made_some_returns_is_found_again(paper):
    theirs = printed_periods(paper).groupby("period")["return"].mean().to_numpy()
    market = factor_market(PROXY, 3, 800, 252, seed=0)
    returns = market.returns.copy()
    returns[-24 * 27 :] = np.repeat(theirs[::-1] / 27, 27)[:, None]
    fits = scores.calendar_fits(replace(market, returns=returns), paper)
    best = fits[fits["correlation"] > 0.999]
    assert best[["length", "latest_first"]].to_numpy().tolist() == [[27, True]] * 2


@pytest.mark.parametrize("days", [30, 250])
def test_a_period_s_risks_agree_with_skfolio(days):
    for returns in 0.01 * np.random.default_rng(days).standard_t(3, (20, days)):
        sd, var, cvar = (scores.period_measures(returns, risk, 0.95) for risk in RISKS)
        theirs = [measures.standard_deviation, measures.value_at_risk, measures.cvar]
        for ours, measure in zip((sd, var, cvar), theirs, strict=True):
            assert_allclose(ours["own_risk"], measure(returns))
            assert_allclose(ours["sharpe"], returns.sum() / measure(returns))
        assert cvar["own_risk"] >= var["own_risk"]


@pytest.mark.parametrize("risk", RISKS)
@pytest.mark.parametrize("level", [0.0, 0.01])
def test_a_period_without_risk_has_the_ratio_0_and_is_marked(risk, level):
    score = scores.period_measures(np.full(30, level), risk, 0.95)
    assert (score["sharpe"], score["riskless"]) == (0, True)


def test_no_decision_sees_its_own_period_or_a_later_one(halting):
    first = 200 - 2 * SHORT.hold
    original = search(halting, SHORT, "cvar", seeds=1)
    for changed_from, unchanged in (first, {3, 2}), (first - 5, {3}):
        returns, traded = halting.returns.copy(), halting.traded.copy()
        returns[changed_from:] = np.random.default_rng(0).normal(0, 0.03, (200 - changed_from, 8))
        traded[changed_from:] = True
        altered = search(replace(halting, returns=returns, traded=traded), SHORT, "cvar", seeds=1)
        same = list(map(np.array_equal, original["weights"], altered["weights"]))
        assert same == original["period"].isin(unchanged).tolist()


def test_nothing_halted_or_newly_listed_is_bought(halting, done):
    for run in done.runs.itertuples():
        first = 200 - 6 * run.period
        allowed = halting.traded[first - 1] & halting.listed[first - 50]
        assert not run.weights[~allowed].any()
        assert np.count_nonzero(run.weights) <= 5
        assert_allclose(run.returns, halting.returns[first : first + 6] @ run.weights)


def test_one_share_that_trades_is_held_alone_and_none_is_an_error(halting):
    traded, day = halting.traded.copy(), 199 - SHORT.hold
    traded[day] = np.arange(8) == 3
    runs = search(replace(halting, traded=traded), SHORT, "mv", seeds=1)
    assert_allclose(runs["weights"][runs["period"] == 1].tolist(), [np.eye(8)[3]] * 2)
    traded[day] = False
    with pytest.raises(DataError, match="halted or too new"):
        search(replace(halting, traded=traded), SHORT, "mv")


def test_no_search_beats_the_best_known_and_the_convex_ones_are_proved(done):
    assert done.tables["searches"]["gap"].min() > -1e-7
    statuses = done.tables["searches"].groupby("risk")["status"].agg(set).to_dict()
    assert statuses == {"mv": {"proved"}, "cvar": {"proved"}, "var": {"best known"}}


@pytest.mark.parametrize(
    ("drift", "remark"), [(-0.02, "had lost over the lookback"), (0.06, "no risk in the lookback")]
)
def test_markets_that_only_fall_or_only_rise_give_finite_results_and_say_so(market, drift, remark):
    market = replace(market, returns=market.returns + drift)
    maker = maker_of(study(changed(SHORT, datasets=[market.name]), market))
    searches = maker.scores.tables["searches"]
    assert np.isfinite(searches[["objective", "return", "own_risk", "sharpe"]]).all(axis=None)
    assert (searches["gap"].isna() == (searches["status"] == "no risk")).all()
    assert made(maker, "table-06").frame["30 days", "Remark"].str.contains(remark).all()
    assert set(made(maker, "periods").frame["Gaining"]) == {0 if drift < 0 else market.size}
    assert len(made(maker, "gap-to-best").frame) == 6
    texts = [*maker.sections()[0].values(), *map(str, maker.claims)]
    assert not re.search(r"\bnan\b", " ".join(texts))


def test_all_240_printed_values_get_ours_beside_them(done, root):
    maker = maker_of(done, root)
    rows = maker.comparison.values
    assert rows["reproduced"].count() == 240
    reasons = rows["note"].str.split(";").str[0].value_counts().to_dict()
    assert reasons == {"proxy data": 228, "misprint": 6, "timing": 6}
    tables = [made(maker, f"table-0{number}") for number in range(2, 8)]
    assert sum(np.count_nonzero(it.beside) for it in tables) == 240 + 6  # and six times "no"
    elsewhere = done.tables["searches"].assign(dataset="another")
    assert maker_of(done, root, searches=elsewhere).cells.empty


def test_the_order_of_the_periods_can_pass_and_can_fail(done, root, paper):
    def card(cells):
        comparison = Comparison(paper, cells, STUDY.printed)
        return set(comparison.scorecard.query("table > 4")["status"]), comparison.recovery.reading

    cells = maker_of(done, root).cells
    statuses, reading = card(cells)  # of a made-up market
    assert statuses <= {"differs", "agrees-in-part"}
    assert reading is None
    printed = cells.merge(paper.frame, on=KEY)["value"]
    backwards = cells["reading"] == "latest-first"
    planted = cells.assign(reproduced=printed.where(backwards, cells["reproduced"]), spread=0.0)
    assert card(planted) == ({"reproduces-as-recovered"}, "latest-first")


def test_a_run_does_not_depend_on_its_shard_and_can_be_replayed(halting, done):
    assert set(search(halting, SETTINGS, "var", 1)["objective"]) < set(done.runs["objective"])
    case = {"method": "de", "period": 1, "risk": "cvar"}
    repeat = select(done.tables["searches"], median=True, **case)["repeat"].item()
    weights = pd.Series(select(done.runs, repeat=repeat, **case)["weights"].item(), halting.assets)
    last = select(done.tables["portfolios"], risk="cvar", step="15").set_index("asset")["weight"]
    assert last.to_dict() == weights[weights >= 0.005].to_dict()


@pytest.mark.parametrize(("seeds", "median"), [(5, 4), (4, 3)])
def test_the_median_run_is_chosen_by_its_objective(seeds, median):
    case = dict.fromkeys(["dataset", "hold", "risk_free", "risk", "period", "reading", "method"], 0)
    runs = pd.DataFrame(case | {"objective": [5.0, 1.0, 9.0, 3.0, 4.0][:seeds]})
    assert runs.index[scores.is_median(runs)].tolist() == [median]


def test_figure_4_runs_through_the_periods_in_order(done):
    (axes,) = made(maker_of(done), "figure-04").axes
    lines = [line.get_xdata() for line in axes.lines if len(line.get_xdata()) > 2]
    assert np.array_equal(lines, [range(1, 25)] * 4)


def test_figure_5_has_the_means_that_the_equivalence_tests_compare(done):
    axes = made(maker_of(done), "figure-05").axes[2]
    bars = [bar for own in axes.containers for bar in own]
    mv, var, cvar = (bar.get_width() for bar in sorted(bars, key=lambda bar: bar.get_y()))
    pairs = model_pairs(done.tables["searches"], 0.2).values()
    assert_allclose([it.effect.estimate for it in pairs], [mv - var, mv - cvar, var - cvar])


def test_each_claim_follows_the_evidence(done):
    def verdicts(**columns):
        planted = runs.assign(**columns, common_sharpe=columns["sharpe"], objective=runs["period"])
        maker = maker_of(done, searches=planted, pooled=planted)
        return [claim.verdict for claim in maker.claims]

    runs = done.tables["searches"]
    is_de, is_mv, market = runs["method"] == "de", runs["risk"] == "mv", runs["period"]
    assert verdicts(sharpe=market + 0.1 * is_mv, gap=0.0, evaluations=2 - is_de) == ["holds"] * 7
    apart = market + 19.0 * is_de - 19.0 * is_mv
    assert verdicts(sharpe=apart, gap=0.1 * is_de, evaluations=1 + is_de) == ["fails"] * 7


def test_a_better_de_is_a_remark_and_no_failure(done):
    runs = done.tables["searches"]
    gap = 0.04 * (runs["method"] == "ga")
    better = runs.assign(gap=gap, objective=runs["period"] * (1 - gap), sharpe=runs["period"])
    maker = maker_of(done, searches=better)
    (claim,) = (it for it in maker.claims if it.key == "algorithms_alike")
    assert claim.verdict == "holds"
    assert "DE does better than the paper claims" in claim.finding
    assert claim.depends_on == "Fails if the test pairs the periods."


def test_noise_that_hides_a_difference_does_not_count_as_equality(done):
    pooled = done.tables["pooled"]
    noisy = pooled.assign(common_sharpe=np.random.default_rng(0).normal(size=len(pooled)))
    assert (
        ruling(maker_of(done, pooled=noisy), "models_alike").facts["equivalence"] == "inconclusive"
    )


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
        {
            "dataset": "d",
            "risk": "mv",
            "period": 1,
            "hold": 5,
            "risk_free": 0,
            "reading": "",
            "repeat": 0,
            "objective": [3.0, 2.0],
        }
    ).assign(
        improved_at=[np.array([1, 10, 90]), np.array([1, 50])],
        improved_to=[np.array([1.0, 2.5, 3.0]), np.array([1.0, 2.0])],
    )
    assert scores.until_common_objective(runs).tolist() == [10, 50]


@pytest.mark.parametrize("risk", RISKS)
def test_the_risk_free_rate_comes_off_the_mean_and_leaves_the_risk(market, risk):
    weights = np.append(np.full(5, 0.2), np.zeros(market.size - 5))
    plain, excess = (
        SHORT.experiment(risk_free=rate).problem(market, risk).score(weights) for rate in (0, 0.18)
    )
    assert excess[0] == plain[0]
    assert (1 + plain[1] - excess[1]) ** market.periods_per_year == pytest.approx(1.18)


def test_readings_are_combined_and_judged_apart(halting):
    arms = {"month": 20, "appendix_population": 6, "other_risk_free_seeds": 1}
    settings = changed(SHORT, **arms, combine_readings=True)
    readings = by_reading(study(settings, halting).tables["searches"])
    assert len(readings) == 2**3
    assert set(readings[""]["hold"]) == {20}
    alone = pd.concat(search(halting, SHORT, risk) for risk in RISKS)
    assert sorted(readings["long"]["objective"]) == sorted(alone["objective"])
    most = readings["small-ga"].groupby("method")["evaluations"].max()
    assert most.to_dict() == {"de": 320, "ga": 96}
    assert readings["long+risk-free"]["gap"].min() > -1e-7
    assert readings["risk-free"]["best"].mean() < readings[""]["best"].mean()


def test_further_markets_only_add_periods_and_a_guest_changes_no_claim(halting, root):
    other = factor_market("sim-other", 6, 200, 52, seed=4)
    settings = changed(SHORT, datasets=[PROXY, other.name], pooled={other.name: 5, "ff49": 9})
    plain = maker_of(study(settings, halting, other), root)
    assert made(plain, "by-market").frame["Periods"].to_dict() == {PROXY: 3, other.name: 5}
    assert set(plain.scores.tables["searches"]["dataset"]) == {PROXY}

    guests = {"mine": f"{__name__}:guest_search"}
    hosting = maker_of(study(changed(settings, guests=guests), halting, other), root)
    assert hosting.claims == plain.claims
    assert hosting.cells.equals(plain.cells)
    assert set(select(hosting.scores.tables["searches"], method="mine")["evaluations"]) == {320}
    for name in "table-03", "table-04", "gap-to-best", "out-of-sample":
        assert "mine" in made(hosting, name).frame.to_string()
    for name in "figure-06", "gap-by-period", "wealth":
        assert "mine" in [text.get_text() for text in made(hosting, name).legends[0].texts]
    with pytest.raises(SettingError, match="'ga-appendix' is one of this study's methods"):
        changed(settings, guests={"ga-appendix": "mine:search"})


def test_the_paper_s_ranking_is_that_of_its_returns_and_not_of_its_ratios(done, root, paper):
    rows = printed_periods(paper)
    assert by_period(rows, "return", "risk").mean().nlargest(3).index.tolist() == list(MODELS)
    ratios = by_period(rows, "sharpe", "risk")
    assert stats.ttest_rel(ratios["mv"], ratios["var"]).confidence_interval().high < 0
    on_print = [claim.on_print for claim in maker_of(done, root).claims]
    assert on_print == ["holds", "", "", "", "holds", "holds", "holds"]


def test_a_run_file_without_a_risk_free_rate_had_none(halting):
    runs = runs_of({PROXY: halting}, SHORT)
    runs["run"] = runs["run"].drop(columns="risk_free")
    searches = scores.score(runs.get, {PROXY: halting}, SHORT, Published())["searches"]
    assert set(searches["reading"]) == {""}
    assert searches["gap"].notna().all()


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


def test_a_further_market_needs_room_for_its_own_periods():
    settings = changed(SETTINGS, datasets=[PROXY, "ff49"], pooled={"ff49": 30})
    with pytest.raises(SettingError, match=r"pooled.ff49: .* need 230 returns"):
        settings.check({PROXY: Shape(200, 9), "ff49": Shape(229, 9)})
