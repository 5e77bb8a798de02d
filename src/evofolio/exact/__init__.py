"""Solvers that prove their answer, or bound its distance from the optimum."""
