"""The arena's grid and analysis, with plain NumPy samplers whose order of merit is known."""

import re
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

from evofolio.algorithms.core.registry import algorithm_names, configure, gives_front
from evofolio.benchmarking.standings import with_gaps
from evofolio.benchmarking.suites import shipped
from evofolio.data.market import Market
from evofolio.data.simulate import factor_market
from evofolio.errors import DataError, SettingError
from evofolio.evaluation.fronts import non_dominated
from evofolio.model.encodings.basic import WeightRange
from evofolio.model.encodings.margin_keys import MARGIN_KEYS
from evofolio.model.solution import Front, Solution
from evofolio.output.figures import render
from evofolio.output.tables import to_markdown
from evofolio.pipeline.config import read_config
from evofolio.pipeline.layout import Layout
from evofolio.pipeline.runs import read_runs, write_runs
from evofolio.studies.arena import grid, tables
from evofolio.studies.arena.answer import answer_table
from evofolio.studies.arena.claims import judge_claims
from evofolio.studies.arena.comparisons import later_gain, win_rate
from evofolio.studies.arena.contents import CONTENTS
from evofolio.studies.arena.investing import Backtests, score_backtests
from evofolio.studies.arena.plan import ArenaSettings, plan
from evofolio.studies.arena.problems import BASELINE, EQUAL_WEIGHTS, OURS
from evofolio.studies.arena.proofs import run_proofs
from evofolio.studies.arena.results import ArenaResults
from evofolio.studies.arena.scores import Scores, score_fronts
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
    return changed(published, cases=cases, seeds=4, window=60, proofs=proofs)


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
    entrants = {name: partial(sample, count=count) for name, count in counts.items()}
    sweeps = {name: partial(sample_front, count=count) for name, count in counts.items()}
    runs = grid.run_contest([market], settings, entrants, settings.seeds, 1)
    parts = [
        runs,
        grid.run_contest(
            [market], settings, {OURS: entrants[OURS]}, settings.seeds, 2, "low effort"
        ),
        grid.run_backtests([market], settings, entrants | {EQUAL_WEIGHTS: grid.hold_equally}, 1),
        grid.run_fronts([market], settings, 3, sweeps, 6, 1),
        run_proofs([market], settings, settings.proofs, runs),
    ]
    write_runs(folder / "runs.parquet", pd.concat(parts))
    stored = read_runs(folder / "runs.parquet")
    trials = score_backtests(stored, {market.name: market}, settings.bootstrap)
    return Scores.of(stored), score_fronts(stored), trials


@pytest.fixture(scope="module")
def played(settings, tmp_path_factory):
    counts = {OURS: 3000, "de": 50, BASELINE: 1}
    return play(HALTING, settings, counts, tmp_path_factory.mktemp("arena"))


def test_every_algorithm_takes_part_and_each_lies_in_one_shard(published):
    listed = [name for shard in plan(published).shards for name in shard.algorithms]
    assert len(listed) == len(set(listed))
    assert set(listed) <= set(algorithm_names())
    assert {name for name in listed if gives_front(name)} == set(published.fronts.algorithms)
    entered = [name for it in plan(published).shards for name in it.parameters.get("entrants", ())]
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


def test_a_portfolio_that_breaks_a_constraint_is_a_failed_run(settings, played):
    runs = grid.run_contest([HALTING], settings, {"cheat": grid.hold_equally}, 2, 1)
    assert runs["error"].str.contains("the number of assets").all()
    scores = played[0]
    scores = replace(
        scores, runs=pd.concat([scores.runs, with_gaps(runs, scores.problems)], ignore_index=True)
    )
    ranking = tables.ranking_table(scores).frame
    assert (ranking.index[-1], ranking["Failed runs"].iloc[-1]) == ("cheat", len(runs))
    results = ArenaResults(settings, {HALTING.name: HALTING}, scores, *played[1:])
    assert "cheat failed in 18 runs" in CONTENTS.prose(results).to_json()
    for output in *CONTENTS.tables(settings).values(), *CONTENTS.figures(settings).values():
        output.make(results)


def test_a_run_does_not_depend_on_its_shard(settings):
    entrants = {name: partial(sample, count=5) for name in "ab"}
    both = grid.run_contest([HALTING], settings, entrants, 2, 1)
    alone = grid.run_contest([HALTING], settings, {"b": entrants["b"]}, 2, 1)
    assert list(both["cost"][both["method"] == "b"]) == list(alone["cost"])
    assert alone["cost"].is_unique


def test_more_samples_rank_better_and_gaps_are_to_the_proved_optimum(played):
    scores, fronts, trials = played
    assert scores.order == [OURS, "de", BASELINE]
    assert scores.problems.xs("cvar", level="objective")["proved"].all()
    assert not scores.problems.xs("variance", level="objective")["proved"].any()
    runs = scores.runs.drop(columns="bound").join(
        scores.problems["bound"], on=["dataset", "objective", "k"]
    )
    proved = runs[runs["proved"]]
    assert list(proved["gap"]) == pytest.approx(
        list(proved["cost"] / proved["bound"] - 1), abs=2e-6
    )
    verdicts = [claim.verdict for claim in judge_claims(scores, fronts, trials)]
    assert [verdicts[0], *verdicts[3:5]] == ["holds"] * 3


def timed(scores, ours, hasty):
    """Every rival takes a second, and our solver at low effort has a gap of 7."""
    runs = scores.runs.assign(seconds=np.where(scores.runs["method"] == OURS, ours, 1.0))
    return replace(scores, runs=runs, hasty=scores.hasty.assign(seconds=hasty, gap=7.0))


def test_a_slower_solver_loses_the_comparison_by_time(played):
    def gaps(ours, hasty):
        return list(timed(played[0], ours, hasty).ours_within_time_of("de")["gap"])

    usual = list(played[0].of_method(OURS)["gap"])
    assert gaps(0.9, 0.1) == usual
    assert gaps(1.1, 0.1) == [7] * len(usual)
    slow = timed(played[0], 1.2, 1.1)
    assert judge_claims(slow, *played[1:])[2].verdict == "fails"
    assert tables.equal_time_table(slow).frame.loc["de", "Ours needs longer"] == len(slow.problems)


@pytest.mark.parametrize(
    ("seconds", "gap", "verdict"), [(0.5, 9.0, "holds"), (1.5, -1.0, "fails"), (9, -2.0, "fails")]
)
def test_a_long_run_is_stopped_no_sooner_than_our_solver(played, seconds, gap, verdict):
    scores = timed(played[0], seconds, 0.1)
    runs = scores.of_method("de")
    curve = {"times": np.array([1.0, 2, 3]), "gaps": np.array([9.0, -1, -2])}
    long_runs = runs.assign(
        part="long run",
        seconds=3.0,
        gap=-2.0,
        **{key: [it] * len(runs) for key, it in curve.items()},
    )
    scores = replace(scores, long_runs=long_runs)
    stopped = scores.at_our_time.query("method == 'de'")
    assert list(stopped["gap"]) == (list(runs["gap"]) if gap > 0 else [gap] * len(runs))
    claim = judge_claims(scores, *played[1:])[1]
    assert claim.verdict == verdict
    assert stopped["short"].all() == (seconds > 3)


def test_other_parameters_that_lose_to_random_search_are_named(played):
    scores = replace(played[0], changed_runs=played[0].of_method("de").assign(gap=99.0))
    claim = judge_claims(scores, *played[1:], {"de": {"crossover": 0}})[3]
    assert claim.verdict == "holds"
    assert "Fails when differential evolution (de) has crossover = 0." in claim.depends_on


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
    noise = np.append(0, np.random.default_rng(0).normal(size=500))
    draws = {"sharpe": pd.DataFrame({OURS: 0.1 + noise, EQUAL_WEIGHTS: 0.0})}
    trials = [Backtests(name, "sharpe", 5, pd.DataFrame(), draws) for name in "abcd"]
    gain = later_gain(trials, "sharpe", EQUAL_WEIGHTS)
    assert (gain.markets_ahead, gain.judgement.verdict) == ("4 of 4", "inconclusive")


def test_further_runs_join_the_shard_of_their_algorithm(published):
    shards = [it for it in plan(published).shards if "further" in it.parameters]
    further = [(run, it.algorithms) for it in shards for run in it.parameters["further"]]
    assert sorted(run["algorithm"] for run, _ in further) == sorted(
        ["acor", *published.long_run.algorithms]
    )
    assert all(run["algorithm"].removesuffix("-tuned") in names for run, names in further)
    without = plan(changed(published, algorithms=["de", BASELINE]))
    assert not any(shard.parameters.get("further") for shard in without.shards)


def test_equal_weights_earn_their_plain_return_less_the_cost(settings):
    walk = {"k": 2, "lookback": 8, "hold": 99, "periods": 99, "cost": 0.01}
    entrants = {EQUAL_WEIGHTS: grid.hold_equally}
    returns = grid.run_backtests([PAIR], changed(settings, backtest=walk), entrants, 1)["returns"][
        0
    ]
    assert np.prod(1 + returns) == pytest.approx(
        0.99 * np.prod(1 + PAIR.returns[8:], axis=0).mean()
    )


def test_the_answer_follows_the_scores(played):
    scores, fronts, trials = played
    swapped = replace(scores, runs=scores.runs.replace({"method": {OURS: "de", "de": OURS}}))
    for given, winner in (scores, "Our solver."), (swapped, "Differential evolution (de)."):
        assert answer_table(given, fronts, trials).frame["Answer"].iloc[0].startswith(winner)


def test_two_assets_and_a_short_history_give_every_output(settings, tmp_path):
    scored = play(PAIR, settings, dict.fromkeys([OURS, "de", BASELINE], 9), tmp_path)
    results = ArenaResults(settings, {PAIR.name: PAIR}, *scored)
    listed, drawn = CONTENTS.tables(settings), CONTENTS.figures(settings)
    texts = [to_markdown(output.make(results), "", "") for output in listed.values()]
    texts += [claim.finding for claim in CONTENTS.claims(results)]
    prose = CONTENTS.prose(results)
    prose.check([*listed, *drawn], [])
    assert not any(re.search(r"\bnan\b", text) for text in [*texts, prose.to_json()])
    for output in drawn.values():
        assert render(output.make(results).figure, "png").startswith(b"\x89PNG")


@pytest.mark.parametrize("k", [2, 5, 9])
def test_margin_keys_share_the_budget_by_the_lead_over_the_next_key(k):
    keys, held, weights = np.random.default_rng(k).random(9), np.zeros(k, int), np.zeros(k)
    MARGIN_KEYS.decode(keys, WeightRange(0.05, 1.0), None, held, weights)
    assert list(held) == sorted(np.argsort(-keys)[:k])
    margins = keys[held] - np.append(np.sort(keys)[::-1], 0)[k]
    assert weights == pytest.approx(0.05 + (1 - 0.05 * k) * margins / margins.sum())
