import numba
import numpy as np
import pytest

from evofolio.model.encodings.selection import select_largest
from evofolio.numerics.comparisons import count_above, largest_below
from evofolio.numerics.tiles import SIZES, aligned, tiled_form, tiles_of

_compiled_count = numba.njit(lambda values, level: count_above(values, level))
_compiled_largest = numba.njit(lambda values, level: largest_below(values, level))
_compiled_form = numba.njit(lambda tiles, x: tiled_form(tiles, x))
_compiled_selection = numba.njit(lambda a, b, c: select_largest(a, b, c))


@pytest.mark.parametrize("form", [tiled_form, _compiled_form], ids=["python", "compiled"])
def test_tiles_give_the_whole_form_at_every_size(form):
    rng = np.random.default_rng(0)
    for size in SIZES:
        matrix, x = np.cov(rng.normal(size=(size, 20))), rng.normal(size=size)
        assert form(tiles_of(matrix), x) == pytest.approx(x @ matrix @ x, rel=1e-11)


def test_aligned_rows_start_on_cache_lines_and_end_in_zeros():
    rows = aligned(np.ones((3, 11)))
    assert [row.ctypes.data % 64 for row in rows] == [0, 0, 0]
    assert rows.tolist() == [[1] * 11 + [0] * 5] * 3


@pytest.mark.parametrize("count", [count_above, _compiled_count], ids=["python", "compiled"])
def test_a_count_sees_all_values_and_none_beyond_them(count):
    values = np.random.default_rng(0).integers(-1, 2, 140).astype(float)
    for size in range(140):
        part = values[:size]
        assert count(part, 0.0) == (part > 0).sum()


@pytest.mark.parametrize("largest", [largest_below, _compiled_largest], ids=["python", "compiled"])
def test_the_largest_value_below_a_level_is_positive_or_zero(largest):
    rng = np.random.default_rng(0)
    odd = [0.0, -0.0, 5e-324, 0.5, np.inf, -np.inf, np.nan]
    for size in range(140):
        values = rng.choice([*rng.normal(size=size), *odd], size)
        for level in -1.0, 0.0, 1e-300, 0.5, np.inf:
            assert largest(values, level) == values[values < level].max(initial=0.0)


@pytest.mark.parametrize("levels", [1, 3, 10**9])
def test_the_selection_is_a_stable_sort_s_across_words(levels):
    rng = np.random.default_rng(levels)
    for size in 1, 7, 63, 64, 65, 128, 200:
        keys = rng.integers(0, levels, size) / levels
        for count in {1, (size + 1) // 2, size}:
            held = np.full(count + 1, -1)
            _compiled_selection(keys, held[:-1], rng.random())
            assert held.tolist() == [*sorted(np.argsort(-keys, kind="stable")[:count]), -1]
