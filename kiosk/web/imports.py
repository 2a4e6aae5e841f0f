"""The library's own files, uploaded under Lists: its item list, and corrections."""

from collections.abc import Sequence
from contextlib import closing

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from kiosk.catalogue.items import Items
from kiosk.errors import EtiketError
from kiosk.spreadsheet import BadLine, read_table
from kiosk.station import item_list
from kiosk.station.corrections.table import corrections_in
from kiosk.textfile import MAX_BYTES, UnusableFile
from kiosk.web.access import tell
from kiosk.web.sessions import Notice
from kiosk.web.site import site
from kiosk.web.texts import language, number, say
from kiosk.web.uploads import upload_limit, uploaded

MOST_BAD_LINES_SHOWN = 10

pages = Blueprint("imports", __name__)


@pages.get("/items")
def items() -> str:
    with closing(Items(site().data_dir)) as store:
        return render_template("items.html", count=store.count(), most=item_list.LIMITS.rows)


@pages.post("/items")
@upload_limit(item_list.LIMITS.size)
def take_items() -> ResponseReturnValue:
    try:
        data, name = _the_file()
        done = item_list.import_items(site().data_dir, data, name, "replace" in request.form)
    except EtiketError as error:
        _tell_refusal(error)
    else:
        summary = done.summary.text(language()) if done.summary else ""
        tell(Notice("good", f"{say('items_taken', count=number(done.stored))} {summary}"))
        _tell_bad_lines(done.bad)
    return redirect(url_for("imports.items"), 303)


@pages.post("/corrections/import")
@upload_limit(MAX_BYTES)
def take_corrections() -> ResponseReturnValue:
    with site().resolver() as resolver:
        try:
            rows = list(corrections_in(read_table(*_the_file()), resolver))
        except EtiketError as error:
            _tell_refusal(error)
        else:
            merged = resolver.corrections.merge(r for r in rows if not isinstance(r, BadLine))
            counts = {"taken": len(merged.taken), "outdated": len(merged.outdated)}
            tell(Notice("good", say("corrections_taken", **counts)))
            _tell_bad_lines([row for row in rows if isinstance(row, BadLine)])
    return redirect(url_for("lists.corrections"), 303)


def _the_file() -> tuple[bytes, str]:
    with uploaded("file") as files:
        if not files:
            raise EtiketError(say("choose_a_file"))
        return files[0].path.read_bytes(), files[0].name


def _tell_refusal(error: EtiketError) -> None:
    text = error.message.text(language()) if isinstance(error, UnusableFile) else str(error)
    tell(Notice("bad", text))


def _tell_bad_lines(bad: Sequence[BadLine]) -> None:
    for each in bad[:MOST_BAD_LINES_SHOWN]:
        reason = each.message.text(language()) if each.message else each.reason
        tell(Notice("warn", say("line_refused", line=each.line, reason=reason)))
    if more := len(bad[MOST_BAD_LINES_SHOWN:]):
        tell(Notice("warn", say("more_lines_refused", count=number(more))))
