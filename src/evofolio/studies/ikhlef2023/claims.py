"""The paper's claims, each on the instances that it shows for them.

The paper speaks of its own instances, so an effect is the mean over those, and the seeds are its
replicates. "As good as" means within the configured margin, and "much better" a wider lead.
"""

from collections.abc import Callable
from itertools import groupby
from typing import Any, NamedTuple

import pandas as pd

from evofolio.evaluation.claims import Evidence, Judgement, Ruling, Verdict, above, equivalent
from evofolio.evaluation.effects import Effect, mean_effect
from evofolio.studies.ikhlef2023.instances import INSTANCE, MarketAndSize
from evofolio.studies.ikhlef2023.labels import COPIED_END, COPIED_INSTANCE, setting
from evofolio.studies.ikhlef2023.settings import AS_PRINTED, LOCAL, ONE_GENE, IkhlefSettings
from evofolio.studies.ikhlef2023.single_pass import BLOCKS, ONCE
from evofolio.studies.outputs import claim
from evofolio.studies.reproduced import CLOSE
from evofolio.studies.selection import select
from evofolio.words import counted, listed

PRINTED_REACH = 0.99  # Section 6's highest returns, as a mean share of the highest possible
LEAST_REACH = (1 - CLOSE) * PRINTED_REACH
CLAIMED_SETS = 3


class MeasuredLead(NamedTuple):
    """An effect, the margin that judges it, and the `reach` of the hybrid that gave it."""

    effect: Effect
    margin: float
    reach: float

    def facts(self, **more: str) -> dict[str, Any]:
        """Its fields, and a difference of shares in percentage `points`."""
        return self._asdict() | {"points": self.effect.map(lambda share: 100 * share)} | more


def leads(
    runs: pd.DataFrame, first: str, second: str = "", *, of: str = "hypervolume"
) -> pd.Series:
    """An indicator of the method `first`, less that of `second`, by instance and seed."""
    values = runs.pivot_table(of, [*INSTANCE, "repeat"], "method")
    return values[first] - values[second] if second else values[first]


def reach(runs: pd.DataFrame) -> float:
    """NSGA-III's highest return in Figures 8 and 9, as a mean share of the highest possible."""
    return float(select(runs[runs["exact_figure"] > 0], method="nsga3")["top_return"].mean())


def _judged(
    fronts: pd.DataFrame,
    among: pd.Series,
    rule: Callable[[Effect, float], Judgement | Verdict],
    margin: float,
    *compared: str,
    of: str = "hypervolume",
    margins: dict[str, float] | None = None,
    **facts: Any,
) -> Ruling:
    """Judge the `leads` of two methods on the rows `among`, under each reading.

    A reading tests a claim only if its fronts reach about as high as the paper's. The second is
    also judged with other `margins`, budgets and units, named where they turn its verdict.
    """

    def trial(
        reading: str, halvings: int = 0, unit: str = "repeat", local: str = LOCAL
    ) -> MeasuredLead:
        runs = select(fronts.assign(among=among), main=True, reading=reading, halvings=halvings)
        methods = [local if it == LOCAL else it for it in compared]
        lead = leads(runs[runs["among"]], *methods, of=of)
        return MeasuredLead(mean_effect(lead.groupby(unit).mean()), margin, reach(runs))

    def judged(evidence: Evidence[MeasuredLead], **facts: Any) -> Ruling:
        return evidence.judge(
            lambda it: rule(it.effect, it.margin),
            behaves=lambda it: it.reach >= LEAST_REACH,
            **facts,
        )

    written, second = trial(AS_PRINTED), trial(ONE_GENE)
    varied = {phrase: second._replace(margin=it) for phrase, it in (margins or {}).items()}
    varied["after half the generations"] = trial(ONE_GENE, halvings=1)
    if fronts.loc[among, "dataset"].nunique() > 1:
        varied["as a statement about markets in general"] = trial(ONE_GENE, unit="dataset")
    for method in sorted(set(fronts["method"])) if LOCAL in compared else ():
        if (steps := method.removeprefix(f"{LOCAL}-")).isdecimal():
            phrase = f"with {counted(int(steps), 'step')} of local search for each child"
            varied[phrase] = trial(ONE_GENE, local=method)
    names, verdict = main_settings(fronts), judged(Evidence(second)).verdict
    alternatives = {names[ONE_GENE]: second} | {
        f"{names[ONE_GENE]}, {phrase}": it
        for phrase, it in varied.items()
        if judged(Evidence(it)).verdict != verdict
    }
    return judged(
        Evidence(written, alternatives=alternatives),
        written=written.facts(name=names[AS_PRINTED]),
        second=second.facts(name=names[ONE_GENE], verdict=verdict),
        instances=named(fronts[among]),
        least_reach=LEAST_REACH,
        **facts,
    )


@claim(
    "The hybrid reaches higher returns than an exact method's published curves",
    place="Section 6, Figure 8",
    main=True,
)
def beats_copied_curve(fronts: pd.DataFrame) -> Ruling:
    """The curves are copied from another paper, and the text gives the end of only one."""
    among = (fronts[INSTANCE] == list(COPIED_INSTANCE)).all(axis="columns")
    if not among.any():
        return Evidence(None).judge(lambda _: "inconclusive", end=None)
    return _judged(fronts, among, above, COPIED_END, "nsga3", of="highest", end=COPIED_END)


@claim("On the small markets the exact method finds safer portfolios", place="Section 6, Figure 9")
def exact_is_safer(fronts: pd.DataFrame, settings: IkhlefSettings) -> Ruling:
    """No copied curve is safer than our frontier, so a lead of ours may overstate theirs."""
    among = fronts["exact_figure"] == fronts["exact_figure"].max()
    return _judged(fronts, among, above, settings.margin, "nsga3", of="excess_risk")


@claim("NSGA-III is at least as good as NSGA-II", place="Section 5, Figures 1 to 3")
def as_good_as_nsga2(fronts: pd.DataFrame, settings: IkhlefSettings) -> Ruling:
    """A test of non-inferiority."""
    among, margins = fronts["algorithms_figure"] > 0, {"if any loss counts": 0.0}
    return _judged(fronts, among, above, -settings.margin, "nsga3", "nsga2", margins=margins)


@claim("On large sets NSGA-III is much better than NSGA-II", place="Abstract; Section 5, Figure 1")
def better_than_nsga2(fronts: pd.DataFrame, settings: IkhlefSettings) -> Ruling:
    """The abstract says "much", and Section 5 does not."""
    return _much_better(fronts, fronts["algorithms_figure"] == 1, settings, "nsga3", "nsga2")


@claim(
    "Local search gives much more diverse fronts than mutation with probability "
    "{settings.nsga.rare_mutation:g}",
    place="Section 5, Figures 4 to 7",
)
def more_diverse(fronts: pd.DataFrame, settings: IkhlefSettings) -> Ruling:
    """Diversity is a front's extent."""
    among = fronts["mutation_figure"] > 0
    return _much_better(fronts, among, settings, LOCAL, "nsga3-rare", of="extent")


@claim(
    "Local search gives the same quality as mutation with probability {settings.nsga.mutation:g}",
    place="Section 5, Figures 4 to 7",
)
def same_quality(fronts: pd.DataFrame, settings: IkhlefSettings) -> Ruling:
    """Two one-sided tests."""
    among, margins = fronts["mutation_figure"] > 0, {"with twice the margin": 2 * settings.margin}
    return _judged(fronts, among, equivalent, settings.margin, LOCAL, "nsga3", margins=margins)


@claim("A low crossover probability is much better than a high one", place="Section 5, on SP100")
def low_crossover(fronts: pd.DataFrame, settings: IkhlefSettings) -> Ruling | None:
    """On the markets whose first probability is their lowest."""
    rates = {name: settings.case(name).crossover for name in settings.datasets}
    tried = [name for name, (usual, *others) in rates.items() if others and usual < min(others)]
    among = fronts["dataset"].isin(tried)
    return _much_better(fronts, among, settings, "nsga3", "nsga3-crossover") if tried else None


@claim("On Hang Seng the colony keeps only three sets, however many ants search", place="Section 4")
def three_sets(picks: pd.DataFrame, instances: pd.DataFrame) -> Ruling | None:
    """The paper's colony holds the K highest means. One that does not is another colony."""
    instance = MarketAndSize("hangseng", 10)
    runs = select(picks, instance, covariances=False)
    if runs.empty:
        return None
    written, blocks = (
        select(runs, method=it).groupby("ants")[["kept", "top_return"]].median()
        for it in (ONCE, BLOCKS)
    )
    return Evidence(written, alternatives={"under our hypothesis": blocks}).judge(
        lambda it: "holds" if it["kept"].max() <= CLAIMED_SETS else "fails",
        behaves=lambda it: bool(it["top_return"].max() >= 1 - 1e-9),
        written=written.reset_index().to_dict("list"),
        blocks=blocks["kept"].max(),
        **select(instances, instance)[["efficient_sets", "feasible_sets"]].iloc[0].fillna(0),
    )


def _much_better(
    fronts: pd.DataFrame,
    among: pd.Series,
    settings: IkhlefSettings,
    *compared: str,
    of: str = "hypervolume",
) -> Ruling:
    margins = {"if any lead counts": 0.0}
    return _judged(fronts, among, above, settings.margin, *compared, of=of, margins=margins)


def main_settings(fronts: pd.DataFrame) -> dict[str, str]:
    """The phrase for each reading of the mutation, on its main source of sets."""
    sources = select(fronts, main=True).groupby("reading")["source"].first()
    return {reading: setting(source, reading) for reading, source in sources.items()}


def named(rows: pd.DataFrame) -> str:
    """Their instances, such as "nasdaq (K = 300) and sp500 (K = 100, 300)"."""
    markets = groupby(sorted(rows.groupby(INSTANCE).groups), lambda it: it[0])
    return listed(f"{name} (K = {', '.join(str(k) for _, k in own)})" for name, own in markets)
