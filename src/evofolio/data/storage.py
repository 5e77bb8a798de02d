"""The one format of cleaned markets: a NumPy archive, with a JSON record beside it."""

import json
from dataclasses import asdict, dataclass, field
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np

from evofolio.data.market import HISTORY, MOMENTS, Market
from evofolio.errors import DataError
from evofolio.files import atomic, write_text

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Change:
    """Cells of one asset that cleaning changed or dropped, all for one reason.

    `cells` maps each date to what the source had there. It is empty where the whole asset, or a
    span that the reason names, is meant. The asset "*" stands for all of them. For a user's file,
    the keys of `cells` are the reader's words for each place that it dropped, changed or doubts.
    """

    asset: str
    reason: str
    cells: dict[str, float | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Origin:
    """Where a market came from. `files` maps each source file to its sha256."""

    source: str
    licence: str
    files: dict[str, str] = field(default_factory=dict)
    changes: list[Change] = field(default_factory=list)


def save_market(path: Path, market: Market, origin: Origin) -> None:
    """Write the archive to `path`, and the record beside it as .json."""
    header = {
        "format_version": FORMAT_VERSION,
        "name": market.name,
        "assets": market.assets,
        "periods_per_year": market.periods_per_year,
        "simulated": market.simulated,
    }
    arrays = {key: getattr(market, key) for key in HISTORY | MOMENTS}
    present = {key: values for key, values in arrays.items() if values is not None}
    with atomic(path) as scratch, scratch.open("wb") as file:
        np.savez(file, header=json.dumps(header | {"arrays": list(present)}), **present)
    record = header | _summary(market) | asdict(origin)
    write_text(path.with_suffix(".json"), json.dumps(record, indent=1) + "\n")


def load_market(path: Path) -> Market:
    """A stored Market, checked against its checksums and its format's version."""
    try:
        with ZipFile(path) as archive:
            # Each member is read to its end, since only then is its checksum tested.
            members = {Path(it.filename).stem: archive.read(it) for it in archive.infolist()}
        arrays = {name: np.load(BytesIO(content)) for name, content in members.items()}
        header = json.loads(str(arrays.pop("header")))
        version = header.pop("format_version")
        if version <= FORMAT_VERSION:
            arrays = {name: arrays[name] for name in header.pop("arrays", arrays)}
            return Market(**header | {"assets": tuple(header["assets"])}, **arrays)
    except Exception as error:  # a wrong byte can raise almost anything in zipfile
        raise damaged(path) from error
    raise from_later_version(path)


def damaged(path: Path) -> DataError:
    """The error for a stored file that cannot be read."""
    return DataError(
        f"{path} is missing or damaged. Delete it if it is there, and run snakemake again."
    )


def from_later_version(path: Path) -> DataError:
    """The error for a stored file of a newer format."""
    return DataError(f"{path} was written by a later evofolio. Upgrade evofolio to open it.")


def _summary(market: Market) -> dict[str, Any]:
    summary: dict[str, Any] = {"shape": [market.periods, market.size], "dates": None}
    if market.dates is not None:
        summary["dates"] = [str(market.dates[0]), str(market.dates[-1])]
    if market.periods:
        summary["mean_of_cells"] = float(market.returns.mean())
        summary["deviation_of_cells"] = float(market.returns.std(ddof=1))
    return summary
