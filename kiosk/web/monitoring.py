"""/healthz and /metrics, for someone who watches many stations."""

import time
from collections.abc import Iterator, Mapping
from contextlib import closing
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, g, request

from drivers.feedback.signals import Rest
from kiosk.catalogue.misses import Misses
from kiosk.errors import EtiketError
from kiosk.station import control
from kiosk.station.printing.journal import Journal
from kiosk.web.password import TooManyAttempts
from kiosk.web.site import site

# All are gauges, and each name gets the prefix etiket_.
METRICS = {
    "light": "1 for the state that the light shows, 0 for the others.",
    "scanners": "Scanners and keyboards being read.",
    "printer_connected": "1 if the printer is found.",
    "printer_faults": "Faults that the printer reports.",
    "jobs_waiting": "Jobs that wait for a printer.",
    "jobs_held": "Jobs that wait for a person to print or drop them.",
    "labels_today": "Labels printed today.",
    "misses": "Scanned codes that the catalogue does not have.",
    "catalogue_records": "Records in the catalogue.",
    "catalogue_updated_timestamp_seconds": "When the catalogue was last updated.",
    "source_failing": "1 if the last try of the source failed.",
    "source_success_timestamp_seconds": "When the source last worked.",
    "info": "Always 1. Its label is the version of Etiket.",
    "jobs_failed": "Jobs in the journal that could not be printed.",
    "settings_refused": "1 while the station goes by old settings, because it refused the new.",
}

Sample = tuple[str, Mapping[str, object], float | None]

pages = Blueprint("monitoring", __name__)


@pages.get("/healthz")
def health() -> Response:
    answers = _answers(site().data_dir, int(time.monotonic()))
    return _plain("ok", 200) if answers else _plain("down", 503)


@lru_cache(maxsize=1)
def _answers(data_dir: Path, second: int) -> bool:
    """Asked once a second at most, so that no one without a password can keep the daemon busy."""
    try:
        control.request(data_dir, "recent")
    except EtiketError:
        return False
    return True


@pages.get("/metrics")
def metrics() -> Response:
    try:
        if not (g.session or _has_password()):
            challenge = {"WWW-Authenticate": 'Basic realm="Etiket", charset="UTF-8"'}
            return _plain("Give the password, as Basic or Bearer authorization.", 401, challenge)
    except TooManyAttempts as wait:
        return _plain("Too many wrong passwords.", 429, {"Retry-After": str(wait.seconds)})
    samples = list(_samples(site().ask("status")))
    lines = []
    for name, meaning in METRICS.items():
        lines += [f"# HELP etiket_{name} {meaning}", f"# TYPE etiket_{name} gauge"]
        lines += [
            f"etiket_{name}{_labels(labels)} {+value}"
            for of, labels, value in samples
            if of == name and value is not None
        ]
    return Response(
        "\n".join([*lines, ""]), content_type="text/plain; version=0.0.4; charset=utf-8"
    )


def _has_password() -> bool:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        # WSGI hands over a header's bytes as Latin-1.
        guess = token.encode("latin-1", "replace").decode(errors="replace")
    elif request.authorization and request.authorization.type == "basic":
        guess = request.authorization.password or ""
    else:
        return False
    return site().metrics_password.is_right(guess, request.remote_addr or "")


def _samples(status: Mapping[str, Any]) -> Iterator[Sample]:
    for state in Rest:
        yield "light", {"state": state}, status["light"] == state
    yield "scanners", {}, len(status["scanner"]["devices"])
    for number, printer in enumerate(status["printers"], 1):
        yield "printer_connected", {"printer": number}, printer["connected"]
        yield "printer_faults", {"printer": number}, len(printer["faults"])
    yield "jobs_waiting", {}, status["queue"]["waiting"]
    yield "info", {"version": status["version"]}, 1
    yield "settings_refused", {}, bool(status["settings_refused"])
    yield "jobs_failed", {}, status["failed"]
    yield "jobs_held", {}, status["queue"]["held"]
    printed = dict.fromkeys(site().settings.all_profiles, 0)
    with Journal(site().data_dir) as journal:
        today = date.today().isoformat()
        printed |= {each.profile: each.labels for each in journal.counts() if each.day == today}
    for profile, labels in printed.items():
        yield "labels_today", {"profile": profile}, labels
    with closing(Misses(site().data_dir)) as misses:
        yield "misses", {}, len(misses.list())
    yield "catalogue_records", {}, status["catalogue"]["records"]
    yield "catalogue_updated_timestamp_seconds", {}, status["catalogue"]["updated"]
    for source in status["sources"]:
        yield "source_failing", {"source": source["name"]}, bool(source["error"])
        yield "source_success_timestamp_seconds", {"source": source["name"]}, source["last_success"]


def _labels(labels: Mapping[str, object]) -> str:
    escapes = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})
    pairs = ",".join(f'{name}="{str(value).translate(escapes)}"' for name, value in labels.items())
    return f"{{{pairs}}}" if pairs else ""


def _plain(text: str, status: int, headers: Mapping[str, str] | None = None) -> Response:
    return Response(text + "\n", status, headers, mimetype="text/plain")
