"""What is kept as it stands, but deserves a look."""

import numpy as np

from evofolio.arrays import Mask
from evofolio.data.intake.findings import Log
from evofolio.data.intake.gaps import Returns
from evofolio.data.intake.panel import Panel

_LEAST_JUMP = 0.35  # in log return: just short of a three-for-two split
_USUAL_MOVES = 10  # times the asset's median move
_FROZEN_RUN = 10  # periods in a row without a move


def frozen_runs(returns: Returns, log: Log) -> Mask:
    """(T, n) the long runs without a move, in assets that otherwise move: prices filled forward."""
    panel = returns.panel
    still = (panel.values == 0) & returns.traded
    frozen = np.zeros(still.shape, dtype=bool)
    for j in np.flatnonzero(still.sum(axis=0) >= _FROZEN_RUN):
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
    return frozen


def report_suspects(returns: Returns, log: Log) -> None:
    panel = returns.panel
    jumps = np.zeros(panel.values.shape, dtype=bool)
    for j in range(len(panel.assets)):
        with np.errstate(divide="ignore"):
            moves = abs(np.log1p(panel.values[:, j]))
        real, traded = moves[moves > 0], int(returns.traded[:, j].sum())
        if len(real) < traded / 2:
            place = f"{panel.name(j)}, in {traded - len(real):,} of {traded:,} periods"
            log.add("Kept assets that mostly do not move, and so look safe", place)
        if real.size and real.max() > _LEAST_JUMP:
            jumps[:, j] = moves > max(_LEAST_JUMP, _USUAL_MOVES * float(np.median(real)))
    periods, assets = np.nonzero(jumps)
    largest_first = np.argsort(-abs(panel.values[jumps]), kind="stable")
    places = (
        f"{panel.values[t, j]:+.0%} for {panel.place(t, j)}"
        for t, j in zip(periods[largest_first], assets[largest_first], strict=True)
    )
    log.add_all("Kept suspect jumps, which may be splits or errors", len(periods), places)

    steps = np.diff(panel.days).astype(np.int64)
    if panel.dated and steps.size:
        breaks = np.flatnonzero(steps > max(2.5 * float(np.median(steps)), 14))
        places = (f"from {panel.when(t)} to {panel.when(t + 1)}" for t in breaks)
        log.add_all("Long breaks in the dates, each counted as one period", len(breaks), places)


def report_one_quote(panel: Panel, log: Log) -> None:
    """Open, high, low and close, under titles that the reader does not know, or under none."""
    four = panel.values[:, :4][~np.isnan(panel.values[:, :4]).any(axis=1)]
    if 4 <= len(panel.assets) <= 8 and len(four) >= 20:
        high, low = four.max(axis=1, keepdims=True), four.min(axis=1, keepdims=True)
        bounded = (four == high).all(axis=0).any() and (four == low).all(axis=0).any()
        if bounded and 1 < np.median(high / low) < 1.1:
            log.say(
                "The first four columns look like one asset's open, high, low and close. If so, "
                "give them those titles"
            )
