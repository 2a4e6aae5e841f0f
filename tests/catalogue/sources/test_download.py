import gzip
import itertools
import shutil
import ssl
import subprocess
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from kiosk.catalogue.sources import download
from kiosk.catalogue.sources import web as web_client
from tests.catalogue.sources.books import held, marc, sealed, titles
from tests.catalogue.sources.servers import Reply, WebServer, closed_port
from tests.support import need


@pytest.fixture
def server(web, add_source):
    add_source(kind="url", url=f"{web.url}/vlacc-full.mrc")
    return web


def test_one_station_feeds_another_through_a_plain_web_server(
    etiket, sync, add_source, data_dir, tmp_path
):
    def on_hub(*arguments):
        assert etiket("--data-dir", tmp_path / "hub", *arguments).exit_code == 0

    (tmp_path / "www").mkdir()
    (tmp_path / "a.mrc").write_bytes(marc(range(1, 21)))
    on_hub("import", tmp_path / "a.mrc")
    on_hub("export", tmp_path / "www/full.mrc.gz")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "www")
    with HTTPServer(("127.0.0.1", 0), handler) as plain:
        threading.Thread(target=plain.serve_forever, args=(0.01,), daemon=True).start()
        add_source(kind="url", url=f"http://127.0.0.1:{plain.server_port}/full.mrc.gz")
        sync()
        again = etiket("sync")
        plain.shutdown()
    assert held(data_dir) == [*range(1, 21)]
    assert "nothing new" in again.stdout
    assert " 304 " in again.stderr


def test_etag_saves_the_download(server, sync, data_dir):
    def serve(tag, body):
        server.answer = lambda request: (
            Reply(status=304)
            if request.headers.get("If-None-Match") == tag
            else Reply(body, headers={"ETag": tag})
        )

    serve('"1"', marc(range(1, 21)))
    assert sync()["stored"] == 20
    assert sync()["read"] == 0
    assert server.requests[-1].headers["If-None-Match"] == '"1"'
    serve('"2"', sealed(range(2, 21), "Tweede"))
    assert sync()["dropped"] == 1
    assert titles(data_dir) == dict.fromkeys(range(2, 21), "Tweede")
    assert not (data_dir / download.DOWNLOAD_FILE).exists()

    serve('"3"', marc([2]))
    sync(problem="--allow-shrink")
    assert sync("--allow-shrink")["dropped"] == 18


def test_the_same_bytes_are_not_read_again(server, sync):
    server.answer = lambda request: marc([1])
    assert [sync()["read"], sync()["read"], sync("--full")["read"]] == [1, 0, 1]


def test_other_names_are_updates_or_deletions(web, add_source, sync, data_dir):
    files = {"/new.mrc": marc([1, 2]), "/gone.txt": b"2\n"}
    web.answer = lambda request: files[request.path]
    add_source(kind="url", url=f"{web.url}/new.mrc")
    add_source(kind="url", url=f"{web.url}/gone.txt", deletion_files="*")
    sync()
    files["/new.mrc"] = marc([3])
    sync()
    assert held(data_dir) == [1, 3]


@pytest.mark.parametrize(
    ("reply", "problem"),
    [
        (Reply(marc(range(1, 19)), headers={"Content-Length": 99999}), "cut off"),
        (Reply([marc(range(1, 20))[:-9]]), "cut off"),
        (Reply(b"<html><body>Log in to the guest network</body></html>"), "not a catalogue"),
        (Reply(b""), "empty"),
        (Reply(status=404), "HTTP 404 Not Found. Check the url"),
        (Reply(status=401), "username and password"),
        (Reply(status=500), "Try again later"),
        (Reply(status=302, headers={"Location": "/vlacc-full.mrc"}), "HTTP 302"),
        (Reply(b"x", headers={"Content-Length": 10**11}), "limit of 20,000 MB"),
        (Reply(b"not gzip", headers={"Content-Encoding": "gzip"}), "DecodingError"),
    ],
)
def test_a_bad_reply_loses_nothing(server, sync, data_dir, reply, problem):
    server.answer = lambda request: marc(range(1, 21))
    sync()
    server.answer = lambda request: reply
    sync(problem=problem)
    assert len(held(data_dir)) == 20
    server.answer = lambda request: sealed(range(2, 22))
    sync()
    assert held(data_dir) == [*range(2, 22)]


def test_an_endless_download_leaves_room_on_the_disk(server, sync, data_dir, monkeypatch):
    nearly_full = shutil.disk_usage("/")._replace(free=download.SPARE_BYTES + 1_000_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: nearly_full)
    server.answer = lambda request: Reply(itertools.repeat(bytes(65536)))
    sync(problem="does not fit")
    assert not (data_dir / download.DOWNLOAD_FILE).exists()


def test_compression_in_transit(server, sync, data_dir):
    packed = gzip.compress(marc([1]))
    server.answer = lambda request: Reply(packed, headers={"Content-Encoding": "gzip"})
    sync()
    assert held(data_dir) == [1]


def test_a_silent_server_is_given_up(server, sync, monkeypatch):
    monkeypatch.setattr(web_client, "SILENCE_SECONDS", 0.1)
    server.answer = server.hang
    sync(problem="does not answer")


def test_no_server(add_source, sync):
    with closed_port() as port:
        add_source(kind="url", url=f"http://127.0.0.1:{port}/a.mrc")
        sync(problem="Cannot reach 127.0.0.1")


def test_the_login_follows_a_redirect_only_on_the_same_server(web, add_source, sync, data_dir):
    with WebServer(lambda request: marc([1])) as other:
        onward = {"/a": "/b", "/b": f"{other.url}/c"}
        web.answer = lambda request: Reply(status=302, headers={"Location": onward[request.path]})
        add_source(kind="url", url=f"{web.url}/a", username="bib", password="geheim")
        sync()
    assert held(data_dir) == [1]
    assert [each.headers["Authorization"] for each in web.requests] == [
        "Basic YmliOmdlaGVpbQ=="
    ] * 2
    assert "Authorization" not in other.requests[0].headers


def test_https_checks_the_certificate(add_source, sync, data_dir, tmp_path, monkeypatch, web):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    make = "req -x509 -newkey ed25519 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    command = [need("openssl"), *make.split(), "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    secure = WebServer(lambda request: marc([1]))
    secure.socket = context.wrap_socket(secure.socket, server_side=True)
    add_source(kind="url", url=secure.url.replace("http", "https"))
    with secure:
        sync(problem="certificate of 127.0.0.1 is not trusted")
        trusting = ssl.create_default_context(cafile=certificate)
        monkeypatch.setattr(web_client, "trusted_certificates", lambda: trusting)
        sync()
        assert held(data_dir) == [1]
        secure.answer = lambda request: Reply(status=302, headers={"Location": web.url})
        sync(problem="from https to http")
    assert not web.requests
