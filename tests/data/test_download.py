"""Downloads, against an HTTP server on this machine."""

import hashlib
import os
import re
import shutil
import socket
import ssl
import subprocess
import sys
import threading
import time
from dataclasses import replace
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec

import pytest
import requests

from evofolio.data.download import Patience, fetch, find_mirror
from evofolio.data.sources import Source
from evofolio.errors import DataError

CONTENT = b"date,close\n" + b"2020-01-01,1\n" * 500
HASTY = Patience(silence=0.5, rounds=2, pause=0.01, server_error=1.0, rate_limit=4.0)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        first_time = self.server.asked.count(self.path) == 1
        if self.path == "/missing" or (self.path == "/flaky" and first_time):
            self.send_error(404 if self.path == "/missing" else 503)
            return
        if self.path.startswith("/busy") and self.server.refusals:
            status, retry_after = self.server.refusals.pop(0)
            self.send_response(status)
            if retry_after is not None:
                self.send_header("Retry-After", retry_after)
            self.end_headers()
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


@pytest.mark.parametrize("as_date", [False, True])
@pytest.mark.parametrize("status", [429, 503])
def test_the_whole_host_is_left_alone_until_its_retry_after(server, target, status, as_date):
    started, said = time.time(), []
    server.refusals = [(status, formatdate(started + 2, usegmt=True) if as_date else "1")]
    fetch(source_at(server, "busy", "good"), target, None, HASTY, said.append)
    assert time.time() - started >= 1
    assert server.asked == ["/busy", "/busy"]
    (message,) = said
    assert re.match(rf"Waiting [12] s to fetch prices.csv again. 127.*: HTTP {status}", message)


@pytest.mark.parametrize("refusal", [(429, None), (429, "soon"), (500, None), (502, None)])
def test_a_busy_server_gets_more_rounds_and_ever_longer_pauses(
    server, target, refusal, monkeypatch
):
    server.refusals, pauses = [refusal] * 5, []
    monkeypatch.setattr(time, "sleep", pauses.append)
    fetch(source_at(server, "busy"), target, None, Patience())
    assert pauses == [1, 2, 4, 8, 16]
    assert target.read_bytes() == CONTENT


@pytest.mark.parametrize("refusal", [(429, "3600"), (503, None)])
def test_a_server_that_stays_busy_is_given_up(server, target, refusal):
    server.refusals = [refusal] * 20
    with pytest.raises(DataError, match=f"(?s)HTTP {refusal[0]}.*Run again later"):
        fetch(source_at(server, "busy"), target, None, HASTY)
    assert server.refusals
    assert not list(target.parent.iterdir())


def test_the_job_says_on_the_terminal_that_it_waits(server, tmp_path):
    server.refusals, source = [(429, "1")], source_at(server, "busy")
    row = f"prices.csv,{source.sha256},{source.size},MIT,{source.urls[0]}"
    (tmp_path / "data").mkdir()
    (tmp_path / "data/sources.csv").write_text(f"file,sha256,bytes,licence,urls\n{row}\n")
    job = [sys.executable, "-m", "evofolio.pipeline", "fetch", '{"file": "prices.csv"}']
    shell = ["bash", "-c", 'EVOFOLIO_MIRROR= "$@" 3>&2 &> log', "bash", *job]
    done = subprocess.run(shell, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stderr.startswith("Waiting 1 s to fetch prices.csv")
    assert (tmp_path / "data/raw/prices.csv").read_bytes() == CONTENT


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


class Proxy(Handler):
    def do_CONNECT(self):
        self.server.asked.append(self.path)
        self.send_error(407)

    do_GET = do_CONNECT  # noqa: N815


def failure(source, target):
    with pytest.raises(DataError) as raised:
        fetch(source, target, None, HASTY)
    assert not list(target.parent.iterdir())
    return str(raised.value)


def secure(source):
    return replace(source, urls=tuple(url.replace("http:", "https:") for url in source.urls))


@pytest.fixture
def bare_environment(monkeypatch):
    for name in list(os.environ):
        if name.lower().endswith(("_proxy", "_ca_bundle")):
            monkeypatch.delenv(name)


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_an_untrusted_certificate_is_named_and_the_fix_works(
    bare_environment, target, tmp_path, monkeypatch
):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), *names], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.socket = [], context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            source = secure(source_at(server, "good"))
            said = failure(source, target)
            assert re.search(r"(?s)not trusted \(self.signed.*set REQUESTS_CA_BUNDLE", said)
            for wrong in tmp_path / "nowhere.pem", key:
                monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(wrong))
                assert f"REQUESTS_CA_BUNDLE names {wrong}, which is no" in failure(source, target)
            monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
            fetch(source, target, None, HASTY)
        finally:
            server.shutdown()
    assert target.read_bytes() == CONTENT


@pytest.mark.parametrize("is_secure", [False, True])
def test_a_proxy_that_wants_a_password_is_asked_once(
    server, bare_environment, target, monkeypatch, is_secure
):
    server.RequestHandlerClass, source = Proxy, source_at(server, "good", "flaky")
    monkeypatch.setenv("ALL_PROXY", f"http://me:secret@127.0.0.1:{server.server_port}")
    said = failure(secure(source) if is_secure else source, target)
    assert "wants a user name and a password" in said
    assert ("secret" in said, len(server.asked)) == (False, 1)


@pytest.mark.parametrize(
    ("proxy", "cause"),
    [
        ("socks5://me:secret@127.0.0.1:{port}", "pip install PySocks"),
        ("http://me:secret@127.0.0.1:{port}", "the proxy in HTTPS_PROXY.* cannot be reached"),
        ("http://me:secret@127.0.0.1:port", "the proxy's address cannot be read"),
    ],
)
def test_a_proxy_that_cannot_be_used_is_named(
    server, bare_environment, target, monkeypatch, proxy, cause
):
    if proxy.startswith("socks") and find_spec("socks"):
        pytest.skip("PySocks is installed")
    with socket.socket() as deaf:  # ours, and not listening
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("ALL_PROXY", proxy.format(port=deaf.getsockname()[1]))
        said = failure(source_at(server, "good"), target)
    assert re.search(cause, said)
    assert "secret" not in said
