"""Fetching one raw file: from the mirror, else from each of its URLs in turn."""

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from evofolio.data.sources import Source
from evofolio.errors import DataError
from evofolio.files import atomic

if TYPE_CHECKING:
    from requests import Response
    from tenacity import RetryCallState

DEFAULT_MIRROR = Path("../shared/data")


@dataclass(frozen=True)
class Patience:
    """Limits, in seconds, under which a dead network is reported within a minute."""

    connect: float = 3.0  # for each of a host's addresses, and GitHub has eight
    silence: float = 8.0  # between two pieces of a download
    rounds: int = 3  # passes over the URLs, unless a server says that it is busy
    pause: float = 1.0  # after the first round; it doubles with each, up to a minute
    deadline: float = 20.0  # no round starts after this, unless a server says that it is busy
    server_error: float = 45.0  # the deadline after an HTTP 5xx
    rate_limit: float = 300.0  # the deadline after an HTTP 429, or any Retry-After


@dataclass(frozen=True)
class _Fault:
    reason: str
    of_host: bool = False  # then the host's other URLs wait for the next round
    deadline: float = 0.0  # until when a busy server is worth asking again
    retry_after: float = 0.0


def find_mirror() -> Path | None:
    """$EVOFOLIO_MIRROR (empty means none), or else the default folder where it exists."""
    chosen = os.environ.get("EVOFOLIO_MIRROR")
    if chosen is None:
        return DEFAULT_MIRROR if DEFAULT_MIRROR.is_dir() else None
    return Path(chosen).expanduser() if chosen else None


def fetch(
    source: Source,
    target: Path,
    mirror: Path | None,
    patience: Patience,
    announce: Callable[[str], object] = print,
) -> str:
    """Put `source` at `target`, and say where it came from. A wrong file is never kept.

    `announce` is told of each wait for a busy server.
    """
    tried: dict[str, str] = {}
    with atomic(target) as scratch:
        if mirror is not None:
            copy = mirror / source.file
            if source.matches(copy):
                shutil.copyfile(copy, scratch)
                return str(copy)
            tried[str(copy)] = "wrong sha256" if copy.exists() else "not in the mirror"
        download = _Download(source, scratch, patience, announce)
        if source.urls and (url := download.run()):
            return url
        tried |= {url: fault.reason for url, fault in download.faults.items()}
        places = "".join(f"  {place}: {reason}\n" for place, reason in tried.items())
        if any(fault.deadline for fault in download.faults.values()):
            places += "The server is busy. Run again later; the files fetched so far are kept.\n"
        raise DataError(
            f"Could not get {source.file}.\n{places}"
            f"Put the file at {target} (sha256 {source.sha256}), "
            "or set EVOFOLIO_MIRROR to a folder that holds it.\n"
            "The demo needs no download: add --configfile config/demo.yaml"
        )


@dataclass
class _Download:
    """Rounds over a file's URLs. Its libraries load late, to keep a copy from the mirror quick."""

    source: Source
    path: Path
    patience: Patience
    announce: Callable[[str], object]
    faults: dict[str, _Fault] = field(default_factory=dict)  # of the latest round
    busy_deadline: float = 0.0

    def run(self) -> str | None:
        """The URL that gave the file, or None."""
        from tenacity import Retrying, retry_if_result, wait_exponential

        backoff = wait_exponential(self.patience.pause, max=60)
        retrying = Retrying(
            retry=retry_if_result(lambda url: url is None),
            wait=lambda state: max(backoff(state), *(f.retry_after for f in self.faults.values())),
            stop=self._is_over,
            before_sleep=self._announce_wait,
            retry_error_callback=lambda state: None,
        )
        return retrying(self._try_each_url)

    def _try_each_url(self) -> str | None:
        self.faults = {}
        hosts: dict[str, _Fault] = {}
        for url in self.source.urls:
            host = urlsplit(url).netloc
            fault = hosts.get(host) or self._try(url)
            if fault is None:
                return url
            self.faults[url] = fault
            self.busy_deadline = max(self.busy_deadline, fault.deadline)
            if fault.of_host:
                hosts[host] = fault
        return None

    def _is_over(self, state: "RetryCallState") -> bool:
        next_start = (state.seconds_since_start or 0.0) + state.upcoming_sleep
        if self.busy_deadline:
            return next_start > self.busy_deadline
        return state.attempt_number >= self.patience.rounds or next_start > self.patience.deadline

    def _announce_wait(self, state: "RetryCallState") -> None:
        if self.busy_deadline:
            url, fault = max(self.faults.items(), key=lambda item: item[1].deadline)
            self.announce(
                f"Waiting {state.upcoming_sleep:.0f} s to fetch {self.source.file} again. "
                f"{urlsplit(url).netloc}: {fault.reason}."
            )

    def _try(self, url: str) -> _Fault | None:
        import requests

        limits = (self.patience.connect, self.patience.silence)
        try:
            with requests.get(url, timeout=limits, stream=True) as response:
                if not response.ok:
                    return _refusal(response, self.patience)
                with self.path.open("wb") as file:
                    file.writelines(response.iter_content(1 << 16))
        except requests.exceptions.ChunkedEncodingError:
            return _Fault("the download was cut short")
        except requests.ConnectTimeout:
            return _Fault("the host cannot be reached", of_host=True)
        except requests.RequestException:
            return _Fault("no answer")
        if self.source.matches(self.path):
            return None
        size, wanted = self.path.stat().st_size, self.source.size
        return _Fault("wrong sha256" if size == wanted else f"{size} bytes in place of {wanted}")


def _refusal(response: "Response", patience: Patience) -> _Fault:
    from urllib3.exceptions import InvalidHeader
    from urllib3.util import Retry

    status = response.status_code
    if status in (403, 429) or status >= 500:  # GitHub limits its rate with 403 too
        with suppress(KeyError, InvalidHeader):
            wait = Retry().parse_retry_after(response.headers["Retry-After"])
            return _Fault(
                f"HTTP {status}, retry after {wait:.0f} s", True, patience.rate_limit, wait
            )
    if status == 429:
        return _Fault("HTTP 429, too many requests", True, patience.rate_limit)
    return _Fault(f"HTTP {status}", deadline=patience.server_error if status >= 500 else 0.0)
