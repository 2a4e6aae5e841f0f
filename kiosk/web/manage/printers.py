"""The printers: which kind, which roll, and a test label to align them by."""

import re
from typing import Any

from flask import Blueprint, abort, render_template, request, url_for
from flask.typing import ResponseReturnValue

from drivers.printer.settings import SHEET, PrinterSettings
from kiosk.render.printable import Alignment, Style
from kiosk.settings import Document
from kiosk.web.access import tell
from kiosk.web.manage.forms import Field, Form, choices
from kiosk.web.manage.frame import go, in_guide
from kiosk.web.manage.layer import change, locked, put, saved, tables
from kiosk.web.pictures import picture
from kiosk.web.sessions import Notice
from kiosk.web.site import site
from kiosk.web.texts import say

MAX_PRINTERS = 4
FIELDS = (
    # These two make `device`, which the page can never set to a path.
    Field("connection", "choice", ("auto", "network", SHEET)),
    Field("address", "text", most=300),
    Field("stock", "choice", choices(PrinterSettings, "stock")),
    Field("offset_x", "number", least=-60, most=60),
    Field("offset_y", "number", least=-60, most=60),
    *(
        Field(key, "menu", choices(PrinterSettings, key))
        for key in ("rotation", "language", "tracking", "finish")
    ),
    Field("dpi", "menu", (180, 203, 300, 600)),
    Field("baud", "menu", (9600, 19200, 38400, 57600, 115200)),
    Field("darkness", "whole", least=0, most=100, optional=True),
    Field("speed", "whole", least=1, most=6, optional=True),
    Field("width", "number", least=15, most=120, optional=True),
    Field("length", "number", least=25, most=200, optional=True),
    Field("invert", "switch"),
)
_DEVICE = ("connection", "address")
_IPP = re.compile(r"ipps?://[\w.:\[\]-]+(/\S*)?", re.ASCII)

pages = Blueprint("printers", __name__)


@pages.get("/printers")
def page() -> str:
    return render_template(
        "manage_printers.html",
        printers=site().ask("status")["printers"],
        locked=locked,
        most=MAX_PRINTERS,
    )


@pages.route("/printer", methods=["GET", "POST"])
def edit() -> ResponseReturnValue:
    """The number after the last printer adds one."""
    known, place = site().settings.printer, _place()
    is_new = place == len(known)
    state = _state(place)
    form = _form(PrinterSettings() if is_new else known[place], place, state)
    if request.method == "POST":
        form.read(request.form)
        values = {key: value for key, value in form.free.items() if key not in _DEVICE}
        if "connection" not in form.locked:
            values["device"] = _device(form)

        def store(layer: Document) -> None:
            printers = tables(layer, "printer")
            printers += [{} for _ in range(len(printers), place + 1)]
            put(printers[place], values, PrinterSettings())

        is_test = request.form.get("action") == "test"
        if saved(form, store, "" if is_test or in_guide() else say("printer_saved")):
            # A roll card may have said otherwise since the setting was last changed.
            if place == 0 and (now := _state(0)) and now["stock"] != form.values["stock"]:
                site().ask("roll", stock=form.values["stock"])
            if is_test:
                return _test(place, url_for(".edit", number=place + 1))
            return go(url_for("guide.cards" if in_guide() else ".page"))
    shown = render_template(
        "manage_printer.html",
        form=form,
        number=place + 1,
        printer=state,
        test_label=picture(Alignment(), Style(), 203),
    )
    return shown, 422 if form.problem else 200


@pages.get("/printer/live")
def live() -> str:
    return render_template(
        "manage_printer_live.html", printer=_state(_place()), number=_place() + 1
    )


@pages.post("/printer/test")
def test() -> ResponseReturnValue:
    return _test(_place(), url_for(".page"))


@pages.post("/printer/remove")
def remove() -> ResponseReturnValue:
    place, count = _place(), len(site().settings.printer)
    # A form that is sent twice must not remove the printer that has moved up.
    is_stale = request.form.get("count", type=int) != count
    if is_stale or locked("printer", place) or count == 1 or place == count:
        abort(400)
    change(lambda layer: tables(layer, "printer").pop(place), say("printer_removed"))
    return go(url_for(".page"))


def _place() -> int:
    place, count = request.args.get("number", 1, int) - 1, len(site().settings.printer)
    if not 0 <= place < max(count, min(count + 1, MAX_PRINTERS)):
        abort(404)
    return place


def _state(place: int) -> dict[str, Any] | None:
    return next(iter(site().ask("status")["printers"][place:]), None)


def _form(printer: PrinterSettings, place: int, state: dict[str, Any] | None) -> Form:
    def is_locked(key: str) -> bool:
        return locked("printer", place, "device" if key in _DEVICE else key)

    form = Form.of(FIELDS, printer, is_locked)
    is_network = printer.device.startswith(("ipp://", "ipps://"))
    cable_or_sheet = SHEET if printer.device == SHEET else "auto"
    form.values["connection"] = "network" if is_network else cable_or_sheet
    form.values["address"] = printer.device if is_network else ""
    if state:
        form.values["stock"] = state["stock"]
    return form


def _device(form: Form) -> str:
    """A bare name or IP address stands for the path at which most printers answer."""
    if form.values["connection"] != "network":
        return str(form.values["connection"])
    address: str = form.values["address"]
    if re.fullmatch(r"\w[\w.-]*(:\d{1,5})?", address, re.ASCII):
        address = f"ipp://{address}/ipp/print"
    if not _IPP.fullmatch(address):
        form.errors["address"] = say("error_printer_address")
    return address


def _test(place: int, then: str) -> ResponseReturnValue:
    if not (state := _state(place)):
        abort(404)
    if site().settings.printer[place].device == SHEET:
        tell(Notice("warn", say("test_not_on_sheets")))
    else:
        site().ask("test", printer=place)
        in_trouble = state["problem"] or state["faults"]
        tell(Notice("warn", say("test_waits")) if in_trouble else Notice("good", say("test_sent")))
    return go(then)
