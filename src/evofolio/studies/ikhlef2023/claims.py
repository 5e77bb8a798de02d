"""The paper's claims, each in the paper's strength and on the instances that it shows.

The mutation as printed decides. "As good as" means within the configured margin of hypervolume,
and "much better" means a wider lead than that.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby

from evofolio.evaluation.claims import Claim, Judgement, above, all_of, below, equivalent, judge
from evofolio.evaluation.effects import Effect, equivalence_power, mean_effect
from evofolio.studies.ikhlef2023.contrasts import UNDER_ONE_GENE, Conditions, Contrast
from evofolio.studies.ikhlef2023.instances import ONE_GENE, MarketAndSize
from evofolio.studies.ikhlef2023.panels import Kind, shown_in_paper
from evofolio.studies.ikhlef2023.rank_blocks import rank_blocks
from evofolio.studies.ikhlef2023.scores import LOCAL, IkhlefResults
from evofolio.studies.selection import select
from evofolio.studies.words import listed

NEAR_THE_TOP = 0.9  # of the frontier's highest return; Section 6 gives one such to a single digit
_CLAIMED_SETS = 3
_ANY_LEAD, _TWICE_THE_MARGIN = ("if any lead counts", 0.0), ("with twice the margin", 2.0)

# Section 6: the hybrid's highest returns, and where the curve that it copies ends.
_PRINTED_TOPS = {
    MarketAndSize("sp500", 300): 0.02,
    MarketAndSize("nasdaq", 300): 0.025,
    MarketAndSize("hangseng", 10): 0.01079,
    MarketAndSize("sp100", 50): 0.009,
}
_COPIED_CURVE = MarketAndSize("sp500", 300), 0.016


def judge_claims(results: IkhlefResults) -> list[Claim]:
    """The rows of claims.csv."""
    return list(claims_by_key(results).values())


def claims_by_key(results: IkhlefResults) -> dict[str, Claim]:
    """The same claims, by a short name."""
    judges = {
        "beats-exact": _beats_exact,
        "top-return": _top_return,
        "low-risk": _low_risk,
        "as-good": _as_good_as_nsga2,
        "better": _better_than_nsga2,
        "diverse": _more_diverse,
        "same-quality": _same_quality,
        "crossover": _crossover,
        "three-sets": _three_sets,
    }
    return {key: judged(results) for key, judged in judges.items()}


def _judged(
    claim: str,
    contrast: Contrast,
    rule: Callable[[Effect, float], Judgement],
    finding: str,
    test: str,
    other_margin: tuple[str, float] | None = None,
    on_print: Judgement | None = None,
    alternatives: Mapping[str, Judgement] | None = None,
) -> Claim:
    effect, margin = contrast.effect(), contrast.results.settings.margin
    evidence = (
        f"Student's interval over {effect.units} seeds, of the mean over "
        f"{named(contrast.instances)}, with the mutation as published. {test} With one weight "
        f"changed at a time, the mean is {contrast.effect(Conditions(ONE_GENE)):.4f}."
    )
    return judge(
        claim,
        rule(effect, margin),
        finding=finding,
        evidence=evidence,
        on_print=on_print,
        alternatives={**contrast.alternatives(rule, other_margin), **(alternatives or {})},
    )


def _lead(claim: str, contrast: Contrast, subject: str) -> Claim:
    """A claim of "much better". `subject` names the two sides and the indicator."""
    margin = contrast.results.settings.margin
    test = f"The difference in {contrast.indicator} must exceed {margin:g}."
    return _judged(claim, contrast, above, _difference(subject, contrast), test, _ANY_LEAD)


def _difference(subject: str, contrast: Contrast) -> str:
    return f"{subject} is {in_points(contrast.effect())}, where the exact frontier has 100."


def in_points(difference: Effect) -> str:
    """A difference of shares, such as "1.2 points lower (95% interval 0.8 to 1.6)"."""
    return difference.map(lambda share: 100 * share).in_words(
        ".1f", "points lower", "points higher"
    )


def against_exact(results: IkhlefResults) -> Contrast:
    """NSGA-III's share of the exact frontier's hypervolume, in Figure 8."""
    return Contrast(results, shown_in_paper(results.settings.instances, "exact")[0], "nsga3")


def _beats_exact(results: IkhlefResults) -> Claim:
    contrast = against_exact(results)
    beyond, found = results.beyond_bound(contrast.instances)
    finding = (
        f"The hybrid reaches {contrast.effect():.1%} of the exact frontier's hypervolume, and "
        f"{beyond or 'none'} of its {found:,} portfolios lie beyond that frontier."
    )
    alternatives, (instance, end) = {}, _COPIED_CURVE
    if instance in contrast.instances:
        share = Contrast(results, [instance], "nsga3", indicator="top_return")
        needed = end / results.frontiers[instance].reward.max()
        against = f"by highest return against the curve that the paper copies, which ends at {end}"
        alternatives[against] = above(share.effect(), needed)
        alternatives[f"{UNDER_ONE_GENE}, {against}"] = above(
            share.effect(Conditions(ONE_GENE)), needed
        )
    return _judged(
        f"The hybrid beats an exact method on {named(contrast.instances)}",
        contrast,
        lambda effect, _: above(effect, 1.0),
        finding,
        "NSGA-III's share of the exact frontier's hypervolume must exceed 1.",
        alternatives=alternatives,
    )


def top_returns(results: IkhlefResults) -> Contrast:
    """NSGA-III's highest return, as a share of the frontier's, in Figures 8 and 9."""
    return Contrast(results, _all_shown(results, "exact"), "nsga3", indicator="top_return")


def printed_top_returns(results: IkhlefResults) -> list[float]:
    """The same shares for the returns that Section 6 reports, on the instances that were run."""
    frontiers = results.frontiers
    return [
        top / frontiers[it].reward.max() for it, top in _PRINTED_TOPS.items() if it in frontiers
    ]


def _top_return(results: IkhlefResults) -> Claim:
    contrast, printed = top_returns(results), printed_top_returns(results)
    return _judged(
        f"The hybrid reaches the frontier's high-return end, within {1 - NEAR_THE_TOP:.0%}",
        contrast,
        lambda effect, _: above(effect, NEAR_THE_TOP),
        f"The hybrid's highest return is {contrast.effect():.1%} of the highest possible.",
        f"That share must exceed {NEAR_THE_TOP:g}. The paper's own values are those of Section 6.",
        on_print=above(mean_effect(printed), NEAR_THE_TOP) if printed else None,
    )


def _low_risk(results: IkhlefResults) -> Claim:
    instances = shown_in_paper(results.settings.instances, "exact")[-1]
    contrast = Contrast(results, instances, "nsga3", indicator="excess_risk")
    return _judged(
        f"The exact method finds safer portfolios than the hybrid on {named(instances)}",
        contrast,
        above,
        f"The hybrid's least standard deviation exceeds the exact one by {contrast.effect():.1%}.",
        f"That excess must be above {results.settings.margin:g}.",
        _ANY_LEAD,
    )


def _as_good_as_nsga2(results: IkhlefResults) -> Claim:
    contrast = Contrast(results, _all_shown(results, "algorithms"), "nsga3", "nsga2")
    return _judged(
        "NSGA-III is at least as good as NSGA-II",
        contrast,
        lambda effect, margin: above(effect, -margin),
        _difference("With NSGA-III the hypervolume", contrast),
        f"The difference in hypervolume must exceed −{results.settings.margin:g}.",
        _TWICE_THE_MARGIN,
    )


def _better_than_nsga2(results: IkhlefResults) -> Claim:
    instances = shown_in_paper(results.settings.instances, "algorithms")[0]
    return _lead(
        f"NSGA-III is much better than NSGA-II on {named(instances)}",
        Contrast(results, instances, "nsga3", "nsga2"),
        "There, with NSGA-III the hypervolume",
    )


def diversity(results: IkhlefResults) -> Contrast:
    """The extent of local search's fronts, less that of the rare mutation's."""
    return Contrast(results, _all_shown(results, "mutation"), LOCAL, "nsga3-rare", "extent")


def _more_diverse(results: IkhlefResults) -> Claim:
    rate = results.settings.nsga.rare_mutation
    return _lead(
        f"Local search gives much more diverse fronts than mutation with probability {rate:g}",
        diversity(results),
        "With local search the extent of a front",
    )


def _same_quality(results: IkhlefResults) -> Claim:
    contrast = Contrast(results, _all_shown(results, "mutation"), LOCAL, "nsga3")
    margin, rate = results.settings.margin, results.settings.nsga.mutation
    power = equivalence_power(contrast.values(Conditions()).groupby("repeat").mean(), margin)
    return _judged(
        f"Local search gives the same quality as mutation with probability {rate:g}",
        contrast,
        equivalent,
        _difference("With local search the hypervolume", contrast),
        f"Two one-sided tests of a difference in hypervolume within ±{margin:g}, with a power of "
        f"{power:.0%}.",
        _TWICE_THE_MARGIN,
    )


def _crossover(results: IkhlefResults) -> Claim:
    settings = results.settings
    rates = {name: settings.case(name).crossover for name in settings.datasets}
    contests = [
        f"{usual:g} is much better than {' and '.join(f'{rate:g}' for rate in others)} on {name}"
        for name, (usual, *others) in rates.items()
        if others
    ]
    if not contests:
        reason = "No market was run with two crossover probabilities."
        claim = "A low crossover probability is much better than a high one"
        return judge(claim, "inconclusive", finding=reason, evidence=reason)
    instances = [it for it in settings.instances if len(rates[it.dataset]) > 1]
    return _lead(
        f"Crossover probability {'; '.join(contests)}",
        Contrast(results, instances, "nsga3", "nsga3-crossover"),
        "With the first probability the hypervolume",
    )


def _three_sets(results: IkhlefResults) -> Claim:
    def by_count(counts: Sequence[int]) -> Judgement:
        return Judgement("holds" if max(counts) <= _CLAIMED_SETS else "fails")

    def kept_by(method: str) -> list[int]:
        return [len(risk) for risk in select(runs, method=method)["risk"]]

    instance, usual = results.smallest, results.settings.colony.ants
    universe, runs = results.universes[instance.dataset], select(results.picks, instance)
    methods = {usual: "p-aco"} | {ants: f"p-aco-{ants}" for ants in universe.case.more_ants}
    kept = {ants: mean_effect(kept_by(method)) for ants, method in methods.items()}
    blocks = [rank_blocks(universe.summed, instance.cardinality, n, universe.pairs) for n in kept]
    printed = sum(point.instance == instance for point in results.printed)
    finding = f"A colony of {usual} ants keeps a mean of {kept[usual]:.1f} sets"
    if (every := results.enumerations.get(instance)) is not None:
        finding += f", and {len(every.risk)} of all {every.evaluations:,.0f} sets are efficient"
    counts = "; ".join(f"{count:.1f} with {ants} ants" for ants, count in kept.items())
    return judge(
        f"On {named([instance])} the colony keeps only {_CLAIMED_SETS} sets, however many ants "
        "search",
        all_of(below(count, _CLAIMED_SETS + 0.5) for count in kept.values()),
        finding=f"{finding}.",
        evidence=f"The mean number of sets over the seeds, with Student's interval: {counts}.",
        on_print=by_count([printed]) if printed else None,
        alternatives={
            "with the colony as published": by_count(kept_by("p-aco-printed")),
            "when the ants take blocks of ranked assets instead of searching": by_count(
                [len(colony.survivors().ants) for colony in blocks]
            ),
        },
    )


def named(instances: Sequence[MarketAndSize]) -> str:
    """For a sentence, such as "nasdaq (K = 300) and sp500 (K = 100, 300)"."""
    markets = groupby(sorted(instances), lambda it: it.dataset)
    return listed(f"{name} (K = {', '.join(str(k) for _, k in own)})" for name, own in markets)


def _all_shown(results: IkhlefResults, kind: Kind) -> list[MarketAndSize]:
    return [it for figure in shown_in_paper(results.settings.instances, kind) for it in figure]
