"""The work on which we meet each peer. Both sides give weights, and one judge scores them."""

import logging.config
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex import de, ga, pso
from pymoo.core.problem import Problem as TheirProblem
from pymoo.optimize import minimize
from skfolio.optimization import MeanRisk

import evofolio
from evofolio.algorithms.core.registry import configure
from evofolio.arrays import Floats
from evofolio.data.catalogue import DATASETS
from evofolio.data.clean import clean
from evofolio.data.download import find_mirror
from evofolio.data.market import Market
from evofolio.data.simulate import factor_market
from evofolio.evaluation.fronts import hypervolume_ratio
from evofolio.model.encodings.basic import RESCALED
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem

NO_LOG_FILE = patch.object(logging.config, "dictConfig")  # pyswarms would leave a report.log
with NO_LOG_FILE:
    from pyswarms.single import GlobalBestPSO

DATA = Path(__file__).resolve().parents[1] / "data"
SWARM, MOVES = 100, 500
POPULATION, GENERATIONS = 200, 1000
HELD, FLOOR = 10, 0.01
OURS = {
    "PSO": ("pso-inertia", {"rebound": 0.5}),
    "GA": ("ga-boltzmann", {"patience": SWARM * MOVES}),
    "DE": ("de", {"patience": MOVES}),
}


@dataclass(frozen=True)
class Contest:
    case: str
    peer: str
    data: str
    ours: Callable[[int], Floats]  # from a seed
    theirs: Callable[[int], Floats]
    judge: Callable[[Floats], float]
    quality: str


@cache
def contests(share: float = 1.0) -> list[Contest]:
    """With this `share` of the iterations against pymoo, on both sides."""
    market, moves, generations = load("nasdaq100"), int(share * MOVES), int(share * GENERATIONS)
    searches = [search(market, name, "pymoo", moves) for name in OURS]
    searches.append(search(market, "PSO", "pyswarms", MOVES))  # short enough as it is
    front = Contest(
        f"NSGA-II, {market.size} assets, {POPULATION} × {generations}",
        "pymoo",
        label(market),
        partial(our_search, market, "nsga2", {}, POPULATION, generations),
        partial(pymoo_search, market, "NSGA-II", generations),
        partial(hypervolume_share, market),
        "share of the exact hypervolume",
    )
    return [*searches, front, *(exactly_k(load(name)) for name in ("dowjones", "nasdaq100"))]


def search(market: Market, name: str, peer: str, moves: int) -> Contest:
    theirs = partial(pymoo_search, market, name) if peer == "pymoo" else partial(pyswarms, market)
    return Contest(
        f"{name}, {market.size} assets, {SWARM} × {moves}",
        peer,
        label(market),
        partial(our_search, market, *OURS[name], SWARM, moves),
        partial(theirs, moves),
        partial(over_least_variance, market),
        "variance over the optimum's",
    )


@cache
def load(name: str) -> Market:
    """The real market where its files are at hand, and else a simulated one of its shape."""
    dataset = DATASETS[name]
    for folder in filter(None, [find_mirror(), DATA / "raw"]):
        if all((folder / file).exists() for file in dataset.files):
            return clean(dataset, DATA, folder)[0]
    return factor_market(f"sim-{name}", dataset.assets, dataset.periods, 52, seed=1)


def label(market: Market) -> str:
    return f"{market.name} (simulated)" if market.simulated else market.name


def variances(market: Market, genes: Floats) -> Floats:
    """Of each row's weights, which are its genes over their sum: one matrix product for all."""
    return np.einsum("ij,ij->i", genes @ market.covariance, genes) / genes.sum(axis=1) ** 2


def blas_floor(share: float) -> Callable[[int], Any]:
    market = load("nasdaq100")
    genes = np.random.default_rng(1).random((SWARM, market.size))
    return lambda seed: [variances(market, genes) for _ in range(int(share * MOVES))]


def our_search(
    market: Market, name: str, parameters: dict[str, Any], size: int, rounds: int, seed: int
) -> Floats:
    problem = Problem(market, Objective(VARIANCE), encoding=RESCALED)
    found = configure(name, parameters | {"population": size})(
        problem, budget=size * rounds, seed=seed
    )
    assert found.evaluations == size * rounds
    return found.weights


def pymoo_search(market: Market, name: str, rounds: int, seed: int) -> Floats:
    class Portfolio(TheirProblem):
        def _evaluate(self, genes: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = variances(market, genes)
            if self.n_obj == 2:
                out["F"] = np.column_stack([out["F"], -genes @ market.mean / genes.sum(axis=1)])

    # We seek no duplicates and adapt no parameters. Either would only slow them.
    algorithm = {
        "PSO": pso.PSO(SWARM, w=0.73, c1=1.496, c2=1.496, adaptive=False),
        "GA": ga.GA(SWARM, eliminate_duplicates=False),
        "DE": de.DE(SWARM, variant="DE/rand/1/bin", CR=0.8),
        "NSGA-II": NSGA2(POPULATION, eliminate_duplicates=False),
    }[name]
    problem = Portfolio(n_var=market.size, n_obj=2 if name == "NSGA-II" else 1, xl=0.0, xu=1.0)
    genes = minimize(problem, algorithm, ("n_eval", algorithm.pop_size * rounds), seed=seed).X
    return genes / genes.sum(axis=-1, keepdims=True)


def pyswarms(market: Market, rounds: int, seed: int) -> Floats:
    with NO_LOG_FILE:
        np.random.seed(seed)  # noqa: NPY002 - the generator that it uses
        swarm = GlobalBestPSO(
            SWARM,
            market.size,
            {"c1": 1.496, "c2": 1.496, "w": 0.73},
            (np.zeros(market.size), np.ones(market.size)),
            bh_strategy="nearest",  # its default wraps a weight of 0 round to 1
        )
        _, genes = swarm.optimize(partial(variances, market), rounds, verbose=False)
    return genes / genes.sum()


def over_least_variance(market: Market, weights: Floats) -> float:
    least = evofolio.optimize(mean=market.mean, covariance=market.covariance)
    assert least.optimal
    return float(weights @ market.covariance @ weights / least.objective)


def hypervolume_share(market: Market, weights: Floats) -> float:
    def points(rows: Floats) -> Floats:
        return np.column_stack([variances(market, rows), -rows @ market.mean])

    exact = evofolio.frontier(mean=market.mean, covariance=market.covariance, points=500)
    return hypervolume_ratio(points(weights), points(exact.weights.to_numpy()))


def exactly_k(market: Market) -> Contest:
    """From a DataFrame of returns, through each library's public call, the proof included."""
    returns = market.to_frame().set_index(
        pd.date_range("1990-01-05", periods=market.periods, freq="W-FRI")
    )

    def ours(seed: int) -> Floats:
        found = evofolio.optimize(returns, max_k=HELD, floor=FLOOR, seed=seed, certify=True)
        assert found.optimal
        return found.weights.to_numpy()

    def theirs(seed: int) -> Floats:
        model = MeanRisk(cardinality=HELD, threshold_long=FLOOR, solver="SCIP")
        return model.fit(returns).weights_

    return Contest(
        f"Least variance, K = {HELD}, {market.name}",
        "skfolio",
        label(market),
        ours,
        theirs,
        lambda weights: float(weights @ market.covariance @ weights),
        "variance",
    )
