"""Which should I use? Every sentence follows from the scores."""

from collections.abc import Sequence

import pandas as pd

from evofolio.evaluation.claims import Tally
from evofolio.output.tables import Table
from evofolio.studies.arena.claims import beats, in_units, later, span
from evofolio.studies.arena.investing import Trial
from evofolio.studies.arena.problems import BASELINE, EQUAL_WEIGHTS, OURS
from evofolio.studies.arena.scores import Scores


def answer_table(scores: Scores, fronts: pd.DataFrame, trials: Sequence[Trial]) -> Table:
    answers = {
        "For one portfolio": _for_one_portfolio(scores),
        "Of the papers' algorithms": _of_the_papers(scores),
        "For a frontier": _for_a_frontier(fronts),
        "To invest at low risk": _to_invest(trials, "variance", scores.papers[0]),
        "To invest for the Sharpe ratio": _to_invest(trials, "sharpe", scores.papers[0]),
    }
    note = (
        "This holds for these markets, budgets and default parameters. Tuning, or a larger budget, "
        "may change the order of the algorithms. It is no investment advice."
    )
    return Table(pd.Series(answers, name="Answer").rename_axis("Purpose").to_frame(), note=note)


def _for_one_portfolio(scores: Scores) -> str:
    first, *others = scores.order
    runs, problems = scores.runs[scores.runs["method"] == first], scores.problems
    level = [method for method in others if not beats(scores, first, method)]
    rest = _listed(level) if len(level) < len(others) else "any other method"
    return (
        f"{first}. It reached the best known portfolio in {(runs['gap'] == 0).sum()} of "
        f"{len(runs)} runs, in a median of {1000 * runs['seconds'].median():.1f} ms. That "
        f"portfolio is proved optimal on {problems['proved'].sum()} of {len(problems)} problems."
    ) + (f" Its lead over {rest} is not significant." if level else "")


def _of_the_papers(scores: Scores) -> str:
    first, *others = papers = scores.papers
    gaps = scores.by_problem.median()
    level = [method for method in others if not beats(scores, first, method)]
    weak = [method for method in papers if not beats(scores, method, BASELINE)]
    text = (
        f"{first}, with a median gap of {gaps[first]:.2%}; random search has {gaps[BASELINE]:.2%}."
    )
    if len(weak) == len(papers):
        return f"{text} On these problems none is significantly better than random search."
    text += f" Not significantly behind it: {_listed(level)}." if level else ""
    return text + (f" Not shown to beat random search: {_listed(weak)}." if weak else "")


def _for_a_frontier(fronts: pd.DataFrame) -> str:
    volumes = fronts.pivot_table("hypervolume", "dataset", "method", "median")
    (first, most), (second, next_most) = volumes.mean().nlargest(2).items()
    usual = fronts.groupby("method")[["size", "seconds"]].median()

    def work(method: str) -> str:
        return f"{usual['size'][method]:.0f} points in {1000 * usual['seconds'][method]:.0f} ms"

    return (
        f"{first}, with {most:.1%} of the best known hypervolume ({work(first)}). "
        f"Next is {second}, with {next_most:.1%} ({work(second)})."
    )


def _to_invest(trials: Sequence[Trial], objective: str, runner_up: str) -> str:
    equal, extras = later(trials, objective, EQUAL_WEIGHTS)
    if equal.favour > equal.against:
        advice = "Optimise." if 2 * equal.favour > equal.cases else "Optimising may help."
    elif equal.against > equal.favour:
        advice = "Hold equal weights."
    else:
        advice = "Optimising is not shown to beat equal weights."
    chosen = [trial for trial in trials if trial.objective == objective]
    returns = [100 * trial.compare("mean", OURS, EQUAL_WEIGHTS).estimate for trial in chosen]
    rough, near = (later(trials, objective, other)[0] for other in (BASELINE, runner_up))
    return (
        f"{advice} Out of sample and after costs, {OURS} minus equal weights was "
        f"{in_units(objective, extras)}, and {span(returns)} points of yearly return. It met this "
        f"aim significantly better than equal weights on {_count(equal)}, than random search on "
        f"{_count(rough)}, and than {runner_up} on {_count(near)}."
    )


def _count(tally: Tally) -> str:
    worse = f" (and worse on {tally.against})" if tally.against else ""
    return f"{tally.favour} of {tally.cases} market{'s' * (tally.cases > 1)}{worse}"


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
