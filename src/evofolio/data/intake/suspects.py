"""What is kept as it stands, but deserves a look."""

import math

import numpy as np

from evofolio.arrays import Indices, Mask
from evofolio.data.intake.findings import Log
from evofolio.data.intake.gaps import MaskedReturns
from evofolio.data.intake.panel import Panel
from evofolio.data.intake.periods import median_step, steps_between

_LEAST_JUMP = 0.35  # in log return: just short of a three-for-two split
_USUAL_MOVES = 10  # times the asset's median move
_FROZEN_RUN = 10  # periods in a row without a move


def report_suspects(returns: MaskedReturns, log: Log) -> Mask:
    """Note riskless assets, frozen prices, jumps and breaks. Gives the (T, n) frozen cells."""
    panel = returns.panel
    high, low = panel.values.max(axis=0), panel.values.min(axis=0)
    still = (panel.values == 0) & returns.traded
    for j in np.flatnonzero((low >= 0) | (high <= 0)):
        own = panel.values[returns.traded[:, j], j]
        if np.count_nonzero(own) > len(own) / 2 and len(own) >= (20 if np.ptp(own) > 1e-12 else 5):
            log.add(
                "Kept assets that have no risk, or move only one way, as cash does", panel.name(j)
            )
    frozen: Mask = np.zeros_like(still)
    repeats = np.count_nonzero(still[1:] & still[:-1])
    if repeats >= min(_FROZEN_RUN // 2, len(still) // 4) or not returns.traded.all():
        _report_stills(returns, still, frozen, log)
    is_wild = (high > math.expm1(_LEAST_JUMP)) | (low < math.expm1(-_LEAST_JUMP))
    _report_jumps(panel, np.flatnonzero(is_wild), log)
    steps = steps_between(panel.days)
    if panel.dated and steps.size and steps.max() > 14:
        breaks = np.flatnonzero(steps > max(2.5 * median_step(steps), 14))
        places = (f"from {panel.when(t)} to {panel.when(t + 1)}" for t in breaks)
        log.add_all("Long breaks in the dates, each counted as one period", len(breaks), places)
    return frozen


def _report_stills(returns: MaskedReturns, still: Mask, frozen: Mask, log: Log) -> None:
    """Note the assets that seldom move, and mark as `frozen` the long runs of those that do."""
    panel, counts = returns.panel, still.sum(axis=0, dtype=np.int32)
    for j in np.flatnonzero(2 * counts > returns.traded.sum(axis=0, dtype=np.int32)):
        place = f"{panel.name(j)}, in {counts[j]:,} of {returns.traded[:, j].sum():,} periods"
        log.add("Kept assets that mostly do not move, and so look riskless", place)
    repeats = (still[1:] & still[:-1]).sum(axis=0, dtype=np.int32)
    for j in np.flatnonzero(repeats >= _FROZEN_RUN // 2):
        traded = np.flatnonzero(returns.traded[:, j])
        edges = np.flatnonzero(np.diff(still[traded, j], prepend=False, append=False))
        runs = [traded[a:b] for a, b in edges.reshape(-1, 2) if b - a >= _FROZEN_RUN]
        others = len(traded) - sum(map(len, runs))
        moving = len(traded) - counts[j]
        if moving >= max(0.75 * others, _FROZEN_RUN):  # unlike cash, or a price in coarse ticks
            for run in runs:
                frozen[run, j] = True
                log.add(
                    "Frozen prices, which look safe to optimize and count as a halt in a backtest",
                    f"{panel.place(run[0], j)} and the next {len(run) - 1:,}",
                )


def _report_jumps(panel: Panel, assets: Indices, log: Log) -> None:
    """`assets` are those with a move beyond the least jump."""
    if not assets.size:
        return
    values = panel.values.T[assets]
    moves = np.sort(abs(values))
    middle = (len(panel.days) + np.count_nonzero(moves == 0, axis=1)) // 2  # of those other than 0
    usual = np.log1p(moves[np.arange(len(assets)), middle])[:, None]
    least = np.clip(_USUAL_MOVES * usual, _LEAST_JUMP, 30)  # beyond it, a fall rounds to -100%
    jumps = np.flatnonzero((values > np.expm1(least)) | (values < np.expm1(-least)))
    jumps = jumps[np.argsort(-abs(values.take(jumps)), kind="stable")]
    cells = (divmod(jump, len(panel.days)) for jump in jumps.tolist())
    places = (f"{values[i, t]:+.0%} for {panel.place(t, assets[i])}" for i, t in cells)
    log.add_all("Kept suspect jumps, which may be splits or errors", len(jumps), places)
