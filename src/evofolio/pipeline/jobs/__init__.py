"""One module per rule. Its `run` takes the arguments that its rule gives it."""
