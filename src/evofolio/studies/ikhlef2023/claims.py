"""The paper's claims, each with its test.

A claim about stage 2 is tested under each reading of the mutation, and gets the better verdict.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from evofolio.arrays import Floats
from evofolio.evaluation.claims import CORRECTION, Claim, best_verdict, tally_lower
from evofolio.evaluation.significance import Outcome, signed_rank
from evofolio.studies.ikhlef2023.instances import READINGS, Instance
from evofolio.studies.ikhlef2023.panels import figure_panels
from evofolio.studies.ikhlef2023.scores import Results, paired, select

Tests = Callable[[Results, str], list[Outcome]]

_CLAIMED_SETS = 3
_SLACK = 1e-9  # relative, for sums taken in another order


def judge_claims(results: Results) -> list[Claim]:
    nsga, margin = results.settings.nsga, results.settings.margin
    return [
        _by_reading(
            "NSGA-III is at least as good as NSGA-II",
            f"that NSGA-II's hypervolume share is less than {margin:g} above NSGA-III's",
            partial(_lower, first="nsga2", second="nsga3", margin=margin),
            results,
        ),
        _by_reading(
            f"Local search gives more diverse fronts than mutation at {nsga.rare_mutation:g}",
            "of each front's extent, the diagonal of its scaled bounding box",
            partial(_lower, first="nsga3-rare", second="nsga3-local", indicator="extent"),
            results,
        ),
        _by_reading(
            f"Local search is as good as mutation at {nsga.mutation:g}, and no better",
            f"that neither's hypervolume share is {margin:g} above the other's",
            _equivalence,
            results,
        ),
        _three_sets(results),
        _crossover(results),
        _beats_exact(results),
    ]


def _by_reading(claim: str, test: str, tests_of: Tests, results: Results, more: str = "") -> Claim:
    tallies = {reading: tally_lower(tests_of(results, reading)) for reading in READINGS}
    counts = "; ".join(f"{reading}: {tally}" for reading, tally in tallies.items())
    evidence = f"Signed-rank tests by instance, {CORRECTION}, {test}. Reading {counts}."
    return Claim(claim, best_verdict(tallies.values()), f"{evidence} {more}".strip())


def _lower(
    results: Results,
    reading: str,
    first: str,
    second: str,
    margin: float = 0.0,
    indicator: str = "hypervolume",
) -> list[Outcome]:
    """Tests of "first < second + margin"."""
    return [
        signed_rank(
            paired(results, instance, reading, first, indicator),
            paired(results, instance, reading, second, indicator) + margin,
        )
        for instance in results.settings.instances
    ]


def _equivalence(results: Results, reading: str) -> list[Outcome]:
    margin, one, other = results.settings.margin, "nsga3", "nsga3-local"
    return _lower(results, reading, one, other, margin) + _lower(
        results, reading, other, one, margin
    )


def _three_sets(results: Results) -> Claim:
    instance = results.smallest
    claim = f"{instance} has only {_CLAIMED_SETS} efficient sets, however many ants search"
    more_ants = results.settings.case(instance.dataset).more_ants
    methods = {results.settings.colony.ants: "p-aco"} | {n: f"p-aco-{n}" for n in more_ants}
    runs = select(results.picks, instance)
    sizes = runs["risk"].map(len).groupby(runs["method"]).median()
    kept = ", ".join(f"{sizes[method]:g} with {ants} ants" for ants, method in methods.items())
    evidence = f"P-ACO keeps a median of {kept}."
    if (listed := results.enumerations.get(instance)) is None:
        return Claim(claim, "inconclusive", f"There are too many sets to enumerate. {evidence}")
    count = len(listed.risk)
    proof = f"Enumerating all {listed.evaluations:,.0f} feasible sets gives {count}."
    return Claim(claim, "holds" if count == _CLAIMED_SETS else "fails", f"{proof} {evidence}")


def _crossover(results: Results) -> Claim:
    rivals = select(results.fronts, method="nsga3-crossover")

    def tests(results: Results, reading: str) -> list[Outcome]:
        cases = select(rivals, reading=reading).sort_values("repeat")
        return [
            signed_rank(runs["hypervolume"], paired(results, Instance(name, k), reading, "nsga3"))
            for (name, k, _), runs in cases.groupby(["dataset", "cardinality", "crossover"])
        ]

    contests = [
        f"{rates[0]:g} beats {' and '.join(f'{rate:g}' for rate in rates[1:])} on {name}"
        for name in results.settings.datasets
        if len(rates := results.settings.case(name).crossover) > 1
    ]
    if not contests:
        claim = "A low crossover probability beats a high one"
        return Claim(claim, "inconclusive", "No dataset was run with two probabilities.")
    claim = f"Crossover probability {'; '.join(contests)}"
    return _by_reading(claim, "of NSGA-III's hypervolume", tests, results)


def _beats_exact(results: Results) -> Claim:
    figures = figure_panels(results.settings.instances)
    instances = next(figure.instances for figure in figures if figure.kind == "exact")

    def tests(results: Results, reading: str) -> list[Outcome]:
        return [signed_rank(-paired(results, it, reading, "nsga3"), -1.0) for it in instances]

    found = {it: np.concatenate(select(results.fronts, it)["points"].tolist()) for it in instances}
    beyond = sum(_beyond_bound(points, results, it) for it, points in found.items())
    tops = "; ".join(
        f"{-points[:, 1].min():.4f} against {results.frontiers[it].reward.max():.4f} on {it}"
        for it, points in found.items()
    )
    more = (
        f"Of {sum(map(len, found.values())):,} portfolios from all variants, {beyond} lie beyond "
        f"the frontier's bound. Their highest return, against the frontier's end, is {tops}."
    )
    claim = f"The hybrid beats the exact method on {'; '.join(map(str, instances))}"
    return _by_reading(claim, "that NSGA-III's hypervolume share is above 1", tests, results, more)


def _beyond_bound(points: Floats, results: Results, instance: Instance) -> int:
    """How many have less risk than the bound of a target that they meet."""
    frontier = results.frontiers[instance]
    met = np.searchsorted(frontier.target, -points[:, 1], side="right") - 1
    return int(np.sum((met >= 0) & (points[:, 0] < frontier.bound[met] * (1 - _SLACK))))
