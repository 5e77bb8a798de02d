"""The paper's Tables 2 to 7, and our own."""

from collections.abc import Mapping
from itertools import product

import numpy as np
import pandas as pd

from evofolio.data.market import Market
from evofolio.evaluation import performance
from evofolio.evaluation.significance import LEVEL, holm
from evofolio.output.common_tables import parameter_table
from evofolio.output.tables import Table, frame_of
from evofolio.studies.ghadimi2022.comparisons import Contests, between_algorithms, between_models
from evofolio.studies.ghadimi2022.differences import WANTED_POWER, PairedSamples
from evofolio.studies.ghadimi2022.experiment import Experiment
from evofolio.studies.ghadimi2022.plan import MODELS, GhadimiSettings
from evofolio.studies.ghadimi2022.references import NO_RISK, PROVED, eligible_past
from evofolio.studies.ghadimi2022.scores import (
    ALGORITHMS,
    METHODS,
    REACHED,
    by_reading,
    daily_returns,
    median_runs,
    totals_by_seed,
)
from evofolio.studies.selection import select

_MEDIAN_RUN = "Each period is taken from the seed with the median objective."


def settings_table(settings: GhadimiSettings) -> Table:
    """The settings of the model and of both algorithms."""
    values: dict[str, object] = {
        "Assets held, at most (K)": settings.cardinality,
        "Confidence of VaR and CVaR": settings.confidence,
        "Lookback (returns)": settings.lookback,
        "Length of a period (returns)": settings.hold,
        "Periods": settings.periods,
        "Risk-free rate, a year": settings.risk_free,
        "Iterations, at most": settings.iterations,
        "Seeds": settings.seeds,
        "Seeds if repaired weights are not written back": settings.discarded_repair_seeds,
        "Seeds at the other risk-free rate": settings.other_risk_free_seeds,
    }
    for method, label in ALGORITHMS.items():
        for key, value in getattr(settings, method):
            values[f"{label}: {key.replace('_', ' ')}"] = value
    return parameter_table(values)


def calendar_table(
    references: pd.DataFrame, markets: Mapping[str, Market], experiment: Experiment
) -> Table:
    """Each period's dates and eligible assets, and the best objective known under each model."""
    best = select(references, method="exact").set_index(["dataset", "period", "risk"])
    rows = {}
    for name, market in markets.items():
        days = np.arange(1, market.periods + 1) if market.dates is None else market.dates
        for period in range(1, experiment.periods + 1):
            first = experiment.first_day(market, period)
            past = eligible_past(experiment, market, period)
            row: dict[str, object] = {
                "First": str(days[first]),
                "Last": str(days[first + experiment.hold - 1]),
                "Eligible": past.size,
                "Gaining": int((past.mean > 0).sum()),
            }
            for risk, model in MODELS.items():
                objective, status = best.loc[(name, period, risk), ["objective", "status"]]
                row[model] = np.nan if status == NO_RISK else objective
                row[f"{model} is"] = "unbounded: no risk" if status == NO_RISK else status
            rows[name, period] = row
    note = (
        "Period 1 is the latest. Eligible assets were listed for the whole lookback and traded on "
        "its last day; the gaining ones have a positive mean return over it. The objective is the "
        "lookback's mean return over its risk. With no gaining asset it is negative."
    )
    return Table(frame_of(rows, "Dataset", "Period"), ".3f", note=note)


def model_test_table(stored: pd.DataFrame) -> Table:
    """Table 2."""
    return _test_table(between_models(median_runs(stored)), "DE's runs.")


def algorithm_test_table(stored: pd.DataFrame) -> Table:
    """Table 3."""
    return _test_table(between_algorithms(median_runs(stored)), "DE is the first sample.")


def _test_table(contests: Contests, remark: str) -> Table:
    adjusted = holm([contest.paired for contest in contests.values()])
    rows = {}
    for ((name, risk, rival), contest), paired_p in zip(contests.items(), adjusted, strict=True):
        label = f"{MODELS[risk]} against {MODELS[rival]}" if rival in MODELS else MODELS[risk]
        rows[name, label] = {
            **dict(zip(["Rank sum", "z-score", "p-value"], contest.printed.values(), strict=True)),
            "Differ": "yes" if contest.unpaired.p_value < LEVEL else "no",
            "Paired effect": contest.paired.effect,
            "Paired p-value": paired_p,
            "Differ when paired": "yes" if paired_p < LEVEL else "no",
        }
    note = (
        f"{remark} {_MEDIAN_RUN} First comes the paper's rank-sum test, with the continuity "
        "correction. The paired test is Wilcoxon's signed-rank test, its p adjusted by Holm's "
        "rule; its effect is 1 where the first sample is higher in every period. Finding no "
        "difference does not show that there is none: see the equivalence tests."
    )
    formats = {"Rank sum": "g", "Paired effect": "+.2f"}
    return Table(frame_of(rows, "Dataset", "Models"), ".2f", formats, note)


def time_table(stored: pd.DataFrame) -> Table:
    """Table 4, in CPU seconds and in evaluations."""
    totals = totals_by_seed(stored).groupby(["dataset", "risk", "method"]).mean()
    measures = {"seconds": ("CPU seconds", 1), "evaluations": ("Evaluations (millions)", 1e6)}
    rows = {
        (name, model): {
            (heading, label): totals.loc[(name, risk, method), column] / unit
            for column, (heading, unit) in measures.items()
            for method, label in ALGORITHMS.items()
        }
        for name in stored["dataset"].unique()
        for risk, model in MODELS.items()
    }
    note = "Totals over all periods, averaged over seeds. The GA has DE's population and stop."
    return Table(frame_of(rows, "Dataset", "Model"), ".2f", note=note)


def period_table(stored: pd.DataFrame, risk: str) -> Table:
    """One of Tables 5 to 7."""
    own = select(stored, risk=risk, method="de")
    spreads = own.groupby(["dataset", "period"])["return"].std()
    rows = {}
    for name, runs in median_runs(own).groupby("dataset", sort=False):
        for run in runs.sort_values("period").to_dict("records"):
            faults = {
                "no risk in the period, so the ratio is set to 0": run["riskless"],
                "some portfolio had no risk in the lookback": run["status"] == NO_RISK,
                "the best found had lost over the lookback": run["objective"] < 0,
            }
            rows[name, run["period"]] = {
                "Return": run["return"],
                "Risk": run["own_risk"],
                "Sharpe ratio": run["sharpe"],
                "Standard deviation of the return over seeds": spreads[name, run["period"]],
                "Remark": "; ".join(fault for fault, applies in faults.items() if applies),
            }
    note = (
        f"DE's portfolios; period 1 is the latest. {_MEDIAN_RUN} The return is the sum of the "
        "daily returns, and the risk is the model's own measure of them."
    )
    return Table(frame_of(rows, "Dataset", "Period"), ".3f", {"Sharpe ratio": ".2f"}, note)


def equivalence_table(comparisons: Mapping[str, Mapping[str, PairedSamples]]) -> Table:
    """Each equivalence test with its power, beside the power of the paper's test."""
    rows = {
        (subject, name): {
            "Mean difference": pair.effect.estimate,
            **dict(zip(["From", "To"], pair.effect.interval(2 * LEVEL), strict=True)),
            "Margin": pair.margin,
            "Equivalence": pair.judgement.verdict,
            "Power": pair.power,
            "Periods needed": pair.periods_needed,
            "Power of the paper's test": pair.rank_sum_power,
        }
        for subject, pairs in comparisons.items()
        for name, pair in pairs.items()
    }
    note = (
        "Equivalence holds if the 90% interval lies within plus or minus the margin. Its power is "
        "the chance of that if the true difference is zero; the periods needed would raise it to "
        f"{WANTED_POWER:.0%}. The last column is the chance that a rank-sum test finds a "
        "difference as large as the margin."
    )
    formats = {"Power": ".0%", "Periods needed": ".0f", "Power of the paper's test": ".1%"}
    return Table(frame_of(rows, "Compared", "Models"), ".2f", formats, note)


def gap_table(searches: pd.DataFrame) -> Table:
    """Each algorithm's distance from the best objective known, under each reading and model."""
    rows = {}
    for reading, own in by_reading(searches).items():
        cases = own.groupby(["dataset", "risk", "method"])
        for name, risk, method in product(own["dataset"].unique(), MODELS, ALGORITHMS):
            runs = cases.get_group((name, risk, method))
            gaps, statuses = runs["gap"].dropna(), runs.groupby("period")["status"].first()
            rows[reading, name, MODELS[risk], ALGORITHMS[method]] = {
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


def summary_table(
    stored: pd.DataFrame, references: pd.DataFrame, markets: Mapping[str, Market]
) -> Table:
    """Each portfolio's performance over all periods together."""
    runs = pd.concat([median_runs(stored), references])
    cases = dict(iter(runs.groupby(["dataset", "risk", "method"])))
    shown = [(risk, method) for risk in MODELS for method in (*ALGORITHMS, "exact")]
    rows = {}
    for name, market in markets.items():
        equal = cases[name, "mv", "ew"].set_index("period")["return"].sort_index()
        for risk, method in [*shown, ("mv", "ew")]:
            case = cases[name, risk, method].set_index("period").sort_index()
            daily = daily_returns(case.reset_index())
            rows[name, "None" if method == "ew" else MODELS[risk], METHODS[method]] = {
                "Mean return": case["return"].mean(),
                "Final wealth": performance.wealth(daily)[-1],
                "Annual Sharpe ratio": performance.sharpe(daily, market.periods_per_year),
                "Maximum drawdown": performance.max_drawdown(daily),
                "Periods above equal weights": int((case["return"] > equal).sum()),
                "Rank correlation with equal weights": case["return"].corr(equal, "spearman"),
            }
    note = (
        f"{_MEDIAN_RUN} The mean return and the correlation are those of the periods' returns. "
        "Wealth starts at 1 and pays no costs. The annual Sharpe ratio is the usual one, without a "
        "risk-free rate. Equal weights hold every eligible asset."
    )
    return Table(
        frame_of(rows, "Dataset", "Model", "Portfolio"),
        ".2f",
        {"Mean return": ".1%", "Maximum drawdown": ".0%"},
        note,
    )
