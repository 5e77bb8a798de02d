"""The runs. A row's `part` says whether it belongs to the contest, a backtest or a front."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import product

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.benchmarking.entrants import Entrant
from evofolio.benchmarking.running import Row, run_all
from evofolio.benchmarking.tasks import buyable
from evofolio.data.market import Market
from evofolio.errors import DataError, SolverError
from evofolio.evaluation.backtest import equal_weights, walk_forward
from evofolio.kernel_cache import cpu_clock
from evofolio.model.feasibility import violation
from evofolio.model.problem import Problem
from evofolio.model.solution import Front, Solution
from evofolio.seeds import derive_seed
from evofolio.studies.arena.problems import BACKTESTED, Contest, Ground

Solver = Callable[..., Solution]
"""`solver(problem, seed=)`, with its budget bound."""

BENCHMARK_NAMES = {"dataset": "market", "method": "algorithm", "repeat": "seed"}
"""The columns of stored runs that `evofolio.benchmark` calls otherwise."""


def run_contest(
    markets: Iterable[Market],
    contest: Contest,
    entrants: Mapping[str, Solver],
    seeds: int,
    seed: int,
    part: str = "contest",
) -> pd.DataFrame:
    """A row per run. A function runs in a worker process, so that a crash costs one run."""
    tasks = [task for market in markets for task in contest.tasks(market)]
    workers = any(isinstance(it, Entrant) and callable(it.algorithm) for it in entrants.values())

    def tell(done: int, total: int) -> None:
        if done and done % (seeds * len(entrants)) == 0:
            print(f"done: {done} of {total} runs of the {part}", flush=True)

    runs = run_all(tasks, entrants, seeds, seed, int(workers), progress=tell)
    stored = {theirs: ours for ours, theirs in BENCHMARK_NAMES.items()}
    return runs.drop(columns=["problem", "counts"]).rename(columns=stored).assign(part=part)


def run_backtests(
    markets: Iterable[Market], contest: Contest, entrants: Mapping[str, Solver], seed: int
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
                if broken := violation(problem, weights):
                    raise SolverError(
                        f"On {problem.market.name} a portfolio of {method} breaks {broken}. Mend "
                        "that algorithm, or take it off the arena's list."
                    )
            yield case | timing | {"risk": front.risk, "reward": front.reward}
        print(f"done: the fronts on {problem.market.name}", flush=True)

    problems = [ground.problem(ground.recent(market), "variance", k) for market in markets]
    return pd.DataFrame([row for problem in problems for row in rows(problem)]).assign(part="front")


def _backtest(market: Market, contest: Contest, objective: str, entrant: Solver, seed: int) -> Row:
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
