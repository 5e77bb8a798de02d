"""From verified raw files to a Market and the record of its origin."""

from importlib import import_module
from pathlib import Path

from evofolio.data.catalogue import Dataset
from evofolio.data.market import Market
from evofolio.data.sources import read_sources
from evofolio.data.storage import Origin


def clean(dataset: Dataset, data_folder: Path, raw_folder: Path) -> tuple[Market, Origin]:
    """Check a dataset's raw files against their hashes, and read them into a Market."""
    manifest = read_sources(data_folder)
    sources = [manifest[file] for file in dataset.raw_files(data_folder)]
    for source in sources:
        source.verify(raw_folder)
    reader = import_module(dataset.reader_module)
    market, changes = reader.read(dataset, raw_folder, dataset.members(data_folder))
    licence = " | ".join(sorted({source.licence for source in sources}))
    hashes = {source.file: source.sha256 for source in sources}
    return market, Origin(dataset.source, licence, hashes, changes)
