"""Stored runs: Parquet files with a row per run, a format version and a checksum."""

import hashlib
import json
from io import BytesIO
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from evofolio.data.storage import damaged, from_later_version
from evofolio.files import atomic

FORMAT_VERSION = 1
_VERSION_KEY, _RECORD_KEY = b"evofolio.format_version", b"evofolio.made_with"
# Parquet's own checksums leave out the footer, which names the columns. So the metadata holds
# this mark, and after it the sha256 of all the other bytes.
_SEAL, _DIGITS = b"evofolio-sha256:", 64


def write_runs(path: Path, runs: pd.DataFrame, record: dict[str, Any] | None = None) -> None:
    """Store a table as Parquet, with the format's version, a checksum, and what made it."""
    table, buffer = pa.Table.from_pandas(runs, preserve_index=False), BytesIO()
    ours = {_VERSION_KEY: str(FORMAT_VERSION), b"evofolio.seal": _SEAL + b"0" * _DIGITS}
    recorded = {_RECORD_KEY: json.dumps(record)} if record else {}
    table = table.replace_schema_metadata(table.schema.metadata | recorded | ours)
    pq.write_table(table, buffer, compression="zstd", write_page_checksum=True)
    with atomic(path) as scratch:
        scratch.write_bytes(_sealed(buffer.getvalue()))


def read_runs(path: Path) -> pd.DataFrame:
    """A shard's runs, checked against their checksum and their format's version."""
    try:
        content = path.read_bytes()
        if _sealed(content) != content:
            raise ValueError("wrong checksum")
        table = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True).read()
        version = int((table.schema.metadata or {})[_VERSION_KEY])
    except (OSError, KeyError, ValueError, pa.ArrowException) as error:
        raise damaged(path) from error
    if version > FORMAT_VERSION:
        raise from_later_version(path)
    return table.to_pandas()


def made_with(path: Path) -> dict[str, Any]:
    """The `parameters` and the `code` that made a run file. Older files do not say."""
    try:
        record: dict[str, Any] = json.loads(pq.read_schema(path).metadata.get(_RECORD_KEY, b"{}"))
    except (OSError, ValueError, pa.ArrowException) as error:
        raise damaged(path) from error
    return record


def _sealed(content: bytes) -> bytes:
    head, mark, rest = content.rpartition(_SEAL)
    if not mark:
        return content
    tail = rest[_DIGITS:]
    return head + mark + hashlib.sha256(head + tail).hexdigest().encode() + tail
