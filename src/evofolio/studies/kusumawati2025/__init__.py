"""Kusumawati, Rosadi and Abdurakhman (2025): GA, PSO and ACO_R for risk parity."""
