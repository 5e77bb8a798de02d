"""The one policy for missing values, late listings and delistings. docs/files.md states it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices, Mask
from evofolio.data.intake.findings import Log
from evofolio.data.intake.panel import Panel, compound
from evofolio.data.intake.periods import weekday
from evofolio.data.intake.quotes import Days

SPAN_KEPT = 0.8  # of the typical asset's life, whatever late listings and delistings there are
MOST_GAPS = 0.1  # of the dates: what one asset may lack, and what all gaps together may cost
_FEW = 2  # dates, which a short table may always lose


class MaskedReturns(NamedTuple):
    """Returns with the (T, n) masks of a Market."""

    panel: Panel  # of returns, with no NaN
    listed: Mask
    traded: Mask
    opening: Days  # (1,) the day of the first price; (0,) where returns were given


def _life(values: Floats) -> tuple[Indices, Indices, Mask]:
    """Each asset's first and last period with a value, and the cells from the one to the other."""
    known = ~np.isnan(values)
    first, last = known.argmax(axis=0), len(known) - 1 - known[::-1].argmax(axis=0)
    periods = np.arange(len(known))[:, None]
    return first, last, (periods >= first) & (periods <= last) & known.any(axis=0)


def last_values(panel: Panel) -> Floats:
    """(n,) each asset's latest value."""
    last: Floats = panel.values[-1].copy()
    if (missing := np.flatnonzero(np.isnan(last))).size:
        last[missing] = panel.values[_life(panel.values[:, missing])[1], missing]
    return last


def usable(panel: Panel, are_prices: bool, log: Log) -> Panel:
    """Without impossible values, assets that have no return, and dates that are no trading days."""
    if len(panel.days) > 1 and panel.values.min() > (0 if are_prices else -1):  # False with a NaN
        return panel
    panel = _without_the_unusable(replace(panel, values=panel.values.copy()), are_prices, log)
    _delist_after_total_loss(panel, are_prices, log)
    _report_absences(panel, log)
    return panel


def _without_the_unusable(panel: Panel, are_prices: bool, log: Log) -> Panel:
    impossible = panel.values <= 0 if are_prices else panel.values < -1
    if are_prices and impossible.any():
        impossible &= ~_final_zeros(panel.values)
    what = "prices of zero or less" if are_prices else "returns below -100%"
    log.add_all(f"Took {what} as missing", int(impossible.sum()), panel.places(impossible))
    panel.values[impossible] = np.nan

    alive = (~np.isnan(panel.values)).sum(axis=0) > are_prices
    for j in np.flatnonzero(~alive):
        log.add("Dropped assets without a single return", f"{panel.name(j)} ({panel.cell(0, j)})")
    panel = panel.keep_assets(alive)
    if not alive.any():
        return panel

    known, (_, _, life) = ~np.isnan(panel.values), _life(panel.values)
    counts = known.sum(axis=1)
    thin, rest_days = (
        (counts == 0) | (2 * counts < life.sum(axis=1)),
        _rest_days(panel, known, life),
    )
    for what, dropped in (
        ("Dropped dates without any value", counts == 0),
        ("Dropped weekends, on which not all assets trade", rest_days & (counts > 0)),
        ("Dropped dates on which most assets have no value", thin & ~rest_days & (counts > 0)),
    ):
        first_missing = ((t, int(np.argmax(~known[t]))) for t in np.flatnonzero(dropped))
        places = (f"{panel.when(t)} ({panel.cell(t, j)})" for t, j in first_missing)
        log.add_all(what, int(dropped.sum()), places)
    kept = ~thin & ~rest_days
    if are_prices or not counts[~kept].any() or not kept.any():
        return panel if kept.all() else panel.keep_periods(kept)
    ends = np.flatnonzero(kept) + 1
    values = compound(panel.values[: ends[-1]], np.append(0, ends[:-1]))
    return replace(panel, values=values, days=panel.days[kept])


def _final_zeros(prices: Floats) -> Mask:
    """The zeros after an asset's last price above zero, unless they only pad the table."""
    first, last, life = _life(np.where(prices > 0, prices, np.nan))
    zeros = (prices == 0) & (np.arange(len(prices))[:, None] > last) & life.any(axis=0)
    falls = zeros & (zeros.cumsum(axis=0) == 1)
    padding = falls.sum(axis=1) > max(len(first) / 2, 1)
    padding[-1] = True  # nothing shows that the price stays there
    final: Mask = zeros & falls[~padding].any(axis=0)
    return final


def _total_losses(values: Floats, are_prices: bool) -> Mask:
    """The cell in which an asset lost everything, where only zeros or nothing follow."""
    lost = values == (0 if are_prices else -1)
    if lost.any():
        moves = (values != 0) & ~np.isnan(values) & ~lost
        lost &= ~np.logical_or.accumulate(moves[::-1], axis=0)[::-1]
        lost &= lost.cumsum(axis=0) == 1
    return np.asarray(lost)


def _delist_after_total_loss(panel: Panel, are_prices: bool, log: Log) -> None:
    """Remove the values that follow a price of zero, or a return of -100%, in place."""
    lost = _total_losses(panel.values, are_prices)
    if lost.any():
        what = "a price that stays at zero" if are_prices else "a last return of -100%"
        log.add_all(
            f"Took {what} as a total loss and a delisting (empty the cells if they mean no data)",
            int(lost.sum()),
            panel.places(lost),
        )
        panel.values[np.logical_or.accumulate(lost, axis=0) & ~lost] = np.nan


def _rest_days(panel: Panel, known: Mask, life: Mask) -> Mask:
    """Saturdays and Sundays, where shares stand beside assets that trade on every day."""
    day = weekday(panel.days)
    weekend = (day >= 5) & panel.dated
    rests = (life[weekend].sum(axis=0) >= 4) & ~known[weekend].any(axis=0)
    return weekend & bool(rests.any() and known[day == 4].any(axis=0).all())


def with_masks(panel: Panel, are_prices: bool) -> MaskedReturns:
    """Every asset over every period. Where it has no value it earns zero, and is marked."""
    values, traded = panel.values, ~np.isnan(panel.values)
    listed = traded if (is_whole := traded.all()) else _life(values)[2]
    if are_prices:
        if not is_whole:
            latest = np.where(traded, np.arange(len(values), dtype=np.int32)[:, None], 0)
            values = np.take_along_axis(values, np.maximum.accumulate(latest, axis=0), axis=0)
        with np.errstate(over="ignore", invalid="ignore"):
            values = values[1:] / values[:-1]
        values -= 1
        listed = listed[1:] & listed[:-1]
        traded = traded[1:] & listed
    values = values if is_whole else np.where(traded, values, 0.0)
    days = panel.days[1:] if are_prices else panel.days
    return MaskedReturns(
        Panel(values, days, panel.dated, panel.assets),
        listed,
        traded,
        panel.days[: int(are_prices)],
    )


def _report_absences(panel: Panel, log: Log) -> None:
    if not np.isnan(panel.values).any():
        return
    first, last, life = _life(panel.values)
    late, gone = np.flatnonzero(first > 0), np.flatnonzero(last < len(life) - 1)
    log.add_all("Listed late", len(late), (panel.place(first[j], j) for j in late))
    log.add_all("Delisted, with a last value", len(gone), (panel.place(last[j], j) for j in gone))
    edges = np.diff((life & np.isnan(panel.values)).T.astype(np.int8), prepend=0, append=0)
    (assets, starts), (_, stops) = np.nonzero(edges == 1), np.nonzero(edges == -1)
    places = (
        panel.place(start, j) + (f" and the next {stop - start - 1:,}" if stop > start + 1 else "")
        for j, start, stop in zip(assets, starts, stops, strict=True)
    )
    log.add_all("Gaps", len(assets), places)
    known = ~np.isnan(panel.values)
    fullest = known.sum(axis=0).argmax()
    apart = np.flatnonzero(~known[known[:, fullest]].any(axis=0))
    what = f"Assets that share no date with {panel.name(fullest)} to show their correlation"
    log.add_all(what, len(apart), map(panel.name, apart))


def complete(panel: Panel, are_prices: bool, log: Log) -> MaskedReturns:
    """The assets and the dates that one optimisation can use."""
    lost = _total_losses(panel.values, are_prices)
    if lost.any() and not lost.any(axis=0).all():
        log.add_all("Dropped assets that lost everything", int(lost.sum()), panel.places(lost))
        panel = panel.keep_assets(lost.sum(axis=0) == 0)
    panel = _common_span(panel, log)
    missing = np.isnan(panel.values)
    allowed = max(MOST_GAPS * len(missing), _FEW)
    counts = missing.sum(axis=0)
    patchy = counts > allowed + np.quantile(counts, 0.5, method="lower")
    for j in np.flatnonzero(patchy):
        place = f"{panel.place(int(missing[:, j].argmax()), j)}, {counts[j]:,} in all"
        log.add("Dropped assets with too many gaps", place)
    panel, missing = panel.keep_assets(~patchy), missing[:, ~patchy]
    gapped = missing.sum(axis=1) > 0
    if gapped.sum() <= allowed:
        spanning = ", so the next return spans the gap" if are_prices else ""
        places = (panel.place(t, int(missing[t].argmax())) for t in np.flatnonzero(gapped))
        log.add_all(f"Dropped dates with a gap{spanning}", int(gapped.sum()), places)
        return with_masks(panel.keep_periods(~gapped) if gapped.any() else panel, are_prices)
    catching_up = ", and the next price brings the whole move" if are_prices else ""
    log.say(
        f"Gaps touch {gapped.sum():,} of {len(gapped):,} dates, too many to drop. So each of the "
        f"{missing.sum():,} missing values counts as a return of zero{catching_up}. That makes "
        "the assets with gaps look safer and less correlated than they are"
    )
    return with_masks(panel, are_prices)


def _dates(count: int) -> str:
    return "1 date" if count == 1 else f"{count:,} dates"


def _common_span(panel: Panel, log: Log) -> Panel:
    """Assets join, the best overlap first, while their common span stays near the typical one."""
    first, last, _ = _life(panel.values)
    typical = np.quantile(first, 0.5, method="lower"), np.quantile(last, 0.5, method="higher")
    length = typical[1] - typical[0]
    overlap = np.minimum(last, typical[1]) - np.maximum(first, typical[0])
    start, end, kept = 0, len(panel.days) - 1, np.zeros(len(first), dtype=bool)
    for j in np.argsort(-overlap, kind="stable"):
        shared = min(end, last[j]) - max(start, first[j])
        if shared >= min(SPAN_KEPT * length, max(length - 1, 2)) or not kept.any():
            start, end, kept[j] = max(start, first[j]), min(end, last[j]), True
    for j in np.flatnonzero(~kept):
        place = f"{panel.place(first[j], j)} to {panel.when(last[j])}"
        log.add("Dropped assets with too short a history (a later start may keep them)", place)
    if start:
        place = panel.place(start, int(np.argmax(kept & (first == start))))
        log.add(f"Dropped {_dates(start)} at the start, before the first value of", place)
    if after := len(panel.days) - 1 - end:
        place = panel.place(end, int(np.argmax(kept & (last == end))))
        log.add(f"Dropped {_dates(after)} at the end, after the last value of", place)
    return panel.keep_periods(slice(start, end + 1)).keep_assets(kept)
