"""Kaucic (2019): multi-objective PSO with a cardinality limit and risk parity."""
