"""One module per rule. Its `run` takes the arguments that `pipeline.rules` gives it."""
