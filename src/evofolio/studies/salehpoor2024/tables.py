"""The paper's Tables 2 to 27."""

from typing import Any

import pandas as pd

from evofolio.output.tables import Table
from evofolio.studies.outputs import table
from evofolio.studies.reproduced import Published
from evofolio.studies.salehpoor2024.labels import LABELS, METRIC_LABELS, RISK_NAMES
from evofolio.studies.salehpoor2024.layout import View, views
from evofolio.studies.salehpoor2024.ranking import among, stand_in
from evofolio.studies.salehpoor2024.settings import HYBRIDS, PROBLEM, SalehpoorSettings

_PRINTED_TICKERS = [
    "vnowin, vmelli, vmellat, vmaaden, vliz, vsana, vsepah, vpars, vbimeh, vbouali",
    "vbeshahr, valbarah, mdaran, lmokhaber, lkhazar, kafara, kadama, kasafa, fanaval, falooleh",
    "fajoosh, fajr, fapanta, faahwaz, ghadam, ghabehnoosh, ghalber, shoush, shpars, sfars",
    "sfar, sgharb, ssoufi, ssefha, sshomal, sshargh, sroud, sdour, skhazar, skhash",
    "steranh, steran, sepaha, deyran, delghamah, delghama, deler, dekimi, dekosar, defara",
]
_PARAMETERS = {  # each one's name, and its printed value
    "em": {
        "population": ("Population", "30"),
        "local_tries": ("Local tries along an axis (LSITER)", "10"),
        "local_step": ("Local step (δ)", "0.05"),
        "local_evaluations": ("Local evaluations an iteration", ""),
    },
    "ga": {
        "population": ("Population", "80"),
        "crossover": ("Crossover rate (pc)", "0.8"),
        "mutation": ("Mutation rate (pm)", "0.4"),
        "tournament": ("Tournament size", ""),
    },
    "gnp": {
        "population": ("Population", "301"),
        "crossed": ("Crossover size", "120"),
        "mutated": ("Mutation size", "180"),
        "crossover": ("Crossover rate (pc)", "0.1"),
        "mutation": ("Mutation rate (pm)", "0.1"),
        "nodes": ("Nodes", "60"),
        "steps": ("Steps of a walk", ""),
        "tournament": ("Tournament size", ""),
    },
    "pso": {
        "population": ("Population", "100"),
        "first_inertia": ("First inertia", "0.9"),
        "last_inertia": ("Last inertia", "0.4"),
        "cognitive": ("Cognitive weight (c1)", "2"),
        "social": ("Social weight (c2)", "2"),
    },
    "sa": {
        "temperature": ("First temperature (T0)", "1000"),
        "cooling": ("Cooling factor (α)", "0.98"),
        "moves": ("Moves at a temperature", "500"),
    },
}
_PRINTED_PATIENCE = {"em": "20", "ga": "30", "gnp": "20", "pso": "50", "sa": "50"}
_SHARED = {
    "evaluations": ("Evaluations for each λ", ""),
    "seconds": ("CPU seconds for each frontier", "1500"),
    "lambdas": ("Values of λ", ""),
    "seeds": ("Seeds", ""),
    "floor": ("Floor", ""),
    "cap": ("Cap", ""),
    "skew_weight": ("Weight of skewness (θ)", ""),
    "grid": ("Grid that thins the fronts", ""),
}
_HEADINGS = {"dataset": "Dataset", "risk": "Risk", "k": "K", "metric": "Metric"}
_WORDS = {key: name.capitalize() for key, name in RISK_NAMES.items()} | METRIC_LABELS
_AVERAGE, _WITHOUT_VARIANCE = "Average", "Average without variance"


@table("table-02", "Table 2. The assets")
def asset_names(assets: pd.DataFrame, settings: SalehpoorSettings) -> Table:
    """Ten to a row."""
    row = (1 + assets.groupby("dataset").cumcount() // 10).rename("Row")
    names = assets.groupby([assets["dataset"].rename("Dataset"), row])["asset"].agg(", ".join)
    printed = {(stand_in(settings), at): it for at, it in enumerate(_PRINTED_TICKERS, start=1)}
    frame = names.to_frame("Assets")
    return Table(frame, datasets=settings.tabulated, printed=pd.DataFrame({"Assets": printed}))


@table("table-03", "Table 3. Parameters of the algorithms")
def parameters(settings: SalehpoorSettings) -> Table:
    """Those that were run, under the paper's names."""
    rows: dict[tuple[str, str], tuple[object, str]] = {}
    for base, own in _PARAMETERS.items():
        family, given = f"{LABELS[base]} and {LABELS[HYBRIDS[base]]}", getattr(settings, base)
        for key, (name, printed) in own.items():
            rows[family, name] = "fitted" if (it := getattr(given, key)) is None else it, printed
        waits = settings.patience(base), _PRINTED_PATIENCE[base]
        rows[family, "Idle iterations before diversifying (no_change)"] = waits
    run = settings.model_dump() | ({"evaluations": None} if settings.seconds else {})
    for key, (name, printed) in _SHARED.items():
        rows["All", name] = "none" if run[key] is None else run[key], printed
    ours, theirs = (
        pd.Series({key: pair[side] for key, pair in rows.items()}, dtype=object).to_frame("Value")
        for side in (0, 1)
    )
    frame = ours.rename_axis(["Algorithms", "Parameter"])
    return Table(frame, "g", datasets=[], printed=theirs)


@table(
    "{view.table}",
    "Table {view.number}. {view.title}",
    each=lambda settings: [{"view": view} for view in views(settings.cardinalities)],
)
def metrics_of_view(
    metrics: pd.DataFrame, published: Published, settings: SalehpoorSettings, view: View
) -> Table:
    """The mean over seeds, with a row label for whatever varies, and each row's winner."""
    rows = view.select(among(metrics, "all"))
    means = pd.DataFrame(
        {
            LABELS.get(method, method): own.groupby(PROBLEM, sort=False)[list(view.metrics)]
            .mean()
            .rename_axis(columns="metric")
            .stack()
            for method, own in rows.groupby("method", sort=False)
        }
    )
    varying = [name for name in _HEADINGS if len(means.index.unique(name)) > 1]
    varying = ["metric"] if view.only_average else varying

    def label(row: dict[str, Any]) -> tuple[str, ...]:
        return tuple(str(_WORDS.get(row[name], row[name])) for name in varying)

    def last(name: str) -> tuple[str, ...]:
        return (name, *[""] * (len(varying) - 1))

    def printed_label(row: dict[str, Any]) -> tuple[str, ...]:
        if view.k not in (None, row["k"]):
            return last("")
        if row["metric"].endswith("mean"):
            return last(_WITHOUT_VARIANCE if view.omits_variance else _AVERAGE)
        return label(row | {"dataset": stand_in(settings)})

    keys = [] if view.only_average else means.index.to_frame().to_dict("records")
    body = {label(key): values for key, values in zip(keys, means.to_numpy(), strict=False)}
    signs = [-1 if key["metric"] in ("mid", "sm") else 1 for key in keys]
    if view.averaged:
        body[last(_AVERAGE)] = means.mean().to_numpy()
    if view.omits_variance:
        body[last(_WITHOUT_VARIANCE)] = means.drop("mv", level="risk").mean().to_numpy()
    index = pd.MultiIndex.from_tuples(body, names=[_HEADINGS[name] for name in varying])
    frame = pd.DataFrame(body.values(), index, means.columns)
    merit = frame.mul(signs + [1] * (len(frame) - len(signs)), axis="index").to_numpy()
    best = [", ".join(frame.columns[row == row.max()]) for row in merit]
    note = (
        f"Higher is better, and an equal share is {1 / len(means.columns):.2g}. "
        if view.averaged
        else "Quality and diversity should be high, ideal distance and spacing low. "
    ) + (f"Means over {settings.seeds} seeds." if settings.seeds > 1 else "One seed.")
    printed = published.pivot(view.number, printed_label, lambda row: LABELS[row["method"]])
    return Table(frame.assign(Best=best), ".4f", {}, note, settings.tabulated, printed)
