"""Frangioni and Gentile's instances with buy-in thresholds, and others that are made like them."""

import sys
from pathlib import Path
from typing import Any

import numpy as np

from evofolio.data.download import find_mirror

NAMES = [f"pard{size}_{letter}" for size in (200, 300, 400) for letter in "abcdefghij"]


def _folder() -> Path:
    if not (folder := (find_mirror() or Path()) / "frangioni2006").is_dir():
        sys.exit("Put Frangioni and Gentile's files in $EVOFOLIO_MIRROR/frangioni2006.")
    return folder


def published(name: str) -> dict[str, Any]:
    """One of `NAMES`, as the keywords of `evofolio.optimize`."""
    file = _folder() / name
    mean, bounds = np.loadtxt(f"{file}.txt", skiprows=1)[:, 0], np.loadtxt(f"{file}.bds")
    least = float(file.with_suffix(".rho").read_text().split()[0])
    return _options(mean, np.loadtxt(f"{file}.mat", skiprows=1), least, *bounds.T)


def best_known(name: str) -> float:
    rows = (line.split() for line in (_folder() / "BestUBLB.txt").read_text().splitlines())
    return next(float(row[1]) for row in rows if row and row[0] == name)


def generated(seed: int, size: int) -> dict[str, Any]:
    """With the ranges of the published instances: the covariance has a dominant diagonal."""
    rng = np.random.default_rng([27, seed])
    shared = np.triu(rng.integers(1, 11, (size, size)), 1)
    covariance = shared + shared.T + np.diag(rng.uniform(10 * size, 20 * size, size))
    mean, least = rng.uniform(0.002, 0.01, size), rng.uniform(0.002, 0.0097)
    floors, caps = rng.uniform(0.075, 0.125, size), rng.uniform(0.375, 0.425, size)
    return _options(mean, covariance, least, floors, caps)


def _options(mean: Any, covariance: Any, least: float, floors: Any, caps: Any) -> dict[str, Any]:
    floor, cap = ({str(it): value for it, value in enumerate(side)} for side in (floors, caps))
    return {"mean": mean, "covariance": covariance, "min_return": least, "floor": floor, "cap": cap}
