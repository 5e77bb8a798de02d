"""A stopping rule: the best cost has stood still for a number of iterations."""

from evofolio.compiled import lean_helper


@lean_helper
def count_idle(idle: int, record: float, best: float, tolerance: float) -> tuple[int, float]:
    """After an iteration: how many in a row have not beaten the record, and the record.

    The record moves only on a gain above the relative `tolerance`, so small gains can add up.
    """
    if record - best > tolerance * abs(record):
        return 0, best
    return idle + 1, record
