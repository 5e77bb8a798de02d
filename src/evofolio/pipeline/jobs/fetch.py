"""The job that fetches raw files."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from evofolio.data.catalogue import DATASETS
from evofolio.data.download import Patience, fetch, find_mirror
from evofolio.data.sources import Source, read_sources
from evofolio.files import write_text
from evofolio.pipeline.failures import TERMINAL
from evofolio.pipeline.layout import Layout

_AT_ONCE = 4


def run(file: str = "", dataset: str = "", listing: str = "") -> None:
    """Fetch one `file` of data/sources.csv, or those of a `dataset`, and list them with hashes."""
    sources = fetch_missing(DATASETS[dataset].raw_files(Layout().data) if dataset else [file])
    if listing:
        write_text(Path(listing), "".join(f"{it.sha256}  {it.file}\n" for it in sources))


def fetch_missing(files: Sequence[str]) -> list[Source]:
    """Fetch those that are not there. The first failure ends it, and all others are kept."""
    layout = Layout()
    manifest = read_sources(layout.data)

    def get(source: Source) -> Source:
        if not (target := layout.raw / source.file).exists():
            origin = fetch(source, target, find_mirror(), Patience(), _announce)
            print(f"{source.file} came from {origin}")
        return source

    with ThreadPoolExecutor(_AT_ONCE) as threads:
        return list(threads.map(get, [manifest[file] for file in dict.fromkeys(files)]))


def _announce(message: str) -> None:
    """In the job's log, and on the terminal where Snakemake handed that down."""
    print(message)
    with suppress(OSError):
        if os.get_inheritable(TERMINAL):  # a file that Python opened itself is not
            os.write(TERMINAL, f"{message}\n".encode())
