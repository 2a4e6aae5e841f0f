"""Labels on A4 sheets: the scans that a station has collected, or a list's."""

from collections.abc import Sequence
from typing import Any

from flask import Blueprint, Response, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from kiosk.render.label_sheets import sheets_pdf
from kiosk.render.sheet_formats import DEFAULT, FORMATS, SheetError, sheet_format
from kiosk.station.printing.journal import Job, Journal
from kiosk.station.printing.order import Order
from kiosk.web.access import tell
from kiosk.web.downloads import download
from kiosk.web.pictures import label_context
from kiosk.web.sessions import Notice
from kiosk.web.site import site
from kiosk.web.texts import language, say

# The sheet that this browser used last: a library buys one kind.
COOKIE = "etiket_sheet"
_YEAR_SECONDS = 365 * 86_400

pages = Blueprint("sheets", __name__)


@pages.get("/sheet")
def page() -> str:
    with Journal(site().data_dir) as journal:
        jobs = journal.for_sheet()
    return render_template("sheet.html", jobs=jobs, **form_context(), **label_context())


@pages.get("/sheet.pdf")
def pdf() -> ResponseReturnValue:
    with Journal(site().data_dir) as journal:
        orders = [job.order for job in _shown(journal)]
    return as_pdf(orders) or redirect(url_for("sheets.page", **chosen()), 303)


@pages.post("/sheet/printed")
def printed() -> ResponseReturnValue:
    """Apart from the download, since a sheet can still go wrong in the office printer."""
    with Journal(site().data_dir) as journal:
        count = journal.put_on_sheet([job.id for job in _shown(journal)])
    tell(Notice("good", say("sheet_cleared", count=count)))
    return redirect(url_for("sheets.page"), 303)


def _shown(journal: Journal) -> list[Job]:
    """Books that were scanned after the page was opened are for the next sheet."""
    last = request.values.get("through", type=int)
    return [job for job in journal.for_sheet() if last is None or job.id <= last]


def chosen() -> dict[str, Any]:
    """What the visitor filled in on the form for a sheet."""
    return {name: request.args.get(name, "")[:100] for name in ("sheet", "measures", "start")}


def form_context() -> dict[str, Any]:
    last, form = request.cookies.get(COOKIE, DEFAULT), chosen()
    if not form["sheet"]:
        form["sheet" if last in FORMATS else "measures"] = last
    return {"formats": FORMATS, "sheet_form": form}


def as_pdf(orders: Sequence[Order]) -> Response | None:
    """The sheets that the form asks for. Without any, the next page says why."""
    form = chosen()
    name = form["measures"].strip() or form["sheet"] or DEFAULT
    start = request.args.get("start", 0, int) if form["start"].strip() else 1
    labels = [(order.printable, order.style) for order in orders for _ in range(order.copies)]
    try:
        made = sheets_pdf(labels, sheet_format(name), start)
    except SheetError as error:
        tell(Notice("bad", error.message.text(language())))
        return None
    reply = download(made.pdf, "application/pdf", say("sheet_file"))
    reply.set_cookie(COOKIE, name, _YEAR_SECONDS, httponly=True, samesite="Lax")
    return reply
