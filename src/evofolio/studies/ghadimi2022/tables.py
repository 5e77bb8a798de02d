"""The paper's data and parameters, and its Tables 2 to 7."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from evofolio.evaluation.significance import LEVEL
from evofolio.output.common_tables import market_table, parameter_table
from evofolio.output.tables import Table, frame_of
from evofolio.studies.ghadimi2022.differences import (
    Contests,
    between_algorithms,
    between_models,
    paired_tests,
    rank_sum_tests,
)
from evofolio.studies.ghadimi2022.plan import METHODS, METRICS, MODELS
from evofolio.studies.ghadimi2022.printed import PERIOD_TABLES
from evofolio.studies.ghadimi2022.readings import numbered, samples
from evofolio.studies.ghadimi2022.references import NO_RISK
from evofolio.studies.ghadimi2022.settings import PROXY, GhadimiSettings
from evofolio.studies.outputs import table
from evofolio.studies.reproduced import Published
from evofolio.studies.selection import select

MEDIAN_RUN = "Each period is taken from the seed with the median objective."


@table("datasets", "The markets")
def datasets(markets: pd.DataFrame) -> Table:
    """Their sizes and dates."""
    return market_table(markets)


@table("parameters", "Parameters of the model and of both algorithms")
def parameters(settings: GhadimiSettings) -> Table:
    """Beside ours stand those of the paper's Section 4, and for the GA those of its Appendix B."""
    ours: dict[str, object] = {
        "Assets held, at most (K)": settings.cardinality,
        "Confidence of VaR and CVaR": settings.confidence,
        "Lookback (returns)": settings.lookback,
        "Length of a period (returns)": " or ".join(
            map(str, sorted({settings.written_hold, settings.hold}))
        ),
        "Periods": settings.periods,
        "Risk-free rate, a year": settings.risk_free,
        "Iterations, at most": settings.iterations,
        "Seeds": settings.seeds,
    }
    printed = dict(zip(ours, ["5", "0.95", "250", "a month", "24", "", "1000", "1"], strict=True))
    theirs: dict[str, dict[str, object]] = {
        "de": {"population": "10 per asset", "least_scale": 0.2, "most_scale": 0.8},
        "ga": {"population": 100, "offspring": 0.8, "mutants": 0.3, "mutation": 0.02, "step": 0.1},
    }
    theirs["de"] |= {"crossover": 0.8, "patience": 100}
    theirs["ga"] |= {"pressure": 8, "single_point": 0.1, "two_point": 0.2}
    for method, given in theirs.items():
        for key, value in settings.parameters_of(method):
            name = f"{METHODS[method]}: {key.replace('_', ' ')}"
            ours[name], printed[name] = value, str(given.get(key, ""))
    return parameter_table(ours, printed)


@table("table-02", "Table 2. Do the Sharpe ratios of the risk models differ?")
def table_2(searches: pd.DataFrame, published: Published) -> Table:
    """DE's portfolios under each two models."""
    return _tests(searches, between_models, published.pivot(2, _contest, ["metric"]))


@table("table-03", "Table 3. Do the Sharpe ratios of DE and the GA differ?")
def table_3(searches: pd.DataFrame, published: Published) -> Table:
    """DE's portfolios against each rival's."""
    return _tests(searches, between_algorithms, published.pivot(3, _contest, ["metric"]))


def _contest(row: Any) -> str:
    model, rival = MODELS[row["risk"]], row["versus"]
    if rival in MODELS:
        return f"{model} against {MODELS[rival]}"
    return f"{model}: DE against {METHODS.get(rival, rival)}"


def _tests(
    searches: pd.DataFrame,
    contests_of: Callable[[pd.DataFrame], Contests],
    printed: pd.DataFrame | None,
) -> Table:
    runs = samples(searches[searches["median"]])
    rows = {}
    for sample, own in runs.groupby("sample", sort=False):
        contests = contests_of(own)
        tests, paired = rank_sum_tests(contests), paired_tests(contests)
        for risk, rival in contests:
            test, (effect, paired_p) = tests.loc[risk, rival], paired.loc[risk, rival]
            rows[sample, _contest({"risk": risk, "versus": rival})] = {
                **test.rename(METRICS),
                "Differ": "yes" if test["p-value"] < LEVEL else "no",
                "Paired effect": effect,
                "Paired p-value": paired_p,
                "Differ when paired": "yes" if paired_p < LEVEL else "no",
            }
    note = (
        f"{MEDIAN_RUN} First comes the paper's rank-sum test, with the continuity correction. "
        "The paired test is Wilcoxon's signed-rank test, its p adjusted by Holm's rule; its "
        "effect is 1 where the first sample is higher in every period."
    )
    printed = None if printed is None else printed.assign(Differ="no")
    formats = {"Rank sum": "g", "Paired effect": "+.2f"}
    return Table(
        frame_of(rows, "Dataset", "Compared"),
        ".2f",
        formats,
        note,
        printed=_for_each_sample(printed, runs),
    )


def _for_each_sample(printed: pd.DataFrame | None, runs: pd.DataFrame) -> pd.DataFrame | None:
    """The paper's values, once for each length of a period on the market that stands in."""
    names = select(runs, dataset=PROXY)["sample"].unique()
    if printed is None or not len(names):
        return None
    return pd.concat(dict.fromkeys(names, printed.rename(columns=METRICS)))


@table("table-04", "Table 4. Execution time of DE and the GA")
def table_4(searches: pd.DataFrame, published: Published) -> Table:
    """In CPU seconds, and in evaluations of the objective."""
    runs = samples(searches).replace({"risk": MODELS, "method": METHODS})
    keys = ["sample", "risk", "method"]
    totals = runs.groupby([*keys, "repeat"], sort=False)[["seconds", "evaluations"]].sum()
    means = totals.groupby(keys, sort=False).mean() / [1, 1e6]
    means.columns = ["CPU seconds", "Evaluations (millions)"]
    frame = means.unstack().reindex(
        [(it, model) for it in runs["sample"].unique() for model in MODELS.values()]
    )
    printed = published.pivot(
        4, lambda row: MODELS[row["risk"]], lambda row: ("CPU seconds", METHODS[row["method"]])
    )
    note = (
        "Totals over all periods, averaged over seeds. The GA has DE's population and stop. Our "
        "code is compiled; the paper's is MATLAB, and its times have no unit."
    )
    return Table(
        frame.rename_axis(["Dataset", "Model"]),
        ".2f",
        note=note,
        printed=_for_each_sample(printed, runs),
    )


@table(
    "table-{number:02d}",
    "Table {number}. {model}: return, risk and Sharpe ratio",
    lambda _: [{"risk": it, "model": MODELS[it], "number": n} for it, n in PERIOD_TABLES.items()],
)
def tables_5_to_7(
    searches: pd.DataFrame, settings: GhadimiSettings, published: Published, risk: str
) -> Table:
    """DE's portfolio in each period."""
    runs = numbered(samples(select(searches, risk=risk, method="de", median=True)), settings)
    rows: dict[tuple[str, int], dict[tuple[str, str], object]] = {}
    for run in runs.sort_values(["dataset", "number"], kind="stable").to_dict("records"):
        faults = {
            "no risk in the period, so the ratio is set to 0": run["riskless"],
            "some portfolio had no risk in the lookback": run["status"] == NO_RISK,
            "the best found had lost over the lookback": run["objective"] < 0,
        }
        values = {"Return": run["return"], "Risk": run["own_risk"], "Sharpe ratio": run["sharpe"]}
        values["Remark"] = "; ".join(fault for fault, applies in faults.items() if applies)
        calendar = f"{run['hold']} days" if run["hold"] == settings.hold else "A month"
        row = rows.setdefault((run["dataset"], run["number"]), {})
        row |= {(calendar, name): value for name, value in values.items()}
    frame = frame_of(rows, "Dataset", "Period")
    printed = published.pivot(
        PERIOD_TABLES[risk], lambda row: (PROXY, row["period"]), lambda row: METRICS[row["metric"]]
    )
    if printed is not None:
        printed = pd.concat(dict.fromkeys(frame.columns.unique(0), printed), axis="columns")
    note = (
        f"DE's portfolios. {MEDIAN_RUN} The return is the sum of the daily returns, and the risk "
        f"is the model's own measure of them. Of the periods of {settings.hold} days, the first is "
        "the latest."
    )
    if settings.written_hold != settings.hold:
        note += f" Months have {settings.month} days and count forward in time, as the paper reads."
    return Table(
        frame.loc[:, (frame != "").any()], ".3f", {"Sharpe ratio": ".2f"}, note, printed=printed
    )
