"""The runs. A row's `part` says whether it belongs to the contest, a backtest or a front."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.benchmarking.entrants import Entrant
from evofolio.benchmarking.running import Row, run_all
from evofolio.benchmarking.tasks import buyable
from evofolio.data.market import Market
from evofolio.errors import DataError
from evofolio.evaluation.backtest import walk_forward
from evofolio.model.solution import Solution
from evofolio.seeds import derive_seed
from evofolio.studies.arena.settings import BACKTESTED, BENCHMARK_NAMES, Contest

Solver = Callable[..., Solution]
"""`solver(problem, seed=)`, with its budget bound."""


def run(
    markets: Mapping[str, Market],
    seed: int,
    contest: Mapping[str, Any],
    entrants: Mapping[str, Mapping[str, Any]],
    guests: Mapping[str, str],
    evaluations: int,
    seeds: int,
    fewer_seeds: Mapping[str, int],
    backtested: Sequence[str],
    further: Sequence[Mapping[str, Any]],
) -> pd.DataFrame:
    """The algorithms' contest, their backtests, and their `further` runs, which are not ranked."""
    every, rules = markets.values(), Contest.parse(contest)
    solvers = {it: Entrant.of(guests.get(it, it), entrants[it], evaluations) for it in entrants}
    parts = [
        run_contest(every, rules, {name: solver}, fewer_seeds.get(name, seeds), seed)
        for name, solver in solvers.items()
    ]
    parts.append(run_backtests(every, rules, {it: solvers[it] for it in backtested}, seed))
    for more in further:
        name = more["algorithm"]
        entrant = Entrant.of(guests.get(name, name), more["parameters"], more["evaluations"])
        parts.append(run_contest(every, rules, {name: entrant}, more["seeds"], seed, more["part"]))
    return pd.concat(parts, ignore_index=True)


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
