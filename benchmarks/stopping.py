"""Does a call stop when told? All markets here are simulated.

    ./run python benchmarks/stopping.py ctrl-c --tries 500    every stage, risk and algorithm
    ./run python benchmarks/stopping.py ctrl-c --assets 5000 --tries 30
    ./run python benchmarks/stopping.py time-limit --assets 2000

Each Ctrl-C is a real signal from this process to a forked one, at a random moment. The wait is in
CPU seconds of that process, so that other work on the machine does not count.
"""

import argparse
import os
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from multiprocessing import get_context
from typing import Any

from mandates import optimize  # sets one thread

# isort: split
import numpy as np
import pandas as pd
import psutil

import evofolio
from evofolio.data.simulate import factor_market
from evofolio.model.risks import risk_names

_LONGEST_WAIT = 20  # seconds, after which a process counts as deaf


def calls(assets: int, periods: int, only: list[str]) -> dict[str, Callable[..., Any]]:
    returns = factor_market("sim-stopping", assets, periods, 252, seed=1).to_frame()
    names, index = list(returns), returns.mean(axis=1)
    mandate = {"holdings": dict.fromkeys(names[:40], 0.025), "floor": 0.015, "cap": 0.05}
    mandate |= {"groups": {name: place % 10 for place, name in enumerate(names)}}
    mandate |= {"group_limits": dict.fromkeys(range(10), (0.08, 0.12)), "max_turnover": 0.2}
    options: dict[str, dict[str, Any]] = {risk: {"risk": risk} for risk in risk_names()}
    options |= {
        "function": {"risk": np.std},
        "ratio": {"objective": "max-ratio"},
        "parity": {"risk_parity": True},
        "tracking": {"benchmark": index},
        "tracking with all": {"benchmark": index, "max_k": None},
        "proof": {"benchmark": index, "certify": True},
        "floors": {"floor": 0.08, "max_k": None, "certify": True},
        "HiGHS": {"risk": "var", "certify": True},
        "refusal": mandate,
    }
    for name in evofolio.list_algorithms()["name"][1:]:
        options[name] = {"algorithm": name, "evaluations": 10**7, "max_k": None, "k": 25}
    found = {name: partial(optimize, returns, **{"max_k": 25} | it) for name, it in options.items()}
    found["frontier"] = partial(evofolio.frontier, returns, input="returns", max_k=25)
    return {name: call for name, call in found.items() if name in (only or found)}


def _until_interrupted(call: Callable[[], Any], pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    while True:
        try:
            pipe.send(None)
            while True:
                with suppress(evofolio.EvofolioError):
                    call()
        except KeyboardInterrupt:
            pipe.send(time.process_time())
            pipe.recv()


def ctrl_c(arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """One process takes all the signals of a call, as a notebook's kernel would."""
    rng, context = np.random.default_rng(0), get_context("fork")
    chosen = calls(arguments.assets, arguments.periods, arguments.only)
    for name, call in chosen.items():
        (ours, theirs), waits = context.Pipe(), []
        (child := context.Process(target=_until_interrupted, args=(call, theirs))).start()
        spent, tries = psutil.Process(child.pid).cpu_times, -(-arguments.tries // len(chosen))
        for _ in range(tries):
            ours.recv()
            due = sum(spent()[:2]) + arguments.delay * rng.random() ** 2
            while (sent := sum(spent()[:2])) < due and child.is_alive():
                time.sleep(0.002)
            os.kill(child.pid, signal.SIGINT)
            if not ours.poll(_LONGEST_WAIT):
                break
            waits.append(ours.recv() - sent)
            ours.send(None)
        child.kill()
        yield {"call": name, "tries": tries, "raised": len(waits), "wait": max(waits, default=None)}


def time_limit(arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """`beyond` is the time past the limit, reading and the covariance included."""
    for name, call in calls(arguments.assets, arguments.periods, arguments.only).items():
        started, cpu, outcome = time.monotonic(), time.process_time(), "a portfolio"
        try:
            call(time_limit=arguments.seconds)
        except evofolio.EvofolioError as error:
            outcome = str(error)[:70]
        beyond = time.monotonic() - started - arguments.seconds
        yield {"call": name, "beyond": beyond, "cpu": time.process_time() - cpu, "outcome": outcome}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    tables = {"ctrl-c": ctrl_c, "time-limit": time_limit}
    parser.add_argument("table", choices=tables)
    parser.add_argument("--assets", type=int, default=200)
    parser.add_argument("--periods", type=int, default=400)
    parser.add_argument("--only", nargs="*", help="the calls to try, by name")
    parser.add_argument("--tries", type=int, default=500, help="of Ctrl-C, in all")
    parser.add_argument("--delay", type=float, default=0.6, help="the longest before a Ctrl-C")
    parser.add_argument("--seconds", type=float, default=1, help="the time limit")
    arguments = parser.parse_args()
    for call in calls(60, 60, arguments.only).values():  # to compile and load
        with suppress(evofolio.EvofolioError):
            call(time_limit=0.3, evaluations=1000)
    table = pd.DataFrame(tables[arguments.table](arguments))
    print("Simulated markets.")
    print(table.to_string(index=False, float_format="{:.2f}".format))
    if arguments.table == "ctrl-c":
        print(f"\n{table['raised'].sum()} of {table['tries'].sum()} raised KeyboardInterrupt.")


if __name__ == "__main__":
    main()
