"""`python -m evofolio` is the command line."""

import sys

from evofolio.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
