"""The sentences of the study's page. Each number and each verdict in them comes from the run."""

from evofolio.evaluation.claims import above, below
from evofolio.evaluation.effects import Effect
from evofolio.studies.kaucic2019.cases import CDP, NS, PARITY, PLAIN, SP, ST, STAR
from evofolio.studies.kaucic2019.causes import CAUSES, printed_over_ours
from evofolio.studies.kaucic2019.claims import behaves_like_cdp, wins, worded
from evofolio.studies.kaucic2019.comparisons import change, difference
from evofolio.studies.kaucic2019.diagnostics import printed_errors
from evofolio.studies.kaucic2019.printed import outlying_pairs
from evofolio.studies.kaucic2019.readings import FITTED, NO_REVERSAL, USUAL_BITS
from evofolio.studies.kaucic2019.results import KaucicResults
from evofolio.studies.kaucic2019.scores import LOSSES
from evofolio.studies.prose import KeyFinding, Prose
from evofolio.studies.words import counted

_QUESTION = (
    "Does a portfolio of K assets lose less if each asset must carry about the same share of its "
    "risk? The paper adds this constraint, risk parity, to the mean-variance model, and searches "
    "for the efficient frontier with a multi-objective particle swarm, HMOPSO. A run returns an "
    "archive of portfolios that none of the others beats. Three variants handle the constraint: by "
    "constrained domination (CDP), a self-adaptive tolerance (ST) or a self-adaptive penalty (SP). "
    "HMOPSO* drops the constraint, and is compared with an earlier swarm, NS-MOPSO. Finally, "
    "backtests hold each frontier's portfolio with the highest Sharpe ratio, with and without "
    "parity. An instance is a market with one value of K."
)
_VERDICTS = {"holds": "holds", "fails": "fails", "inconclusive": "is not shown"}


def write_prose(results: KaucicResults) -> Prose:
    """What the page says. It cites printed values only for the instances that were run."""
    findings = [
        _losses(results),
        _outliers(results),
        _variants(results),
        _rivals(results),
        _reversal(results),
    ]
    return Prose(_QUESTION, _summary(results), [it for it in findings if it], CAUSES)


def _summary(results: KaucicResults) -> list[str]:
    losses, theirs = results.ours.over_time["losses"], results.printed_pairs
    sentences = [
        "The paper reports that a portfolio of few assets has smaller extreme losses if each asset "
        "carries about the same risk.",
        f"In our backtests of this risk parity they are {worded(losses)}, so the claim "
        f"{_VERDICTS[below(losses).verdict]}.",
    ]
    if len(outliers := outlying_pairs(theirs)):
        impossible = len(results.impossible_drawdowns)
        sentences.append(
            f"The paper's reduction of {-change(theirs, LOSSES).estimate:.0%} comes "
            f"mostly from {len(outliers)} of its {len(theirs)} backtests"
            + (f", and {impossible} of its drawdowns cannot be true." if impossible else ".")
        )
    if collapsed := _collapsed(results):
        sentences.append(f"We could not reproduce {len(collapsed)} of its 3 search variants.")
    return sentences


def _losses(results: KaucicResults) -> KeyFinding:
    effects, means = results.ours.over_time, results.ours.backtest_means
    losses, backtest = effects["losses"], results.settings.backtest
    if below(losses).verdict == "holds":
        heading = f"Parity lowers tail losses by about {-losses.estimate:.0%}"
    elif above(losses).verdict == "holds":
        heading = f"Parity raises tail losses by about {losses.estimate:.0%}"
    else:
        heading = "The effect of parity on tail losses cannot be told from chance"
    fronts, seeds = results.ours.fronts, counted(backtest.seeds, "seed")
    within = fronts["gap"][fronts["method"] == STAR].explode() <= results.settings.hmopso.tolerance
    text = (
        f"We backtest the last {backtest.periods} periods with {seeds}. "
        f"With parity, CVaR, the mean loss of the worst periods, is {worded(effects['cvar'])}. It "
        f"is lower in {(means['cvar', PARITY] < means['cvar', PLAIN]).sum()} of {len(means)} "
        f"comparisons. The maximum drawdown is {worded(effects['max-drawdown'])}. These "
        "intervals come from resampling the tested periods. The constraint has a tolerance: on the "
        f"whole history, {within.mean():.0%} of the portfolios found without it meet it anyway."
    )
    return KeyFinding(heading, text, ["cvar-ratios", "figure-01"])


def _outliers(results: KaucicResults) -> KeyFinding | None:
    theirs, ours = results.printed_pairs, results.ours.backtest_means
    if not len(outliers := outlying_pairs(theirs)):
        return None

    def compared(pairs: list[tuple[str, int, int]]) -> str:
        printed, found = (
            change(it.loc[pairs], "cvar", unit=it.index.names) for it in (theirs, ours)
        )
        return f"{_percent(printed)} in the paper, and {_percent(found)} here"

    text = (
        f"In {len(outliers)} of the paper's {len(theirs)} comparisons, parity cuts CVaR by "
        f"more than a quarter. On average their CVaR is {compared(list(outliers))}."
    )
    if rest := list(theirs.index.difference(outliers)):
        text += f" In the other {len(rest)}, it is {compared(rest)}."
    for name, drawdowns in results.impossible_drawdowns.groupby("dataset"):
        text += (
            f" On {name}, an investor who held the best asset of every week would still have had a "
            f"drawdown of {results.drawdown_bounds[name]:.2%}, yet the paper prints "
            f"{', '.join(f'{value:.2%}' for value in drawdowns)}. No fully invested portfolio "
            "without short positions can do that."
        )
    scales = printed_over_ours(results).mean(axis=1)
    text += (
        f" The printed losses of the outlying backtests are {scales.min():.2f} to "
        f"{scales.max():.2f} times ours."
    )
    heading = f"{len(outliers)} of {len(theirs)} backtests carry the paper's result"
    return KeyFinding(heading, text, ["outlying-backtests", "drawdown-bound"])


def _variants(results: KaucicResults) -> KeyFinding:
    means, collapsed = results.ours.front_means, _collapsed(results)
    if collapsed:
        verb = "are" if collapsed[1:] else "is"
        heading = f"The {' and the '.join(collapsed)} {verb} not reproduced"
    elif below(change(means, "archive", SP, CDP)).verdict == "holds":
        heading = "The penalty variant returns fewer portfolios than constrained domination"
    else:
        heading = "The penalty variant is not shown to return fewer portfolios"
    text = (
        "The paper reports that SP keeps far fewer portfolios than CDP and comes closer to parity. "
        "It does not say how a stored portfolio is compared with a new one, whose scores are on "
        "another scale. We rescore all of them in every iteration. Compared with CDP's, SP's "
        f"number of portfolios is then {worded(change(means, 'archive', SP, CDP))}, and ST's is "
        f"{worded(change(means, 'archive', ST, CDP))}."
    )
    if fitted := results.others.get(FITTED):
        size, index = (change(fitted.front_means, name, SP, CDP) for name in ("archive", "hhi"))
        text += (
            f" If stored portfolios keep their old scores, SP's number is {_percent(size)}, and "
            f"its Herfindahl index, which measures the distance from parity, is {_percent(index)}. "
            "We found that reading by looking at the paper's results, so it cannot confirm them."
        )
    return KeyFinding(heading, text, ["variants"])


def _rivals(results: KaucicResults) -> KeyFinding:
    means = results.ours.front_means
    text = (
        "The paper gives NS-MOPSO one clamp for its velocities. We apply it to the bits that "
        "choose the assets too, which leaves that choice close to random. HMOPSO*'s contribution "
        f"rate is then {worded(difference(means, 'cr', STAR, NS), '.2f')}."
    )
    if usual := results.others.get(USUAL_BITS):
        text += (
            " With the wider clamp that is usual for bits, it is "
            f"{worded(difference(usual.front_means, 'cr', STAR, NS), '.2f')}, and HMOPSO* is ahead "
            f"on {_count(wins(usual.front_means))}."
        )
    return KeyFinding(f"HMOPSO* beats NS-MOPSO on {_count(wins(means))}", text, ["rivals"])


def _reversal(results: KaucicResults) -> KeyFinding | None:
    if NO_REVERSAL not in results.others or not len(results.printed_pairs):
        return None
    ours, other = (
        printed_errors(results, it) for it in (results.ours, results.others[NO_REVERSAL])
    )
    ours, other = ours.dropna().align(other.dropna(), join="inner")

    def both(measure: str, method: str) -> str:
        before, after = ours.get((measure, method)), other.get((measure, method))
        return "" if before is None else f"{before:.1%} to {after:.1%}"

    examples = {
        "CDP's Herfindahl index": both("hhi", CDP),
        "CDP's archive size": both("archive", CDP),
        "the diversification index without parity": both("di", PLAIN),
    }
    text = (
        "The paper's Table 3 reverses each velocity with probability one half, and so do we. Its "
        "Algorithm 1 has that step outside the loop over the particles, so we ran the whole study "
        "without it as well. The mean distance from the printed values then goes "
        + "; ".join(f"from {errors} for {name}" for name, errors in examples.items() if errors)
        + "."
    )
    heading = (
        f"Without the reversal of velocities, {(other < ours).sum()} of {len(ours)} measures come "
        "closer to the paper"
    )
    return KeyFinding(heading, text)


def _collapsed(results: KaucicResults) -> list[str]:
    means = results.ours.front_means
    names = {ST: "tolerance variant (ST)", SP: "penalty variant (SP)"}
    return [name for method, name in names.items() if behaves_like_cdp(means, method)]


def _percent(effect: Effect) -> str:
    return f"{abs(effect.estimate):.0%} {'lower' if effect.estimate < 0 else 'higher'}"


def _count(share: Effect) -> str:
    return f"{round(share.estimate * share.units)} of {share.units} instances"
