"""Linear algebra and small convex programmes, compiled. Nothing here knows a portfolio."""
