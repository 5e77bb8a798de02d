"""The sentences of the study's page. Every number and comparison in them comes from the run."""

import math
from collections.abc import Mapping

import pandas as pd

from evofolio.evaluation.effects import mean_effect
from evofolio.studies.prose import KeyFinding, Prose
from evofolio.studies.salehpoor2024.cases import (
    HYBRIDS,
    KEY_SEARCHERS,
    METHODS,
    METRIC_NAMES,
    METRICS,
    NAMES,
    PROXY,
    RISKS,
)
from evofolio.studies.salehpoor2024.claims import CHAMPIONS, score_gained
from evofolio.studies.salehpoor2024.ranking import agreement
from evofolio.studies.salehpoor2024.results import SalehpoorResults, budget_phrase, grid_phrase
from evofolio.studies.salehpoor2024.scores import by_problem, gaps_closed, overall
from evofolio.studies.salehpoor2024.standing import Standing
from evofolio.studies.words import capitalised, listed, ordinal

_QUESTION = (
    "Which search algorithm best traces the efficient frontier of portfolios that hold exactly K "
    "assets? The paper tries five: electromagnetism-like search (EM), a genetic algorithm (GA), "
    "genetic network programming (GNP), a particle swarm (PSO) and simulated annealing (SA). Each "
    "also has a hybrid (HEM, HGA and so on) that diversifies: when it stalls, it replaces its "
    "worse solutions with random ones. A search minimises a cost, λ × risk − (1 − λ) × return, for "
    "several λ from 0 to 1. Each K under each of four risk measures is one problem. An algorithm's "
    "front is the set of best trade-offs that it found. Four metrics compare the ten fronts: "
    "quality (the share of the points that no front beats), distance from the ideal point, even "
    "spacing, and diversity (the front's extent). Each becomes a share of the ten algorithms' "
    "total, and the mean of the four shares is the overall score, so an average algorithm gets 0.1."
)


def write_prose(results: SalehpoorResults) -> Prose:
    """The question, the summary and the findings."""
    annealing = Standing("sa", by_problem(results.scores, *METRICS))
    findings = [
        _ranking(results, annealing),
        _without_gnp(results),
        _sensitivity(results),
        _diversification(results),
        _paper_s_numbers(results.printed),
    ]
    return Prose(_QUESTION, _summary(results, annealing), findings)


def _summary(results: SalehpoorResults, annealing: Standing) -> list[str]:
    judgement, rival = annealing.highest_mean(), NAMES[annealing.rival]
    place = ordinal(annealing.rank)
    ours = {
        "holds": f"It comes first in our run too, but too narrowly to separate it from {rival}."
        if annealing.lead.low <= 0
        else f"It comes first in our run too, significantly ahead of {rival}.",
        "inconclusive": f"In our run it is {place}, but not significantly behind {rival}, the "
        "winner.",
        "fails": f"In our run it is {place}, significantly behind, and {rival} wins.",
    }[judgement.verdict]
    summary = [
        "The paper ranks ten search algorithms by the efficient frontiers that they find, and puts "
        "simulated annealing first.",
        ours,
    ]
    if results.variations:
        ranks = [_rank("sa", it) for it in (results.scores, *results.variations.values())]
        summary.append(
            f"Simulated annealing is {place} under every other setting that we tried."
            if min(ranks) == max(ranks)
            else "Under other settings, simulated annealing ranks from "
            f"{ordinal(min(ranks))} to {ordinal(max(ranks))}."
        )
    if _winner(results.scores) not in KEY_SEARCHERS:
        summary.insert(
            2,
            "The paper only sketches that method, so its design is ours; without it, "
            f"{_leaders(results.without_gnp)}.",
        )
    return summary


def _leaders(scores: pd.DataFrame) -> str:
    """Names the winner, or both of a family that takes the first two places."""
    first, second = map(str, overall(scores).nlargest(2).index)
    base = next((base for base, it in HYBRIDS.items() if {base, it} == {first, second}), None)
    return f"{NAMES[base]} and its hybrid lead" if base else f"{NAMES[first]} leads"


def _ranking(results: SalehpoorResults, annealing: Standing) -> KeyFinding:
    order, printed = annealing.means.sort_values(ascending=False), overall(results.printed)
    top = listed(f"{NAMES[str(name)]} ({mean:.3f})" for name, mean in order.head(3).items())
    parts = pd.DataFrame({it: by_problem(results.scores, it).mean() for it in METRICS})
    spreads = parts.max() - parts.min()
    widest, next_widest = spreads.nlargest(2).index
    winners = listed(
        f"{NAMES[_winner(results.scores.xs(risk, level='risk', drop_level=False))]} under {name}"
        for risk, name in RISKS.items()
    )
    beside_paper = (
        f"The paper gives it {printed['sa']:.3f}, and our order of all ten has a rank correlation "
        f"of {agreement(results.scores, results.printed):.2f} with the paper's. "
        if PROXY in results.markets
        else ""
    )
    return KeyFinding(
        f"Simulated annealing ranks {ordinal(annealing.rank)} of ten",
        f"The highest overall scores are those of {top}. Against its best rival, simulated "
        f"annealing's score is {annealing.lead.in_words('.3f')}. {beside_paper}The "
        f"{METRIC_NAMES[METRICS[widest]]} score separates the algorithms most: it spans "
        f"{spreads[widest]:.2f}, and no other score spans more than {spreads[next_widest]:.2f}. "
        f"By risk measure, the winners are {winners}.",
        ["ranking-beside-paper"],
    )


def _sensitivity(results: SalehpoorResults) -> KeyFinding:
    budgets = {budget_phrase(n): it for n, it in results.by_budget.items()}
    grids = {grid_phrase(grid): it for grid, it in results.by_grid.items()}
    lambdas = {f"with {n} values of λ": it for n, it in results.by_lambdas.items()}
    choices = {"the budget": budgets, "the grid": grids, "the values of λ": lambdas}
    varied = {name: scores for name, scores in choices.items() if len(scores) > 1}
    deciding = [name for name, scores in varied.items() if len(_winners(scores)) > 1]
    text = [
        "The paper gives a time limit but no number of evaluations, no values of λ, and no rule "
        "for when two points of a front are the same. The last matters because quality counts "
        "points, and a converged search makes many near-duplicates. "
        + (
            f"We keep one point in each cell {grid_phrase(results.grid).replace('on', 'of', 1)}."
            if results.grid
            else "This run keeps them all."
        ),
        *(_who_wins(name, varied[name]) for name in ("the budget", "the grid") if name in varied),
    ]
    if len(lambdas) > 1:
        (few, fewer), (many, more) = results.by_lambdas.items()
        text.append(
            f"For the first seed, the rankings with {few} and with {many} values of λ have a rank "
            f"correlation of {agreement(fewer, more):.2f}; simulated annealing is "
            f"{ordinal(_rank('sa', fewer))} with {few}, "
            f"and {ordinal(_rank('sa', more))} with {many}."
        )
    if deciding:
        heading = f"The winner depends on {listed(deciding)}"
    elif varied:
        heading = f"The winner stays the same when we vary {listed(varied)}"
    else:
        heading = "This run tries one budget and one grid"
    return KeyFinding(heading, " ".join(text), ["sensitivity"])


def _who_wins(choice: str, scores: Mapping[str, pd.DataFrame]) -> str:
    """Sets the first setting against the furthest one that has another winner."""
    if len(winners := _winners(scores)) == 1:
        return f"Whatever {choice}, {NAMES[winners.pop()]} wins."
    first, *others = scores
    last = next(it for it in reversed(others) if _winner(scores[it]) != _winner(scores[first]))
    return " ".join(
        f"{capitalised(phrase)}, {NAMES[_winner(scores[phrase])]} wins"
        + (f" and simulated annealing is {ordinal(rank)}." if rank > 1 else ".")
        for phrase in (first, last)
        for rank in [_rank("sa", scores[phrase])]
    )


def _without_gnp(results: SalehpoorResults) -> KeyFinding:
    gaps, eight = _mean_gaps(results), overall(results.without_gnp).nlargest(3)
    top = listed(f"{NAMES[str(name)]} ({mean:.3f})" for name, mean in eight.items())
    best, worst = str(gaps.idxmin()), str(gaps.idxmax())
    return KeyFinding(
        f"Without genetic network programming, {_leaders(results.without_gnp)}",
        "The paper only sketches genetic network programming. Ours reads statistics of the assets "
        "that its rivals never see, so its rank says little about the paper's. Among the other "
        f"eight, the highest scores are those of {top}. We also compare the costs that the "
        "searches reach, which the paper does not. On a scale from the best search (0) to the "
        f"worst (1), random search included, {NAMES[best]} ends lowest, at {gaps[best]:.2f} on "
        f"average, and {NAMES[worst]} highest, at {gaps[worst]:.2f}. By cost, simulated annealing "
        f"is {ordinal(int(gaps.rank(method='min')['sa']))} of ten, at {gaps['sa']:.2f}.",
        ["figure-07"],
    )


def _diversification(results: SalehpoorResults) -> KeyFinding:
    closed = gaps_closed(results.runs)
    effects = {hybrid: mean_effect(closed[hybrid]) for hybrid in HYBRIDS.values()}
    helped = [NAMES[base] for base, it in HYBRIDS.items() if effects[it].low > 0]
    hurt = [NAMES[base] for base, it in HYBRIDS.items() if effects[it].high < 0]
    best = max(effects, key=lambda hybrid: effects[hybrid].estimate)
    fired = results.runs.groupby("method")["restarts"].mean()[list(effects)]
    rare, often = str(fired.idxmin()), str(fired.idxmax())
    text = [
        f"{capitalised(NAMES[best])} does best against its base: its gap to the best "
        f"cost is {effects[best].in_words('.3f', 'higher', 'lower')}.",
        *([f"Diversification raises the cost for {listed(hurt)}."] if hurt else []),
        f"In an average search, {NAMES[often]} diversifies {fired[often]:.1f} times, and "
        f"{NAMES[rare]} {fired[rare]:.1f} times."
        if fired.any()
        else "No hybrid stalled for long enough to diversify, so all such differences are chance.",
        "On average, a hybrid's overall score against its base is "
        f"{score_gained(results.scores).in_words('.3f')}.",
    ]
    heading = (
        f"Diversification lowers the cost for {listed(helped)}"
        if helped
        else "Diversification brings no significant gain in cost"
    )
    return KeyFinding(heading, " ".join(text), ["diversification"])


def _paper_s_numbers(printed: pd.DataFrame) -> KeyFinding:
    standings = [Standing(name, by_problem(printed, *metrics)) for name, _, metrics in CHAMPIONS]
    highest = sum(standing.rank == 1 for standing in standings)
    clear = sum(standing.significant_lead().verdict == "holds" for standing in standings)
    diversity = by_problem(printed, "c4")
    outlier = diversity["em"].idxmax()
    rest = Standing("em", diversity.drop(index=[outlier]))
    impossible = int((by_problem(printed, "dm") > math.sqrt(2)).to_numpy().sum())
    return KeyFinding(
        f"The paper's own test supports {clear} of its {len(standings)} winners",
        "The paper names an overall winner and one for each metric. Its tables give the winner the "
        f"highest mean in {highest} of these {len(standings)} cases, but a significant lead in "
        f"only {clear}. It claims significance for quality alone. "
        "The lead of electromagnetism-like search on "
        f"diversity comes from one problem, where it gets {diversity['em'].max():.1%} of the "
        f"total; on the other {len(rest.scores)} it ranks {ordinal(rest.rank)}. Also, "
        f"{impossible} published diversities exceed √2, the most that the paper's formula allows.",
    )


def _mean_gaps(results: SalehpoorResults) -> pd.Series:
    return results.runs.groupby("method")["gap"].mean()[METHODS]


def _rank(method: str, scores: pd.DataFrame) -> int:
    return Standing(method, by_problem(scores, *METRICS)).rank


def _winner(scores: pd.DataFrame) -> str:
    return str(overall(scores).idxmax())


def _winners(scores: Mapping[str, pd.DataFrame]) -> set[str]:
    return set(map(_winner, scores.values()))
