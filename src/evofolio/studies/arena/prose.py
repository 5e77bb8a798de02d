"""The sentences of the arena's page, computed from its results."""

from evofolio.benchmarking.entrants import TUNED
from evofolio.studies.arena import claims
from evofolio.studies.arena.answer import gap_by_budget
from evofolio.studies.arena.comparisons import FEWEST_MARKETS, beats, later_gain
from evofolio.studies.arena.investing import best_investor
from evofolio.studies.arena.methods import in_words
from evofolio.studies.arena.problems import BASELINE, EQUAL_WEIGHTS, OURS
from evofolio.studies.arena.results import ArenaResults
from evofolio.studies.arena.scores import NAMES, PROBLEM, Scores, median_gap
from evofolio.studies.prose import KeyFinding, Prose
from evofolio.studies.words import capitalised, counted, listed


def write_prose(results: ArenaResults) -> Prose:
    """The question, the summary and the findings."""
    scores = results.scores
    question = (
        "Each paper tests its algorithms on its own problem, so their results cannot be compared. "
        f"The arena is our benchmark of all of them: {len(scores.untuned)} algorithms, "
        f"random search and our own solver (evofolio) meet the same {len(scores.problems)} "
        f"problems on {_markets(scores)}. A problem asks for the portfolio of exactly K assets "
        "that is best for one aim, such as the least variance. An algorithm tries portfolios one "
        "by one, and each try is an evaluation. A run's gap is how far it ends from the best known "
        "portfolio: a gap of 1% is 1% more risk, or a 1% lower Sharpe ratio. Backtests then ask "
        "whether a smaller gap earns anything."
    )
    findings = [
        _ranking(scores),
        *_tuning(scores),
        _time(scores),
        _random_search(results),
        _investing(results),
    ]
    return Prose(question, _summary(results), [*findings, _scope(scores)])


def _markets(scores: Scores) -> str:
    return counted(scores.runs["dataset"].nunique(), "market")


def _summary(results: ArenaResults) -> list[str]:
    scores = results.scores
    best, gap = next(iter(scores.gaps_at_our_time.items()))
    return [
        f"On {len(scores.problems)} shared problems from {_markets(scores)}, our solver reaches "
        f"the best known portfolio in {(scores.of_method(OURS)['gap'] == 0).mean():.0%} of runs.",
        f"Given the same CPU time, the nearest of the other methods is {in_words(best)}, which "
        f"misses it by a median of {gap:.2%}.",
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
    gaps = scores.by_problem[scores.untuned].median()
    text = (
        f"With {scores.budget:,} evaluations and their authors' settings, the algorithms have "
        "median gaps from "
        f"{gaps.min():.1%} to {gaps.max():.1%}, and random search has "
        f"{median_gap(scores.of_method(BASELINE)):.1%}. Our solver has "
        f"{median_gap(scores.of_method(OURS)):.2%}. It knows the structure of these problems, "
        "while the algorithms see only costs. The reference is a proved optimum on "
        f"{proved.sum()} of the {len(proved)} problems."
    )
    if not proved.all():
        text += " On the others it is only the best known portfolio, so true gaps may be larger."
    for method, runs in scores.runs[scores.runs["cost"].isna()].groupby("method"):
        text += f" {method} failed in {counted(len(runs), 'run')}, first: {runs['error'].iloc[0]}"
    heading = f"{capitalised(in_words(first))} ranks first"
    if first == OURS:
        heading += f", and {in_words(scores.contenders[0])} leads the others"
    return KeyFinding(heading, text, ["critical-difference", "methods"])


def _tuning(scores: Scores) -> list[KeyFinding]:
    gaps = scores.by_problem.median()
    if not (plain := [method for method in scores.untuned if method + TUNED in gaps]):
        return []
    tuned = [method + TUNED for method in plain]
    helped = sum(beats(scores, *pair) for pair in zip(tuned, plain, strict=True))
    text = (
        "A paper chooses its settings for its own problem and budget. So each algorithm also runs "
        "with settings that were tuned on other markets, with the same effort for all. Their names "
        f"end in {TUNED}. The middle algorithm's median gap goes from {gaps[plain].median():.2%} "
        f"to {gaps[tuned].median():.2%}, and the best one's from {gaps[plain].min():.2%} to "
        f"{gaps[tuned].min():.2%}."
    )
    return [KeyFinding(f"Tuning is shown to help {helped} of {len(plain)} algorithms", text)]


def _time(scores: Scores) -> KeyFinding:
    seconds, nearest = scores.runs.groupby("method")["seconds"].median(), scores.gaps_at_our_time
    best = nearest.index[0]
    stopped = scores.at_our_time[scores.at_our_time["method"] == best]
    by_aim = [f"{median_gap(it):.2%} for {NAMES[aim]}" for aim, it in stopped.groupby("objective")]
    text = (
        "One budget can pick the winner, so the figures follow each run as it goes. Our solver "
        f"counts no evaluations, so time is the fair measure. Its median run takes "
        f"{1000 * seconds[OURS]:.0f} ms, where {scores.budget:,} evaluations take {best} "
        f"{1000 * seconds[best]:.0f} ms. The median gap of {best} is "
        f"{gap_by_budget(scores, best)}. At equal time it depends much on the aim: "
        f"it is {listed(by_aim)}."
    )
    if short := len(stopped[stopped["short"]].drop_duplicates(PROBLEM)):
        text += (
            f" On {short} of the {len(scores.problems)} problems our solver takes longer than the "
            f"longest run of {best}, which might have come nearer with the rest of that time."
        )
    heading = f"In our solver's time, {in_words(best)} comes nearest, at {nearest[best]:.2%}"
    shown = ["gap-against-evaluations", "gap-against-time", "gap-by-budget"]
    return KeyFinding(heading, text, shown)


def _random_search(results: ArenaResults) -> KeyFinding:
    scores = results.scores
    rates = claims.against_random(scores)
    doubtful = [method for method, rate in rates.items() if rate.judgement.verdict != "holds"]
    beaten = [method for method in doubtful if rates[method].judgement.verdict == "fails"]
    unsure = [method for method in doubtful if method not in beaten]
    everywhere = sum((rate.by_market > rate.level).all() for rate in rates.values())
    sentences = [
        f"Of the {len(rates)} algorithms, {everywhere} beat random search in most runs "
        "on every market.",
        f"Random search is shown to beat {listed(beaten)}." * bool(beaten),
        f"The lead is not significant for {listed(unsure)}." * bool(unsure),
    ]
    heading = (
        f"{len(rates) - len(doubtful)} of {len(rates)} algorithms are shown to beat random search "
        "with their authors' settings"
    )
    changed = claims.changed_against_random(scores, results.settings.other_parameters)
    for method, (parameters, rate) in changed.items():
        sentences.append(
            f"With its authors' settings {in_words(method)} wins {rates[method].effect:.0%} of "
            f"runs against it, and with {parameters} it wins {rate.effect:.0%}."
            if method in rates
            else ""
        )
    return KeyFinding(heading, " ".join(filter(None, sentences)), ["gap-by-run"])


def _investing(results: ArenaResults) -> KeyFinding:
    best = best_investor(results.trials, results.scores.contenders)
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
