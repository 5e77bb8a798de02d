"""Which should I use? Every sentence follows from the scores."""

from collections.abc import Sequence

import pandas as pd

from evofolio.output.tables import Table
from evofolio.studies.arena.claims import gain_in_words
from evofolio.studies.arena.comparisons import beats, later_gain
from evofolio.studies.arena.investing import Backtests
from evofolio.studies.arena.methods import in_words
from evofolio.studies.arena.problems import BASELINE, EQUAL_WEIGHTS
from evofolio.studies.arena.scores import Scores, median_gap
from evofolio.studies.words import capitalised, listed


def answer_table(scores: Scores, fronts: pd.DataFrame, trials: Sequence[Backtests]) -> Table:
    """A short recommendation for each purpose."""
    answers = {
        "For one portfolio": _for_one_portfolio(scores),
        "If evaluations are costly": _by_evaluations(scores),
        "If CPU time is what counts": _by_time(scores),
        "For a frontier": _for_a_frontier(fronts),
        "To invest at low risk": _to_invest(trials, "variance"),
        "To invest for the Sharpe ratio": _to_invest(trials, "sharpe"),
    }
    markets = scores.runs["dataset"].nunique()
    note = (
        "A gap is how far a portfolio's risk or Sharpe ratio falls short of the best known. This "
        f"holds for {markets} market{'s' * (markets > 1)}. It is no investment advice."
    )
    return Table(pd.Series(answers, name="Answer").rename_axis("Purpose").to_frame(), note=note)


def gap_by_budget(scores: Scores, method: str) -> str:
    """A clause with the method's median gap at the budget, at equal time, and in a long run."""
    text = f"{median_gap(scores.of_method(method)):.2%} after {scores.budget:,} evaluations"
    text += f", and {scores.gaps_at_our_time[method]:.2%} in our solver's CPU time"
    if len(whole := scores.long_runs[scores.long_runs["method"] == method]):
        text += f"; a run of {whole['evaluations'].max():,.0f} ends at {median_gap(whole):.2%}"
    return text


def _for_one_portfolio(scores: Scores) -> str:
    first, *others = scores.order
    runs, problems = scores.of_method(first), scores.problems
    level = [method for method in others if not beats(scores, first, method)]
    rest = listed(level) if len(level) < len(others) else "any other method"
    return (
        f"{capitalised(in_words(first))}. It reached the best known portfolio in "
        f"{(runs['gap'] == 0).mean():.0%} of runs, in a median of "
        f"{1000 * runs['seconds'].median():.0f} ms. That portfolio is proved optimal on "
        f"{problems['proved'].sum()} of {len(problems)} problems."
    ) + (f" Its lead over {rest} is not significant." if level else "")


def _by_time(scores: Scores) -> str:
    first = scores.gaps_at_our_time.index[0]
    return (
        f"Of the general-purpose algorithms, {in_words(first)}. Its median gap is "
        f"{gap_by_budget(scores, first)}."
    )


def _by_evaluations(scores: Scores) -> str:
    first, *others = scores.contenders
    level = [method for method in others if not beats(scores, first, method)]
    return (
        f"Of the general-purpose algorithms, {in_words(first)} ranks best. Its median gap is "
        f"{median_gap(scores.of_method(first)):.2%} after {scores.budget:,} evaluations, where "
        f"random search has {median_gap(scores.of_method(BASELINE)):.0%}."
    ) + (f" Its lead over {listed(level)} is not significant." if level else "")


def _for_a_frontier(fronts: pd.DataFrame) -> str:
    volumes = fronts.pivot_table("hypervolume", "dataset", "method", "median")
    (first, most), (second, next_most) = volumes.mean().nlargest(2).items()
    times = 1000 * fronts.groupby("method")["seconds"].median()
    return (
        f"{capitalised(in_words(first))}, which covers {most:.1%} of the area that the best known "
        f"frontier dominates, in {times[first]:.0f} ms. Next is {in_words(second)}, with "
        f"{next_most:.1%} in {times[second]:.0f} ms."
    )


def _to_invest(trials: Sequence[Backtests], objective: str) -> str:
    gain = later_gain(trials, objective, EQUAL_WEIGHTS)
    advice = {
        "holds": "Optimise.",
        "fails": "Hold equal weights.",
        "inconclusive": "Optimising is not shown to beat equal weights.",
    }[gain.judgement.verdict]
    return (
        f"{advice} Out of sample, after costs and {gain_in_words(objective, gain, EQUAL_WEIGHTS)}."
    )
