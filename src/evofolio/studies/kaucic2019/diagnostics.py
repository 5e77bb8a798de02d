"""Tables beyond the paper: its own numbers against bounds, and against our other readings."""

import pandas as pd

from evofolio.output.tables import Table, frame_of
from evofolio.studies.kaucic2019 import printed
from evofolio.studies.kaucic2019.cases import ADOPTED, MEASURES, MODELS, PARITY, PLAIN, SOLVERS
from evofolio.studies.kaucic2019.causes import printed_over_ours
from evofolio.studies.kaucic2019.readings import ARMS
from evofolio.studies.kaucic2019.results import Evidence, KaucicResults
from evofolio.studies.kaucic2019.tables import ROW_NAMES
from evofolio.studies.words import capitalised

_PAIR_NAMES = [*ROW_NAMES, "Periods between trades"]
_NAMES = MEASURES | SOLVERS | MODELS


def bound_table(results: KaucicResults) -> Table:
    """The least possible drawdown on each market, beside the least found and the least printed."""
    ours = results.ours.backtests.groupby("dataset")["max-drawdown"].min()
    frame = pd.DataFrame({"Least possible": results.drawdown_bounds, "Least of ours": ours})
    if len(theirs := results.printed_pairs["max-drawdown"]):
        frame["Least printed"] = theirs.min(axis=1).groupby("dataset").min()
        counts = results.impossible_drawdowns.groupby("dataset").size()
        frame["Printed values below the bound"] = counts.reindex(frame.index, fill_value=0)
    note = "The bound is the drawdown of an investor who holds the best asset of every period."
    return Table(frame.rename_axis("Dataset"), ".2%", note=note)


def outlier_table(results: KaucicResults) -> Table:
    """What parity does to CVaR in the outlying backtests, and their printed scale."""
    ratios = printed_over_ours(results)
    effects = {
        ("CVaR ratio", label): means["cvar", PARITY] / means["cvar", PLAIN]
        for label, means in [
            ("in the paper", results.printed_pairs),
            ("here", results.ours.backtest_means),
        ]
    }
    scales = {("Printed ÷ ours:", MEASURES[name]): values for name, values in ratios.items()}
    frame = pd.DataFrame(effects | scales).loc[ratios.index]
    note = (
        "The ratio is CVaR with parity over CVaR without. Listed are the backtests whose printed "
        f"ratio is below {printed.OUTLYING}. The last three columns compare the backtests with "
        "parity."
    )
    return Table(frame.rename_axis(_PAIR_NAMES), ".2f", note=note)


def fit_table(results: KaucicResults) -> Table:
    """The mean distance from the printed values, by measure and reading."""
    rows: dict[tuple[str, str], dict[str, float]] = {}
    for reading, evidence in _arms(results).items():
        for (measure, method), error in printed_errors(results, evidence).items():
            rows.setdefault((MEASURES[measure], _NAMES[method]), {})[capitalised(reading)] = error
    note = (
        "Lower is closer. Each entry is the sum of the absolute differences over the instances, "
        "divided by the sum of the printed values' sizes. The outlying backtests are left out. A "
        "reading has no entry for backtests that it did not run."
    )
    return Table(frame_of(rows, "Measure", "Solver or model"), ".1%", note=note)


def printed_errors(results: KaucicResults, evidence: Evidence) -> pd.Series:
    """By measure and method, Σ|ours − printed| over Σ|printed|, the outlying backtests aside."""
    pairs = [(evidence.front_means, results.paper.front_means)]
    if len(evidence.backtests):
        theirs = results.printed_pairs.drop(printed.outlying_pairs(results.printed_pairs))
        sizes = [results.markets[name].size for name in theirs.index.get_level_values("dataset")]
        theirs["di"] = theirs["di"].mul(sizes, axis="index")
        pairs.append((evidence.backtest_means, theirs))
    aligned = (ours.align(theirs, join="inner") for ours, theirs in pairs)
    return pd.concat([abs(ours - theirs).sum() / abs(theirs).sum() for ours, theirs in aligned])


def arm_fronts_table(results: KaucicResults) -> Table:
    """The means of Tables 4, 5, 7 and 10 under each main reading."""
    frames = {capitalised(name): it.front_means for name, it in _arms(results).items()}
    frame = pd.concat(frames, names=["Reading"]).rename(columns=_NAMES)
    note = (
        f"Means over {results.settings.seeds} seeds for the adopted reading, and over at most "
        f"{results.settings.reading_seeds} for the others."
    )
    formats = {MEASURES["archive"]: ".0f"}
    return Table(frame.rename_axis(["Reading", *ROW_NAMES]), ".3f", formats, note)


def arm_backtests_table(results: KaucicResults) -> Table:
    """The measures of Tables 11 to 16 under each reading that has backtests."""
    readings = {ADOPTED: results.ours, **results.others}
    frames = {
        capitalised(key): it.backtest_means for key, it in readings.items() if len(it.backtests)
    }
    frame = pd.concat(frames, names=["Reading"]).rename(columns=_NAMES)
    backtest = results.settings.backtest
    note = (
        f"Seeds: {backtest.seeds} for the adopted reading, and {backtest.reading_seeds} for each "
        "other."
    )
    return Table(frame.rename_axis(["Reading", *_PAIR_NAMES]), ".3f", note=note)


def _arms(results: KaucicResults) -> dict[str, Evidence]:
    return {ADOPTED: results.ours} | {k: it for k, it in results.others.items() if k in ARMS}
