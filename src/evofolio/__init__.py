"""Metaheuristic portfolio optimisation, reproduced and held against the true optimum."""
