"""A risk that the user writes in Python, made into a measure that compiled searches can call."""

import ctypes
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any
from weakref import WeakValueDictionary

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback, compiled_as
from evofolio.compiled.stopping import unshielded
from evofolio.errors import SettingError
from evofolio.model.measure import MEASURE, Inputs, Measure, Score
from evofolio.model.measures.variance import VOLATILITY
from evofolio.model.series import fill_series

_C_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64, ctypes.c_int64)
_BY_ADDRESS: WeakValueDictionary[int, "_Bridge"] = WeakValueDictionary()


def measure_of(function: Callable[[Floats], float]) -> Measure:
    """A Python function as a risk. It is searched from the least volatility, and never proved.

    Args:
        function: from a portfolio's (T,) returns, as a NumPy array, to one finite number. If it
            raises or gives anything else, the search ends in a SettingError.
    """
    bridge = _Bridge(function)
    _BY_ADDRESS[int(bridge)] = bridge
    own = replace(
        VOLATILITY, score=_score, needs_history=True, is_deviation=False, name="a function"
    )
    return replace(own, label=bridge.name, guide=VOLATILITY, moves=60_000, address=bridge)


class _Bridge:
    """No exception can cross a kernel. The first is kept, and raised when Python next scores."""

    def __init__(self, function: Callable[[Floats], float]) -> None:
        self.name = (
            getattr(function, "__name__", "").strip("<>").replace("lambda", "") or "your risk"
        )
        self._function, self._pointer = function, _C_FUNCTION(self._from_kernel)
        self._error: BaseException | None = None

    def __int__(self) -> int:
        return ctypes.cast(self._pointer, ctypes.c_void_p).value or 0

    def __call__(self, returns: Floats) -> float:
        if (error := self._error) is not None:
            self._error = None
            raise error
        advice = "It must take a NumPy array of returns, and give one finite number."
        try:
            risk = self._function(returns.copy())
        except Exception as error:
            message = f"risk: the function raised {type(error).__name__}: {error}. {advice}"
            raise SettingError(message) from error
        if not isinstance(risk, int | float | np.number) or not math.isfinite(risk):
            raise SettingError(f"risk: the function gave {risk!r:.60}. {advice}")
        return float(risk)

    def _from_kernel(self, data: int, periods: int) -> float:
        try:
            if self._error is None:
                with unshielded():
                    return self(np.frombuffer(ctypes.string_at(data, 8 * periods)))
        except BaseException as error:
            self._error = error
        return 1e30


@intrinsic  # type: ignore[untyped-decorator]
def _call_address(typing: Any, address: Any, data: Any, length: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.IntType(64)] * 2)
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), values[1:])

    return numba.float64(numba.int64, numba.int64, numba.int64), emit


def _call_from_kernel(address: int, returns: Floats) -> float:
    return float(_call_address(address, np.int64(returns.ctypes.data), len(returns)))


@compiled_as(_call_from_kernel)
def _call(address: int, returns: Floats) -> float:
    return _BY_ADDRESS[address](returns)


@callback(MEASURE)
def _score(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    mean = fill_series(held, weights, inputs)
    return _call(inputs.address, inputs.per_period), mean, 0.0
