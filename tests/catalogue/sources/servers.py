"""Servers on the loopback address."""

import codecs
import contextlib
import json
import re
import socket
import threading
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pymarc
from lxml import etree
from oaipmh import common, metadata, server

from tests.catalogue.sources.books import book


@dataclass
class Request:
    path: str
    query: dict
    headers: dict


@dataclass
class Reply:
    """A body that is not bytes is sent piece by piece, with no Content-Length."""

    body: object = b""
    status: int = 200
    headers: dict = field(default_factory=dict)


class WebServer(ThreadingHTTPServer):
    """Answers with `self.answer(request)`, which gives a Reply or bytes."""

    def __init__(self, answer=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.answer = answer
        self.requests = []
        self.closed = threading.Event()
        self.url = f"http://127.0.0.1:{self.server_port}"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closed.set()
        self.shutdown()
        self.server_close()

    def hang(self, request):
        self.closed.wait()
        return b""


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        request = Request(url.path, dict(parse_qsl(url.query)), dict(self.headers))
        self.server.requests.append(request)
        reply = self.server.answer(request)
        if isinstance(reply, bytes):
            reply = Reply(reply)
        whole = isinstance(reply.body, bytes)
        length = {"Content-Length": len(reply.body)} if whole else {}
        with contextlib.suppress(ConnectionError):
            self.send_response_only(reply.status)
            for name, value in (length | reply.headers).items():
                self.send_header(name, str(value))
            self.end_headers()
            for piece in [reply.body] if whole else reply.body:
                self.wfile.write(piece)

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def closed_port():
    """A port of our own on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


class Repository:
    """Records behind the `oaipmh` package's server, ten to a page, with a clock of its own."""

    def __init__(self, numbers=()):
        self.now = datetime(2020, 3, 1, 12)
        self.items = {}
        self.identifier = "oai:vlacc.example:{}".format
        self.granularity = "YYYY-MM-DDThh:mm:ssZ"
        self.keeps_deletions = "persistent"
        registry = metadata.MetadataRegistry()
        registry.registerWriter("marc21", lambda parent, xml: parent.append(etree.XML(xml)))
        registry.registerWriter("oai_dc", lambda parent, xml: etree.SubElement(parent, "dc"))
        self._server = server.BatchingServer(self, registry)
        self.put(numbers)

    def put(self, numbers, title="Eerste", sets=()):
        for number in numbers:
            xml = pymarc.record_to_xml(book(number, title), namespace=True)
            self.items[number] = (self.now, xml, sets)
        self.now += timedelta(days=2)

    def delete(self, numbers):
        self.items |= dict.fromkeys(numbers, (self.now, None, ()))
        self.now += timedelta(days=2)

    def __call__(self, request):
        reply = self._server.handleRequest(request.query)
        return re.sub(rb"(?<=<responseDate>)[^<]*", f"{self.now.isoformat()}Z".encode(), reply)

    def identify(self):
        about = ("Test", "http://127.0.0.1/", "2.0", [], datetime(2000, 1, 1))
        return common.Identify(*about, self.keeps_deletions, self.granularity, ["identity"], False)

    def listRecords(self, metadataPrefix, cursor, batch_size, from_=None, set=None):
        chosen = [
            (common.Header(None, self.identifier(number), changed, sets, xml is None), xml, None)
            for number, (changed, xml, sets) in sorted(self.items.items())
            if changed >= (from_ or changed) and (set is None or set in sets)
        ]
        return chosen[cursor : cursor + int(batch_size)]


class Catalogus:
    """Answers as the Catalogus API's description says, from `records` and `barcodes`.

    An index finds only the form that is stored.
    """

    def __init__(self, records=(), barcodes=None):
        self.records, self.barcodes = list(records), barcodes or {}

    def __call__(self, request):
        if request.query.get("authorization") != "sleutel":
            error = "<code>UnAuthorized</code><reason>Missing authorization</reason>"
            return Reply(f"<aquabrowser><error>{error}</error></aquabrowser>".encode(), 401)
        index, _, value = request.query["q"].partition(":")
        if index in ("barcode", "special"):
            number = self.barcodes.get(value) or request.query.get("id", "").rpartition("|")[2]
            return api_reply([r for r in self.records if r["001"].data == str(number)])
        tag, kind = {"isbn": ("020", " "), "ismn": ("024", "2"), "ean": ("024", "3")}[index]
        return api_reply(
            [
                record
                for record in self.records
                if any(f.indicator1 == kind and f["a"] == value for f in record.get_fields(tag))
            ]
        )


def api_reply(records, pages=1):
    """A page of search results as the Catalogus API writes it."""
    results = [{"marc21": record.as_dict()} for record in records]
    for result in results:
        result["marc21"]["leader"] = result["marc21"]["leader"][5:]
    reply = {"meta": {"page-count": str(pages if records else 0)}, "results": results}
    return codecs.BOM_UTF8 + json.dumps(reply).encode()
