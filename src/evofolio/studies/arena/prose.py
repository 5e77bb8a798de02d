"""The sentences of the arena's page, computed from its results."""

from evofolio.studies.arena import claims
from evofolio.studies.arena.answer import gap_by_budget
from evofolio.studies.arena.comparisons import FEWEST_MARKETS, later_gain
from evofolio.studies.arena.methods import capitalised, in_words, listed
from evofolio.studies.arena.problems import BASELINE, EQUAL_WEIGHTS, OURS
from evofolio.studies.arena.results import ArenaResults
from evofolio.studies.arena.scores import PROBLEM, Scores, median_gap
from evofolio.studies.prose import KeyFinding, Prose


def write_prose(results: ArenaResults) -> Prose:
    """The question, the summary and the findings."""
    scores = results.scores
    question = (
        "Each paper tests its algorithms on its own problem, so their results cannot be compared. "
        f"The arena is our benchmark of all of them: {len(scores.papers)} published algorithms, "
        f"random search and our own solver (evofolio) meet the same {len(scores.problems)} "
        f"problems on {_markets(scores)}. A problem asks for the portfolio of exactly K assets "
        "with the least risk or the best Sharpe ratio. A run's gap is how far it ends from the "
        "best known portfolio, relative to that portfolio's risk or ratio. Backtests then ask "
        "whether a smaller gap earns anything."
    )
    findings = [_ranking(scores), _time(scores), _random_search(results), _investing(results)]
    return Prose(question, _summary(results), [*findings, _scope(scores)])


def _markets(scores: Scores) -> str:
    count = scores.runs["dataset"].nunique()
    return f"{count} market{'s' * (count > 1)}"


def _summary(results: ArenaResults) -> list[str]:
    scores, best = results.scores, results.scores.papers[0]
    return [
        f"On {len(scores.problems)} shared problems from {_markets(scores)}, our solver reaches "
        f"the best known portfolio in {(scores.of_method(OURS)['gap'] == 0).mean():.0%} of runs.",
        f"The published method of best mean rank, {in_words(best)}, misses it by a median of "
        f"{gap_by_budget(scores, best)}.",
        f"Out of sample, {_against_equal_weights(results)}.",
    ]


def _against_equal_weights(results: ArenaResults) -> str:
    calmer, richer = (
        later_gain(results.trials, objective, EQUAL_WEIGHTS).judgement.verdict
        for objective in ("variance", "sharpe")
    )
    is_ = {"holds": "is", "fails": "is not", "inconclusive": "is not shown to be"}
    beats = {"holds": "beats", "fails": "does not beat", "inconclusive": "is not shown to beat"}
    return (
        f"least variance {is_[calmer]} less volatile than equal weights, and the best Sharpe ratio "
        f"{beats[richer]} them"
    )


def _ranking(scores: Scores) -> KeyFinding:
    first, proved = scores.order[0], scores.problems["proved"]
    gaps = scores.by_problem[scores.papers].median()
    text = (
        f"With {scores.budget:,} evaluations, the published algorithms have median gaps from "
        f"{gaps.min():.1%} to {gaps.max():.1%}, and random search has "
        f"{median_gap(scores.of_method(BASELINE)):.1%}. Our solver has "
        f"{median_gap(scores.of_method(OURS)):.2%}. It knows the structure of these problems, "
        "while the algorithms see only costs. The reference is a proved optimum on "
        f"{proved.sum()} of the {len(proved)} problems."
    )
    if not proved.all():
        text += " On the others it is only the best known portfolio, so true gaps may be larger."
    heading = f"{capitalised(in_words(first))} ranks first"
    if first == OURS:
        heading += f", and {in_words(scores.papers[0])} leads the published algorithms"
    return KeyFinding(heading, text, ["critical-difference", "methods"])


def _time(scores: Scores) -> KeyFinding:
    seconds, best = scores.runs.groupby("method")["seconds"].median(), scores.papers[0]
    sentences = [
        "Our solver counts no evaluations, so time is the fair measure. Its median run takes "
        f"{1000 * seconds[OURS]:.1f} ms, and that of {in_words(best)} {1000 * seconds[best]:.1f} "
        "ms."
    ]
    heading = "The gap depends on the time that a method is given"
    for method, runs in scores.at_our_time.groupby("method"):
        by_problem = runs.groupby(PROBLEM).agg({"evaluations": "median", "short": "any"})
        quicker, short = (
            (by_problem["evaluations"] < scores.budget).sum(),
            by_problem["short"].sum(),
        )
        sentences += [
            f"The median gap of {method} is {gap_by_budget(scores, method)}.",
            f"But our solver's time varies by problem: it buys {method} less than the common "
            f"budget on {quicker} of the {len(by_problem)}, and more than a whole long run on "
            f"{short}. With the times matched problem by problem, the gap is "
            f"{median_gap(runs):.2%}.",
        ]
    return KeyFinding(heading, " ".join(sentences), ["gap-against-time", "gap-by-budget"])


def _random_search(results: ArenaResults) -> KeyFinding:
    scores = results.scores
    rates = claims.against_random(scores)
    doubtful = [method for method, rate in rates.items() if rate.judgement.verdict != "holds"]
    everywhere = sum((rate.by_market > rate.level).all() for rate in rates.values())
    sentences = [
        f"Of the {len(rates)} published algorithms, {everywhere} beat random search in most runs "
        "on every market.",
        f"The lead is not significant for {listed(doubtful)}." * bool(doubtful),
    ]
    heading = (
        f"{len(rates) - len(doubtful)} of {len(rates)} algorithms are shown to beat random search"
    )
    changed = claims.changed_against_random(scores, results.settings.other_parameters)
    for method, (parameters, rate) in changed.items():
        sentences.append(
            f"With its default parameters {in_words(method)} wins {rates[method].effect:.0%} of "
            f"runs against it, and with {parameters} it wins {rate.effect:.0%}."
            if method in rates
            else ""
        )
        if method == "acor" and parameters == "spread = 0.0001":
            sentences.append(
                "That spread, ξ, is the one that Kusumawati et al. print. The default is the 0.85 "
                "of the method's inventors."
            )
    return KeyFinding(heading, " ".join(filter(None, sentences)), ["gap-by-run"])


def _investing(results: ArenaResults) -> KeyFinding:
    best = results.scores.papers[0]
    pairs = [("variance", EQUAL_WEIGHTS), ("variance", best), ("sharpe", EQUAL_WEIGHTS)]
    first, second, third = (
        claims.gain_in_words(objective, later_gain(results.trials, objective, other), other)
        for objective, other in pairs
    )
    text = (
        "An optimum fits the past, noise included, so we also let each method invest and pay for "
        f"its trades. First the aim is least variance. {capitalised(first)}. "
        f"{capitalised(second)}. Then the aim is the best Sharpe ratio. {capitalised(third)}."
    )
    return KeyFinding(capitalised(_against_equal_weights(results)), text, ["gap-against-profit"])


def _scope(scores: Scores) -> KeyFinding:
    count = scores.runs["dataset"].nunique()
    text = "Problems on one market share their data, so they are not independent evidence. "
    if count >= FEWEST_MARKETS:
        text += (
            "Each market therefore counts once in an interval, which assumes that markets scatter "
            "roughly normally. A test that only counts the markets won assumes less, and with "
            f"{count} of them its p-value cannot be below {2.0 ** (1 - count):.3g}."
        )
    else:
        text += (
            "There are too few markets for an interval over them. Intervals here cover the luck of "
            "the seeds, or of the returns in a backtest, and say nothing of other markets."
        )
    return KeyFinding(f"All of this rests on {_markets(scores)}", text)
