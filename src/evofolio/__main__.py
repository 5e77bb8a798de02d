"""`python -m evofolio` is the command line."""

import sys
from importlib import import_module

if __name__ == "__main__":
    # By name, as in `__init__`: the package's top level lies below every layer.
    sys.exit(import_module("evofolio.cli.main").main())
