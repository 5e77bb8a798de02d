"""The algorithms that a user can name, and where each comes from."""

from importlib import import_module
from typing import Any

import pandas as pd

from evofolio.algorithms.core.registry import algorithm_names, gives_front, module_of
from evofolio.errors import SettingError, suggest

OWN_SOLVER = "evofolio"

_SOURCES = {
    "kusumawati2025": ["ga", "pso", "acor"],
    "kaucic2019": ["hmopso", "hmopso-cdp", "hmopso-st", "hmopso-sp", "ns-mopso"],
    "ikhlef2023": ["p-aco", "nsga2", "nsga3"],
    "ghadimi2022": ["de", "ga-boltzmann"],
    "salehpoor2024": [
        *("em", "ga-tournament", "gnp", "pso-inertia", "sa"),
        *("hem", "hga", "hgnp", "hpso", "hsa"),
    ],
}

# The papers' names for an algorithm with certain parameters.
_VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "hem": ("em", {"patience": 20}),
    "hga": ("ga-tournament", {"patience": 30}),
    "hgnp": ("gnp", {"patience": 20}),
    "hpso": ("pso-inertia", {"patience": 50}),
    "hsa": ("sa", {"patience": 50}),
}


def list_algorithms() -> pd.DataFrame:
    """A row for each name that `algorithm=` takes: `name`, `kind`, `source` and `description`.

    The `kind` says what the algorithm searches for by itself. Each serves every call.
    """
    rows = [(OWN_SOLVER, "both", "evofolio", "Searches sets of assets, with exact weights.")]
    sources = {name: paper for paper, names in _SOURCES.items() for name in names}
    for name in dict.fromkeys([*sources, *algorithm_names()]):
        base, parameters = resolve(name)
        description = (import_module(module_of(base)).__doc__ or "").partition("\n")[0]
        if parameters:
            changes = ", ".join(f"{key} = {value}" for key, value in parameters.items())
            description = f"{base} with {changes}."
        kind = "frontier" if gives_front(base) else "portfolio"
        rows.append((name, kind, sources.get(name, "evofolio"), description))
    return pd.DataFrame(rows, columns=["name", "kind", "source", "description"])


def resolve(name: Any) -> tuple[Any, dict[str, Any]]:
    """The algorithm behind a name, and the parameters that the name sets."""
    if name == OWN_SOLVER or callable(name) or ":" in name:  # a user's function, or its address
        return name, {}
    from evofolio.algorithms import hmopso  # which imports Numba

    variants = hmopso.VARIANTS | _VARIANTS
    if name not in (names := [OWN_SOLVER, *algorithm_names(), *variants]):
        raise SettingError(f"Unknown algorithm '{name}'. {suggest(name, names)}")
    return variants.get(name, (name, {}))
