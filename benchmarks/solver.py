"""Our default search against proved optima, other heuristics and published frontiers.

    ./run python benchmarks/solver.py                  every part
    ./run python benchmarks/solver.py speed parity     some parts
    ./run python benchmarks/solver.py --seed 7         other random instances

First run `./run snakemake --cores 8 datasets`. docs/solver.md gives the current figures.
"""

import os

for pool in ("OMP", "OPENBLAS", "MKL"):  # before NumPy starts its threads
    os.environ[f"{pool}_NUM_THREADS"] = "1"

import argparse  # noqa: E402

import numpy as np  # noqa: E402
from solver_parts import PARTS  # noqa: E402


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", metavar="part", help=", ".join(PARTS))
    parser.add_argument("--seed", type=int, default=2024, help="draws the random instances")
    parser.add_argument("--seconds", type=float, default=20, help="for each proof")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()}. Choose from: {', '.join(PARTS)}.")
    for name in arguments.parts or PARTS:
        table = PARTS[name](np.random.default_rng(arguments.seed), arguments.seconds)
        print(f"\n{name}: {PARTS[name].__doc__}")
        print(table.to_string(float_format="{:.4g}".format), flush=True)


if __name__ == "__main__":
    main()
