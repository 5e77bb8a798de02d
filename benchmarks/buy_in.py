"""Frangioni and Gentile's 30 instances with buy-in thresholds: a floor for each asset.

    ./run python benchmarks/buy_in.py default      the default answer, against the best known
    ./run python benchmarks/buy_in.py proofs       proofs, with at most 6 to 12 assets and any
    ./run python benchmarks/buy_in.py generated    the default answer on instances made like them
    ./run python benchmarks/buy_in.py scip         proofs, beside SCIP with perspective cuts

`--every 10` takes one instance in ten. docs/benchmarks.md gives the method and the figures.
"""

import argparse
from collections.abc import Iterator
from functools import partial
from typing import Any

from mandates import timed  # sets one thread

# isort: split
import pandas as pd
from buy_in_instances import NAMES, best_known, generated, published

import evofolio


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
    """Where SCIP does not finish, the speed-up is a lower bound. `excess` is ours over its cost."""
    from perspective_cuts import prove

    for name in NAMES[:: arguments.every][: arguments.most]:
        options = published(name)
        ours, found = timed(partial(evofolio.optimize, certify=True, **options), 3)
        told = found.objective if arguments.told else None
        theirs, is_finished, cost = prove(options, arguments.seconds, told)
        row = {"seconds": ours, "scip_seconds": theirs, "speedup": theirs / ours}
        row["excess"] = found.objective / cost - 1
        print(name, *(f"{key} {value:.3g}" for key, value in row.items()), flush=True)
        yield {"group": "finished" if is_finished else "unfinished"} | row


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    tables = {"default": default, "proofs": proofs, "generated": made_alike, "scip": scip}
    parser.add_argument("table", choices=tables)
    parser.add_argument("--every", type=int, default=1, help="take one instance in so many")
    parser.add_argument("--most", type=int, default=30, help="instances, against SCIP")
    parser.add_argument("--seconds", type=float, default=25, help="SCIP's limit")
    parser.add_argument("--told", action="store_true", help="tell SCIP the optimum")
    arguments = parser.parse_args()
    evofolio.optimize(**generated(0, 200))  # loading is not timed
    table = pd.DataFrame(tables[arguments.table](arguments)).groupby("group", sort=False)
    summary = table.agg(["min", "mean", "median", "max"])
    summary["instances", ""] = table.size()
    print(summary.to_string(float_format="{:.3g}".format))


if __name__ == "__main__":
    main()
