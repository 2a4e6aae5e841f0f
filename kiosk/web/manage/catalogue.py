"""Filling the catalogue: from a source, an upload or a stick."""

import time
from typing import Any

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

from kiosk.catalogue.formats import BadInput
from kiosk.catalogue.importing import Origin, import_file
from kiosk.catalogue.settings import INBOX
from kiosk.catalogue.sources.inbox import deliver
from kiosk.catalogue.store import Catalogue
from kiosk.station.corrections.travelling import is_corrections_file
from kiosk.station.editions import edition_of
from kiosk.station.printing.orders import style_for
from kiosk.textfile import UnusableFile
from kiosk.web.access import tell
from kiosk.web.manage.frame import go
from kiosk.web.manage.samples import DPI, Sample
from kiosk.web.manage.sources import KINDS, from_the_file, source_form
from kiosk.web.pictures import picture
from kiosk.web.sessions import Notice
from kiosk.web.site import site
from kiosk.web.texts import language, number, say
from kiosk.web.uploads import MEGABYTE, Upload, upload_limit, uploaded

MAX_UPLOAD_BYTES = 2000 * MEGABYTE
ARRIVAL_SECONDS = 15
BOOKS_SHOWN = 8

pages = Blueprint("catalogue", __name__)


@pages.get("/catalogue")
def page() -> str:
    return render_template(
        "manage_catalogue.html",
        form=source_form("catalogus"),
        has_key=any(each.kind == "catalogus" for each in site().settings.source),
        kinds=[kind for kind in KINDS if kind != "catalogus"],
        **_state(),
    )


@pages.get("/catalogue/live")
def live() -> str:
    return render_template("manage_catalogue_live.html", **_state())


@pages.post("/catalogue/upload")
@upload_limit(MAX_UPLOAD_BYTES)
def upload() -> ResponseReturnValue:
    with uploaded("file") as files:
        if not files:
            tell(Notice("bad", say("upload_none")))
        for file in files:
            try:
                tell(_import_winob(file) if "winob" in request.form else _deliver(file))
            except UnusableFile as error:
                tell(Notice("bad", error.message.text(language())))
    return go(url_for(".page"))


def _deliver(file: Upload) -> Notice:
    """The station reads it from the inbox, as it does the files from a stick."""
    if file.name.lower().endswith((".csv", ".xlsx", ".xls", ".ods")):
        with file.path.open("rb") as content:
            if not is_corrections_file(content.read(4096)):
                return Notice("bad", say("catalogue_is_a_list", name=file.name))
    deliver(site().data_dir, file.name, file.path, full="full" in request.form)
    site().ask("sync")
    return Notice("good", say("catalogue_received", name=file.name))


def _import_winob(file: Upload) -> Notice:
    """The inbox takes MARC 21 alone. One library's export is small enough to wait for."""
    try:
        with Catalogue(site().data_dir) as catalogue:
            counts = import_file(catalogue, file.path, Origin(winob=True), name=file.name)
    except BadInput as error:
        return Notice("bad", say("winob_unreadable", name=file.name, detail=error))
    if counts.other_format:
        return Notice("bad", say("winob_is_marc", name=file.name))
    stored = say("winob_stored", name=file.name, count=number(counts.stored))
    if counts.rejected or not counts.whole:
        return Notice("warn", f"{stored} {say('inbox_failed')}")
    return Notice("good", stored)


def _state() -> dict[str, Any]:
    status = site().ask("status")
    rows = {row["name"]: row for row in status["sources"]}
    inbox = rows.pop(INBOX, None)
    return {
        "status": status,
        "inbox": inbox,
        "arriving": _has_just_arrived(inbox["last_attempt"] or 0 if inbox else 0),
        "sources": rows.values(),
        "from_the_file": from_the_file(),
        "shelf": _own_books(status["profile"]) if status["catalogue"]["records"] else [],
    }


def _has_just_arrived(last_read: float) -> bool:
    """True in the seconds between an upload and the start of its reading."""
    folder = site().data_dir / INBOX
    changed = folder.stat().st_mtime if folder.is_dir() and any(folder.iterdir()) else 0
    return last_read < changed and abs(time.time() - changed) < ARRIVAL_SECONDS


def _own_books(library: str) -> list[Sample]:
    """The labels of the books that came in last."""
    settings = site().settings
    if library not in settings.all_profiles:
        return []
    profile, style = settings.profile(library), style_for(settings, library)
    with site().resolver() as resolver:
        latest = resolver.catalogue.latest(5 * BOOKS_SHOWN)
    editions = [each for match in latest if (each := edition_of(match.record, profile))]
    return [Sample(e.title, picture(e.label, style, DPI)) for e in editions[:BOOKS_SHOWN]]
