"""The Lists pages: corrections, missed ISBNs, counts and the cards."""

import io
from collections.abc import Sequence
from contextlib import closing, suppress
from datetime import date, datetime
from itertools import groupby
from typing import Any

from flask import Blueprint, Response, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from kiosk.catalogue.misses import Miss, Misses
from kiosk.catalogue.store import CatalogueDamaged
from kiosk.settings import DEFAULT_PROFILE
from kiosk.standard.by_hand import COLOUR_NAMES
from kiosk.station.card_sheet import card_sheet
from kiosk.station.corrections.store import Correction, Corrections
from kiosk.station.corrections.table import write_corrections
from kiosk.station.printing.journal import Journal
from kiosk.text import code_cell, write_csv
from kiosk.web.access import tell
from kiosk.web.downloads import download
from kiosk.web.sessions import Notice
from kiosk.web.site import site
from kiosk.web.texts import language, say

PER_PAGE = 50

pages = Blueprint("lists", __name__)


@pages.get("/corrections")
def corrections() -> str:
    wanted = request.args.get("q", "").strip().casefold()
    groups = [list(rows) for _, rows in groupby(_all_corrections(), _subject)]
    found = [
        rows
        for rows in groups
        if any(wanted in f"{row.name} {row.value}".casefold() for row in rows)
        or (wanted.strip("-") and wanted.replace("-", "") in rows[0].code)
    ]
    colours = {value: name for name, value in COLOUR_NAMES.items()}
    return render_template("corrections.html", colours=colours, any=bool(groups), **_page(found))


@pages.get("/corrections.csv")
def corrections_csv() -> Response:
    out = io.StringIO()
    write_corrections(out, _all_corrections(removed=True))
    return download(out.getvalue(), "text/csv", "corrections.csv")


@pages.post("/corrections/remove")
def remove() -> ResponseReturnValue:
    subject = tuple(request.form[name] for name in ("kind", "key", "profile"))
    with closing(Corrections(site().data_dir)) as store:
        # Two catalogues may give one number to two books; the barcode then tells them apart.
        rows = [
            row
            for row in store.all()
            if _subject(row) == (*subject, request.form.get("code", row.code))
        ]
        store.remove(rows)
    if rows:
        tell(Notice("good", say("removed", name=rows[0].name or rows[0].code)))
    return redirect(url_for("lists.corrections"), 303)


@pages.get("/misses")
def misses() -> str:
    return render_template("misses.html", **_page(_misses()))


@pages.get("/misses.csv")
def misses_csv() -> Response:
    """For Belgian Excel: semicolons, and a hyphen so that it does not round the ISBN."""
    rows = [
        (code_cell(m.code), m.scans, datetime.fromtimestamp(m.last_scan).date()) for m in _misses()
    ]
    out = io.StringIO()
    write_csv(out, [("isbn", "scans", "last_scan"), *rows], delimiter=";")
    return download(out.getvalue(), "text/csv", "misses.csv")


@pages.get("/counts")
def counts() -> str:
    with Journal(site().data_dir) as journal:
        days = journal.counts()
    profiles = site().settings.profiles
    return render_template(
        "counts.html",
        # The others stand as in `etiket history --count`.
        named=["", DEFAULT_PROFILE, *(key for key, each in profiles.items() if each.name)],
        total=sum(day.labels for day in days),
        most=max((day.labels for day in days), default=0),
        **_page(days),
    )


@pages.get("/cards")
def cards() -> str:
    return render_template("cards.html")


@pages.get("/cards.pdf")
def cards_pdf() -> Response:
    sheet = card_sheet(site().settings, language(), date.today().year)
    return download(sheet, "application/pdf", say("cards_file"))


def _all_corrections(removed: bool = False) -> list[Correction]:
    with closing(Corrections(site().data_dir)) as store:
        return store.all(removed=removed)


def _subject(correction: Correction) -> tuple[str, ...]:
    return correction.kind, correction.key, correction.profile, correction.code


def _misses() -> list[Miss]:
    """Without those that the catalogue has learnt, or that now have a label made by hand."""
    with closing(Misses(site().data_dir)) as store, site().resolver() as resolver:
        with suppress(CatalogueDamaged):
            store.remove_known(resolver.catalogue.find)
        by_hand = {row.key for row in resolver.corrections.all() if row.kind == "label"}
        return [miss for miss in store.list() if miss.code not in by_hand]


def _page(rows: Sequence[object]) -> dict[str, Any]:
    last = max(1, -(-len(rows) // PER_PAGE))
    page = min(max(request.args.get("page", 1, int), 1), last)
    return {"rows": rows[(page - 1) * PER_PAGE : page * PER_PAGE], "page": page, "last": last}
