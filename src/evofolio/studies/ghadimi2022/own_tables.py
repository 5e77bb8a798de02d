"""Our own tables."""

import pandas as pd

from evofolio.evaluation.significance import LEVEL
from evofolio.output.tables import Table, frame_of
from evofolio.studies.ghadimi2022.differences import (
    WANTED_POWER,
    by_period,
    comparisons,
)
from evofolio.studies.ghadimi2022.plan import METHODS, MODELS
from evofolio.studies.ghadimi2022.readings import numbered, phrase, samples
from evofolio.studies.ghadimi2022.references import NO_RISK, PROVED
from evofolio.studies.ghadimi2022.settings import APPENDIX_GA, REACHED, GhadimiSettings
from evofolio.studies.ghadimi2022.tables import MEDIAN_RUN
from evofolio.studies.outputs import table
from evofolio.studies.selection import select
from evofolio.words import capitalised


@table("periods", "The periods, and the best objective known for each")
def periods(references: pd.DataFrame, settings: GhadimiSettings) -> Table:
    """Each period's dates and eligible assets."""
    best = numbered(samples(select(references, method="exact")), settings)
    rows: dict[tuple[str, int], dict[str, object]] = {}
    for it in best.sort_values(["reading", "dataset", "number"], kind="stable").itertuples():
        facts = {"First": it.first, "Last": it.last}
        facts |= {"Eligible": int(it.eligible), "Gaining": int(it.gaining)}
        row, bounded = rows.setdefault((it.sample, it.number), facts), it.status != NO_RISK
        row[MODELS[it.risk]] = it.objective if bounded else float("nan")
        row[f"{MODELS[it.risk]} is"] = it.status if bounded else "unbounded: no risk"
    note = (
        "Eligible assets were listed for the whole lookback and traded on its last day; the "
        "gaining ones have a positive mean return over it. The objective is the lookback's mean "
        "return over its risk. With no gaining asset it is negative."
    )
    return Table(frame_of(rows, "Dataset", "Period"), ".3f", note=note)


@table("equivalence-tests", "Are the differences shown to be small, and could the tests tell?")
def equivalence_tests(
    searches: pd.DataFrame, pooled: pd.DataFrame, settings: GhadimiSettings
) -> Table:
    """Each equivalence test with its power, beside the power of the paper's test."""
    rows = {
        (sample, subject, name): {
            "Mean difference": pair.effect.estimate,
            **dict(zip(["From", "To"], pair.effect.interval(2 * LEVEL), strict=True)),
            "Margin": pair.margin,
            "Equivalence": pair.judgement.verdict,
            "Power": pair.power,
            "Periods needed": pair.periods_needed,
            "Power of the paper's test": pair.rank_sum_power,
        }
        for sample, subjects in comparisons(searches, pooled, settings).items()
        for subject, pairs in subjects.items()
        for name, pair in pairs.items()
    }
    note = (
        "Equivalence holds if the 90% interval lies within plus or minus the margin. Its power is "
        "the chance of that if the true difference is zero; the periods needed would raise it to "
        f"{WANTED_POWER:.0%}. The last column is the chance that a rank-sum test finds a "
        "difference as large as the margin."
    )
    formats = {"Power": ".0%", "Periods needed": ".0f", "Power of the paper's test": ".1%"}
    return Table(frame_of(rows, "Dataset", "Compared", "Models"), ".2f", formats, note)


@table("by-market", "Does one risk model lead on every market?")
def by_market(pooled: pd.DataFrame, settings: GhadimiSettings) -> Table:
    """Mean return over standard deviation, which has one scale under all models."""
    named = pooled.assign(name=pooled["risk"].where(pooled["method"] == "de", "ew"))
    ratios = by_period(named, "common_sharpe", "name")[[*MODELS, "ew"]]
    by_dataset = ratios.groupby("dataset")
    frame = by_dataset.mean().assign(Periods=by_dataset.size()).reindex(settings.datasets)
    note = (
        f"The mean, over periods of {settings.hold} returns, of the summed return over its "
        "standard deviation. Each period has one run of DE for each model."
    )
    return Table(frame.rename(columns=MODELS | METHODS).rename_axis("Dataset"), ".2f", note=note)


@table("gap-to-best", "How far each search ends from the best objective known, and at what cost")
def gap_to_best(searches: pd.DataFrame, settings: GhadimiSettings) -> Table:
    """For each reading, model and algorithm."""
    names = METHODS | {APPENDIX_GA: f"GA of {settings.appendix_population}"}
    ordered = searches.astype({"risk": pd.CategoricalDtype(list(MODELS))})
    rows = {}
    for (reading, dataset, risk, method), runs in ordered.groupby(
        ["reading", "dataset", "risk", "method"], observed=True
    ):
        gaps, statuses = runs["gap"].dropna(), runs.groupby("period")["status"].first()
        rows[
            capitalised(phrase(reading, settings)), dataset, MODELS[risk], names.get(method, method)
        ] = {
            "Optimum proved": f"{(statuses == PROVED).sum()} of {len(statuses)}",
            "Runs": len(gaps),
            "Reached": (gaps < REACHED).mean(),
            "Median gap": gaps.median(),
            "Mean gap": gaps.mean(),
            "Worst gap": gaps.max(),
            "Iterations": runs["iterations"].mean(),
            "CPU seconds": runs["seconds"].mean(),
        }
    note = (
        f"A run has reached the best objective if its gap is below {REACHED:.2%}. Where the "
        "optimum is not proved, the true gap may be larger. Periods in which some portfolio has no "
        "risk have no gap. Iterations and seconds are means for one run."
    )
    formats = {"Reached": ".0%", "Iterations": ".0f", "CPU seconds": ".3f"}
    return Table(frame_of(rows, "Reading", "Dataset", "Model", "Algorithm"), "z.2%", formats, note)


@table("out-of-sample", "All periods together, beside equal weights")
def out_of_sample(backtests: pd.DataFrame) -> Table:
    """Each portfolio's performance."""
    order = {key: place for place, key in enumerate([*MODELS, *METHODS])}
    rows = backtests.query("method != 'ew' or risk == 'mv'")
    rows = rows.assign(risk=rows["risk"].mask(rows["method"] == "ew", "ew"))
    rows = samples(rows.sort_values(["risk", "method"], key=lambda keys: keys.map(order)))
    rows = rows.replace({"risk": MODELS | {"ew": "None"}, "method": METHODS})
    columns = {"mean_return": "Mean return", "wealth": "Final wealth"}
    columns |= {"annual_sharpe": "Annual Sharpe ratio", "drawdown": "Maximum drawdown"}
    frame = rows.set_index(["sample", "risk", "method"])[list(columns)].rename(columns=columns)
    note = (
        f"{MEDIAN_RUN} The mean return is that of a period. Wealth starts at 1 and pays no "
        "costs. The annual Sharpe ratio is the usual one, without a risk-free rate. Equal weights "
        "hold every eligible asset."
    )
    formats = {"Mean return": ".1%", "Maximum drawdown": ".0%"}
    return Table(frame.rename_axis(["Dataset", "Model", "Portfolio"]), ".2f", formats, note)
