"""The names of the study's cases."""

STUDY = "kusumawati2025"
READINGS = ("as-printed", "normalised")  # of eq. 19
BOUNDS = ("long-only", "long-short")
