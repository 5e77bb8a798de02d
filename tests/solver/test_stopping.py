"""Ctrl-C and the time limit end every kind of work, and leave what is said of it true."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import evofolio
from evofolio.compiled import clocks, kernel, must_stop, stopping, within
from evofolio.data.simulate import factor_market
from evofolio.errors import SolverError
from evofolio.exact.certificate import proof_limit
from evofolio.model.constraints import Constraints
from evofolio.model.feasibility import violation
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem
from evofolio.model.risks import risk_named
from evofolio.solver.frontier import frontier
from evofolio.solver.solve import solve

MARKET = factor_market("sim-stopping", assets=40, periods=300, periods_per_year=52, seed=2)


@kernel
def _spin():
    turns = 0
    while not must_stop():
        turns += 1
    return np.arange(turns % 3)


def test_ctrl_c_ends_a_kernel_and_the_programs_own_handler_decides(monkeypatch):
    presses, clock = [], clocks.wall_clock

    def handler(number, frame):
        presses.append(number)
        if len(presses) == 3:
            raise KeyboardInterrupt

    with within(0):
        _spin()
    monkeypatch.setattr(
        stopping, "wall_clock", lambda: signal.raise_signal(signal.SIGINT) or clock()
    )
    previous = signal.signal(signal.SIGINT, handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            _spin()
        assert signal.getsignal(signal.SIGINT) is handler
    finally:
        signal.signal(signal.SIGINT, previous)
    monkeypatch.undo()
    assert len(presses) == 3
    assert not must_stop()


STORM = """
import signal, numpy as np, evofolio
returns, raised = np.random.default_rng(0).normal(0, 0.02, (80, 30)), 0
call = lambda: evofolio.optimize(returns, input="returns", k=5)
first = call().weights
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGALRM, lambda *_: signal.getsignal(signal.SIGINT)(signal.SIGINT, None))
for delay in np.random.default_rng(0).uniform(0.0001, 0.01, 100):
    try:
        signal.setitimer(signal.ITIMER_REAL, delay)
        for _ in range(20):
            call()
    except KeyboardInterrupt:
        raised += 1
print(raised > 90, call().weights.equals(first))
"""


def test_python_survives_many_interruptions_and_then_gives_the_same_answer():
    environment = os.environ | {"EVOFOLIO_ALWAYS_COMPILE": "1"}
    printed = subprocess.check_output([sys.executable, "-c", STORM], env=environment, text=True)
    assert printed.split() == ["True", "True"]


def stop_after(monkeypatch, looks):
    """A clock on which each look takes a second, so that a limit ends at a chosen point."""
    ticks = iter(range(10**9))
    monkeypatch.setattr(stopping, "wall_clock", lambda: next(ticks))
    return within(looks)


@pytest.mark.parametrize("risk", ["variance", "semivariance", "cvar", "cdar"])
@pytest.mark.parametrize("limits", [{"cardinality": 4}, {"cardinality": 2}, {"or_fewer": True}])
def test_wherever_the_time_ends_the_portfolio_is_feasible_and_the_bound_true(
    risk, limits, monkeypatch
):
    market = MARKET.select(range(16))
    problem = Problem(market, Objective(risk_named(risk)), Constraints(0.15, 0.6, **limits))
    best = solve(problem, proof=proof_limit(1e6))
    assert best.optimal
    for looks in 0, 2, 5, 9, 14, 30:
        with stop_after(monkeypatch, looks):
            found = solve(problem)
        assert violation(problem, found.weights) is None
        assert found.bound is None or found.bound <= best.cost * (1 + 1e-9)
        assert not found.optimal or found.cost == pytest.approx(best.cost)


@pytest.mark.parametrize("risk", ["variance", "var"])
def test_a_search_that_is_stopped_says_so_and_has_done_less(risk):
    problem = Problem(MARKET, Objective(risk_named(risk)), Constraints(0.01, 0.2, 6))
    with within(0):
        found = solve(problem, effort=1000)
    assert "time limit" in found.note
    assert found.evaluations < 1000
    assert (found.bound is not None) == (risk == "variance")


def test_a_frontier_without_time_still_has_a_point():
    problem = Problem(MARKET, Objective(risk_named("variance")), Constraints(0.01, 0.2, 6))
    with within(0):
        assert len(frontier(problem, 30)) >= 1


def test_without_a_portfolio_in_time_the_limit_is_named():
    groups = {name: place % 5 for place, name in enumerate(MARKET.assets)}
    options = {"k": 5, "floor": 0.2, "cap": 0.2, "groups": groups, "time_limit": 1e-9}
    with pytest.raises(SolverError, match="time_limit"):
        evofolio.optimize(
            MARKET.to_frame(), input="returns", target_return=MARKET.mean.mean(), **options
        )


def test_the_limit_binds_a_papers_algorithm():
    options = {"algorithm": "ga", "evaluations": 10**12, "time_limit": 0.05}
    found = evofolio.optimize(MARKET.to_frame(), input="returns", k=5, **options)
    assert np.count_nonzero(found.weights) == 5
    assert "The time limit stopped ga early." in found.notes
