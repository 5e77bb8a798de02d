from functools import cache

import numpy as np
import pandas as pd
import pytest
import scipy.stats

from evofolio.algorithms.core.registry import configure
from evofolio.data.market import Market
from evofolio.data.simulate import factor_market
from evofolio.errors import SettingError
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem
from evofolio.output.market_facts import market_facts
from evofolio.output.tables import to_markdown
from evofolio.report.comparison import Comparison
from evofolio.studies.ikhlef2023 import cells, claims, exact, grid, plan, scores, tables
from evofolio.studies.ikhlef2023.facts import facts
from evofolio.studies.ikhlef2023.instances import Case, MarketAndSize, Universe
from evofolio.studies.ikhlef2023.labels import PRINTED_TOPS
from evofolio.studies.ikhlef2023.panels import figure_panels
from evofolio.studies.ikhlef2023.printed_sets import FORMS, printed_sets
from evofolio.studies.ikhlef2023.rank_blocks import rank_blocks
from evofolio.studies.ikhlef2023.set_scores import score_sets
from evofolio.studies.ikhlef2023.single_pass import single_pass
from evofolio.studies.outputs import artefacts_of, call
from evofolio.studies.reproduced import Published, grade, read_published
from evofolio.studies.selection import select
from evofolio.studies.study import Shape
from evofolio.studies.wording import worded

CASES = {
    "hangseng": {"excluded": [[16, 17], [17, 18], [16, 18]]},
    "sp100": {"cardinalities": [50, 80]},
    "sp500": {"cardinalities": [10, 100, 300]},
    "nasdaq": {"cardinalities": [10, 300], "exclude_most_correlated": 6},
}
SMALL = {"cardinalities": [5], "ant_iterations": 5, "crossover": [0.2, 0.7]}
SOURCES = ["p-aco-once", "rank-blocks", "p-aco"]
MARKETS = {"sim-a": factor_market("sim-a", 14, 100, 52, seed=1)}
TABULATED = [(name, k) for name, case in CASES.items() for k in Case.parse(case).cardinalities]


def settings_with(cases, **more):
    nsga = {"population": 10, "blend": 0.46, "mutation": 0.7, "rare_mutation": 0.2}
    nsga |= {
        "local_steps": 2,
        "other_local_steps": [1],
        "generations": 4,
        "generations_as_printed": 2,
    }
    common = {"seeds": 4, "ablation_seeds": 1, "colony": {}, "exact": {"points": 20}}
    return plan.IkhlefSettings.parse(
        common | {"datasets": list(cases), "cases": cases, "nsga": nsga, "margin": 0.02} | more
    )


def runs_of(settings, notebook="run", prefix=""):
    shards = [it for it in plan.plan(settings).shards if it.notebook == notebook]
    run = grid.run if notebook == "run" else exact.run
    found = [run(MARKETS, 1, **it.parameters) for it in shards if it.name.startswith(prefix)]
    return pd.concat(found, ignore_index=True)


def scores_of(settings, runs):
    return scores.score(runs.get, MARKETS, settings, Published(), seed=1)


def called(function, scored, settings, **more):
    given = scored | {"settings": settings, "published": Published()} | more
    given["markets"] = market_facts(MARKETS.values())
    return call(function, {name: lambda it=it: it for name, it in given.items()})


def sample_at_random(problem, budget, rng):
    problem(rng.random((budget, problem.dimension)))


@pytest.fixture(scope="module")
def published(root):
    return read_published(root / "data/published/ikhlef2023.csv")


@pytest.fixture(scope="module")
def universe(cleaned):
    return cache(lambda name: Universe(cleaned(name)[0], Case.parse(CASES[name])))


@pytest.fixture(scope="module")
def settings():
    case = SMALL | {"sets": ["highest-return", "lowest-risk"]}
    return settings_with({"sim-a": case}, sources=SOURCES)


@pytest.fixture(scope="module")
def runs(settings):
    return {notebook: runs_of(settings, notebook) for notebook in ("run", "exact")}


@pytest.fixture(scope="module")
def scored(settings, runs):
    return scores_of(settings, runs)


def printed(published, dataset, case):
    rows = published[(published["dataset"] == dataset) & (published["case"] == case)]
    return dict(zip(rows["metric"], rows["value"], strict=True))


def sums(universe, held):
    market = universe.summed
    return {"return": market.mean[held].sum(), "risk": market.covariance[np.ix_(held, held)].sum()}


@pytest.mark.parametrize(
    "case", ["k=10;point=1;port=1", "k=10;point=2;port=4", "k=10;point=3;port=7"]
)
def test_table_2_gives_table_3_to_the_last_digit(published, universe, case):
    held = np.flatnonzero(published["value"][published["case"].str.startswith(f"{case};")] == "1")
    ours = {key: f"{value:.6f}" for key, value in sums(universe("hangseng"), held).items()}
    assert ours == printed(published, "hangseng", case)


@pytest.mark.parametrize(("name", "count"), TABULATED)
def test_the_highest_means_give_the_first_rows_of_table_1(published, universe, name, count):
    first = printed(published, name, f"k={count};point=1")
    if (name, count) == ("nasdaq", 10):
        first["risk"] = first["risk"].replace("0.214315", "0.2143515")  # the print drops a digit
    for metric, ours in sums(
        universe(name), np.argsort(-universe(name).market.mean)[:count]
    ).items():
        assert grade(first[metric], ours, 0) == "match", (metric, ours)


@pytest.mark.parametrize(("name", "count"), TABULATED)
def test_ants_reach_98_percent_of_the_highest_printed_return(published, universe, name, count):
    problem = Problem(universe(name).summed, Objective(VARIANCE), universe(name).constraints(count))
    front = configure("p-aco")(problem, budget=1000, seed=1)
    highest = float(printed(published, name, f"k={count};point=1")["return"])
    assert count * front.reward.max() >= 0.98 * highest
    assert not any(
        (front.weights[:, i] * front.weights[:, j]).any() for i, j in universe(name).pairs
    )


def test_printed_values_come_back_from_a_colony_that_holds_the_printed_sets(root, published):
    """On invented markets under the paper's names, where no block may pass for a printed set."""
    rows, cases = [], {name: CASES[name] for name in ("hangseng", "sp100")}
    settings = settings_with(cases, seeds=2)
    members = published["value"][published["table"] == "2"].to_numpy().reshape(3, 31)[::-1]
    for name, count in settings.instances:
        block = published[(published["table"] == "1") & (published["dataset"] == name)]
        block = block[block["case"].str.startswith(f"k={count};")].astype({"value": float})
        points = block.pivot(index="case", columns="metric", values="value").sort_values("risk")
        run = {"dataset": name, "cardinality": count, "method": "p-aco", "final": True}
        run |= {"risk": points["risk"].to_numpy(), "reward": points["return"].to_numpy()}
        rows += [run | {"sets": np.resize(np.nonzero(members == "1")[1], len(points) * count)}]
    invented = factor_market("sim-b", 90, 30, 52, seed=2)
    universes = {name: Universe(invented, Case.parse(case)) for name, case in cases.items()}
    table, none = Published(root / "data/published/ikhlef2023.csv"), pd.DataFrame(rows).head(0)
    scored = score_sets(pd.DataFrame(rows), none, universes, settings, table, seed=1)
    found = called(cells.cells, scored, settings, published=table)
    echo = select(found, reading="visibility+passes+covariances")
    assert len(echo) == len(select(found, reading="")) == 93 + 6 + 2 * (3 + 13 + 13)
    unmatched = echo[echo["reproduced"] != echo["value"]]
    assert set(unmatched["case"]) == {"k=80;point=7"}  # printed as efficient, but dominated
    assert echo["trivial"].sum() == 93
    assert not found["cause"].fillna("").any()
    comparison = Comparison(table, found, plan.STUDY.printed)
    assert comparison.scorecard["status"].tolist() == ["differs", *["cannot-be-checked"] * 2]
    assert comparison.recovery.status == "hypothesis"
    assert comparison.recovery.best == "visibility+passes+covariances"


def test_rank_blocks_wrap_around_and_give_way_to_excluded_pairs():
    means = np.array([0.3, 0.1, 0.5, 0.2, 0.4])  # ranked: 2, 4, 0, 3, 1
    market = Market.from_moments("m", list("abcde"), means, np.diag([1.0, 2, 9, 4, 3]), 52)
    blocks = rank_blocks(market, 2, 4)
    assert blocks.sets.tolist() == [[2, 4], [0, 3], [1, 2], [0, 4]]
    assert blocks.reward == pytest.approx([0.9, 0.5, 0.6, 0.7])
    assert blocks.risk.tolist() == [12, 5, 11, 4]
    assert blocks.survivors().ants.tolist() == [4, 1]
    assert rank_blocks(market, 2, 1, rising=True).sets.tolist() == [[1, 3]]
    assert rank_blocks(market, 2, 1, ((2, 4),)).sets.tolist() == [[0, 4]]
    assert rank_blocks(market, 2, 1, ((2, 4), (0, 4))).sets.tolist() == [[1, 4]]
    assert not len(rank_blocks(market, 5, 3, ((0, 1),)).survivors().ants)


@pytest.mark.parametrize("ants", [10, 30, 100])
def test_rank_blocks_keep_the_ants_that_table_2_names(universe, ants):
    hangseng = universe("hangseng")
    assert rank_blocks(hangseng.summed, 10, ants, hangseng.pairs).survivors().ants.tolist() == [
        7,
        4,
        1,
    ]


def test_rank_blocks_give_every_point_of_table_1(root, universe):
    table = Published(root / "data/published/ikhlef2023.csv")
    instances = [MarketAndSize(*it) for it in TABULATED]
    points = printed_sets(table, {name: universe(name) for name in CASES}, instances)
    rows = pd.DataFrame(point.row() for point in points)
    assert select(rows, given=True)["form"].value_counts()[list(FORMS)].tolist() == [45, 1, 3, 21]
    assert select(rows, given=False)["exact_sums"].tolist() == [1, 1]
    assert select(rows, dataset="sp100", cardinality=50)["ant"].is_monotonic_increasing


def test_the_printed_reach_follows_from_section_6_and_the_data(universe):
    shares = [float(top) / universe(it[0]).market.mean.max() for it, top in PRINTED_TOPS.items()]
    assert round(np.mean(shares), 2) == claims.PRINTED_REACH


def test_the_colony_as_written_picks_at_random_and_sums_correlations():
    market = MARKETS["sim-a"]
    universe = Universe(market, Case())
    found = single_pass(universe, 3, "p-aco-once", 1, False, seeds=280, seed=1)
    counts = np.bincount(np.concatenate([run["sets"] for run in found]))
    assert scipy.stats.chisquare(counts).pvalue > 0.01
    correlation = np.corrcoef(np.log1p(market.returns[:, found[0]["sets"]]).T)
    assert found[0]["risk"] == pytest.approx([correlation.sum()])


def test_local_search_gets_as_many_generations_as_mutation(settings, scored):
    for arm in plan.searches(settings, settings.case("sim-a")):
        children = (arm["budget"] - 10) / (1 + arm["parameters"].get("local_steps", 0))
        labels = arm["labels"]
        is_short = labels["reading"] == "as-printed" and labels["method"] != "nsga3-long"
        assert 1 + children / 10 == (2 if is_short else 4)
    assert set(select(scored["fronts"], method="nsga3-long")["repeat"]) == {0}


def test_every_source_meets_both_mutations_and_exact_weights_bound_them(scored):
    fronts = select(scored["fronts"], halvings=0)
    values = fronts.pivot(
        index=["source", "reading", "repeat"], columns="method", values="hypervolume"
    )
    assert values["nsga3"].count() == 3 * 2 * 4
    assert (values.max(axis="columns") == values["ceiling"]).all()
    main = select(fronts, main=True).groupby("reading")["source"].unique().map(list).to_dict()
    assert main == {"as-printed": ["p-aco-once"], "one-gene": ["rank-blocks"]}


def test_a_run_does_not_depend_on_the_rest_of_the_grid(runs):
    other = runs_of(settings_with({"sim-a": SMALL | {"cardinalities": [3, 5]}}))
    arm = {"source": "p-aco", "method": "nsga3", "end": "highest-return", "final": True}
    alone, together = (select(it, cardinality=5, **arm)["risk"] for it in (other, runs["run"]))
    assert len(alone) == 2 * 4
    assert alone.map(tuple).tolist() == together.map(tuple).tolist()


def doctored(scored, written, hypothesis, reach=(0.95, 0.95)):
    """Each indicator is a little noise plus the method's shift, under each of the two readings."""
    fronts = scored["fronts"].assign(dataset="sp500", cardinality=300)
    first = fronts["reading"] == "as-printed"
    shift = fronts["method"].map(written).where(first, fronts["method"].map(hypothesis))
    level = shift.fillna(0) + np.random.default_rng(0).normal(0, 1e-3, len(fronts))
    fronts = fronts.assign(
        **dict.fromkeys(["hypervolume", "extent", "highest", "excess_risk"], level)
    )
    fronts["top_return"] = np.where(first, *reach)
    settings = settings_with({"sp500": SMALL})
    found = artefacts_of(plan.STUDY, settings).values()
    marked = [it for it in found if it.kind == "claim" and it.name != "three_sets"]
    return {it.name: called(it.function, {"fronts": fronts}, settings) for it in marked}


FOR, AGAINST = {"nsga3": 0.6, "nsga3-local": 0.6}, {"nsga3": -0.5, "nsga3-local": -0.1}


@pytest.mark.parametrize(
    ("given", "verdict", "other"),
    [
        ((FOR, AGAINST), "holds", "Fails"),
        ((AGAINST, FOR), "fails", "Holds"),
        ((FOR, FOR, (0.5, 0.95)), "not-reproduced", "Holds"),
        ((AGAINST, AGAINST, (0.95, 0.88)), "fails", "Not reproduced"),
    ],
)
def test_the_text_decides_if_its_fronts_reach_as_high_as_the_papers(scored, given, verdict, other):
    rulings = doctored(scored, *given).values()
    assert [it.verdict for it in rulings] == [verdict] * 7
    assert all(f"{other} under our hypothesis." in it.depends_on for it in rulings)


def test_a_small_lead_is_as_good_but_not_much_better(scored):
    rulings = doctored(scored, {"nsga3": 0.01}, {"nsga3": 0.01})
    good, better = rulings["as_good_as_nsga2"], rulings["better_than_nsga2"]
    assert (good.verdict, better.verdict) == ("holds", "fails")
    assert "Holds under our hypothesis, if any lead counts." in better.depends_on


@pytest.mark.parametrize(
    ("kept", "top", "verdict"), [(3, 1, "holds"), (4, 1, "fails"), (3, 0.9, "not-reproduced")]
)
def test_three_sets_count_only_from_a_colony_with_the_highest_means(scored, kept, top, verdict):
    renamed = {"dataset": "hangseng", "cardinality": 10}
    picks = scored["picks"].assign(kept=kept, top_return=top, **renamed)
    assert claims.three_sets(picks, scored["instances"].assign(**renamed)).verdict == verdict


def test_portfolios_beyond_the_bound_are_counted(settings, runs, scored):
    assert select(scored["fronts"], method="nsga3")["beyond"].sum() == 0
    safer = runs["run"].assign(risk=runs["run"]["risk"] * 0.01)
    fronts = scores_of(settings, runs | {"run": safer})["fronts"]
    assert (select(fronts, method="nsga3")["beyond"] > 0).mean() > 0.5


def test_another_market_gets_every_table_and_no_sentence_on_the_papers_data(settings, scored):
    made = artefacts_of(plan.STUDY, settings).values()
    for table in (called(it.function, scored, settings) for it in made if it.kind == "table"):
        assert len(table.frame)
        assert "nan" not in to_markdown(table, "", "").split()
    ruling = claims.beats_copied_curve(scored["fronts"])
    assert ruling.verdict == "inconclusive"
    given = called(facts, scored, settings) | {"settings": settings, "compared": False}
    given["claims"] = {"beats_copied_curve": ruling.facts}
    text = "".join(
        worded(plan.STUDY.folder / "page.md", it, given) for it in ("summary", "findings")
    )
    assert not any(word in text for word in ("Table 1", "printed sets", "sp500", "hangseng"))


def test_a_guest_gets_nsga2s_budget_and_changes_no_other_number(settings, runs, scored):
    guests = {"mine": f"{__file__}:sample_at_random"}
    hosting = settings.model_copy(update={"guests": guests})
    visit = runs_of(hosting, prefix="guest")
    spent = select(visit, method="mine", final=True).groupby("reading")["evaluations"].max()
    assert spent.to_dict() == {"as-printed": 20, "one-gene": 40}
    joined = scores_of(hosting, runs | {"run": pd.concat([runs["run"], visit], ignore_index=True)})
    for name, table in joined.items():
        own = table[table["method"] != "mine"] if "method" in table else table
        pd.testing.assert_frame_equal(
            own.reset_index(drop=True), scored[name].reset_index(drop=True)
        )
    assert tables.hypervolumes(joined["fronts"], hosting).frame["mine"].between(0.1, 1).all()
    with pytest.raises(SettingError, match="'nsga3-local' is one of our methods"):
        settings.model_copy(update={"guests": {"nsga3-local": "a:b"}}).check({})


@pytest.mark.parametrize("instances", [[*TABULATED, ("nikkei", 10)], [("dax", 5), ("sp100", 50)]])
def test_each_kind_of_figure_shows_each_instance_once(instances):
    figures = figure_panels([MarketAndSize(*it) for it in instances])
    for kind in "algorithms", "mutation", "exact":
        shown = [it for figure in figures if figure.kind == kind for it in figure.instances]
        assert sorted(shown) == sorted(instances)


@pytest.mark.parametrize(
    ("cases", "message"),
    [
        ({"sim-a": {"cardinalities": [13]}}, "cases.sim-a.cardinalities: Cannot hold 13 of 12"),
        ({"sim-a": {"excluded": [[3, 13]]}}, r"cases.sim-a.excluded: \[3, 13\] is no pair"),
        ({"sim-a": {"excluded": [[1, 2], [3, 4], [5, 6]]}}, r"\(1, 2\), \(3, 4\), \(5, 6\) let at"),
        ({"sim-a": {"exclude_most_correlated": 67}}, "only 66 pairs"),
        ({"hangsen": {}}, "Did you mean 'hangseng'"),
    ],
)
def test_impossible_settings_are_refused_by_key(cases, message):
    with pytest.raises(SettingError, match=message):
        settings_with(cases).check({"sim-a": Shape(100, 12)})
