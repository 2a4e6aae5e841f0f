"""The List pages: upload or paste a list, mend its lines, then print it or put it on a sheet."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from flask import Blueprint, Response, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from kiosk.catalogue.sources.lookups import can_look_up
from kiosk.errors import EtiketError, UsageError
from kiosk.render.printable import size_of
from kiosk.station.book_list import read_list
from kiosk.station.printing.journal import Journal
from kiosk.station.printing.orders import order_to_json
from kiosk.text import code_cell, write_csv
from kiosk.textfile import MAX_BYTES, UnusableFile
from kiosk.web import sheets
from kiosk.web.access import tell
from kiosk.web.batch_entries import Entry, entries_of, in_strip_order, lines_of, mended
from kiosk.web.batch_store import Batch, Batches
from kiosk.web.downloads import download
from kiosk.web.pictures import can_print, label_context, roll_takes
from kiosk.web.sessions import Notice
from kiosk.web.site import site
from kiosk.web.texts import language, number, say, trouble
from kiosk.web.uploads import upload_limit, uploaded

MAX_LINES = 1000
# The sources are asked at a polite rate, so one request takes a few lines and the page goes on.
LOOK_UPS_AT_ONCE = 5

pages = Blueprint("batch", __name__)
# One change at a time, so that a double click cannot print a list twice.
_changing = threading.Lock()


@pages.get("/batch")
def start(problem: str = "") -> str:
    with Batches(site().data_dir) as store:
        earlier = store.all()
    return render_template(
        "batch_start.html", earlier=earlier, problem=problem, most=MAX_LINES, **label_context()
    )


@pages.post("/batch")
@upload_limit(MAX_BYTES)
def upload() -> ResponseReturnValue:
    profile, pasted = label_context()["profile"], request.form.get("pasted", "")
    with uploaded("file") as files:
        if bool(files) == bool(pasted.strip()):
            return start(say("batch_file_or_text")), 422
        name = files[0].name if files else say("batch_pasted")
        data = files[0].path.read_bytes() if files else pasted.encode()
    try:
        books = read_list(data, name)
    except UnusableFile as error:
        return start(error.message.text(language())), 422
    if len(books.lines) > MAX_LINES:
        counts = {"lines": number(len(books.lines)), "most": number(MAX_LINES)}
        return start(say("batch_too_long", **counts)), 422
    summary = books.summary.to_json() if books.summary else None
    with _changing, Batches(site().data_dir) as store:
        return _back_to(store.add(name, profile, summary, lines_of(books)))


@pages.get("/batch/review")
def review() -> str:
    with _opened() as (_, batch, entries):
        context = label_context(batch.profile)
    ready = [each.order for each in entries if each.order and each.standing == "ready"]
    printers = context["status"]["printers"]
    return render_template(
        "batch.html",
        batch=batch,
        entries=entries,
        copies=sum(order.copies for order in ready),
        for_other_roll=sum(not roll_takes(order.printable, printers) for order in ready),
        unasked=len(_to_look_up(entries)),
        **sheets.form_context(),
        **context,
    )


@pages.post("/batch/mend")
def mend() -> ResponseReturnValue:
    line = request.args.get("line", type=int)
    with _changing, Batches(site().data_dir) as store, site().resolver() as resolver:
        batch = _batch(store)
        before = next((each for each in store.lines(batch.id) if each.number == line), None)
        try:
            after = mended(before or abort(404), request.form, batch.profile, resolver)
        except UsageError as error:
            tell(Notice("bad", str(error)))
            return _back_to(batch.id)
        store.save(batch.id, [after])
    return _back_to(batch.id)


@pages.post("/batch/look-up")
def look_up() -> ResponseReturnValue:
    from kiosk.catalogue.sources.fetching import fetch

    with _opened() as (_, batch, entries):
        unknown = _to_look_up(entries)[:LOOK_UPS_AT_ONCE]
    report = fetch(site().data_dir, site().settings.source, [each.to_look_up for each in unknown])
    if report.failed:
        tell(Notice("warn", say("batch_look_up_failed")))
        return _back_to(batch.id, paused="yes")
    asked = {each.line.number: each.line.wanted for each in unknown}
    with _changing, Batches(site().data_dir) as store:
        unchanged = (
            each for each in store.lines(batch.id) if asked.get(each.number) == each.wanted
        )
        store.save(batch.id, [replace(line, asked=True) for line in unchanged])
    return _back_to(batch.id)


@pages.post("/batch/print")
def print_all() -> ResponseReturnValue:
    printers, sent = site().ask("status")["printers"], []
    with _changing, _opened() as (store, batch, entries):
        ready = [(e.line, e.order) for e in entries if e.order and e.standing == "ready"]
        # Those that wait for another roll come out last, and the pick list goes by the jobs.
        ready.sort(key=lambda each: not roll_takes(each[1].printable, printers))
        try:
            for line, order in ready:
                job = site().ask("print", order=order_to_json(order))
                store.save(batch.id, [replace(line, job=job)])
                sent.append(order)
        except EtiketError as error:
            tell(Notice("bad", f"{say('batch_stopped', count=len(sent))} {trouble(error)}"))
            return _back_to(batch.id)
    if not sent:
        tell(Notice("warn", say("batch_nothing_new")))
    elif all(can_print(order.printable, printers) for order in sent):
        tell(Notice("good", say("sent", count=sum(order.copies for order in sent))))
    else:
        tell(Notice("warn", say("batch_waits")))
    return _back_to(batch.id)


@pages.get("/batch/sheet.pdf")
def sheet() -> ResponseReturnValue:
    with _opened() as (_, batch, entries):
        orders = [each.order for each in in_strip_order(entries) if each.order]
    return sheets.as_pdf(orders) or _back_to(batch.id, **sheets.chosen())


@pages.get("/batch/picks")
def picks() -> str:
    with _opened() as (_, batch, entries):
        labelled = in_strip_order(entries)
    without = [each for each in entries if each.standing in ("to_mend", "left_out")]
    context = label_context(batch.profile)
    return render_template("picks.html", batch=batch, labelled=labelled, without=without, **context)


@pages.get("/batch/picks.csv")
def picks_csv() -> Response:
    with _opened() as (_, _, entries):
        labelled = in_strip_order(entries)
    headings = ("pick_turn", "title", "pick_author", "barcode", "role_location", "copies")
    rows: list[tuple[object, ...]] = [(*map(say, headings), say("pick_size"), say("pick_check"))]
    for turn, each in enumerate(labelled, 1):
        assert each.order
        doubts = " ".join(doubt[language()] for doubt in each.order.doubts)
        book = (each.title, each.author, code_cell(each.code), each.line.wanted.location)
        size = say("size_long" if size_of(each.order.printable) == "2*9" else "size_short")
        rows.append((turn, *book, each.order.copies, size, doubts))
    out = io.StringIO("\ufeff")
    out.seek(0, io.SEEK_END)
    write_csv(out, rows, delimiter=";")
    return download(out.getvalue(), "text/csv", say("picks_file"))


@contextmanager
def _opened() -> Iterator[tuple[Batches, Batch, list[Entry]]]:
    with Batches(site().data_dir) as store:
        batch = _batch(store)
        with site().resolver() as resolver, Journal(site().data_dir) as journal:
            entries = entries_of(store.lines(batch.id), batch.profile, resolver, journal)
        yield store, batch, entries


def _batch(store: Batches) -> Batch:
    """A list for a library that has since been renamed must not print as another's."""
    asked = request.args.get("batch", type=int)
    batch = next((each for each in store.all() if each.id == asked), None)
    return batch if batch and batch.profile in site().settings.all_profiles else abort(404)


def _to_look_up(entries: list[Entry]) -> list[Entry]:
    sources = site().settings.source
    return [each for each in entries if each.to_look_up and can_look_up(sources, each.to_look_up)]


def _back_to(batch_id: int, **arguments: Any) -> ResponseReturnValue:
    return redirect(url_for("batch.review", batch=batch_id, **arguments), 303)
