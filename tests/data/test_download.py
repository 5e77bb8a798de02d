"""Downloads, against an HTTP server on this machine."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import requests

from evofolio.data.download import Patience, fetch, find_mirror
from evofolio.data.sources import Source
from evofolio.errors import DataError

CONTENT = b"date,close\n" + b"2020-01-01,1\n" * 500
HASTY = Patience(silence=0.5, rounds=2, pause=0.0)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        first_time = self.server.asked.count(self.path) == 1
        if self.path == "/missing" or (self.path == "/flaky" and first_time):
            self.send_error(404 if self.path == "/missing" else 503)
            return
        if self.path == "/silent":
            self.server.closing.wait(10)
            return
        self.send_response(200)
        if self.path != "/short":
            self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        body = CONTENT.upper() if self.path == "/wrong" else CONTENT
        self.wfile.write(body[:100] if self.path in ("/truncated", "/stall", "/short") else body)
        if self.path == "/stall":
            self.server.closing.wait(10)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.closing = [], threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


@pytest.fixture
def target(tmp_path):
    return tmp_path / "raw" / "prices.csv"


def source_at(server, *paths):
    urls = tuple(f"http://127.0.0.1:{server.server_port}/{path}" for path in paths)
    return Source("prices.csv", hashlib.sha256(CONTENT).hexdigest(), len(CONTENT), "MIT", urls)


def test_a_good_file_is_kept(server, target):
    fetch(source_at(server, "good"), target, None, HASTY)
    assert target.read_bytes() == CONTENT
    assert list(target.parent.iterdir()) == [target]


@pytest.mark.parametrize(
    ("path", "reason"),
    [
        ("truncated", "cut short"),
        ("short", "100 bytes in place of"),
        ("wrong", "wrong sha256"),
        ("missing", "HTTP 404"),
        ("stall", "no answer"),
        ("silent", "no answer"),
    ],
)
def test_a_bad_download_leaves_nothing_and_says_what_to_do(server, target, path, reason):
    with pytest.raises(DataError, match=reason) as raised:
        fetch(source_at(server, path), target, None, HASTY)
    assert not list(target.parent.iterdir())
    assert len(server.asked) == HASTY.rounds
    for advice in ("prices.csv", str(target), "EVOFOLIO_MIRROR", "config/demo.yaml"):
        assert advice in str(raised.value)


@pytest.mark.parametrize("first", ["missing", "wrong", "truncated", "stall"])
def test_the_second_url_serves_when_the_first_fails(server, target, first):
    assert fetch(source_at(server, first, "good"), target, None, HASTY).endswith("/good")
    assert target.read_bytes() == CONTENT


def test_a_passing_fault_is_retried(server, target):
    fetch(source_at(server, "flaky"), target, None, HASTY)
    assert server.asked == ["/flaky", "/flaky"]


def test_no_retry_starts_after_the_deadline(server, target):
    with pytest.raises(DataError):
        fetch(source_at(server, "missing"), target, None, Patience(pause=0.0, deadline=-1))
    assert server.asked == ["/missing"]


def test_a_host_that_cannot_be_reached_is_waited_for_once(server, target, monkeypatch):
    def time_out(url, **options):
        server.asked.append(url)
        raise requests.ConnectTimeout

    monkeypatch.setattr(requests, "get", time_out)
    with pytest.raises(DataError, match="/third: the host cannot be reached"):
        fetch(source_at(server, "first", "second", "third"), target, None, Patience(rounds=1))
    assert len(server.asked) == 1


@pytest.mark.parametrize(("mirrored", "asked"), [(CONTENT, []), (b"damaged", ["/good"])])
def test_the_mirror_comes_first_unless_it_is_damaged(server, target, tmp_path, mirrored, asked):
    (tmp_path / "prices.csv").write_bytes(mirrored)
    fetch(source_at(server, "good"), target, tmp_path, HASTY)
    assert target.read_bytes() == CONTENT
    assert server.asked == asked


def test_the_variable_chooses_the_mirror(monkeypatch, tmp_path):
    monkeypatch.setenv("EVOFOLIO_MIRROR", str(tmp_path))
    assert find_mirror() == tmp_path
    monkeypatch.setenv("EVOFOLIO_MIRROR", "")
    assert find_mirror() is None
