"""Encodings: how a vector of genes in a box becomes a portfolio."""
