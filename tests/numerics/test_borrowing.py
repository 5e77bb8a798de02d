import sys
from typing import NamedTuple

import numpy as np

from evofolio.arrays import Floats
from evofolio.compiled import helper, kernel
from evofolio.numerics.borrowing import borrowed


class Nested(NamedTuple):
    factor: float
    vectors: tuple[Floats, Floats]


@helper
def _scale(record):
    record.vectors[1][:] = record.factor * record.vectors[0].copy()


@kernel
def _scale_borrowed(record):
    for _ in range(3):
        _scale(borrowed(record))


def test_a_borrowed_record_shares_its_memory_and_keeps_the_counts():
    source, target = np.arange(3.0), np.zeros(3)
    _scale_borrowed(record := Nested(2.0, (source, target)))
    counts = sys.getrefcount(source), sys.getrefcount(target)
    _scale_borrowed(record)
    assert (sys.getrefcount(source), sys.getrefcount(target)) == counts
    assert target.tolist() == [0, 2, 4]
