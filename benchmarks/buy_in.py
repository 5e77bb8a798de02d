"""Frangioni and Gentile's 30 instances with buy-in thresholds: a floor for each asset.

    ./run python benchmarks/buy_in.py default      the default answer, against the best known
    ./run python benchmarks/buy_in.py proofs       proofs, with at most 6 to 12 assets and any
    ./run python benchmarks/buy_in.py generated    the default answer on instances made like them
    ./run python benchmarks/buy_in.py scip         proofs, beside SCIP with perspective cuts

`--every 10` takes one instance in ten. docs/benchmarks.md gives the method and the figures.
"""

import argparse
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from mandates import timed  # sets one thread

# isort: split
import numpy as np
import pandas as pd
from buy_in_instances import NAMES, best_known, generated, published

import evofolio

_GAP = 1e-4  # that of the published values


def default(arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    for name in NAMES[:: arguments.every]:
        seconds, found = timed(partial(evofolio.optimize, **published(name)))
        excess = found.objective / best_known(name) - 1
        yield {"group": name[:7], "excess": excess, "proved": found.optimal, "seconds": seconds}


def proofs(arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    for name in NAMES[:: arguments.every]:
        prove = partial(evofolio.optimize, certify=True, time_limit=20, **published(name))
        for k in 6, 8, 10, 12, None:
            try:
                seconds, found = timed(partial(prove, max_k=k))
            except evofolio.InfeasibleError:
                continue
            yield {"group": f"{name[:7]}, K {k}", "proved": found.optimal, "seconds": seconds}


def made_alike(arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """`excess` is over the bound of a proof."""
    for seed in range(0, 30, arguments.every):
        options = generated(seed, size := 200 + 100 * (seed % 3))
        seconds, found = timed(partial(evofolio.optimize, **options))
        proof = found if found.optimal else evofolio.optimize(certify=True, **options)
        excess = found.objective / proof.bound - 1
        yield {"group": size, "excess": excess, "proved": found.optimal, "seconds": seconds}


def scip(arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """Where SCIP does not finish, the speed-up is a lower bound."""
    for name in NAMES[:: arguments.every][: arguments.most]:
        options = published(name)
        ours, found = timed(partial(evofolio.optimize, certify=True, **options), 3)
        theirs, status, cost, gap = _with_scip(options, arguments.seconds)
        row = {"group": f"{name[:7]}, {status}", "seconds": ours, "scip_seconds": theirs}
        yield row | {"speedup": theirs / ours, "excess": found.objective / cost - 1, "gap": gap}


def _with_scip(options: dict[str, Any], seconds: float) -> tuple[float, str, float, float]:
    """Each asset's own square has its own constraint, which SCIP strengthens by its binary."""
    from pyscipopt import Model, quicksum

    mean, covariance, model = options["mean"], options["covariance"], Model()
    deviations = np.sqrt(covariance.diagonal())
    share = 0.999 * np.linalg.eigvalsh(covariance / np.outer(deviations, deviations))[0]
    weights, own, spare = [], [], share * covariance.diagonal()
    for floor, cap in zip(options["floor"].values(), options["cap"].values(), strict=True):
        weight, is_held, square = model.addVar(ub=cap), model.addVar(vtype="B"), model.addVar()
        model.addCons(weight >= floor * is_held)
        model.addCons(weight <= cap * is_held)
        model.addCons(spare[len(own)] * weight * weight <= square)
        weights.append(weight)
        own.append(square)
    model.addCons(quicksum(weights) == 1)
    model.addCons(quicksum(100 * mean * weights) >= 100 * options["min_return"])
    for column in np.linalg.cholesky(covariance - np.diag(spare)).T:  # the rest, as squares too
        factor, square = model.addVar(lb=None), model.addVar()
        model.addCons(quicksum(a * w for a, w in zip(column, weights, strict=True) if a) == factor)
        model.addCons(factor * factor <= square)
        own.append(square)
    model.setObjective(quicksum(own))
    model.hideOutput()
    model.setParams(
        {"nlp/disable": True, "presolving/maxrestarts": 0, "presolving/donotmultaggr": True}
    )
    model.setParams({"limits/time": seconds, "limits/gap": _GAP, "timing/clocktype": 1})
    started = time.process_time()
    model.optimize()
    status = model.getStatus().replace("gaplimit", "optimal")
    return time.process_time() - started, status, model.getPrimalbound(), model.getGap()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    tables = {"default": default, "proofs": proofs, "generated": made_alike, "scip": scip}
    parser.add_argument("table", choices=tables)
    parser.add_argument("--every", type=int, default=1, help="take one instance in so many")
    parser.add_argument("--most", type=int, default=30, help="instances, against SCIP")
    parser.add_argument("--seconds", type=float, default=60, help="SCIP's limit")
    arguments = parser.parse_args()
    evofolio.optimize(**generated(0, 200))  # loading is not timed
    table = pd.DataFrame(tables[arguments.table](arguments)).groupby("group", sort=False)
    summary = table.agg(["mean", "median", "max"])
    summary["instances", ""] = table.size()
    print(summary.to_string(float_format="{:.3g}".format))


if __name__ == "__main__":
    main()
