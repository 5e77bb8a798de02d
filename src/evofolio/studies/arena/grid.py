"""The runs. A row's `part` says whether it belongs to the contest, a backtest or a front."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from evofolio.algorithms.core.registry import configure
from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.errors import DataError, SolverError
from evofolio.evaluation.backtest import equal_weights, walk_forward
from evofolio.kernel_cache import cpu_clock
from evofolio.model.feasibility import violation
from evofolio.model.problem import Problem
from evofolio.model.solution import Front, Solution
from evofolio.seeds import derive_seed
from evofolio.studies.arena.problems import BACKTESTED, Contest, Ground, buyable

Entrant = Callable[..., Solution]
"""`entrant(problem, seed=)`, with its budget bound."""

Row = dict[str, Any]

_SHARES = np.geomspace(0.01, 1, 33)  # of a run, at which its best cost is kept


def run_contest(
    markets: Iterable[Market],
    contest: Contest,
    entrants: Mapping[str, Entrant],
    seeds: int,
    seed: int,
    part: str = "contest",
) -> pd.DataFrame:
    """A row per run. The methods take turns, so that the machine's load falls on all."""
    rows = []
    for market in markets:
        for (objective, k), problem in contest.problems(market).items():
            for repeat, method in product(range(seeds), entrants):
                case = {"dataset": market.name, "objective": objective, "k": k, "method": method}
                own = derive_seed(seed, "arena", *map(str, case.values()), repeat)
                rows.append(case | {"repeat": repeat} | _timed(entrants[method], problem, own))
        print(f"done: the {part} on {market.name}", flush=True)
    return pd.DataFrame(rows).assign(part=part)


def run_further(
    markets: Iterable[Market],
    contest: Contest,
    seed: int,
    *,
    part: str,
    algorithm: str,
    parameters: Mapping[str, Any],
    evaluations: int,
    seeds: int,
) -> pd.DataFrame:
    """The contest once more for one algorithm, with another budget or other parameters."""
    entrant = partial(configure(algorithm, parameters), budget=evaluations)
    return run_contest(markets, contest, {algorithm: entrant}, seeds, seed, part)


def run_backtests(
    markets: Iterable[Market], contest: Contest, entrants: Mapping[str, Entrant], seed: int
) -> pd.DataFrame:
    """A row per market, objective and method, with its `returns` and each decision's `costs`."""
    rows = []
    for market in (market for market in markets if market.periods):
        for objective, method in product(BACKTESTED, entrants):
            case = {"dataset": market.name, "objective": objective, "method": method}
            own = derive_seed(seed, "arena", "backtest", *case.values())
            rows.append(case | _backtest(market, contest, objective, entrants[method], own))
        print(f"done: the backtests on {market.name}", flush=True)
    return pd.DataFrame(rows).assign(part="backtest")


def hold_equally(problem: Problem, seed: int) -> Solution:
    """All assets, whatever K is. It optimises nothing, so it has no cost."""
    return Solution(equal_weights(problem.market), np.nan)


def run_fronts(
    markets: Iterable[Market],
    ground: Ground,
    k: int,
    entrants: Mapping[str, Callable[..., Front]],
    seeds: int,
    seed: int,
) -> pd.DataFrame:
    """A row per front of mean and variance."""

    def rows(problem: Problem) -> Iterator[Row]:
        for repeat, method in product(range(seeds), entrants):
            case = {"dataset": problem.market.name, "method": method}
            own, started = derive_seed(seed, "arena", "front", *case.values(), repeat), cpu_clock()
            front = entrants[method](problem, seed=own)
            timing = {"repeat": repeat, "seconds": cpu_clock() - started}
            for weights in front.weights:
                _judge(problem, weights)
            yield case | timing | {"risk": front.risk, "reward": front.reward}
        print(f"done: the fronts on {problem.market.name}", flush=True)

    problems = [ground.problem(ground.recent(market), "variance", k) for market in markets]
    return pd.DataFrame([row for problem in problems for row in rows(problem)]).assign(part="front")


def _timed(entrant: Entrant, problem: Problem, seed: int) -> Row:
    started = cpu_clock()
    found = entrant(problem, seed=seed)
    seconds = cpu_clock() - started
    _judge(problem, found.weights)
    times, costs = np.array([seconds]), np.array([found.cost])
    if found.trace is not None:
        times, costs = seconds * _SHARES, found.trace.at(np.ceil(found.evaluations * _SHARES))
    work = {"evaluations": found.evaluations, "seconds": seconds, "times": times, "costs": costs}
    return {"cost": found.cost, "weights": found.weights} | work


def _backtest(market: Market, contest: Contest, objective: str, entrant: Entrant, seed: int) -> Row:
    costs: list[float] = []

    def strategy(past: Market) -> Floats:
        costs.append(np.nan)
        if not (kept := buyable(past)).any():
            raise DataError("no asset can be bought.")
        problem = contest.problem(past.select(kept), objective, contest.backtest.k)
        found, weights = entrant(problem, seed=derive_seed(seed, len(costs))), np.zeros(past.size)
        costs[-1], weights[kept] = found.cost, found.weights
        return weights

    backtest = walk_forward(market, strategy, contest.backtest.schedule(market))
    outcome = {"traded": backtest.total_traded, "failures": len(backtest.failures)}
    return {"returns": backtest.returns, "costs": np.array(costs)} | outcome


def _judge(problem: Problem, weights: Floats) -> None:
    if broken := violation(problem, weights):
        raise SolverError(
            f"On {problem.market.name} a portfolio breaks {broken}, so its method cannot be "
            "ranked. Mend that algorithm, or take it off the arena's list."
        )
