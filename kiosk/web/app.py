"""The Flask application: its parts, and what every response has in common."""

import logging
from pathlib import Path

from flask import Flask, Response, render_template, request
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException
from werkzeug.local import LocalProxy

from kiosk.errors import EtiketError
from kiosk.settings import Settings
from kiosk.web import (
    access,
    batch,
    claiming,
    imports,
    labels,
    lists,
    manage,
    monitoring,
    now,
    pictures,
    search,
    sheets,
    texts,
    uploads,
)
from kiosk.web.sessions import SESSIONS_FILE, Sessions
from kiosk.web.site import Site, site

MAX_REQUEST_BYTES = 32_000

HEADERS = {
    # Label pictures are a few hundred bytes each, and come inside the page as data.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
}
_PARTS = (access, claiming, now, labels, search, batch, lists, imports, sheets, monitoring)
_EXPLAINED = (400, 403, 404, 413)


def create_app(data_dir: Path, settings: Settings) -> Flask:
    """The page for the station that runs on this data folder."""
    app = Flask(__package__)
    app.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    app.request_class = uploads.UploadRequest
    app.extensions["site"] = Site(data_dir, settings, Sessions(file=data_dir / SESSIONS_FILE))
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.globals.update(
        say=texts.say,
        has_text=texts.has_text,
        library_name=texts.library_name,
        language=texts.language,
        in_language=texts.in_language,
        picture=pictures.picture,
        profiles=LocalProxy(lambda: list(site().settings.all_profiles)),
        upload_limit=uploads.limit_of,
    )
    app.jinja_env.filters.update(
        moment=texts.moment, number=texts.number, megabytes=uploads.megabytes
    )
    for part in _PARTS:
        app.register_blueprint(part.pages)
    manage.register(app)
    app.after_request(texts.remember_language)
    app.after_request(_add_headers)
    app.after_request(uploads.leave_redirect_to_script)
    app.register_error_handler(Exception, _explain)
    return app


def _add_headers(response: Response) -> Response:
    response.headers.update(HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
    return response


def _explain(error: Exception) -> tuple[str, int]:
    if isinstance(error, HTTPException):
        status = error.code or 400
        text = texts.say(f"http_{status if status in _EXPLAINED else 400}")
        if status == 413 and (limit := uploads.limit_of(request.endpoint)):
            text = texts.say("upload_too_large", size=uploads.megabytes(limit))
    elif isinstance(error, EtiketError):
        status, text = 503, texts.trouble(error)
    else:
        logging.error("%s failed: %r", request.endpoint, error)
        status, text = 500, texts.say("http_500")
    return render_template("error.html", text=text), status
