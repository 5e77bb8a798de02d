"""Metaheuristic portfolio optimisation, reproduced and held against the true optimum.

The names in `__all__` are the public API; docs/api.md describes them. Each is loaded on first use,
so that the command line and the workflow's small jobs start without pandas or Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from evofolio.errors import (
    DataError,
    EvofolioError,
    InfeasibleError,
    SearchError,
    SettingError,
    SolverError,
)
from evofolio.released import names as released_names

if TYPE_CHECKING:
    from evofolio.api.backtesting import Backtest, backtest
    from evofolio.api.benchmarks import Benchmark, benchmark
    from evofolio.api.catalogue import list_algorithms
    from evofolio.api.estimator import PortfolioOptimizer as PortfolioOptimizer
    from evofolio.api.frontiers import Frontier, frontier
    from evofolio.api.markets import read
    from evofolio.api.orders import Orders
    from evofolio.api.portfolios import Portfolio, optimize

__all__ = [
    "Backtest",
    "Benchmark",
    "DataError",
    "EvofolioError",
    "Frontier",
    "InfeasibleError",
    "Orders",
    "Portfolio",
    "SearchError",
    "SettingError",
    "SolverError",
    "backtest",
    "benchmark",
    "frontier",
    "list_algorithms",
    "optimize",
    "read",
]

_HOMES = {
    "Backtest": "backtesting",
    "Benchmark": "benchmarks",
    "Frontier": "frontiers",
    "Orders": "orders",
    "Portfolio": "portfolios",
    "PortfolioOptimizer": "estimator",  # not in __all__, lest `import *` need scikit-learn
    "backtest": "backtesting",
    "benchmark": "benchmarks",
    "frontier": "frontiers",
    "list_algorithms": "catalogue",
    "optimize": "portfolios",
    "read": "markets",
}

released_names.install()


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'evofolio' has no attribute '{name}'")
    return getattr(import_module(f"evofolio.api.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
