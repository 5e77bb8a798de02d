"""What is kept as it stands, but deserves a look."""

import numpy as np

from evofolio.arrays import Indices, Mask
from evofolio.data.intake.findings import Log
from evofolio.data.intake.gaps import MaskedReturns
from evofolio.data.intake.panel import Panel
from evofolio.data.intake.periods import median_step

_LEAST_JUMP = 0.35  # in log return: just short of a three-for-two split
_USUAL_MOVES = 10  # times the asset's median move
_FROZEN_RUN = 10  # periods in a row without a move


def report_suspects(returns: MaskedReturns, log: Log) -> Mask:
    """Note riskless assets, frozen prices, jumps and breaks. Gives the (T, n) frozen cells."""
    panel = returns.panel
    still = (panel.values == 0) & returns.traded
    high, low = panel.values.max(axis=0), panel.values.min(axis=0)
    frozen, idle = np.zeros_like(still), np.zeros(len(high), dtype=bool)
    if np.count_nonzero(still) >= min(_FROZEN_RUN, len(still) / 2):
        stills, periods = (mask.sum(axis=0, dtype=np.int32) for mask in (still, returns.traded))
        idle = 2 * stills > periods
        places = (
            f"{panel.name(j)}, in {stills[j]:,} of {periods[j]:,} periods"
            for j in np.flatnonzero(idle)
        )
        log.add_all(
            "Kept assets that mostly do not move, and so look riskless", int(idle.sum()), places
        )
        _find_frozen(returns, still, frozen, log)
    steady = ~idle & ((high - low < 1e-12) | ((low >= 0) & (len(still) >= 20)))
    names = [
        panel.name(j)
        for j in np.flatnonzero(steady)
        if returns.traded[:, j].sum() >= min(len(still), 20)
    ]
    log.add_all("Kept assets that have no risk, or never fall, as cash does", len(names), names)
    _report_jumps(
        panel, np.flatnonzero((high > np.expm1(_LEAST_JUMP)) | (low < np.expm1(-_LEAST_JUMP))), log
    )
    steps = np.diff(panel.days.view(np.int64))
    if panel.dated and steps.size and steps.max() > 14:
        breaks = np.flatnonzero(steps > max(2.5 * median_step(steps), 14))
        places = (f"from {panel.when(t)} to {panel.when(t + 1)}" for t in breaks)
        log.add_all("Long breaks in the dates, each counted as one period", len(breaks), places)
    return frozen


def _find_frozen(returns: MaskedReturns, still: Mask, frozen: Mask, log: Log) -> None:
    """Mark the long runs without a move, in assets that otherwise move: prices filled forward."""
    panel = returns.panel
    for j in np.flatnonzero(
        (still[1:] & still[:-1]).sum(axis=0, dtype=np.int32) >= _FROZEN_RUN // 2
    ):
        traded = np.flatnonzero(returns.traded[:, j])
        edges = np.flatnonzero(np.diff(still[traded, j], prepend=False, append=False))
        runs = [traded[a:b] for a, b in edges.reshape(-1, 2) if b - a >= _FROZEN_RUN]
        others = len(traded) - sum(map(len, runs))
        moving = len(traded) - still[:, j].sum()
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
    with np.errstate(divide="ignore"):
        moves = abs(np.log1p(values))
    middle = (len(panel.days) + (moves == 0).sum(axis=1)) // 2  # of the moves other than 0
    usual = np.sort(moves)[np.arange(len(assets)), middle]
    jumps = np.flatnonzero(moves > np.maximum(_USUAL_MOVES * usual, _LEAST_JUMP)[:, None])
    jumps = jumps[np.argsort(-abs(values.take(jumps)), kind="stable")]
    cells = (divmod(jump, len(panel.days)) for jump in jumps.tolist())
    places = (f"{values[i, t]:+.0%} for {panel.place(t, assets[i])}" for i, t in cells)
    log.add_all("Kept suspect jumps, which may be splits or errors", len(jumps), places)
