"""Fetching one raw file: from the mirror, else from each of its URLs in turn."""

import os
import re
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
    fix: str = ""  # where the cause lies in this machine's settings, so that asking again is no use


_NEEDS_PASSWORD = _Fault(
    "the proxy wants a user name and a password (HTTP 407)",
    of_host=True,
    fix="Set HTTPS_PROXY to http://user:password@host:port, with %40 for an @ in either.",
)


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
    advice: str = "The demo needs no download: add --configfile config/demo.yaml",
) -> str:
    """Put `source` at `target`, and say where it came from. A wrong file is never kept.

    `announce` is told of each wait for a busy server. The `advice` ends an error's message.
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
        places += "".join(dict.fromkeys(f"{it.fix}\n" for it in download.faults.values() if it.fix))
        if any(fault.deadline for fault in download.faults.values()):
            places += "The server is busy. Run again later; the files fetched so far are kept.\n"
        raise DataError(
            f"Could not get {source.file}.\n{places}"
            f"Put the file at {target} (sha256 {source.sha256}), "
            "or set EVOFOLIO_MIRROR to a folder that holds it.\n"
            f"{advice}"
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
        if all(fault.fix for fault in self.faults.values()):
            return True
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
            response = requests.get(url, timeout=limits, stream=True)
        except (OSError, ValueError) as error:  # these are of no file of ours
            return _failure(error)
        try:
            with response:
                if not response.ok:
                    return _refusal(response, self.patience)
                with self.path.open("wb") as file:
                    file.writelines(response.iter_content(1 << 16))
        except requests.exceptions.ChunkedEncodingError:
            return _Fault("the download was cut short")
        except requests.RequestException as error:
            return _failure(error)
        if self.source.matches(self.path):
            return None
        size, wanted = self.path.stat().st_size, self.source.size
        return _Fault("wrong sha256" if size == wanted else f"{size} bytes in place of {wanted}")


def _failure(error: Exception) -> _Fault:
    """Why a request got no response. The error's own text may hold a password, and is not shown."""
    from requests import ConnectTimeout, exceptions

    text, proxies = str(error), "HTTPS_PROXY, HTTP_PROXY or ALL_PROXY"
    bundle = next(filter(os.environ.get, ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")), "")
    if bundle and re.search(r"CA certificate bundle|X509|PEM lib|PermissionError", text):
        reason = f"{bundle} names {os.environ[bundle]}, which is no readable file of certificates"
        return _Fault(reason, True, fix=f"Set {bundle} to a PEM file, or unset it.")
    if "certificate verify failed" in text:
        why = re.search(r"verify failed: ([^(]+?)\.? \(", text)
        fix = (
            "If your network inspects TLS, set REQUESTS_CA_BUNDLE to a PEM file with its root "
            "certificate. If the certificate is out of date, check this machine's clock."
        )
        return _Fault(
            f"its certificate is not trusted{f' ({why[1]})' if why else ''}", True, fix=fix
        )
    if "Missing dependencies for SOCKS" in text:
        fix = f"Install PySocks (pip install PySocks), or name an HTTP proxy in {proxies}."
        return _Fault("a SOCKS proxy is set, and its package is missing", True, fix=fix)
    if status := re.search(r"Tunnel connection failed: (\d+)", text):
        return (
            _NEEDS_PASSWORD if status[1] == "407" else _Fault(f"the proxy answers HTTP {status[1]}")
        )
    if isinstance(error, ValueError):  # the URLs of the files are sound
        fix = f"Write {proxies} like http://host:port."
        return _Fault("the proxy's address cannot be read", True, fix=fix)
    if isinstance(error, exceptions.ProxyError):
        return _Fault(f"the proxy in {proxies} cannot be reached", of_host=True)
    if isinstance(error, exceptions.SSLError):
        return _Fault("no secure connection could be agreed", of_host=True)
    if "NameResolutionError" in text:
        return _Fault("the host's name is not found, so the network may be down", of_host=True)
    if isinstance(error, ConnectTimeout) or "NewConnectionError" in text:
        return _Fault("the host cannot be reached", of_host=True)
    return _Fault("no answer")


def _refusal(response: "Response", patience: Patience) -> _Fault:
    from urllib3.exceptions import InvalidHeader
    from urllib3.util import Retry

    if (status := response.status_code) == 407:
        return _NEEDS_PASSWORD
    if status in (403, 429) or status >= 500:  # GitHub limits its rate with 403 too
        with suppress(KeyError, InvalidHeader):
            wait = Retry().parse_retry_after(response.headers["Retry-After"])
            return _Fault(
                f"HTTP {status}, retry after {wait:.0f} s", True, patience.rate_limit, wait
            )
    if status == 429:
        return _Fault("HTTP 429, too many requests", True, patience.rate_limit)
    return _Fault(f"HTTP {status}", deadline=patience.server_error if status >= 500 else 0.0)
