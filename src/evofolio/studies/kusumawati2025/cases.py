"""The names of the study's cases."""

STUDY = "kusumawati2025"
READINGS = ("as-printed", "normalised")  # of eq. 19
BOUNDS = ("long-only", "long-short")
SEARCHES = [
    *(("as-printed", method) for method in ("ga", "pso", "acor", "acor-usual")),
    *(("normalised", method) for method in ("ga", "pso", "pso-stopping", "acor", "acor-usual")),
]
