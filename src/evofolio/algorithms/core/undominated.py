"""The undominated ones of all the portfolios that a user's function evaluates."""

import numpy as np

from evofolio.algorithms.core.progress import checkpoints
from evofolio.arrays import Floats
from evofolio.model.solution import Front

_BATCH = 2048  # portfolios that wait to be sorted in together


class Undominated:
    """It takes rows of risk, minus reward and n weights, in the order of their evaluation."""

    def __init__(self, assets: int, budget: int) -> None:
        self._kept = np.empty((0, 2 + assets))
        self._waiting: list[Floats] = []
        self._seen = self._sorted = 0
        self._stops = sorted(set(checkpoints(budget)))
        self._progress: dict[int, Floats] = {}

    def add(self, rows: Floats) -> None:
        """Offer (m, 2 + n) rows. An infeasible portfolio's risk is infinite."""
        while self._stops and self._seen + len(rows) >= self._stops[0]:
            before, rows = np.split(rows, [self._stops.pop(0) - self._seen])
            self._wait(before)
            self._record()
        self._wait(rows)

    def front(self, seconds: float) -> Front:
        """All that are undominated so far, by rising risk."""
        self._record()
        risk, loss = self._kept[:, :2].T
        return Front(self._kept[:, 2:], risk, -loss, self._seen, seconds, self._progress)

    def _wait(self, rows: Floats) -> None:
        self._waiting.append(rows)
        self._seen += len(rows)
        if self._seen - self._sorted >= max(_BATCH, len(self._kept)):
            self._sort_in()

    def _record(self) -> None:
        self._sort_in()
        self._progress[self._seen] = self._kept[:, :2].copy()

    def _sort_in(self) -> None:
        rows = np.concatenate([self._kept, *self._waiting])
        order = np.lexsort((rows[:, 1], rows[:, 0]))
        losses = rows[order, 1]
        self._kept = rows[order[losses < np.minimum.accumulate(np.append(np.inf, losses))[:-1]]]
        self._waiting, self._sorted = [], self._seen
