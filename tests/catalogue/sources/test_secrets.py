"""Keys and passwords stay out of every message, log line and file."""

import json
import logging
from contextlib import closing
from urllib.parse import quote

import pytest

from kiosk.catalogue.misses import Misses
from kiosk.catalogue.sources.status import source_status
from kiosk.settings import load_settings
from tests.catalogue.sources.books import isbn, marc
from tests.catalogue.sources.servers import Reply, closed_port

SECRET = "Zeer/geheim+woord 42"
TELLTALES = ("geheim", "YmliOlplZXIv")


def echo(request):
    said = f"{request.path} {request.query} {request.headers} {quote(SECRET)}".replace("<", "")
    if "verb" in request.query:
        date = "<responseDate>2020-01-01T00:00:00Z</responseDate>"
        return f'<OAI-PMH>{date}<error code="badArgument">{said}</error></OAI-PMH>'.encode()
    if "operation" in request.query:
        message = f"<message>{said}</message>"
        return f"<diagnostics><diagnostic>{message}</diagnostic></diagnostics>".encode()
    return json.dumps({"error": {"code": "Refused", "reason": said}}).encode()


@pytest.mark.parametrize(
    "answer",
    [
        None,
        echo,
        lambda request: marc([1]),
        lambda request: Reply(status=403),
        lambda request: Reply(status=302, headers={"Location": f"nowhere:{quote(SECRET)}"}),
    ],
)
def test_no_secret_is_shown_or_stored(web, add_source, etiket, config, data_dir, caplog, answer):
    caplog.set_level(logging.INFO)
    web.answer = answer
    with closing(Misses(data_dir)) as misses:
        misses.add(isbn(2))
    with closed_port() as closed:
        port = web.server_port if answer else closed
        host, quoted = f"127.0.0.1:{port}", quote(SECRET, safe="")
        add_source(kind="catalogus", url=f"http://{host}", key=SECRET)
        add_source(kind="z3950", host="127.0.0.1", port=closed, username="bib", password=SECRET)
        for kind in ("url", "oai", "sru"):
            add_source(kind=kind, url=f"http://{host}/a", username="bib", password=SECRET)
            add_source(kind=kind, url=f"http://bib:{quoted}@{host}/a")
            add_source(kind=kind, url=f"http://{host}/a?token={quoted}")
            add_source(kind=kind, url=f"http://{host}/share/{quoted}/a")
        result = etiket("sync", "--json")
    settings = load_settings(config)
    statuses = source_status(data_dir, settings.source)
    assert sum(bool(status.error) for status in statuses) >= 10
    assert "Unexpected" not in result.output
    shown = f"{result.output} {caplog.text} {settings} {statuses}"
    stored = b"".join(path.read_bytes() for path in data_dir.iterdir() if path.is_file())
    for telltale in TELLTALES:
        assert telltale not in shown
        assert telltale.encode() not in stored
