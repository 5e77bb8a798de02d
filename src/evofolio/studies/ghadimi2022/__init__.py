"""Ghadimi, Minooei, Zomorodian and Fallah Shams (2022): DE under variance, VaR and CVaR."""
