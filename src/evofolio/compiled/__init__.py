"""Compiled hot loops: built on first use, cached by their code, and safe to interrupt.

* `@kernel` marks a loop that Python calls. A `@portable_kernel` gives the same bits uncompiled.
* `@helper` marks a function that kernels call. It is compiled into each of them, and stays plain
  Python when Python calls it. `@inline_helper` is the same for one that makes no array.
* `@lean_helper` is an inline helper that may add in any order, with all that it calls. Its last
  bits depend on the processor, as BLAS's do, so no portable kernel calls one.
* `@compiled_as(helper)` marks a NumPy function whose work kernels leave to that inline helper.
* `@callback(signature)` marks a function that kernels take as an argument, such as an objective.
  It is passed as a pointer, so one compiled algorithm serves every problem.

A long loop asks `must_stop_at` in each step, so that Ctrl-C and time limits can end it.

Numba is imported when something is first compiled or loaded: that alone takes longer than a
small problem does uncompiled.
"""

from evofolio.compiled.clocks import cpu_clock, wall_clock
from evofolio.compiled.decorators import (
    INDICES,
    MATRIX,
    VECTOR,
    Callback,
    Signature,
    callback,
    compiled_as,
    helper,
    inline_helper,
    kernel,
    lean_helper,
    load_numba,
    of_one_type,
    portable_kernel,
    sparse_helper,
    with_numba,
)
from evofolio.compiled.polling import must_stop_at
from evofolio.compiled.stopping import interruptibly, must_stop, seconds_left, within

__all__ = [
    "INDICES",
    "MATRIX",
    "VECTOR",
    "Callback",
    "Signature",
    "callback",
    "compiled_as",
    "cpu_clock",
    "helper",
    "inline_helper",
    "interruptibly",
    "kernel",
    "lean_helper",
    "load_numba",
    "must_stop",
    "must_stop_at",
    "of_one_type",
    "portable_kernel",
    "seconds_left",
    "sparse_helper",
    "wall_clock",
    "with_numba",
    "within",
]
