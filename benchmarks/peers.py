"""evofolio beside pymoo, pyswarms and skfolio: one run, one thread each, the same work.

    ./run python benchmarks/peers.py            medians of 3 seeds, whole processes, and growth
    ./run python benchmarks/peers.py --quick    one seed, a fifth of pymoo's work, no growth

docs/benchmarks.md gives the method and the current figures.
"""

import os

# Before NumPy is imported, which starts the thread pools.
for pool in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{pool}_NUM_THREADS"] = "1"
os.environ["EVOFOLIO_ALWAYS_COMPILE"] = "1"  # so that one call warms up

import argparse  # noqa: E402
import json  # noqa: E402
import multiprocessing  # noqa: E402
import statistics  # noqa: E402
import sys  # noqa: E402
import time  # noqa: E402
from collections.abc import Callable  # noqa: E402
from contextlib import redirect_stdout  # noqa: E402
from typing import Any  # noqa: E402

import pandas as pd  # noqa: E402
from contests import Contest, blas_floor, contests  # noqa: E402
from first_answer import first_answers  # noqa: E402
from growth import growth_table  # noqa: E402

_QUICK_SHARE = 0.2
_LEAST_SECONDS = 0.25  # a shorter call is repeated for this long, since one timing would be noise


def timed(work: Callable[[int], Any], seed: int) -> tuple[float, Any]:
    """The median CPU seconds of one call, and its answer."""
    times: list[float] = []
    while sum(times) < _LEAST_SECONDS:
        started = time.process_time()
        answer = work(seed)
        times.append(time.process_time() - started)
    return statistics.median(times), answer


def first_call(place: int) -> float:
    """What a first call costs beyond a second: compiling, or loading what was compiled before."""
    ours, started = contests(_QUICK_SHARE)[place].ours, time.process_time()
    ours(0)
    first = time.process_time() - started
    ours(0)
    return max(2 * first - (time.process_time() - started), 0.0)


def measure(contest: Contest, seeds: int) -> dict[str, Any]:
    contest.ours(0)
    row: dict[str, Any] = {"case": contest.case, "peer": contest.peer}
    for side, work in ("our", contest.ours), ("peer", contest.theirs):
        times, answers = zip(*(timed(work, seed) for seed in range(1, seeds + 1)), strict=True)
        row[f"{side}_seconds"] = statistics.median(times)
        row[f"{side}_quality"] = statistics.median(map(contest.judge, answers))
    speedup = row["peer_seconds"] / row["our_seconds"]
    return row | {"speedup": speedup, "quality": contest.quality, "data": contest.data}


def compare(seeds: int, share: float) -> list[dict[str, Any]]:
    listed = contests(share)
    print("Compiling what is not yet compiled, then timing alone.", file=sys.stderr)
    with multiprocessing.Pool(min(os.cpu_count() or 1, 4)) as workers:
        # The last two share our solver, which takes longest. Side by side, one would only wait.
        places = [len(listed) - 1, *range(len(listed) - 1)]
        compiling = dict(zip(places, workers.map(first_call, places, chunksize=1), strict=True))
    return [
        measure(contest, seeds) | {"compile_seconds": compiling[place]}
        for place, contest in enumerate(listed)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--quick", action="store_true", help="one seed, and fewer iterations")
    parser.add_argument("--json", action="store_true", help="print the peers' rows as a JSON list")
    parser.add_argument("--seeds", type=int, default=3, help="and repeats of a whole process")
    arguments = parser.parse_args()
    seeds, share = (1, _QUICK_SHARE) if arguments.quick else (arguments.seeds, 1.0)
    with redirect_stdout(sys.stderr):  # some peers print
        rows = compare(seeds, share)
    if arguments.json:
        print(json.dumps(rows, indent=1))
    else:
        print(pd.DataFrame(rows).to_string(index=False, float_format="{:.4g}".format))
    with redirect_stdout(sys.stderr if arguments.json else sys.stdout):
        floor, _ = timed(blas_floor(share), 1)
        ratios = (
            f"{row['case'].split(',')[0]} {row['our_seconds'] / floor:.1f}×" for row in rows[:3]
        )
        print(f"\nThe objective alone, through BLAS: {floor:.4f} s. Ours: {', '.join(ratios)}.")
        whole = pd.DataFrame(first_answers(seeds))
        print(f"\n{whole.to_string(index=False, float_format='{:.3g}'.format)}")
        if not arguments.quick:
            print(f"\n{growth_table().to_string(float_format='{:.3g}'.format)}")


if __name__ == "__main__":
    main()
