"""A small problem is solved by its kernels as plain Python, for as long as that is the sooner way.

Portable kernels give the same bits either way, so only the wait depends on this choice.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from evofolio.compiled.cache import is_cached
from evofolio.compiled.clocks import off_the_clock
from evofolio.memo import cache_root

Result = TypeVar("Result")

_LOADING = 0.5  # seconds: about what it takes to load Numba and the cached kernels
_COMPILING = 20.0  # so many may go uncompiled, over all processes, before compiling pays

_TRIAL: ContextVar["Trial | None"] = ContextVar("trial", default=None)
current_trial = _TRIAL.get


class _TooSlow(BaseException):
    """Leaves the kernel, and all that called it."""


class Trial:
    """An attempt to do without compiled code. Once it has given up, all its work is compiled.

    It gives up when its calls together have taken about as long as the wait for compiled code.
    """

    def __init__(self) -> None:
        self._used: set[Callable[..., Any]] = set()
        self._spent, self._allowed, self._has_given_up = 0.0, _LOADING, False
        self._entered: float | None = None  # when the running kernel began
        self._earlier: float | None = None  # other processes' seconds, once they matter

    def run(self, work: Callable[[], Result]) -> Result:
        """`work()`, which is started afresh with compiled kernels if it takes too long."""
        if not self._has_given_up:
            token = _TRIAL.set(self)
            try:
                return work()
            except _TooSlow:
                self._has_given_up = True
            finally:
                _TRIAL.reset(token)
                self._record()
        return work()

    def interpret(self, kernel: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
        """Like compiling, this is not charged to a proof's time limit."""
        self._used.add(kernel)
        self._entered = time.monotonic()
        try:
            with np.errstate(all="ignore"), off_the_clock():
                return kernel(*arguments)
        except (ArithmeticError, ValueError) as error:  # compiled code goes on with inf or NaN
            raise _TooSlow from error
        finally:
            self._spent += time.monotonic() - self._entered
            self._entered = None

    def check(self, *callbacks: Callable[..., Any]) -> None:
        """Give up if the time is spent. The `callbacks` would have to be compiled too."""
        if self._entered is None:
            return
        self._used.update(callbacks)
        if self._spent + time.monotonic() - self._entered < self._allowed:
            return
        if self._earlier is not None or all(map(is_cached, self._used)):
            raise _TooSlow
        self._earlier = 0.0
        with suppress(OSError, ValueError):
            self._earlier = max(0.0, float((cache_root() / "uncompiled-seconds").read_text()))
        self._allowed = _COMPILING - self._earlier

    def _record(self) -> None:
        """The tally is a hint: one that is lost or garbled only puts off the compiling."""
        if self._earlier is not None:
            with suppress(OSError):
                cache_root().mkdir(parents=True, exist_ok=True)
                seconds = 0.0 if self._has_given_up else self._earlier + self._spent
                (cache_root() / "uncompiled-seconds").write_text(f"{seconds:.1f}")
