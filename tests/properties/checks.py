"""What must hold of every answer of the public API, given the oracle's.

From the project's root, `python -m tests.properties.checks 5000` prints the faults and the counts
of 5,000 problems. With `--cache FOLDER` it keeps the oracle's answers for the next run.
"""

import argparse
import hashlib
import pickle
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np

import evofolio

from .cases import random_case
from .oracle import BOUNDLESS, Oracle

_SEARCHED = ("var", "skewness", "function")


def solve_afresh(returns, options):
    return Oracle(returns, options).best()


def solve_once(folder, returns, options):
    plain = {key: getattr(value, "__name__", value) for key, value in options.items()}
    path = folder / hashlib.sha256(returns.to_numpy().tobytes() + repr(plain).encode()).hexdigest()
    if not path.exists():
        folder.mkdir(exist_ok=True)
        path.write_bytes(pickle.dumps(solve_afresh(returns, options)))
    return pickle.loads(path.read_bytes())


def faults_of(case, counts, solve=solve_afresh):
    """A sentence for each property that the case breaks. `counts` tallies what was checked."""
    oracle, best = Oracle(case.returns, case.options), solve(case.returns, case.options)
    counts["problems"] += 1
    counts["infeasible problems"] += best is None
    for call in {}, {"certify": True, "time_limit": 20}:
        try:
            portfolio = evofolio.optimize(case.returns, input="returns", **case.options, **call)
        except evofolio.EvofolioError as error:
            if best is not None or not isinstance(error, evofolio.InfeasibleError):
                yield f"refused: {type(error).__name__}: {error}"
            return
        for fault in _of_portfolio(portfolio, oracle, best, bool(call), counts):
            yield fault + " (certify)" * bool(call)
    if oracle.objective == "min-risk" and oracle.least_return == -np.inf:
        yield from _of_frontier(case, oracle, best, counts, solve)


def _slack(oracle, cost):
    """A part in a million, and a little more for a cost of zero."""
    is_squared = oracle.risk_name in ("variance", "semivariance", "skewness")
    near_zero = 1e-7 if oracle.is_ratio else 1e-12 if is_squared and oracle.aversion == 1 else 1e-9
    return 1e-6 * abs(cost) + near_zero


def _limited(cost):
    return float(np.clip(cost, -BOUNDLESS, BOUNDLESS))


def _of_portfolio(portfolio, oracle, best, certified, counts):
    weights, sign = portfolio.weights.to_numpy(), -1 if oracle.is_ratio else 1
    if broken := oracle.broken(weights):
        yield f"infeasible: breaks {broken}"
        return
    cost, reported = _limited(oracle.cost(weights)), _limited(sign * portfolio.objective)
    least = cost if best is None else min(cost, _limited(oracle.cost(best)))
    slack, is_boundless = _slack(oracle, least), least == -BOUNDLESS
    is_convex = oracle.risk_name not in _SEARCHED
    is_exact = is_convex or (certified and oracle.risk_name == "var")
    counts["portfolios"] += 1
    counts["called optimal"] += portfolio.optimal
    counts["boundless ratios"] += is_boundless
    counts["searched, and short of the optimum"] += not is_exact and cost > least + slack
    beats = best is None or cost < _limited(oracle.cost(best)) - slack
    counts["convex, and better than the oracle"] += is_convex and beats

    if abs(reported - cost) > _slack(oracle, cost):
        yield f"wrong objective: {reported} for {cost}"
    if portfolio.bound is not None and _limited(sign * portfolio.bound) > least + slack:
        yield f"false bound: {sign * portfolio.bound} passes {least}"
    if type(portfolio.optimal) is not bool:
        yield f"not a bool: {type(portfolio.optimal)}"
    if portfolio.optimal and (cost > least + slack or is_boundless):
        yield f"falsely optimal: {cost} for {least}"
    if is_exact and cost > least + slack:
        yield f"missed: {cost} for {least}"
    # A ratio that is negative at best is no convex problem.
    can_be_proved = is_exact and not is_boundless and not (oracle.is_ratio and least > -slack)
    if can_be_proved and not portfolio.optimal:
        yield f"not proved: {cost} with bound {portfolio.bound}"


def _of_frontier(case, oracle, best, counts, solve):
    certify = case.seed % 2 == 0
    try:
        front = evofolio.frontier(
            case.returns, input="returns", points=5, certify=certify, **case.options
        )
    except evofolio.EvofolioError as error:
        yield f"frontier refused: {type(error).__name__}: {error}"
        return
    counts["frontiers"] += 1
    points = front.weights.to_numpy()
    risks, rewards = (np.array([*map(figure, points)]) for figure in (oracle.risk, oracle.reward))
    if broken := [name for weights in points for name in oracle.broken(weights)]:
        yield f"frontier infeasible: breaks {broken}"
    if not np.allclose(front.table[["risk", "return"]].T, [risks, rewards], 1e-6, 1e-12):
        yield "frontier mislabelled: its table is not of its weights"
    if (np.diff(risks) <= 0).any() or (np.diff(rewards) <= 0).any():
        yield f"frontier not rising: risks {risks}, returns {rewards}"
    if oracle.risk_name not in _SEARCHED:
        middle = len(points) // 2
        target = {"min_return": float(np.ceil(rewards[middle] * 1e12) / 1e12 - 1e-12)}
        for point, rival in (0, best), (middle, solve(case.returns, case.options | target)):
            least = np.inf if rival is None else oracle.risk(rival)
            if risks[point] > least + 10 * _slack(oracle, least):
                yield f"frontier missed: point {point + 1} has {risks[point]} for {least}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", type=int)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--cache", type=Path, help="a folder for the oracle's answers")
    arguments, counts = parser.parse_args(), Counter()
    solve = partial(solve_once, arguments.cache) if arguments.cache else solve_afresh
    for seed in range(arguments.first, arguments.first + arguments.problems):
        for fault in faults_of(random_case(seed), counts, solve):
            counts[f"FAULT {fault.partition(':')[0]}"] += 1
            print(f"seed {seed}: {fault}", flush=True)
    for name, count in counts.items():
        print(f"{count:6} {name}")


if __name__ == "__main__":
    main()
