"""Tables beyond the paper: the swarms against exact answers, and under other readings."""

from typing import Any

import numpy as np
import pandas as pd

from evofolio.output.tables import Table, frame_of
from evofolio.studies.kaucic2019.comparisons import (
    OUTLYING,
    backtest_means,
    front_means,
    is_outlying,
    over_time,
    printed_means,
    printed_pairs,
)
from evofolio.studies.kaucic2019.names import MEASURES, MODELS, NAMES, SOLVERS
from evofolio.studies.kaucic2019.settings import (
    INSTANCE,
    LOSSES,
    PAPER,
    PARITY,
    PLAIN,
    WITH_PARITY,
    WITHOUT_PARITY,
    KaucicSettings,
)
from evofolio.studies.kaucic2019.tables import ROW_NAMES, by_solver
from evofolio.studies.outputs import table
from evofolio.studies.reproduced import CLOSE, Published
from evofolio.studies.selection import select

_PAIR_NAMES = [*ROW_NAMES, "Periods between trades"]
_WRITTEN = {"": "as written"}
_SCREENED = {
    "archive": "Archive size",
    "hhi": "Herfindahl index",
    "hhi_std": "Its standard deviation",
}


def _on_a_printed_market(settings: KaucicSettings) -> list[dict[str, Any]]:
    return [{}] if set(settings.datasets) & set(PAPER) else []


@table("parity-effects", "What parity changes out of sample, with 95% intervals")
def parity_effects(draws: pd.DataFrame) -> Table:
    """For each reading, over the last periods and over each market's whole history."""
    rows = {}
    for (reading, name), own in draws.groupby(["reading", "history_of"], sort=False):
        span = f"all of {name}" if name else f"the last {own['periods'].iloc[0]}"
        rows[reading or _WRITTEN[""], span] = {
            MEASURES[key]: format(effect, "+.2f" if key == "sharpe" else "+.1%").replace(
                "95% interval ", ""
            )
            for key, effect in over_time(own, reading, history=bool(name)).items()
        }
    note = "Losses change by a share of their size, and the annual Sharpe ratio by a difference."
    return Table(frame_of(rows, "Reading", "Periods").sort_index(), note=note)


@table("drawdown-bound", "The least drawdown of a fully invested portfolio without short positions")
def drawdown_bound(backtests: pd.DataFrame, bounds: pd.DataFrame, published: Published) -> Table:
    """The bound on each market, beside the least drawdown found and the least printed."""
    least = bounds.groupby("dataset", sort=False)["least_drawdown"].first()
    ours = select(backtests, reading="", whole_history=False).groupby("dataset")["max-drawdown"]
    frame = least.to_frame("Least possible").assign(**{"Least of ours": ours.min()})
    if len(theirs := printed_pairs(published, backtest_means(backtests))["max-drawdown"]):
        below = theirs.lt(least, axis="index", level="dataset").sum(axis="columns")
        frame["Least printed"] = theirs.min(axis="columns").groupby("dataset").min()
        frame["Printed values below the bound"] = (
            below.groupby("dataset").sum().reindex(frame.index, fill_value=0)
        )
    note = "The bound is the drawdown of an investor who holds the best asset of every period."
    return Table(frame.rename_axis("Dataset"), ".2%", note=note)


@table(
    "outlying-backtests", "The backtests that carry the paper's result", each=_on_a_printed_market
)
def outlying_backtests(backtests: pd.DataFrame, published: Published) -> Table:
    """What parity does to CVaR in them, and the scale of their printed losses."""
    ours = backtest_means(backtests)
    theirs = printed_pairs(published, ours).loc[is_outlying]
    ours = ours.loc[theirs.index]
    columns = {
        ("CVaR ratio", label): means["cvar", PARITY] / means["cvar", PLAIN]
        for label, means in [("in the paper", theirs), ("here", ours)]
    } | {("Printed ÷ ours", MEASURES[it]): theirs[it, PARITY] / ours[it, PARITY] for it in LOSSES}
    note = (
        "The ratio is CVaR with parity over CVaR without. Listed are the backtests whose printed "
        f"ratio is below {OUTLYING}. The last three columns compare the backtests with parity."
    )
    return Table(pd.DataFrame(columns).rename_axis(_PAIR_NAMES), ".2f", note=note)


@table("tolerance", "How far from parity the tolerance τ lets a portfolio be")
def tolerance(fronts: pd.DataFrame, bounds: pd.DataFrame, settings: KaucicSettings) -> Table:
    """What τ means on each instance, and the share of each solver's portfolios that meet it."""
    frame = pd.concat({"Within τ": by_solver(fronts, "within_tolerance", list(SOLVERS))}, axis=1)
    variance = by_solver(fronts, "median_variance", WITH_PARITY).mean(axis="columns")
    shares = settings.hmopso.tolerance * frame.index.get_level_values("K") / variance
    frame.insert(0, ("τ", "in fair shares"), shares)
    frame.insert(1, ("τ", "allows a Herfindahl index up to"), bounds["most_hhi"].to_numpy())
    note = (
        "A fair share is 1/K of the parity solvers' median variance. Above one share, τ lets an "
        "asset carry no risk at all. The last two solvers ignore τ, so their columns show how "
        "much it binds."
    )
    return Table(frame, ".3f", {"Within τ": ".1%", "in fair shares": ".2f"}, note)


@table("hypervolume", "Each solver's hypervolume, as a share of the best known front's")
def hypervolumes(fronts: pd.DataFrame, settings: KaucicSettings) -> Table:
    """Unlike the contribution rate, this credits a front that is only just dominated."""
    note = (
        "Means over seeds. The best known front pools all runs of the paper's five solvers, so the "
        "first three columns include the price of parity."
    )
    return Table(by_solver(fronts, "hypervolume", [*SOLVERS, *settings.guests]), ".3f", note=note)


@table(
    "gap-to-exact",
    "How near the fronts without parity come to the least variance and the highest return",
)
def gaps_to_exact(fronts: pd.DataFrame, bounds: pd.DataFrame, settings: KaucicSettings) -> Table:
    """The two ends of each front, against their exact bounds."""
    rows = fronts.merge(bounds, on=INSTANCE)
    ends = {
        "Excess variance": "lowest_variance / least_variance - 1",
        "Return reached": "(highest_return - equal_return) / (top_return - equal_return)",
    }
    methods = [*WITHOUT_PARITY, *settings.guests]
    parts = {key: by_solver(rows.eval(f"end = {it}"), "end", methods) for key, it in ends.items()}
    note = (
        "Means over seeds. Excess variance is that of a front's safest portfolio over the "
        "long-only minimum, a bound that K assets may not reach. Return reached runs from 0% at "
        "equal weights in all assets to 100% at the exact maximum with K assets."
    )
    return Table(pd.concat(parts, axis="columns"), ".1%", note=note)


@table("exact-parity", "The solvers with parity against the front at exact parity")
def exact_parity(fronts: pd.DataFrame, bounds: pd.DataFrame) -> Table:
    """Where all sets of assets could be tried."""
    rows = fronts.merge(bounds).query("reading == '' and sets_tried > 0")
    rows = rows[rows["method"].isin(WITH_PARITY)].replace({"method": SOLVERS})
    names = {"sets_tried": "Sets tried", "exact_points": "Exact points"}
    names |= {"of_exact": "Hypervolume", "unbeaten": "Unbeaten"}
    frame = rows.set_index([*INSTANCE, "method"])[list(names)].rename(columns=names)
    note = (
        "Hypervolume is the mean ratio to the exact front's. Unbeaten is the share of a solver's "
        "portfolios that no exact one dominates. Both profit from τ, which the exact front does "
        "without. Instances with more sets than most_sets are left out."
    )
    return Table(frame.rename_axis([*ROW_NAMES, "Solver"]), ".3f", {"Unbeaten": ".1%"}, note)


@table("readings", "The screen: each way to run the three variants, on the first half")
def screened_readings(screen: pd.DataFrame, published: Published) -> Table:
    """Against Tables 4 and 5 where they are printed, and else our means alone."""
    rows = screen.replace({"reading": _WRITTEN}).set_index([*INSTANCE, "method", "reading"])
    ours, cases = rows[list(_SCREENED)], ["method", "reading"]
    parts = {"Mean": ours.groupby(cases).mean()}
    if (theirs := printed_means(published)) is not None:
        theirs = theirs.stack().reindex(ours.index.droplevel("reading"))[list(_SCREENED)]
        parts["Distance"] = abs(ours / theirs.to_numpy() - 1).groupby(cases).mean()
    frame = pd.concat(parts, axis="columns").rename(columns=_SCREENED)
    frame.insert(0, ("Seeds", ""), rows["seeds"].groupby(cases).max())
    note = (
        "Means over the instances that may choose a reading. A distance is the difference from the "
        "printed value, as a share of it. The study's page explains the readings' names."
    )
    frame = frame.rename(index=SOLVERS).rename_axis(["Solver", "Reading"])
    return Table(frame, ".3g", {"Distance": ".0%"}, note)


@table("fronts-by-reading", "The means of Tables 4, 5, 7 and 10 under each reading")
def fronts_by_reading(
    fronts: pd.DataFrame, published: Published, settings: KaucicSettings
) -> Table:
    """A block of rows for each reading that ran on both halves."""
    means = {
        it: front_means(fronts, it)[["archive", "hhi", "cr"]] for it in ["", *settings.readings]
    }
    frame, printed = _by_reading(means, printed_means(published), ROW_NAMES)
    return Table(frame, ".3f", {MEASURES["archive"]: ".0f"}, printed=printed)


@table("backtests-by-reading", "The measures of Tables 11 to 16 under each reading")
def backtests_by_reading(backtests: pd.DataFrame, published: Published) -> Table:
    """A block of rows for each reading that has backtests."""
    means = {it: backtest_means(backtests, it) for it in backtests["reading"].unique()}
    frame, printed = _by_reading(means, printed_means(published, of_backtests=True), _PAIR_NAMES)
    return Table(frame, ".3f", printed=printed)


@table(
    "fit-by-reading",
    "How many held-out numbers are within 10% of the printed ones",
    each=_on_a_printed_market,
)
def fit_by_reading(comparison: pd.DataFrame | None) -> Table:
    """By measure, as written and under the recovered reading."""
    near = held_out_fit(comparison)
    readings = {"reproduced": "As written", "recovered": "As recovered"}
    shares = {name: (key, "mean") for key, name in readings.items() if key in near}
    counts = {"Numbers": ("informative", "size"), "Informative": ("informative", "sum")}
    frame = near.groupby("metric", sort=False).agg(**counts, **shares).rename(index=NAMES)
    note = (
        "No allowance is made for noise. The shares count every comparable number but the arrows "
        "and 1/K, the uninformative ones too. The diversification index is eq. 47's throughout."
    )
    return Table(frame.rename_axis("Measure"), ".0%", note=note)


def held_out_fit(comparison: pd.DataFrame | None) -> pd.DataFrame:
    """For each comparable held-out number, whether each reading's value is within 10% of it."""
    if comparison is None:
        return pd.DataFrame(columns=["metric", "informative"])
    rows = comparison.query(
        "held_out and not trivial and verdict != 'not-comparable' and method != 'bound'"
    )
    ours, theirs = rows[["reproduced", "recovered"]], rows[["published"]].to_numpy(float)
    near = abs(ours.dropna(axis="columns", how="all") - theirs) <= CLOSE * np.abs(theirs)
    return near.assign(metric=rows["metric"], informative=rows["verdict"] != "uninformative")


def _by_reading(
    means: dict[str, pd.DataFrame], printed: pd.DataFrame | None, names: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    def stacked(blocks: dict[str, pd.DataFrame]) -> pd.DataFrame:
        frame = pd.concat(blocks).rename(index=_WRITTEN, columns=MEASURES | SOLVERS | MODELS)
        return frame.rename_axis(["Reading", *names])

    return stacked(means), None if printed is None else stacked(dict.fromkeys(means, printed))
