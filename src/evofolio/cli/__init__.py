"""The command line: a thin layer over the public API. `--help` imports none of that."""
