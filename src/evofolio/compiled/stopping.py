"""Ctrl-C and time limits, as compiled loops meet them.

Numba runs Python code while it converts a kernel's arguments and result, and crashes if that code
raises. So the exception of a Ctrl-C is held back during a kernel, and raised when it returns.
"""

import _signal  # type: ignore[import-not-found]  # `signal` adds 10 µs to each call, for its enums
import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import Any, TypeVar

from evofolio.compiled.clocks import wall_clock

Result = TypeVar("Result")


class _Orders(threading.local):
    deadline = math.inf  # on the `wall_clock`
    handler: Any = None  # the program's own for Ctrl-C, while ours stands in for it
    interruption: BaseException | None = None
    is_held = True


_orders = _Orders()


def must_stop() -> bool:
    """Has Ctrl-C been pressed, or the time limit passed? A kernel pays about 1 µs to ask."""
    return _orders.interruption is not None or wall_clock() >= _orders.deadline


def seconds_left() -> float:
    """Until the time limit; infinite without one."""
    return max(_orders.deadline - wall_clock(), 0.0)


@contextmanager
def within(seconds: float) -> Iterator[None]:
    """Set a time limit, unless an earlier one is in force."""
    outer = _orders.deadline
    _orders.deadline = min(outer, wall_clock() + seconds)
    try:
        yield
    finally:
        _orders.deadline = outer


def shielded(function: Callable[..., Result], *arguments: Any) -> Result:
    """`function(*arguments)`. What Ctrl-C raises meanwhile is raised when it has returned."""
    handler = _signal.getsignal(_signal.SIGINT)
    if handler is _hold or not callable(handler):
        return function(*arguments)
    _orders.handler, _orders.is_held = handler, True
    try:
        _signal.signal(_signal.SIGINT, _hold)
    except ValueError:  # not the main thread, and no other is interrupted
        return function(*arguments)
    try:
        return function(*arguments)
    finally:
        try:
            _signal.signal(_signal.SIGINT, handler)
        finally:
            interruption, _orders.interruption = _orders.interruption, None
        if interruption is not None:
            raise interruption from None


@contextmanager
def unshielded() -> Iterator[None]:
    """Let Ctrl-C through at once, in long work such as compiling, which is safe to leave."""
    outer, _orders.is_held = _orders.is_held, False
    try:
        if _orders.interruption is not None:
            raise _orders.interruption
        yield
    finally:
        _orders.is_held = outer


def interruptibly(work: Callable[[], Result], operations: float = math.inf) -> Result:
    """`work()`, such as one long call of BLAS, which Ctrl-C would have to wait for.

    If it takes many `operations` it gets a thread, which Ctrl-C leaves to end by itself.
    """
    if operations < 1e9:
        return work()
    outcome: Future[Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    while not wait([outcome], 0.05).done:  # the signal may have woken another thread
        pass
    return outcome.result()


def _hold(number: int, frame: Any) -> None:
    try:
        _orders.handler(number, frame)
    except BaseException as interruption:
        _orders.interruption = interruption
        if not _orders.is_held:
            raise
