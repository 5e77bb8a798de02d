"""What each entrant and each aim is, in words."""

from evofolio.benchmarking.entrants import TUNED
from evofolio.benchmarking.tasks import OBJECTIVES
from evofolio.studies.arena.settings import BASELINE, EQUAL_WEIGHTS, OURS

AIMS = {name: name.upper().replace("AR", "aR") for name in OBJECTIVES}  # such as MAD and CVaR
AIMS |= {"variance": "Variance", "sharpe": "Sharpe ratio", "semivariance": "Semivariance"}

_KUSUMAWATI, _GHADIMI = "Kusumawati et al. (2025)", "Ghadimi et al. (2022)"
_SALEHPOOR, _KAUCIC = "Salehpoor and Molla-Alizadeh-Zavardehi (2024)", "Kaucic (2019)"
_IKHLEF = "Ikhlef and Aïder (2023)"

METHODS = {
    OURS: ("our solver", ""),
    BASELINE: ("random search", ""),
    EQUAL_WEIGHTS: ("equal weights", ""),
    "acor": ("the continuous ant colony", _KUSUMAWATI),
    "ga": ("the genetic algorithm", _KUSUMAWATI),
    "pso": ("the particle swarm", _KUSUMAWATI),
    "de": ("differential evolution", _GHADIMI),
    "ga-boltzmann": ("the genetic algorithm with Boltzmann selection", _GHADIMI),
    "em": ("the electromagnetism-like search", _SALEHPOOR),
    "ga-tournament": ("the genetic algorithm with tournaments", _SALEHPOOR),
    "gnp": ("genetic network programming", _SALEHPOOR),
    "pso-inertia": ("the particle swarm with falling inertia", _SALEHPOOR),
    "sa": ("simulated annealing", _SALEHPOOR),
    "cma-es": ("the evolution strategy CMA-ES", "Hansen's package cma"),
    "hmopso": ("the hybrid multi-objective swarm", _KAUCIC),
    "ns-mopso": ("the multi-objective swarm with non-dominated sorting", _KAUCIC),
    "nsga2": ("the genetic algorithm NSGA-II", _IKHLEF),
    "nsga3": ("the genetic algorithm NSGA-III", _IKHLEF),
    "p-aco": ("the Pareto ant colony", _IKHLEF),
}
"""Each method's name in a sentence, and the paper that it is taken from."""


def in_words(method: str) -> str:
    """Such as "simulated annealing (sa)". A method that is not listed keeps its key."""
    name, paper = METHODS.get(method.removesuffix(TUNED), (method, ""))
    if paper and method.endswith(TUNED):
        name = f"the tuned {name[4:]}" if name.startswith("the ") else f"tuned {name}"
    return f"{name} ({method})" if paper else name
