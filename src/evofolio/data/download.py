"""Fetching one raw file: from the mirror, else from each of its URLs in turn."""

import os
import shutil
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from evofolio.data.sources import Source
from evofolio.errors import DataError
from evofolio.files import atomic

DEFAULT_MIRROR = Path("../shared/data")
_UNREACHABLE = "the host cannot be reached"


@dataclass(frozen=True)
class Patience:
    """Limits, in seconds, under which a dead network is reported within a minute."""

    connect: float = 3.0  # for each of a host's addresses, and GitHub has eight
    silence: float = 8.0  # between two pieces of a download
    rounds: int = 3  # passes over the URLs
    pause: float = 1.0  # between two rounds
    deadline: float = 20.0  # no retry starts after this


def find_mirror() -> Path | None:
    """$EVOFOLIO_MIRROR (empty means none), or else the default folder where it exists."""
    chosen = os.environ.get("EVOFOLIO_MIRROR")
    if chosen is None:
        return DEFAULT_MIRROR if DEFAULT_MIRROR.is_dir() else None
    return Path(chosen).expanduser() if chosen else None


def fetch(source: Source, target: Path, mirror: Path | None, patience: Patience) -> str:
    """Put `source` at `target`, and say where it came from. A wrong file is never kept."""
    faults: dict[str, str] = {}
    with atomic(target) as scratch:
        if mirror is not None:
            copy = mirror / source.file
            if source.matches(copy):
                shutil.copyfile(copy, scratch)
                return str(copy)
            faults[str(copy)] = "wrong sha256" if copy.exists() else "not in the mirror"
        for url in _attempts(source.urls, patience):
            skip = url not in faults and _host_is_unreachable(url, faults)
            fault = _UNREACHABLE if skip else _download(url, scratch, source, patience)
            if fault is None:
                return url
            faults[url] = fault
        tried = "".join(f"  {place}: {fault}\n" for place, fault in faults.items())
        raise DataError(
            f"Could not get {source.file}.\n{tried}"
            f"Put the file at {target} (sha256 {source.sha256}), "
            "or set EVOFOLIO_MIRROR to a folder that holds it.\n"
            "The demo needs no download: add --configfile config/demo.yaml"
        )


def _attempts(urls: tuple[str, ...], patience: Patience) -> Iterator[str]:
    give_up = time.monotonic() + patience.deadline
    yield from urls
    for _ in range(patience.rounds - 1):
        time.sleep(patience.pause)
        for url in urls:
            if time.monotonic() > give_up:
                return
            yield url


def _host_is_unreachable(url: str, faults: dict[str, str]) -> bool:
    hosts = {urlsplit(tried).netloc for tried, fault in faults.items() if fault == _UNREACHABLE}
    return urlsplit(url).netloc in hosts


def _download(url: str, path: Path, source: Source, patience: Patience) -> str | None:
    """Download to `path`. Returns what went wrong, or None."""
    import pooch  # here, since importing these takes longer than a copy from the mirror
    import requests

    limits = (patience.connect, patience.silence)
    try:
        pooch.HTTPDownloader(timeout=limits, chunk_size=1 << 16)(url, str(path), None)
    except requests.HTTPError as error:
        return f"HTTP {error.response.status_code}"
    except requests.exceptions.ChunkedEncodingError:
        return "the download was cut short"
    except requests.ConnectTimeout:
        return _UNREACHABLE
    except requests.RequestException:
        return "no answer"
    if source.matches(path):
        return None
    size = path.stat().st_size
    return "wrong sha256" if size == source.size else f"{size} bytes in place of {source.size}"
