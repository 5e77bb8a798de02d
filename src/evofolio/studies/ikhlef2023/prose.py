"""The sentences of the study's page, computed from its results."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from evofolio.evaluation.claims import Claim
from evofolio.studies.ikhlef2023 import claims
from evofolio.studies.ikhlef2023.cells import dominates
from evofolio.studies.ikhlef2023.contrasts import Conditions, Contrast
from evofolio.studies.ikhlef2023.instances import ONE_GENE, READINGS
from evofolio.studies.ikhlef2023.panels import figure_panels
from evofolio.studies.ikhlef2023.printed_sets import INFERRED_PAIRS, PLAIN, PRINTED_PAIRS, RISING
from evofolio.studies.ikhlef2023.scores import LONG, IkhlefResults
from evofolio.studies.prose import Cause, KeyFinding, Prose

_QUESTION = (
    "Can the efficient frontier of portfolios with K assets be found in two stages? In stage 1 an "
    "ant colony (P-ACO) picks sets of K assets that trade off return against risk, and avoids "
    "pairs of assets that may not be held together. In stage 2 a genetic algorithm, NSGA-II or "
    "NSGA-III, weights the assets of a set. The paper reports that this hybrid beats an exact "
    "method on large markets, and that NSGA-III beats NSGA-II. It judges fronts by eye. We "
    "measure their hypervolume: the area of the risk and return plane that a front dominates, as "
    "a share of the exact frontier's."
)
_CAUSES = {
    "rank-blocks": Cause(
        "A block of ranked assets",
        "The published set is a block of assets that follow one another when ranked by falling "
        "mean return, with a swap where one of the paper's excluded pairs forces it. That rule "
        "gives the published value, and our colony, which searches, finds a different set.",
    ),
    "rising-blocks": Cause(
        "A block ranked from below",
        "The same rule gives the published value when the assets are ranked by rising mean return.",
    ),
    "inferred-pairs": Cause(
        "A block, with inferred pairs",
        "The same rule gives the published value once three assets of sp100 and four of sp500 are "
        "swapped out, as members of excluded pairs would be. The paper lists no such pairs. We "
        "inferred these seven assets from its sums, and use them for nothing else. One point of a "
        "market is enough to identify them, and the same assets then give its other points.",
    ),
}


def write_prose(results: IkhlefResults) -> Prose:
    """The question, the summary, the findings and the causes of differences."""
    judged = claims.claims_by_key(results)
    findings = [
        _against_exact(results, judged),
        *([_printed_sets(results)] if results.printed else []),
        _readings(results),
        _variants(results, judged),
        _colonies(results),
    ]
    return Prose(_QUESTION, _summary(results, judged), findings, _CAUSES)


def _summary(results: IkhlefResults, judged: Mapping[str, Claim]) -> list[str]:
    share = claims.against_exact(results)
    printed, one_gene = (share.effect(it).estimate for it in (Conditions(), Conditions(ONE_GENE)))
    outcome = {
        "holds": "In our runs it does",
        "fails": "In our runs it does not",
        "inconclusive": "Our runs do not show that",
    }
    sentences = [
        "The paper reports that an ant colony followed by a genetic algorithm beats an exact "
        "method.",
        f"{outcome[judged['beats-exact'].verdict]}: it covers {printed:.0%} of the area that the "
        f"exact frontier dominates, or {one_gene:.0%} if mutation changes one weight at a time.",
    ]
    if points := results.printed:
        plain = sum(it.form == PLAIN for it in points)
        varied = sum(it.form not in (PLAIN, "") for it in points)
        sentences.append(
            f"Of the {len(points)} published sets of assets, {plain} are simply blocks of assets "
            f"ranked by mean return, which needs no search, and {varied} more are "
            "variants of such blocks."
        )
    return sentences


def _against_exact(results: IkhlefResults, judged: Mapping[str, Claim]) -> KeyFinding:
    claim, share = judged["beats-exact"], claims.against_exact(results)
    heading = {
        "holds": "The hybrid beats the best known frontier",
        "fails": "The hybrid does not beat the exact frontier",
        "inconclusive": "The hybrid is not shown to beat the exact frontier",
    }[claim.verdict]
    proofs = np.concatenate([results.frontiers[it].proof for it in share.instances])
    text = (
        f"On {claims.named(share.instances)}, {np.sum(proofs != 'best known')} of the "
        f"{len(proofs)} points of our reference frontiers are proved optimal. {claim.finding} No "
        "search can pass a proved frontier of the same problem."
    )
    if printed := claims.printed_top_returns(results):
        text += (
            " The paper compares with curves copied from another paper's figures, and counts it "
            "as a win that its own fronts reach higher returns. Those returns are "
            f"{min(printed):.0%} to {max(printed):.0%} of the highest mean return of a single "
            "asset, where the exact frontier ends."
        )
    shown = next(it.name for it in figure_panels(results.settings.instances) if it.kind == "exact")
    return KeyFinding(heading, text, [shown])


def _printed_sets(results: IkhlefResults) -> KeyFinding:
    points = results.printed
    forms = Counter(point.form for point in points)
    partly = sum(point.origin is not None and not point.form for point in points)
    beaten = sum(dominates(results.typical(point.instance), point) for point in points)
    additions = {
        "Swapping out an asset of one of the paper's excluded pairs": forms[PRINTED_PAIRS],
        "Ranking from the lowest mean": forms[RISING],
        "Swapping out a few assets that we inferred from the sums": forms[INFERRED_PAIRS],
    }
    sentences = [
        "Rank the assets by mean return. Give the first K to the first ant, the next K to the "
        "second, and so on around the list, and keep the ants that no other beats in both return "
        f"and risk. This rule gives both sums of {forms[PLAIN]} of the {len(points)} points in the "
        "paper's Table 1.",
        *(f"{change} gives {count} more." for change, count in additions.items() if count),
        f"For {partly} more, one sum agrees to its last digit and the other within 1%."
        * bool(partly),
        "The rule uses neither pheromone nor chance, so these points are no evidence of what an "
        "ant colony can do. The paper does not say how its program came to them.",
        f"Our searching colony holds a set with more return and less risk for {beaten} of them.",
    ]
    extent = "Most" if 2 * forms[PLAIN] > len(points) else "Some" if forms[PLAIN] else "None"
    heading = f"{extent} of the published sets are blocks of assets ranked by mean return"
    return KeyFinding(
        heading, " ".join(filter(None, sentences)), ["rank-blocks", "rank-block-counts"]
    )


def _readings(results: IkhlefResults) -> KeyFinding:
    instances, nsga = results.settings.instances, results.settings.nsga
    share, tops = Contrast(results, instances, "nsga3"), claims.top_returns(results)
    printed, one_gene = share.effect(), share.effect(Conditions(ONE_GENE))
    text = (
        f"As published, mutation draws {nsga.mutation:.0%} of a child's weights anew, which pulls "
        "portfolios of many assets towards equal weights. Over all instances NSGA-III then reaches "
        f"{printed:.1%} of the exact hypervolume in {nsga.generations_as_printed:,} generations"
    )
    if (results.fronts["method"] == LONG).any():
        longer = Contrast(results, instances, LONG).effect().estimate
        text += f", and {longer:.1%} in {nsga.generations:,}"
    text += (
        f". If mutation instead draws one weight anew, in {nsga.mutation:.0%} of the children, it "
        f"reaches {one_gene:.1%} in {nsga.generations:,} generations. Its highest return is "
        f"{tops.effect().estimate:.0%} of the highest possible as published, and "
        f"{tops.effect(Conditions(ONE_GENE)).estimate:.0%} with one weight at a time."
    )
    if reported := claims.printed_top_returns(results):
        nearer = min(
            READINGS, key=lambda it: abs(tops.effect(Conditions(it)).estimate - np.mean(reported))
        )
        fits = "second" if nearer == ONE_GENE else "first"
        text += f" The paper reports {np.mean(reported):.0%}, which fits the {fits} reading better."
    text += " The published operator decides our verdicts, and each says where the other differs."
    side = "better" if one_gene.estimate > printed.estimate else "no better"
    heading = f"Mutating one weight at a time works {side} than the published operator"
    return KeyFinding(heading, text, ["readings"])


def _variants(results: IkhlefResults, judged: Mapping[str, Claim]) -> KeyFinding:
    if judged["better"].verdict == "holds":
        heading = "NSGA-III is better than NSGA-II"
    elif judged["as-good"].verdict == "holds":
        better = "not much better" if judged["better"].verdict == "fails" else "perhaps better"
        heading = f"NSGA-III is as good as NSGA-II, and {better}"
    else:
        heading = "NSGA-III is not shown to be as good as NSGA-II"
    spread = claims.diversity(results)
    sentences = [
        judged["as-good"].finding,
        "The paper also finds that a local search spreads the front more widely than a rare "
        "mutation does. We measure a front's extent, the diagonal of the box around it, and give "
        "both as many generations.",
        judged["diverse"].finding,
        f"With one weight at a time it is {claims.in_points(spread.effect(Conditions(ONE_GENE)))}.",
    ]
    for arm, steps in results.other_local_searches.items():
        sentences.append(
            "The paper leaves the length of the search open: with one weight at a time and "
            f"{steps} in place of {results.settings.nsga.local_steps} steps for each child, it is "
            f"{claims.in_points(spread.effect(Conditions(ONE_GENE, arm)))}."
        )
    return KeyFinding(heading, " ".join(sentences))


def _colonies(results: IkhlefResults) -> KeyFinding:
    medians = results.picks.groupby(["method", "dataset", "cardinality"])["hypervolume"].median()
    share = medians.groupby("method").mean()
    text = (
        "Ants favour assets with a strong trail, the colony's memory of good sets. The published "
        "algorithm only ever pulls a trail back to its first value, so its ants choose at random. "
        f"Their sets reach {share['p-aco-printed']:.0%} of the hypervolume of all sets that any "
        "colony found, on average over the instances. Doerner et al., whom the paper follows, also "
        "let the best ants strengthen their trails. That global update gives "
        f"{share['p-aco-blind']:.0%}. Drawing ants to assets that look good on their own, which is "
        f"called visibility, raises it to {share['p-aco']:.0%}, and stage 2 weights the sets of "
        "this last colony."
    )
    if "rank-blocks" in share:
        text += (
            " Simply cutting the assets, ranked by mean return, into blocks of K gives "
            f"{share['rank-blocks']:.0%}."
        )
    return KeyFinding("The colony as published is a random search", text, ["sets"])
