"""Metaheuristics, one a file. An algorithm knows no paper and no risk measure.

Each has a `Parameters` class, and `solve(problem, parameters, budget, seed)`.
"""
