"""The arena's grid and analysis, with plain NumPy samplers whose order of merit is known."""

import re
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

from evofolio.algorithms.core.registry import algorithm_names, configure, gives_front
from evofolio.benchmarking.curves import looks_of
from evofolio.benchmarking.suites import shipped
from evofolio.data.market import Market
from evofolio.data.simulate import factor_market
from evofolio.errors import DataError, SettingError
from evofolio.evaluation.fronts import non_dominated
from evofolio.model.encodings.basic import WeightRange
from evofolio.model.encodings.margin_keys import MARGIN_KEYS
from evofolio.model.solution import Front, Solution
from evofolio.output.figures import render
from evofolio.output.market_facts import market_facts
from evofolio.pipeline.config import read_config
from evofolio.pipeline.layout import Layout
from evofolio.pipeline.making import Maker
from evofolio.pipeline.provenance import Provenance
from evofolio.pipeline.runs import read_runs, write_runs
from evofolio.pipeline.scores import Scores
from evofolio.studies.arena import claims, figures, grid, orlib, tables
from evofolio.studies.arena.comparisons import backtest_gain, by_rank, median_gaps, win_rate
from evofolio.studies.arena.fronts import run_fronts
from evofolio.studies.arena.plan import STUDY, plan
from evofolio.studies.arena.scores import contest_scores, hurried_runs, score, stopped_runs
from evofolio.studies.arena.settings import BASELINE, EQUAL_WEIGHTS, OURS, PROBLEM, ArenaSettings
from evofolio.studies.arena.solver import hold_equally, run_proofs
from evofolio.studies.fitting import Fit
from evofolio.studies.selection import select
from evofolio.studies.study import Shape

HALTING = factor_market("sim-halting", 9, periods=120, periods_per_year=52, seed=1, halts=0.03)
PAIR = factor_market("sim-pair", 2, periods=16, periods_per_year=12, seed=2)


@pytest.fixture(scope="module")
def published(root):
    return read_config(Layout("", root)).settings["arena"]


def changed(settings, **changes):
    return ArenaSettings.parse(settings.model_dump() | changes)


@pytest.fixture(scope="module")
def settings(published):
    cases = [{"objective": aim, "k": k} for aim in ("variance", "cvar", "mad") for k in (2, 3, 4)]
    proofs = {"nodes": 1000, "most_assets": {"cvar": 9}}
    return changed(published, cases=cases, seeds=4, window=60, proofs=proofs, orlib={})


def draw(problem, seed, count):
    rng, size, k = np.random.default_rng(seed), problem.market.size, problem.constraints.cardinality
    weights = np.zeros((count, size))
    weights[:, :k] = 0.01 + (1 - 0.01 * k) * rng.dirichlet(np.ones(k), count)
    weights = rng.permuted(weights, axis=1)
    return (
        weights,
        np.array([problem.score(row)[0] for row in weights]),
        weights @ problem.market.mean,
    )


def sample(problem, seed, count):
    weights, risk, reward = draw(problem, seed, count)
    costs = -reward / risk if problem.objective.goal else risk
    return Solution(weights[costs.argmin()], costs.min())


def sample_front(problem, seed, count):
    weights, risk, reward = draw(problem, seed, count)
    kept = non_dominated(np.column_stack([risk, -reward]))
    return Front(weights[kept], risk[kept], reward[kept])


def play(market, settings, counts, folder):
    """The stored runs of samplers that draw so many portfolios."""
    entrants = {name: partial(sample, count=count) for name, count in counts.items()}
    sweeps = {name: partial(sample_front, count=count) for name, count in counts.items()}
    runs = grid.run_contest([market], settings, entrants, settings.seeds, 1)
    parts = [
        runs,
        grid.run_contest(
            [market], settings, {OURS: entrants[OURS]}, settings.seeds, 2, "low effort"
        ),
        grid.run_backtests([market], settings, entrants | {EQUAL_WEIGHTS: hold_equally}, 1),
        run_fronts([market], settings, 3, sweeps, 6, 1),
        run_proofs([market], settings, settings.proofs, runs),
    ]
    write_runs(folder / "runs.parquet", pd.concat(parts))
    return read_runs(folder / "runs.parquet")


def maker_of(root, stored, market, settings, frontiers=None):
    """What makes the outputs of these runs, as the analysis notebook does."""
    runs = {"run": stored, "orlib": frontiers}
    settings = changed(settings, datasets=[market.name])
    scored = score(lambda it: pd.DataFrame(runs.get(it)), {market.name: market}, settings)
    assert set(scored) == set(STUDY.scores)
    facts = market_facts([market]).to_dict("index")
    origin, layout = Provenance(settings.model_dump(), {}, {}, {}, facts), Layout("", root)
    return Maker("arena", read_config(layout), layout, Scores(scored, origin), "")


def every_output(maker):
    """The page, the claims and the tables as one text, and the figures."""
    texts, drawn = [*maker.sections()[0].values(), *(it.finding for it in maker.claims)], []
    for it in (it for it in maker.artefacts.values() if it.kind != "claim"):
        made = maker.call(it.function, **it.fixed)
        if it.kind == "table":
            texts.append(maker.table_files(it.name, it.caption, made)["md"])
        else:
            drawn.append(maker.stamped(made))
    return "\n".join(texts), drawn


@pytest.fixture(scope="module")
def played(settings, tmp_path_factory):
    counts = {OURS: 3000, "de": 50, BASELINE: 1}
    return play(HALTING, settings, counts, tmp_path_factory.mktemp("arena"))


@pytest.fixture(scope="module")
def maker(root, played, settings):
    return maker_of(root, played, HALTING, settings)


def test_every_algorithm_takes_part_and_each_lies_in_one_shard(published):
    shards = [it for it in plan(published).shards if it.notebook != "orlib"]
    entered = [name for it in shards for name in it.parameters.get("entrants", ())]
    finds_fronts = {name for name in entered if name in algorithm_names() and gives_front(name)}
    assert finds_fronts == set(published.fronts.algorithms)
    assert sorted(entered) == sorted(published.algorithms + published.fronts.algorithms)
    plain = {name for name in published.algorithms if not name.endswith("-tuned")} - {BASELINE}
    assert {f"{name}-tuned" for name in plain} <= set(published.algorithms)
    assert published.datasets == list(dict.fromkeys(it["market"] for it in shipped("standard-1")))


def test_a_function_has_its_own_shards_which_follow_its_code(settings, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))

    def shards(module, draws, **changes):
        code = f"def go(p, n, rng):\n    p(rng.random(({draws}, p.dimension)))"
        (tmp_path / f"{module}.py").write_text(code)
        algorithms = [f"{tmp_path}/{module}.py:go", BASELINE]
        every = plan(changed(settings, algorithms=algorithms, **changes)).shards
        return [shard for shard in every if shard.name.startswith("function")]

    (first,), (same,), (edited,) = shards("idea_a", 5), shards("idea_b", 5), shards("idea_c", 6)
    prints = [shard.parameters["fingerprint"] for shard in (first, same, edited)]
    assert prints[0] == prints[1] != prints[2]
    assert [it.datasets for it in shards("idea_a", 5, seeds=30)] == [
        [it] for it in settings.datasets
    ]


def test_no_algorithm_can_stop_before_its_budget(published):
    for name, parameters in published.entrants(published.algorithms).items():
        chosen = configure(published.entrant(name).algorithm, parameters).keywords["parameters"]
        assert not hasattr(chosen, "tolerance") or chosen.patience >= published.evaluations


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"algorithms": ["de", "nsga2", BASELINE]}, "nsga2 finds fronts"),
        ({"algorithms": ["de", "pso"]}, "list random-search"),
        ({"algorithms": ["psoo", BASELINE]}, "Did you mean 'pso'"),
        ({"parameters": {"de": {"population": 1}}}, "parameters.de: population"),
        ({"other_parameters": {"acor": {"spread": -1}}}, "other_parameters.acor: spread"),
        ({"long_run": {"algorithms": ["nsga2"], "evaluations": 9, "seeds": 1}}, "finds fronts"),
        ({"orlib": {"algorithms": ["nsga2"]}}, "orlib.algorithms.nsga2: nsga2 finds fronts"),
        ({"orlib": {"fronts": ["ga"]}}, "orlib.fronts.ga: ga finds one portfolio"),
        ({"orlib": {"datasets": ["dowjones"]}}, "orlib.datasets.0: must be 'hangseng'"),
        ({"guests": {"ga-tuned": "mine:go"}}, "'ga-tuned' names one of our methods"),
        ({"guests": {OURS: "mine:go"}}, "'evofolio' names one of our methods"),
        ({"floor": 0.15}, "10 assets × floor 0.15 = 1.5, above 1"),
    ],
)
def test_impossible_settings_are_refused_by_name(published, changes, message):
    with pytest.raises(SettingError, match=message):
        changed(published, **changes)


@pytest.mark.parametrize(
    ("shape", "message"),
    [(Shape(99, 1), "one asset"), (Shape(9, 5), "9 returns"), (Shape(0, 5), "none has returns")],
)
def test_impossible_markets_are_refused_by_name(published, shape, message):
    with pytest.raises(SettingError, match=f"datasets: .*{message}"):
        published.check({"mine": shape})


def test_problems_fit_the_market(published):
    assert {task.k for task in published.tasks(PAIR)} == {2}
    moments = Market.from_moments("m", HALTING.assets, HALTING.mean, HALTING.covariance, 52)
    assert [task.name for task in published.tasks(moments)] == ["m/variance/4", "m/sharpe/5"]
    with pytest.raises(DataError, match="fewer than 2 assets"):
        published.tasks(replace(PAIR, returns=PAIR.returns * [1, 0]))


def test_a_portfolio_that_breaks_a_constraint_is_a_failed_run(root, settings, played):
    runs = grid.run_contest([HALTING], settings, {"cheat": hold_equally}, 2, 1)
    assert runs["error"].str.contains("the number of assets").all()
    maker = maker_of(root, pd.concat([played, runs], ignore_index=True), HALTING, settings)
    ranking = maker.call(tables.ranking).frame
    assert (ranking.index[-1], ranking["Failed runs"].iloc[-1]) == ("cheat", len(runs))
    assert "cheat failed in 18 runs" in every_output(maker)[0]


def test_a_run_does_not_depend_on_its_shard(settings):
    entrants = {name: partial(sample, count=5) for name in "ab"}
    both = grid.run_contest([HALTING], settings, entrants, 2, 1)
    alone = grid.run_contest([HALTING], settings, {"b": entrants["b"]}, 2, 1)
    assert list(both["cost"][both["method"] == "b"]) == list(alone["cost"])
    assert alone["cost"].is_unique


def test_more_samples_rank_better_and_gaps_are_to_the_proved_optimum(maker):
    ranked, problems = (maker.scores.tables[it] for it in ("ranked", "problems"))
    assert by_rank(ranked) == [OURS, "de", BASELINE]
    assert select(problems, objective="cvar")["proved"].all()
    assert not select(problems, objective="variance")["proved"].any()
    proved = ranked[ranked["proved"]].merge(problems[[*PROBLEM, "bound"]])
    assert list(proved["gap"]) == pytest.approx(
        list(proved["cost"] / proved["bound"] - 1), abs=2e-6
    )
    verdicts = {claim.key: claim.verdict for claim in maker.claims}
    assert {verdicts[it] for it in ("nearer", "better_than_random", "wider_front")} == {"holds"}


def timed(maker, ours, hasty):
    """Every rival takes a second, and our solver at low effort has a gap of 7."""
    ranked = maker.scores.tables["ranked"].assign(part="contest")
    ranked["seconds"] = np.where(ranked["method"] == OURS, ours, 1.0)
    low = select(ranked, method=OURS).assign(part="low effort", seconds=hasty, gap=7.0)
    runs = pd.concat([ranked, low], ignore_index=True)
    return runs.assign(times=[[it] for it in runs["seconds"]], gaps=[[it] for it in runs["gap"]])


def test_a_slower_solver_loses_the_comparison_by_time(maker):
    def gaps(ours, hasty):
        return list(select(hurried_runs(timed(maker, ours, hasty)), rival="de")["gap"])

    ranked = maker.scores.tables["ranked"]
    usual = list(select(ranked, method=OURS)["gap"])
    assert gaps(0.9, 0.1) == gaps(0.9, 1.1) == usual
    assert gaps(1.1, 0.1) == [7] * len(usual)
    slow = hurried_runs(timed(maker, 1.2, 1.1))
    assert claims.nearer_in_their_time(ranked, slow).verdict == "fails"
    assert tables.in_their_time(ranked, slow).frame.loc["de", "Ours needs longer"] == 9


@pytest.mark.parametrize(
    ("seconds", "gap", "verdict"), [(0.5, 9.0, "holds"), (1.5, -1.0, "fails"), (9, -2.0, "fails")]
)
def test_a_long_run_is_stopped_no_sooner_than_our_solver(maker, seconds, gap, verdict):
    runs = select(every := timed(maker, seconds, 0.1), method="de")
    curve = {"times": [[1.0, 2, 3]] * len(runs), "gaps": [[9.0, -1, -2]] * len(runs)}
    long_runs = runs.assign(part="long run", seconds=3.0, gap=-2.0, **curve)
    stopped = stopped_runs(pd.concat([every, long_runs], ignore_index=True))
    own = select(stopped, method="de")
    assert list(own["gap"]) == (list(runs["gap"]) if gap > 0 else [gap] * len(runs))
    assert claims.nearer_in_our_time(maker.scores.tables["ranked"], stopped).verdict == verdict
    assert own["short"].all() == (seconds > 3)


def test_other_parameters_that_lose_to_random_search_are_named(maker, settings):
    ranked = maker.scores.tables["ranked"]
    unranked = select(ranked, method="de").assign(part="other parameters", gap=99.0)
    other = changed(settings, other_parameters={"de": {"crossover": 0}})
    claim = claims.better_than_random(ranked, unranked, other)
    assert claim.verdict == "holds"
    assert "Fails when differential evolution (de) has crossover = 0." in claim.depends_on


@pytest.mark.parametrize(("axis", "budget"), [("counts", 1000), ("times", 1000 * 2.0)])
def test_a_curve_passes_through_the_gap_that_the_tables_give(played, axis, budget):
    """Long runs, whose gaps differ, must not stand in for the ranked ones."""
    usual = select(played, part="contest").assign(evaluations=1000, seconds=2.0)
    usual["times"] = [np.array([2.0])] * len(usual)
    longer = select(usual, method="de").assign(part="long run", evaluations=9000, seconds=18.0)
    longer["costs"] = [np.array([2 * it, it]) for it in longer["cost"]]
    longer["times"] = [np.array([2.0, 18])] * len(longer)
    scored = contest_scores(
        pd.concat([usual, longer, select(played, part="proof")], ignore_index=True), 1000
    )
    drawn = figures.gap_against_effort(scored["curves"], scored["ranked"], axis)
    own = [it for it in drawn.axes[0].lines if it.get_color() == looks_of(["de"])["de"]["color"]]
    ends = {line.get_linestyle(): line.get_xydata()[-1] for line in own}
    gap = 100 * median_gaps(scored["ranked"])["de"]
    assert ends["-"] == pytest.approx([budget, gap], rel=1e-5)
    assert ends["--"][0] == pytest.approx(9 * budget)


def test_no_two_algorithms_share_a_colour(published):
    for names in [*published.algorithms, "mine"], [*published.fronts.algorithms, "a", "b"]:
        looks = looks_of([OURS, *(name for name in names if not name.endswith("-tuned"))])
        assert len({look["color"] for look in looks.values()}) == len(looks)


def runs_with_gaps(by_market, seeds):
    rows = [
        {"dataset": market, "objective": "variance", "k": k, "repeat": repeat, "gap": gap}
        for market, gap in enumerate(by_market)
        for k in range(5)
        for repeat in range(seeds)
    ]
    return pd.DataFrame(rows)


@pytest.mark.parametrize("seeds", [2, 30])
def test_more_seeds_do_not_make_up_for_few_markets(seeds):
    rival = runs_with_gaps([1, 1, 1, 1], seeds)
    mixed, swept = (win_rate(runs_with_gaps([0, 0, 0, last], seeds), rival) for last in (2, 0))
    assert (mixed.effect.units, mixed.markets_ahead) == (4, "3 of 4")
    assert mixed.judgement.verdict == "inconclusive"
    assert (swept.judgement.verdict, swept.sign_test.verdict) == ("holds", "inconclusive")
    assert swept.effect.low < swept.effect.estimate == 1
    assert win_rate(rival, rival).effect.estimate == pytest.approx(0.5)


def test_markets_that_agree_by_luck_do_not_narrow_a_backtests_interval():
    case = {"objective": "sharpe", "method": EQUAL_WEIGHTS}
    backtests = pd.DataFrame(case | {"dataset": list("abcd"), "gain": 0.1})
    draws = pd.DataFrame(case | {"gain": np.random.default_rng(0).normal(0.1, size=500)})
    gain = backtest_gain(backtests, draws, "sharpe", EQUAL_WEIGHTS)
    assert (gain.markets_ahead, gain.judgement.verdict) == ("4 of 4", "inconclusive")


def test_further_runs_join_the_shard_of_their_algorithm(published):
    shards = [it for it in plan(published).shards if "further" in it.parameters]
    further = [
        (run, it.parameters["entrants"]) for it in shards for run in it.parameters["further"]
    ]
    assert sorted(run["algorithm"] for run, _ in further) == sorted(
        ["acor", *published.long_run.algorithms]
    )
    assert all(run["algorithm"] in names for run, names in further)
    without = plan(changed(published, algorithms=["de", BASELINE]))
    assert not any(shard.parameters.get("further") for shard in without.shards)


def test_equal_weights_earn_their_plain_return_less_the_cost(settings):
    walk = {"k": 2, "lookback": 8, "hold": 99, "periods": 99, "cost": 0.01}
    entrants = {EQUAL_WEIGHTS: hold_equally}
    returns = grid.run_backtests([PAIR], changed(settings, backtest=walk), entrants, 1)["returns"][
        0
    ]
    assert np.prod(1 + returns) == pytest.approx(
        0.99 * np.prod(1 + PAIR.returns[8:], axis=0).mean()
    )


def test_the_answer_follows_the_scores(maker):
    ranked, answer = maker.scores.tables["ranked"], maker.artefact("answer").function
    swapped = ranked.replace({"method": {OURS: "de", "de": OURS}})
    for given, winner in (ranked, "Our solver."), (swapped, "Differential evolution (de)."):
        assert maker.call(answer, ranked=given).frame["Answer"].iloc[0].startswith(winner)


def test_two_assets_and_a_short_history_give_every_output(root, settings, tmp_path):
    stored = play(PAIR, settings, dict.fromkeys([OURS, "de", BASELINE], 9), tmp_path)
    text, drawn = every_output(maker_of(root, stored, PAIR, settings))
    assert not re.search(r"\bnan\b", text)
    assert all(render(figure, "png").startswith(b"\x89PNG") for figure in drawn)


def test_a_guest_runs_under_its_name_in_a_shard_of_its_own(settings, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    code = "def go(problem, budget, rng):\n    problem(rng.random((budget, problem.dimension)))"
    (tmp_path / "visitor.py").write_text(code)
    small = changed(settings, cases=settings.cases[:1], seeds=2, evaluations=20, backtested=None)
    joined = changed(small, guests={"mine": f"{tmp_path}/visitor.py:go"})
    *usual, own = plan(joined).shards
    assert usual == plan(small).shards
    assert own.parameters.pop("fingerprint")
    runs = grid.run({PAIR.name: PAIR}, 1, **own.parameters)
    assert set(runs["method"]) == {"mine"}
    assert list(select(runs, part="contest")["evaluations"]) == [20, 20]
    assert "mine" in tables.method_names(joined).frame.index


def test_or_library_is_off_in_an_old_config_in_the_demo_and_on_a_users_market(root, published):
    def names(settings):
        return [it.name for it in plan(settings).shards if it.notebook == "orlib"]

    assert names(published) == ["orlib"]
    assert len(names(read_config(Layout("thorough", root)).settings["arena"])) == 5
    STUDY.fit(fit := Fit(published.model_dump(mode="json"), {}, "my-prices", Shape(99, 9)))
    old = published.model_dump(exclude={"orlib"})
    demo = read_config(Layout("demo", root)).settings["arena"]
    assert not any(map(names, [demo, *map(ArenaSettings.parse, [old, fit.section])]))


def test_our_solver_has_the_errors_of_the_optimum(root, played, settings, tmp_path):
    market = factor_market("hangseng", 11, periods=60, periods_per_year=52, seed=3)
    both = changed(settings, orlib={"algorithms": [OURS], "fronts": [OURS]})
    parameters = plan(both).shards[0].parameters
    assert parameters.pop("fingerprints") == []
    write_runs(tmp_path / "runs.parquet", orlib.run({market.name: market}, 1, **parameters))
    maker = maker_of(root, played, HALTING, both, read_runs(tmp_path / "runs.parquet"))
    errors = maker.call(maker.artefact("orlib-errors").function).frame["hangseng"]
    assert errors["Gap (%)", OURS] == "0.000"
    medians = errors["Median percentage error"]
    assert medians[OURS] == medians["The optimum at each λ"] != "0.0000"
    assert medians["GA-V, Chang et al. (2000)"] == "1.2181"
    assert "reaches the optimum in 100% of runs" in maker.sections()[0]["findings"]
    fronts = maker.call(maker.artefact("orlib-fronts").function).frame
    assert 0.9 < float(fronts.loc[("Hypervolume", "hangseng"), OURS]) <= 1.01
    assert len(maker.call(figures.orlib_frontiers).figure.axes) == 1


@pytest.mark.parametrize("k", [2, 5, 9])
def test_margin_keys_share_the_budget_by_the_lead_over_the_next_key(k):
    keys, held, weights = np.random.default_rng(k).random(9), np.zeros(k, int), np.zeros(k)
    MARGIN_KEYS.decode(keys, WeightRange(0.05, 1.0), None, held, weights)
    assert list(held) == sorted(np.argsort(-keys)[:k])
    margins = keys[held] - np.append(np.sort(keys)[::-1], 0)[k]
    assert weights == pytest.approx(0.05 + (1 - 0.05 * k) * margins / margins.sum())
