"""The study's settings, and the tables that hold stage 2 against the exact frontier."""

from dataclasses import replace

import pandas as pd

from evofolio.evaluation.significance import holm_adjusted, signed_rank
from evofolio.output.common_tables import market_table, parameter_table
from evofolio.output.tables import Table
from evofolio.studies.ikhlef2023.instances import INSTANCE
from evofolio.studies.ikhlef2023.labels import MUTATIONS, PRINTED_TOPS, SOURCES, searches, setting
from evofolio.studies.ikhlef2023.settings import AS_PRINTED, CEILING, LONG, ONE_GENE, IkhlefSettings
from evofolio.studies.outputs import table
from evofolio.studies.reproduced import Published
from evofolio.studies.selection import select
from evofolio.words import capitalised

_ROWS = ["Market", "K"]
_ASSETS = {"hangseng": 31, "sp100": 98, "nikkei": 225, "sp500": 476, "nasdaq": 2196}  # as printed


@table("datasets", "The markets")
def market_sizes(markets: pd.DataFrame) -> Table:
    """The size, dates and mean moments of each market."""
    printed = {"Assets": _ASSETS, "Returns": dict.fromkeys(["sp500", "nasdaq"], "263 prices")}
    made = market_table(markets)
    note = " OR-Library gives only moments (0 returns)." * (not markets["Returns"].all())
    return replace(made, note=made.note + note, printed=pd.DataFrame(printed, dtype=object))


@table("instances", "What is solved on each market")
def cases(instances: pd.DataFrame, settings: IkhlefSettings) -> Table:
    """Each market's values of K, excluded pairs, and settings of its own."""
    rows = {}
    for name, pairs in instances.groupby("dataset", sort=False)["pairs"].first().items():
        case = settings.case(name)
        rows[name] = {
            "K": ", ".join(map(str, case.cardinalities)),
            "Excluded pairs": pairs,
            "Passes of our colony": case.ant_iterations,
            "Sets weighted": ", ".join(case.sets),
            "Crossover probability": ", ".join(f"{rate:g}" for rate in case.crossover),
        }
    rates = {"nasdaq": "0.90", "sp500": "0.90", "sp100": "0.2, 0.7", "hangseng": "0.2"}
    printed = pd.DataFrame({"Crossover probability": rates})
    frame = pd.DataFrame.from_dict(rows, orient="index").rename_axis("Market")
    return Table(frame, note="Assets are numbered from 1, as in the source.", printed=printed)


@table("parameters", "Parameters of the two stages")
def parameters(settings: IkhlefSettings) -> Table:
    """Those that all markets share."""
    colony, nsga = settings.colony, settings.nsga
    stated = {
        "Ants": (colony.ants, "10, 20, 30"),
        "Power of the trails, α": (colony.trail_power, "1"),
        "Evaporation, ρ": (colony.evaporation, "0.7"),
        "First value of a trail, τ0": (colony.initial_trail, "0.9"),
        "Population": (nsga.population, "50"),
        "Crossover weight": (nsga.blend, "0.46"),
        "Mutation probability": (nsga.mutation, "0.7"),
        "Rare mutation probability": (nsga.rare_mutation, "0.2"),
    }
    ours = {
        "Power of the visibility, β (our colony)": colony.visibility_power,
        "Best ant's deposit (our colony)": colony.deposit,
        "Steps of local search": nsga.local_steps,
        **{f"Generations, {name}": nsga.generations_of(it) for it, name in MUTATIONS.items()},
        'Margin for "as good as"': f"{settings.margin:.1%}",
        "Seeds": settings.seeds,
    }
    values, printed = ({name: pair[side] for name, pair in stated.items()} for side in (0, 1))
    return parameter_table(values | ours, printed)


@table("highest-returns", "NSGA-III's highest return under each combination of choices")
def highest_returns(fronts: pd.DataFrame, settings: IkhlefSettings, published: Published) -> Table:
    """On the instances for which Section 6 gives a number; elsewhere, on all."""
    runs = select(fronts, halvings=0)
    runs = runs[runs["method"].isin(["nsga3", LONG])]
    stated = runs[runs.set_index(INSTANCE).index.isin(PRINTED_TOPS)]
    runs = stated if published and len(stated) else runs
    generations = {it: settings.nsga.generations_of(it) for it in (AS_PRINTED, ONE_GENE)}
    choices = [
        runs["source"].map(SOURCES).map(capitalised).rename("Sets"),
        runs["reading"].map(MUTATIONS).rename("Mutation"),
        runs["reading"]
        .mask(runs["method"] == LONG, ONE_GENE)
        .map(generations)
        .rename("Generations"),
    ]
    names = runs["dataset"] + ", K = " + runs["cardinality"].astype(str)
    frame = runs.groupby([*choices, names])["highest"].mean().unstack()
    frame["Share of the highest possible"] = runs.groupby(choices)["top_return"].mean()
    printed = pd.DataFrame({str(it): top for it, top in PRINTED_TOPS.items()}, frame.index)
    note = (
        "Means over the seeds, per period. The paper as written has random sets and many weights."
    )
    return Table(frame, ".4f", {"Share of the highest possible": ".0%"}, note, printed=printed)


@table("exact-frontier", "How much of each exact frontier is proved")
def proofs(instances: pd.DataFrame) -> Table:
    """How the points of each reference frontier are proved, and what is left open."""
    columns = {
        "by_qp": "Proved by a quadratic programme",
        "by_branching": "Proved by branching",
        "best_known": "Best known",
        "median_gap": "Median gap",
        "largest_gap": "Largest gap",
    }
    note = (
        "Points of the frontier. A gap is the share of a best known variance that its bound leaves "
        "open. That bound ignores K, so a wide gap need not mean a poor point."
    )
    frame = instances.set_index(INSTANCE)[list(columns)].rename(columns=columns)
    return Table(frame.rename_axis(_ROWS), ".1%", note=note)


@table(
    "hypervolume", "Hypervolume of the hybrid, as a share of the exact frontier's (more is better)"
)
def hypervolumes(fronts: pd.DataFrame, settings: IkhlefSettings) -> Table:
    """The median of each variant."""
    return _medians(fronts, settings, "hypervolume", ".1%")


@table("igd-plus", "Mean distance of the hybrid from the exact frontier (IGD+; less is better)")
def distances(fronts: pd.DataFrame, settings: IkhlefSettings) -> Table:
    """The median of each variant."""
    return _medians(fronts, settings, "igd_plus", ".3f")


@table("rank-tests", "Hypervolume of each variant less NSGA-III's, instance by instance")
def rank_tests(fronts: pd.DataFrame, settings: IkhlefSettings) -> Table:
    """Each variant's mean difference from NSGA-III on each instance, with a signed-rank test."""
    runs, columns = _by_run(fronts, "hypervolume"), {}
    for method, label in searches(settings).items():
        if method != "nsga3":
            leads = (runs[method] - runs["nsga3"]).groupby(["Our run", *_ROWS])
            p_values = leads.agg(lambda lead: signed_rank(lead, 0).p_value)
            columns[label, "difference"] = leads.mean()
            columns[label, "p-value"] = p_values.groupby("Our run").transform(holm_adjusted)
    note = (
        f"Signed-rank tests against NSGA-III with mutation {settings.nsga.mutation:g}, paired by "
        "seed. A difference is a share of the exact frontier's hypervolume, and negative where the "
        "variant is worse. The p-values are adjusted by Holm's rule over the instances."
    )
    return Table(pd.DataFrame(columns), formats={"difference": "+.1%", "p-value": ".2g"}, note=note)


@table("convergence", "Hypervolume gained in the second half of each run")
def convergence(fronts: pd.DataFrame, settings: IkhlefSettings) -> Table:
    """The median gain between half the budget and the end."""
    gains = _by_run(fronts, "hypervolume") - _by_run(fronts, "hypervolume", halvings=1)
    labels = searches(settings)
    frame = gains.groupby(["Our run", *_ROWS]).median()[list(labels)].rename(columns=labels)
    note = "Medians over seeds, as shares of the exact frontier's. A converged run gains 0."
    return Table(frame, "+.1%", note=note)


def _by_run(fronts: pd.DataFrame, indicator: str, halvings: int = 0) -> pd.DataFrame:
    """A column for each method, and a row for each reading, instance and seed."""
    runs = select(fronts, main=True, halvings=halvings)
    runs = runs.assign(run=list(map(capitalised, map(setting, runs["source"], runs["reading"]))))
    values = runs.pivot_table(indicator, ["run", *INSTANCE, "repeat"], "method")
    return values.rename_axis(["Our run", *_ROWS, "repeat"])


def _medians(fronts: pd.DataFrame, settings: IkhlefSettings, indicator: str, digits: str) -> Table:
    labels = searches(settings) | {CEILING: "Exact weights"}
    medians = _by_run(fronts, indicator).groupby(["Our run", *_ROWS]).median()
    note = (
        f"Medians over {settings.seeds} seeds, with both axes scaled to the exact or best known "
        "frontier. Exact weights are the best on the same sets: what they lack is lost in stage 1, "
        "and the rest in stage 2."
    )
    return Table(medians[list(labels)].rename(columns=labels), digits, note=note)
