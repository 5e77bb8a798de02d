"""The paper's Tables 2 to 27."""

from collections.abc import Iterable

import pandas as pd

from evofolio.data.market import Market
from evofolio.output.tables import Table
from evofolio.studies.salehpoor2024.cases import (
    HYBRIDS,
    LABELS,
    LOWER_WINS,
    METRIC_LABELS,
    PROBLEM,
    PROXY,
    RISKS,
)
from evofolio.studies.salehpoor2024.layout import View
from evofolio.studies.salehpoor2024.plan import SalehpoorSettings

_ASSETS_IN_A_ROW = 10
_HEADINGS = {"dataset": "Dataset", "risk": "Risk", "k": "K", "metric": "Metric"}
_PROXY = "The assets and dates are a proxy for the paper's."


def asset_table(markets: Iterable[Market]) -> Table:
    """Table 2: the names of the assets."""
    rows = {}
    for market in markets:
        for start in range(0, market.size, _ASSETS_IN_A_ROW):
            names = market.assets[start : start + _ASSETS_IN_A_ROW]
            rows[market.name, f"{start + 1}–{start + len(names)}"] = ", ".join(names)
    return Table(pd.Series(rows, name="Assets").rename_axis(["Dataset", "Numbers"]).to_frame())


def parameter_table(settings: SalehpoorSettings) -> Table:
    """Table 3: the parameters that were run, under the paper's names."""
    em, ga, gnp, pso, sa = settings.em, settings.ga, settings.gnp, settings.pso, settings.sa
    listed: dict[str, dict[str, object]] = {
        "em": {
            "Population": em.population,
            "Local tries along an axis (LSITER)": em.local_tries,
            "Local step (δ)": em.local_step,
            "Local evaluations an iteration": em.local_evaluations,
        },
        "ga": {
            "Population": ga.population,
            "Crossover rate (pc)": ga.crossover,
            "Mutation rate (pm)": ga.mutation,
            "Tournament size": ga.tournament,
        },
        "gnp": {
            "Population": gnp.population,
            "Crossover size": gnp.crossed,
            "Mutation size": gnp.mutated,
            "Crossover rate (pc)": gnp.crossover,
            "Mutation rate (pm)": gnp.mutation,
            "Nodes": gnp.nodes,
            "Steps of a walk": gnp.steps,
            "Tournament size": gnp.tournament,
        },
        "pso": {
            "Population": pso.population,
            "Inertia": f"{pso.first_inertia:g} to {pso.last_inertia:g}",
            "Cognitive weight (c1)": pso.cognitive,
            "Social weight (c2)": pso.social,
        },
        "sa": {
            "First temperature (T0)": sa.temperature or "the mean change of cost in a move",
            "Cooling factor (α)": sa.cooling or f"such that T ends at {sa.final_share:g} × T0",
            "Moves at a temperature": sa.moves,
        },
    }
    rows: dict[tuple[str, str], object] = {}
    for base, values in listed.items():
        patience = {"Idle iterations before diversifying (no_change)": settings.patience(base)}
        family = f"{LABELS[base]} and {LABELS[HYBRIDS[base]]}"
        rows |= {(family, name): value for name, value in (values | patience).items()}
    rows |= {("All", name): value for name, value in _shared_parameters(settings).items()}
    frame = pd.Series(rows, name="Value").rename_axis(["Algorithms", "Parameter"]).to_frame()
    return Table(frame, "g", datasets=[])


def _shared_parameters(settings: SalehpoorSettings) -> dict[str, object]:
    effort: dict[str, object] = (
        {"Evaluations for each λ": settings.evaluations}
        if settings.seconds is None
        else {"CPU seconds for each frontier": settings.seconds}
    )
    return effort | {
        "Values of λ": settings.lambdas,
        "Seeds": settings.seeds,
        "Floor": settings.floor,
        "Cap": settings.cap,
        "Weight of skewness (θ)": settings.skew_weight,
        "Grid that thins the fronts": settings.grid or "none",
    }


def score_table(scores: pd.DataFrame, view: View) -> Table:
    """The mean over seeds, with a row label for whatever varies, and each row's winner."""
    chosen = view.select(scores)
    means = chosen.groupby(level=[*PROBLEM, "metric"], sort=False).mean()
    merit = means.mul([-1 if key[-1] in LOWER_WINS else 1 for key in means.index], axis="index")
    labels = means.index.to_frame(index=False).astype(str)
    labels["risk"] = labels["risk"].map(RISKS).str.capitalize()
    labels["metric"] = labels["metric"].map(METRIC_LABELS)
    labels = labels.loc[:, labels.nunique() > 1].rename(columns=_HEADINGS)
    frame = means.assign(Best=_winners(merit)).set_axis(pd.MultiIndex.from_frame(labels))
    if view.averaged:
        label = ("Average", *[""] * (labels.shape[1] - 1))
        average = pd.DataFrame([means.mean()], pd.MultiIndex.from_tuples([label], names=labels))
        average["Best"] = _winners(average)
        frame = pd.concat([frame, average])
    if view.only_average:
        frame = frame.tail(1).set_axis(pd.Index([f"Average of {len(means)}"], name="Score"))
    seeds = len(chosen) // len(means)
    notes = [
        "Higher is better, and an equal share is 0.1."
        if view.averaged
        else "Quality and diversity should be high, ideal distance and spacing low.",
        f"Means over {seeds} seeds." if seeds > 1 else "One seed.",
        *([_PROXY] if PROXY in scores.index.unique("dataset") else []),
    ]
    return Table(frame.rename(columns=LABELS), ".3f", note=" ".join(notes))


def _winners(merit: pd.DataFrame) -> list[str]:
    return [
        ", ".join(map(LABELS.__getitem__, row.index[row == row.max()]))
        for _, row in merit.iterrows()
    ]
