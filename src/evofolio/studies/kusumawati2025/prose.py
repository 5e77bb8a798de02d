"""The sentences of the study's page. Every number and verdict in them comes from the run."""

from evofolio.evaluation.claims import above, below
from evofolio.studies.kusumawati2025.cases import ALGORITHMS, AS_PRINTED, NORMALISED
from evofolio.studies.kusumawati2025.cells import CAUSES
from evofolio.studies.kusumawati2025.claims import safest, swarm_and_rivals, swarm_wins
from evofolio.studies.kusumawati2025.comparisons import RISKS, RIVALS, concentration_change, runs_of
from evofolio.studies.kusumawati2025.printed import printed_backtests
from evofolio.studies.kusumawati2025.results import KusumawatiResults
from evofolio.studies.prose import KeyFinding, Prose
from evofolio.studies.reproduced import grade
from evofolio.studies.selection import select

_QUESTION = (
    "In a risk-parity portfolio every asset carries the same share of the risk. The paper asks "
    "which of three searches finds it best: a genetic algorithm (GA), particle swarm optimisation "
    "(PSO) or an ant colony for continuous variables (ACO_R). Each minimises the distance from "
    "parity plus a penalty on weights that do not sum to one, with and without short sales. It "
    "then backtests risk parity against equal weights and minimum variance, by the value at risk "
    "(VaR, the loss that only 5% of the days exceed) and the maximum drawdown (the deepest fall "
    "from a peak). Its data are two Indonesian stock lists, a short one (JII) and a long one "
    "(IDX), and a simulated market for each."
)
_NAMES = {"ga": "the genetic algorithm", "pso": "the particle swarm", "acor": "the ant colony"}


def write_prose(results: KusumawatiResults) -> Prose:
    """The page's question, summary and findings."""
    findings = [_searches(results), _control(results), _risks(results), _draws(results)]
    return Prose(_QUESTION, _summary(results), [found for found in findings if found], CAUSES)


def _concentration(results: KusumawatiResults, reading: str, method: str) -> float:
    return float(runs_of(results.searches, reading, method)["n_hhi"].median())


def _best(results: KusumawatiResults, reading: str) -> str:
    return min(ALGORITHMS, key=lambda method: _concentration(results, reading, method))


def _only_with_a_head_start(results: KusumawatiResults) -> bool:
    """Does PSO win if it alone rescales its weights, and under neither reading for all?"""
    printed, rescaled, alone = (
        swarm_wins(swarm_and_rivals(results.searches, *readings)).verdict == "holds"
        for readings in (
            (AS_PRINTED, AS_PRINTED),
            (NORMALISED, NORMALISED),
            (NORMALISED, AS_PRINTED),
        )
    )
    return alone and not (printed or rescaled)


def _against(results: KusumawatiResults, rival: str, datasets: list[str]) -> str:
    """How risk parity's two risks compare with one rival's, on each of `datasets`."""
    for rule, word, verb in (below, "lower", "less"), (above, "higher", "more"):
        shown = [
            label
            for metric, label in RISKS.items()
            if all(
                rule(results.risks.excess([name], metric, rival)).verdict == "holds"
                for name in datasets
            )
        ]
        if shown:
            return f"loses {verb}" if len(shown) == len(RISKS) else f"has a {word} {shown[0]}"
    return "is not shown to lose less"


def _against_equal_weights(results: KusumawatiResults) -> str:
    return f"Risk parity {_against(results, 'ew', results.risks.datasets)} than equal weights"


def _against_minimum_variance(results: KusumawatiResults) -> str:
    """A sentence that keeps the drawn markets apart from those with one history."""
    single, drawn = results.risks.with_one_history, results.risks.with_draws
    if not (single and drawn):
        return f"Against minimum variance it {_against(results, 'gmv', single or drawn)}."
    simulated = any(results.markets[name].simulated for name in single)
    return (
        f"Against minimum variance it {_against(results, 'gmv', drawn)} over many simulated "
        f"markets, and {_against(results, 'gmv', single)} on "
        f"{'a single history' if simulated else 'the real data'}."
    )


def _summary(results: KusumawatiResults) -> list[str]:
    verdict = results.claims[0].verdict
    if _only_with_a_head_start(results):
        swarm = (
            "The swarm wins only if it alone rescales its weights to sum to one; when all do, "
            f"{_NAMES[_best(results, NORMALISED)]} comes closest."
        )
    else:
        outcome = {"holds": "wins", "fails": "does not win", "inconclusive": "is not shown to win"}
        swarm = f"Here the swarm {outcome[verdict]} on every dataset."
    return [
        "The paper finds that a particle swarm gets closer to risk parity than a genetic algorithm "
        "or an ant colony, and that risk parity has the smallest losses.",
        swarm,
        f"{_against_equal_weights(results)}.",
        _against_minimum_variance(results),
    ]


def _searches(results: KusumawatiResults) -> KeyFinding:
    def listed(reading: str) -> str:
        ga, pso, acor = (_concentration(results, reading, method) for method in ALGORITHMS)
        return f"{ga:.2f} for the GA, {pso:.2f} for PSO and {acor:.2f} for ACO_R"

    printed = select(results.searches, reading=AS_PRINTED)
    invested = printed.loc[printed["method"].isin(ALGORITHMS), "invested"]
    text = (
        "The concentration of risk is 1 at parity, and equals the number of assets if one carries "
        f"all the risk. With the paper's objective as printed, its median is {listed(AS_PRINTED)}. "
        "The distance from parity is tiny beside the penalty on the sum of the weights, so the "
        f"searches chase that sum, and {((invested - 1).abs() > 0.01).mean():.0%} of the runs "
        "miss it by over 1%. Rescaling the weights to sum to one removes the penalty, and "
        f"gives {listed(NORMALISED)}."
    )
    if _only_with_a_head_start(results):
        heading = "The particle swarm wins only if it alone rescales its weights"
        text += " So the paper's ranking appears when PSO rescales and its rivals do not."
    else:
        heading = f"With rescaled weights, {_NAMES[_best(results, NORMALISED)]} comes closest"
    return KeyFinding(heading, text, ["parity-by-seed"])


def _control(results: KusumawatiResults) -> KeyFinding | None:
    runs = select(results.searches, reading=AS_PRINTED)
    brief = runs_of(runs, AS_PRINTED, "random-search-brief")
    if brief.empty:
        return None
    points, budget = brief["evaluations"].max(), runs_of(runs, AS_PRINTED, "acor")["evaluations"]
    effect = concentration_change(runs, "method", "acor", "random-search-brief")
    better = below(effect).verdict == "holds"
    swarm = concentration_change(runs, "method", "pso", "random-search")
    return KeyFinding(
        f"The ant colony {'beats' if better else 'is not shown to beat'} the best of {points} "
        "random points",
        f"ACO_R starts from {points} random points, and samples around the best with a width of "
        f"ξ = {results.settings.acor.spread:g} times their spread; its inventors use 0.85. After "
        f"{budget.max():,} evaluations of the objective as printed, its concentration of risk "
        f"is {effect.in_words('.0%')} than that of the best of {points} random points. "
        "PSO's concentration is "
        f"{swarm.in_words('.0%')} than that of a random search with the same budget.",
    )


def _risks(results: KusumawatiResults) -> KeyFinding:
    risks, sentences = results.risks, []
    if single := risks.with_one_history:
        days = min(map(len, results.backtests.query("dataset in @single")["returns"]))
        ew, gmv = (risks.excess(single, "max-drawdown", rival).in_words(".1f") for rival in RIVALS)
        sentences.append(
            f"On {' and '.join(single)} we have {days} returns out of sample, which we resample "
            f"in blocks. There, in percentage points, risk parity's maximum drawdown is {ew} than "
            f"that of equal weights, and {gmv} than that of minimum variance."
        )
    if risks.with_draws:
        wins = {
            metric: risks.drawn[metric].idxmin(axis="columns").eq("rp-exact").mean()
            for metric in RISKS
        }
        sentences.append(
            f"Of {len(risks.drawn)} markets simulated by the paper's recipe, risk parity has the "
            f"lowest VaR of the three in {wins['var-95']:.0%}, and the lowest drawdown in "
            f"{wins['max-drawdown']:.0%}."
        )
    heading = _against_equal_weights(results)
    if safest(risks, "var-95", risks.datasets, ["gmv"]).verdict == "fails":
        heading += ", and does not beat minimum variance"
    return KeyFinding(heading, " ".join(sentences), ["risk-intervals"])


def _draws(results: KusumawatiResults) -> KeyFinding | None:
    """The simulated columns of Tables 6 and 7 against our draws, if both are of one market."""
    if not (published := results.published):
        return None
    inside: dict[str, list[bool]] = {}
    for cell in results.cells:
        if cell.table != 5 and not cell.obstacle and (text := published.text(cell)):
            verdict = grade(text, cell.reproduced, cell.spread)
            inside.setdefault(cell.method, []).append(verdict == "match")
    if not inside:
        return None
    ew, rp, gmv = (f"{sum(inside[key])} of {len(inside[key])}" for key in ("ew", "rp", "gmv"))
    printed = printed_backtests(published).pivot(
        index=["dataset", "rebalance"], columns="method", values=list(RISKS)
    )
    riskiest = printed["var-95"].idxmax(axis="columns").eq("gmv")
    safest_in_print = printed["max-drawdown"].idxmin(axis="columns").eq("rp")
    drawn = results.risks.drawn["var-95"].idxmax(axis="columns").eq("gmv")
    odd = riskiest.all() and drawn.mean() < 0.025
    return KeyFinding(
        "The published minimum-variance portfolio does not behave like one"
        if odd
        else "The published simulations against our drawn markets",
        f"The published values for the simulated markets lie within the 95% range of our draws in "
        f"{ew} cases for equal weights, {rp} for risk parity and {gmv} for minimum variance. In "
        f"the paper, minimum variance has the highest VaR of the three in {riskiest.sum()} of "
        f"{len(riskiest)} backtests; it has in {drawn.sum()} of our {len(drawn)} drawn markets. "
        "The paper does not say how it computed that portfolio. Its own tables give risk parity "
        f"the lowest drawdown in {safest_in_print.sum()} of {len(safest_in_print)} backtests.",
        ["drawn-markets"],
    )
