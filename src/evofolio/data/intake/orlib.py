"""OR-Library's files, which start with a count and hold no table.

portN.txt: n; n lines of mean and deviation; then `i j correlation`, 1-based, for i ≤ j.
indtrackN.txt: n and T; then T + 1 prices of the index, and as many of each asset in turn.
"""

import re

import numpy as np

from evofolio.arrays import Floats
from evofolio.data.intake.findings import Log, NoTableError
from evofolio.data.intake.limits import check_shape
from evofolio.data.intake.quotes import FoundQuotes, Quotes, TableOrigin
from evofolio.data.readers.common import numbered_assets
from evofolio.errors import DataError

_NUMBER, _GAP = rb"[-+]?[\d.]+(?:[eE][-+]?\d+)?", rb"[ \t,;]+"
_END = rb"[ \t,;]*[\r\n]\s*"
_MOMENTS = re.compile(rb"\s*(\d+)%b(?:%b%b%b%b)+" % (_END, _NUMBER, _GAP, _NUMBER, _END))
_TRIPLE = re.compile(rb"\d+%b\d+%b[-+.\d]" % (_GAP, _GAP))
_PRICES = re.compile(rb"\s*(\d+)\s+(\d+)\s[-+.\deE\s]+")
_ROUNDING = 1e-3  # the most that rounded correlations take off an eigenvalue


def orlib_quotes(text: bytes, origin: TableOrigin) -> FoundQuotes | None:
    """The file's moments or prices. None if it is in neither format."""
    head = _MOMENTS.match(text[: 1 << 22] + b"\n")
    if head and (_TRIPLE.match(text, head.end()) or len(_cells(head[0])) == 1 + 2 * int(head[1])):
        if origin.one_of_many:
            raise NoTableError(f"{origin.name} holds moments, and no history. Read it by itself.")
        found = FoundQuotes(layout="OR-Library's means, deviations and correlations", dated=False)
        found.moments = moments_of(text, origin.name, found.log)
        return found
    if _PRICES.match(text[:100]) and (head := _PRICES.fullmatch(text)):
        series, dates = int(head[1]) + 1, int(head[2]) + 1
        if len(text.split()) == 2 + series * dates and dates > 3:
            return _with_index(_numbers(text, origin.name)[2:].reshape(series, dates), origin)
    return None


def moments_of(text: bytes, name: str, log: Log) -> tuple[Floats, Floats]:
    """The (n,) means and the (n, n) covariance of a file such as port1.txt."""
    numbers = _numbers(text, name)
    size = int(numbers[0])
    check_shape(name, size, size)
    listed = (len(numbers) - 1 - 2 * size) / 3
    pairs = numbers[1 + 2 * size :].reshape(-1, 3) if listed >= 0 == listed % 1 else None
    if not size or pairs is None or not np.isin(pairs[:, :2], np.arange(1, size + 1)).all():
        raise DataError(
            f"{name} starts as OR-Library's files do, but does not go on so. After the count "
            f"{size}, give so many lines of mean and deviation, and then lines of i, j and their "
            f"correlation, with i and j from 1 to {size}."
        )
    mean, deviation = numbers[1 : 1 + 2 * size].reshape(size, 2).T
    if deviation.min() < 0:
        raise DataError(
            f"{name}: asset {deviation.argmin() + 1} has a negative deviation. Give each asset's "
            "mean first, and then its deviation."
        )
    return mean, _correlation(pairs, size, name, log) * np.outer(deviation, deviation)


def _correlation(pairs: Floats, size: int, name: str, log: Log) -> Floats:
    (rows, columns), values = np.sort(pairs[:, :2]).astype(int).T - 1, pairs[:, 2]
    matrix = np.where(np.eye(size, dtype=bool), 1.0, np.nan)
    matrix[rows, columns] = matrix[columns, rows] = values
    impossible = (abs(values) > 1) | ((rows == columns) & (abs(values - 1) > 1e-5))
    for faults, fault, fix in (
        (pairs[impossible], "is impossible", "Give correlations, and not covariances"),
        (pairs[matrix[rows, columns] != values], "is given twice, and differs", "Keep one"),
        (np.argwhere(np.isnan(matrix)) + 1, "is missing", "If the file was cut, fetch it again"),
    ):
        for first, second, *_ in faults[:1]:
            raise DataError(f"{name}: the correlation of {first:g} with {second:g} {fault}. {fix}.")
    if (lack := -np.linalg.eigvalsh(matrix)[0]) > _ROUNDING:
        raise DataError(
            f"{name}: these correlations give some portfolio a negative variance. Estimate them "
            "on periods that all assets share."
        )
    if lack > 1e-9:
        log.say(f"Shrank the rounded correlations by {lack:.1g}, so that no variance is negative")
        matrix = (matrix + lack * np.eye(size)) / (1 + lack)
    return matrix


def _with_index(prices: Floats, origin: TableOrigin) -> FoundQuotes:
    """`prices` are (1 + n, T + 1), the index's first."""
    periods, names = np.arange(prices.shape[1]), ("index", *numbered_assets(len(prices) - 1))
    shared = periods.astype("datetime64[D]"), periods, periods + 1
    unlettered = TableOrigin(origin.name, origin.stem, False, origin.one_of_many)
    quotes = [Quotes(names[j], "", own, *shared, unlettered, j) for j, own in enumerate(prices)]
    found = FoundQuotes(quotes, "OR-Library's prices of an index and its assets", False, True)
    found.log.say("The first series is the index. It is an asset, unless the benchmark is 'index'")
    return found


def _cells(text: bytes) -> list[bytes]:
    return text.replace(b",", b" ").replace(b";", b" ").split()


def _numbers(text: bytes, name: str) -> Floats:
    try:
        if np.isfinite(numbers := np.array(_cells(text), dtype=float)).all():
            return numbers
    except ValueError:
        pass
    raise DataError(f"{name} starts as OR-Library's files do, but holds text. Leave numbers alone.")
