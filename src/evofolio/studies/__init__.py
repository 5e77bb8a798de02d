"""One package per study. Its `plan.py` holds a Study; no study imports another."""
