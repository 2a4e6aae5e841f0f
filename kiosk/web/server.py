"""Waitress, set up so that only someone who is logged in can make it store a large request."""

import copy
import logging
import shutil
import socket
import tempfile
from collections.abc import Mapping

from flask import Flask, request
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import BaseWSGIServer, create_server
from waitress.utilities import RequestEntityTooLarge

from kiosk.web import uploads
from kiosk.web.access import COOKIE
from kiosk.web.app import MAX_REQUEST_BYTES
from kiosk.web.site import site
from kiosk.web.texts import say

# Up to here the page itself refuses, in the visitor's language.
MAX_BODY_BYTES = 8 * MAX_REQUEST_BYTES


def serve(app: Flask, listener: socket.socket, max_header_bytes: int) -> None:
    logging.getLogger("waitress").setLevel(logging.CRITICAL)
    folder = uploads.upload_folder(app.extensions["site"].data_dir)
    shutil.rmtree(folder, ignore_errors=True)  # What a power cut left.
    folder.mkdir(mode=0o700, exist_ok=True)
    tempfile.tempdir = str(folder)

    class Parser(HTTPRequestParser):
        """Waitress stores a whole request before the page sees it, with one limit for all."""

        def parse_header(self, header_plus: bytes) -> None:
            super().parse_header(header_plus)
            if self.content_length < MAX_BODY_BYTES or not header_plus.startswith(b"POST "):
                return
            limit, refusal = _admit(app, self.path, self.headers)  # type: ignore[attr-defined]
            if not limit:
                return
            self.adj = copy.copy(self.adj)
            self.adj.max_request_body_size = self.content_length + 1
            if self.content_length > limit + uploads.ENVELOPE_BYTES:
                self.error, self.completed = RequestEntityTooLarge(refusal), True

    class Channel(HTTPChannel):
        parser_class = Parser

    server = create_server(
        app,
        sockets=[listener],
        ident="",
        channel_timeout=30,
        max_request_header_size=max_header_bytes,
        max_request_body_size=MAX_BODY_BYTES,
        recv_bytes=256 * 1024,
        # Anyone may claim HTTPS: all it does is mark their own cookie Secure.
        trusted_proxy="*",
        trusted_proxy_headers={"x-forwarded-proto"},
    )
    assert isinstance(server, BaseWSGIServer)
    server.channel_class = Channel
    server.run()


def _admit(app: Flask, path: str, headers: Mapping[str, str]) -> tuple[int, str]:
    """The route's upload limit for this visitor, 0 if there is none, and how to refuse more."""
    environ = {
        "REQUEST_METHOD": "POST",
        "PATH_INFO": path,
        "HTTP_COOKIE": headers.get("COOKIE", ""),
        "SERVER_NAME": "localhost",
        "SERVER_PORT": "80",
        "wsgi.url_scheme": "http",
    }
    with app.request_context(environ):
        if not site().session(request.cookies.get(COOKIE, "")):
            return 0, ""
        limit = uploads.limit_of(request.endpoint)
        return limit, say("upload_too_large", size=uploads.megabytes(limit))
