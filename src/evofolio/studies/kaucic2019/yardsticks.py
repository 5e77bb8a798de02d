"""Tables beyond the paper: the swarms against exact answers, and under other readings."""

import math
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.errors import InfeasibleError
from evofolio.evaluation.fronts import hypervolume_ratio
from evofolio.evaluation.performance import ratio
from evofolio.exact.parity_front import parity_front
from evofolio.exact.qp import least_variance
from evofolio.model.solution import Front
from evofolio.output.tables import Table, frame_of
from evofolio.studies.kaucic2019.cases import MEASURES, SOLVERS, WITH_PARITY, WITHOUT_PARITY
from evofolio.studies.kaucic2019.printed import herfindahl_ceiling
from evofolio.studies.kaucic2019.scores import INSTANCE
from evofolio.studies.kaucic2019.settings import KaucicSettings
from evofolio.studies.kaucic2019.tables import ROW_NAMES, wide

ExactFronts = Mapping[tuple[str, int], Front]


def exact_fronts(markets: Mapping[str, Market], settings: KaucicSettings) -> ExactFronts:
    """Of the instances that have few enough sets of assets, and one at parity within the bounds."""
    exact = {}
    for name, held in settings.instances():
        if math.comb(markets[name].size, held) <= settings.most_sets:
            with suppress(InfeasibleError):
                exact[name, held] = parity_front(markets[name], settings.constraints(held))
    return exact


def exact_parity_table(fronts: pd.DataFrame, exact: ExactFronts) -> Table:
    """Each solver with parity against the enumerated front, where there is one."""
    rows, cases = [], fronts.groupby([*INSTANCE, "method"])["points"]
    for instance, front in exact.items():
        for method in WITH_PARITY:
            runs, best = cases.get_group((*instance, method)), front.points
            ratios = runs.map(lambda points, best=best: hypervolume_ratio(points, best))
            found: Floats = np.concatenate(runs.tolist())
            beaten = np.all(best <= found[:, None], axis=2).any(axis=1)
            counts = front.evaluations, len(front)
            rows.append((*instance, SOLVERS[method], *counts, ratios.mean(), 1 - beaten.mean()))
    labels = [*ROW_NAMES, "Solver"]
    columns = [*labels, "Sets tried", "Exact points", "Hypervolume", "Unbeaten"]
    note = (
        "Hypervolume is the mean ratio to the exact front's. Unbeaten is the share of a solver's "
        "portfolios that no exact one dominates. Both profit from τ, which the exact front does "
        "without. Instances with more sets than most_sets are left out."
    )
    frame = pd.DataFrame(rows, columns=columns).set_index(labels)
    return Table(frame, ".3f", {"Unbeaten": ".1%"}, note)


def hypervolume_table(fronts: pd.DataFrame) -> Table:
    """Each solver's mean hypervolume over that of all runs together."""
    frame = wide(fronts, "hypervolume", list(SOLVERS), ["mean"]).droplevel(1, axis="columns")
    note = (
        "Means over seeds. The best known front pools all runs of all five solvers, so the first "
        "three columns include the price of parity. Unlike the contribution rate, this credits a "
        "front that is only just dominated."
    )
    return Table(frame, ".3f", note=note)


def gap_table(
    fronts: pd.DataFrame, markets: Mapping[str, Market], settings: KaucicSettings
) -> Table:
    """The two ends of each front without parity, against their exact bounds."""
    rows: dict[tuple[str, int], dict[tuple[str, str], float]] = {}
    cases = fronts[fronts["method"].isin(WITHOUT_PARITY)].groupby([*INSTANCE, "method"], sort=False)
    for (name, held, method), runs in cases:
        mean, least = markets[name].mean, least_variance(markets[name]).cost
        best, plain = settings.constraints(held).highest_return(mean), mean.mean()
        lowest, highest = runs["variance"].map(np.min).mean(), runs["reward"].map(np.max).mean()
        rows.setdefault((name, held), {}).update(
            {
                ("Excess variance", SOLVERS[method]): ratio(lowest, least) - 1,
                ("Return reached", SOLVERS[method]): ratio(highest - plain, best - plain),
            }
        )
    note = (
        "Means over seeds. Excess variance is that of a front's safest portfolio over the "
        "long-only minimum, a bound that K assets may not reach. Return reached runs from 0% at "
        "equal weights in all assets to 100% at the exact maximum with K assets."
    )
    return Table(frame_of(rows, *ROW_NAMES).sort_index(axis="columns"), ".1%", note=note)


def tolerance_table(fronts: pd.DataFrame, markets: Mapping[str, Market], tolerance: float) -> Table:
    """What τ means on each instance, and the share of each solver's portfolios that meet it."""
    rows = {}
    for (name, held), runs in fronts.groupby(INSTANCE, sort=False):
        parity = runs[runs["method"].isin(WITH_PARITY)]
        share = np.median(np.concatenate(parity["variance"].tolist())) / held
        gaps = {key: np.concatenate(it.tolist()) for key, it in runs.groupby("method")["gap"]}
        rows[name, held] = {
            ("τ", "in fair shares"): tolerance / share,
            ("τ", "allows a Herfindahl index up to"): herfindahl_ceiling(
                markets[name], held, tolerance
            ),
            **{("Within τ", SOLVERS[key]): np.mean(gaps[key] <= tolerance) for key in SOLVERS},
        }
    note = (
        "A fair share is 1/K of the parity solvers' median variance. Above one share, τ lets an "
        "asset carry no risk at all. The last two solvers ignore τ, so their columns show how "
        "much it binds."
    )
    return Table(
        frame_of(rows, *ROW_NAMES), ".3f", {"Within τ": ".1%", "in fair shares": ".2f"}, note
    )


def readings_table(runs: pd.DataFrame, settings: KaucicSettings) -> Table:
    """The mean archive size and h of each solver with parity, under each reading that was run."""
    runs = runs[runs["method"].isin(WITH_PARITY)]
    runs = runs.assign(archive=runs["hhi"].map(len), hhi=runs["hhi"].map(np.sum))
    means = runs.groupby(["method", "reading", *INSTANCE], sort=False)[["archive", "hhi"]].mean()
    means["hhi"] /= means["archive"]
    readings = sorted(
        means.index.droplevel(INSTANCE).unique(), key=lambda it: WITH_PARITY.index(it[0])
    )
    rows = {
        (MEASURES[measure], SOLVERS[method], reading): {
            (name, f"K = {held}"): values[method, reading, name, held]
            for name, held in settings.instances()
        }
        for measure, values in means.items()
        for method, reading in readings
    }
    note = (
        f"The adopted reading has {settings.seeds} seeds and gives Tables 4 and 5. The three main "
        f"others have at most {settings.reading_seeds}, and the rest one. The departures from the "
        "paper explain them."
    )
    frame = frame_of(rows, "Measure", "Solver", "Reading")
    return Table(frame, ".3f", {MEASURES["archive"]: ".0f"}, note)
