import os
from contextlib import suppress

from evofolio.data.download import Patience, fetch, find_mirror
from evofolio.data.sources import read_sources
from evofolio.pipeline.failures import TERMINAL
from evofolio.pipeline.layout import Layout


def run(file: str) -> None:
    """Fetch one file of data/sources.csv."""
    layout = Layout()
    source = read_sources(layout.data)[file]
    origin = fetch(source, layout.raw / file, find_mirror(), Patience(), _announce)
    print(f"{file} came from {origin}")


def _announce(message: str) -> None:
    """In the job's log, and on the terminal where Snakemake handed that down."""
    print(message)
    with suppress(OSError):
        if os.get_inheritable(TERMINAL):  # a file that Python opened itself is not
            os.write(TERMINAL, f"{message}\n".encode())
