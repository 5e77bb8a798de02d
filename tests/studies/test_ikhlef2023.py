from collections import Counter
from dataclasses import asdict, replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from evofolio.algorithms.core.registry import configure
from evofolio.data.market import Market
from evofolio.data.simulate import factor_market
from evofolio.errors import SettingError
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem
from evofolio.output.tables import to_markdown
from evofolio.report.comparison import compare
from evofolio.studies.ikhlef2023 import cells, claims, plan, scores
from evofolio.studies.ikhlef2023.contents import CONTENTS
from evofolio.studies.ikhlef2023.grid import Variant, run_grid
from evofolio.studies.ikhlef2023.instances import Case, MarketAndSize, Universe
from evofolio.studies.ikhlef2023.panels import figure_panels
from evofolio.studies.ikhlef2023.printed_sets import FORMS, printed_sets
from evofolio.studies.ikhlef2023.rank_blocks import rank_blocks
from evofolio.studies.ikhlef2023.references import run_references
from evofolio.studies.reproduced import Published, grade, read_published
from evofolio.studies.study import Shape

CASES = {
    "hangseng": {"excluded": [[16, 17], [17, 18], [16, 18]]},
    "sp100": {"cardinalities": [50, 80]},
    "sp500": {"cardinalities": [10, 100, 300]},
    "nasdaq": {"cardinalities": [10, 300], "exclude_most_correlated": 6},
}
TABULATED = [(name, k) for name, case in CASES.items() for k in Case.parse(case).cardinalities]


def settings_with(cases):
    nsga = {"population": 10, "blend": 0.46, "mutation": 0.7, "rare_mutation": 0.2}
    nsga |= {
        "local_steps": 2,
        "other_local_steps": [1],
        "generations": 4,
        "generations_as_printed": 2,
    }
    common = {"seeds": 8, "ablation_seeds": 1, "colony": {}, "exact": {"points": 20}}
    return plan.IkhlefSettings.parse(
        common | {"datasets": list(cases), "cases": cases, "nsga": nsga, "margin": 0.02}
    )


def grid_of(settings, market):
    case = settings.case(market.name)
    stages = plan.colonies(settings, case), plan.searches(settings, case)
    return run_grid(Universe(market, case), *([Variant(**it) for it in s] for s in stages), seed=1)


@pytest.fixture(scope="module")
def published(root):
    return read_published(root / "data/published/ikhlef2023.csv")


@pytest.fixture(scope="module")
def universe(cleaned):
    return cache(lambda name: Universe(cleaned(name)[0], Case.parse(CASES[name])))


@pytest.fixture(scope="module")
def results():
    case = {"cardinalities": [5], "ant_iterations": 5, "crossover": [0.2, 0.7], "more_ants": [30]}
    settings = settings_with({"sim-a": case | {"sets": ["highest-return", "lowest-risk"]}})
    market = factor_market("sim-a", 14, 100, 52, seed=1)
    exact = run_references([Universe(market, settings.case("sim-a"))], settings.exact, seed=1)
    return scores.score_runs(settings, {"sim-a": market}, grid_of(settings, market), exact)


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


def test_all_243_printed_values_get_ours_beside_them(root, published, results):
    """Our sets are here the printed ones, so every value must come back as it went in."""
    rows = []
    for name, count in TABULATED:
        block = published[(published["table"] == "1") & (published["dataset"] == name)]
        block = block[block["case"].str.startswith(f"k={count};")].astype({"value": float})
        points = block.pivot(index="case", columns="metric", values="value").sort_values("risk")
        members = published["value"][published["table"] == "2"].to_numpy().reshape(3, 31)[::-1]
        run = {"dataset": name, "cardinality": count, "method": "p-aco", "hypervolume": 1}
        run |= {"risk": points["risk"].to_numpy(), "reward": points["return"].to_numpy()}
        rows += [run | {"sets": np.nonzero(members == "1")[1]}] * 2
    # Invented markets under the paper's names: no block of theirs may pass for a printed set.
    invented = factor_market("sim-b", 500, 30, 52, seed=2)
    universes = {name: Universe(invented, Case.parse(case)) for name, case in CASES.items()}
    echo = replace(
        results, settings=settings_with(CASES), picks=pd.DataFrame(rows), universes=universes
    )
    ours = list(cells.reproduced_cells(echo, root / "data/published/ikhlef2023.csv"))
    compared = compare(published, pd.DataFrame(map(asdict, ours)), plan.STUDY.printed)
    assert compared["reproduced"].count() == 243
    unmatched = compared[compared["verdict"] != "match"]
    assert set(unmatched["case"]) == {"k=80;point=7"}  # printed as efficient, but dominated
    assert sum(cell.trivial for cell in ours) == 93
    assert not any(cell.cause for cell in ours)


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
    forms = Counter(point.form for point in points)
    assert [forms[form] for form in FORMS] == [45, 1, 3, 21]
    assert [point.exact_sums(point.origin) for point in points if not point.form] == [1, 1]
    in_print_order = [it.origin.ant for it in points if it.instance == ("sp100", 50)]
    assert in_print_order == sorted(in_print_order)


def test_local_search_gets_as_many_generations_as_mutation(results):
    arms = plan.searches(results.settings, results.settings.case("sim-a"))
    for arm in arms:
        children = (arm["budget"] - 10) / (1 + arm["parameters"].get("local_steps", 0))
        is_short = (
            arm["labels"]["reading"] == "as-printed" and arm["labels"]["method"] != "nsga3-long"
        )
        assert 1 + children / 10 == (2 if is_short else 4)
    assert set(scores.select(results.fronts, method="nsga3-long")["repeat"]) == {0}


def test_exact_weights_bound_every_search_of_their_seed(results):
    ceilings = results.ceilings.set_index("repeat")["hypervolume"]
    assert len(results.fronts) == 2 * 6 * 8 + 1
    assert (results.fronts["hypervolume"] <= results.fronts["repeat"].map(ceilings)).all()


def test_a_run_does_not_depend_on_the_rest_of_the_grid(results):
    case = {"cardinalities": [3, 5], "ant_iterations": 5}
    runs = grid_of(settings_with({"sim-a": case}), results.universes["sim-a"].source)
    alone = scores.select(runs, cardinality=5, method="p-aco", final=True)["risk"]
    together = scores.select(results.picks, method="p-aco")["risk"]
    assert alone.map(tuple).tolist() == together.map(tuple).tolist()


def doctored(results, as_printed, one_gene):
    """Each indicator is 0.5, plus a little noise, plus the method's shift under that reading."""

    def shifted(runs):
        shift = (
            runs["method"]
            .map(as_printed)
            .where(runs["reading"] == "as-printed", runs["method"].map(one_gene))
        )
        level = 0.5 + shift.fillna(0) + np.random.default_rng(0).normal(0, 1e-3, len(runs))
        return runs.assign(
            **dict.fromkeys(["hypervolume", "extent", "top_return", "excess_risk"], level)
        )

    return replace(results, fronts=shifted(results.fronts), progress=shifted(results.progress))


FOR, AGAINST = {"nsga3": 0.6, "nsga3-local": 0.6}, {"nsga3": -0.5, "nsga3-local": -0.1}


@pytest.mark.parametrize(
    ("shifts", "verdict", "other"),
    [((FOR, AGAINST), "holds", "Fails"), ((AGAINST, FOR), "fails", "Holds")],
)
def test_the_printed_reading_decides_and_the_other_is_named(results, shifts, verdict, other):
    judged = claims.claims_by_key(doctored(results, *shifts))
    del judged["three-sets"]
    assert [claim.verdict for claim in judged.values()] == [verdict] * 8
    assert all(f"{other} when mutation and local search" in it.depends_on for it in judged.values())


def test_a_small_lead_is_as_good_but_not_much_better(results):
    judged = claims.claims_by_key(doctored(results, {"nsga3": 0.01}, {}))
    assert (judged["as-good"].verdict, judged["better"].verdict) == ("holds", "fails")
    assert "Holds if any lead counts." in judged["better"].depends_on


@pytest.mark.parametrize(("kept", "verdict"), [(3, "holds"), (4, "fails")])
def test_the_claim_of_three_sets_counts_what_the_colony_keeps(results, kept, verdict):
    picks = results.picks.assign(risk=[np.ones(kept)] * len(results.picks))
    assert claims.claims_by_key(replace(results, picks=picks))["three-sets"].verdict == verdict


def test_portfolios_beyond_the_bound_are_counted(results):
    beyond, total = results.beyond_bound([results.smallest])
    assert beyond == 0 < total
    safer = results.fronts.assign(points=[it * [0.01, 1] for it in results.fronts["points"]])
    assert replace(results, fronts=safer).beyond_bound([results.smallest])[0] > total / 2


def test_another_market_gets_every_table_and_no_sentence_on_the_papers_data(root, results):
    results = replace(results, published=Published(root / "data/published/ikhlef2023.csv"))
    tables = CONTENTS.tables(results.settings)
    assert not any("nan" in to_markdown(it.make(results), "", "").split() for it in tables.values())
    prose = CONTENTS.prose(results)
    prose.check([*tables, *CONTENTS.figures(results.settings)], [])
    text = " ".join([*prose.summary, *(finding.text for finding in prose.findings)])
    assert not any(word in text for word in ("Table 1", "published sets", "sp500", "hangseng"))
    assert not any(claim.on_print for claim in CONTENTS.claims(results))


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
