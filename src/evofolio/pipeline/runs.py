"""Stored runs: Parquet files with a row per run, and a format version."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from evofolio.errors import DataError
from evofolio.files import atomic

FORMAT_VERSION = 1
_VERSION_KEY = b"evofolio.format_version"


def write_runs(path: Path, runs: pd.DataFrame) -> None:
    table = pa.Table.from_pandas(runs, preserve_index=False)
    metadata = {**table.schema.metadata, _VERSION_KEY: str(FORMAT_VERSION)}
    with atomic(path) as scratch:
        pq.write_table(table.replace_schema_metadata(metadata), scratch, write_page_checksum=True)


def read_runs(path: Path) -> pd.DataFrame:
    try:
        table = pq.ParquetFile(path, page_checksum_verification=True).read()
        version = int((table.schema.metadata or {})[_VERSION_KEY])
    except (OSError, KeyError, ValueError, pa.ArrowException) as error:
        raise DataError(
            f"{path} is missing or damaged. Delete it if it is there, and run snakemake again."
        ) from error
    if version > FORMAT_VERSION:
        raise DataError(f"{path} was written by a later evofolio. Upgrade evofolio to open it.")
    return table.to_pandas()
