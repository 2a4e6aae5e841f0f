"""IPP without CUPS in between: a driverless printer on loopback, and replies that are broken."""

import io
import struct
import subprocess
import threading
from contextlib import suppress
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageChops

from drivers.printer.device import Outcome
from drivers.printer.ipp import open_ipp
from drivers.printer.ipp.client import MAX_REPLY_BYTES
from drivers.printer.ipp.messages import Operation, Range, Resolution, Tag, decode, encode
from drivers.printer.ipp.pwg_raster import pwg_raster
from drivers.printer.port import PortError
from drivers.printer.settings import PrinterSettings
from drivers.printer.status import Fault
from kiosk.render.draw import draw
from kiosk.standard.label import JF
from kiosk.station.printing.spooler import Held, Printed
from tests.render.samples import full
from tests.render.test_label_sheets import ink_mm, rasterised
from tests.station.printing.spooling import PATIENT, Rig, long, short
from tests.support import need, unavailable, wait_for

TIMING = replace(PATIENT, poll_rest=0.1, poll_fault=0.05, stall=600)
RED = full(JF, colour="255,60,20")
PAPER = {"media-size": {"x-dimension": 3000, "y-dimension": 5000}, "media-left-margin": 200}
# What CUPS says of Dymo's own driver, when its default is one of two sizes with equal measures.
UNKNOWN_PAPER = {
    "cups-version": "2.4.2",
    "media-default": "unknown",
    "media-size-supported": PAPER["media-size"],
}


class Driverless(HTTPServer):
    """A colour label printer. A job gets the attributes in `fate` when its document comes."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.address = f"ipp://127.0.0.1:{self.server_port}/ipp/print"
        self.attributes = {
            "printer-state": 3,
            "operations-supported": list(Operation),
            "document-format-supported": ["application/pdf"],
            "color-supported": True,
            "printer-resolution-default": Resolution(600, 600),
            "media-col-ready": PAPER,
        }
        self.jobs, self.asked, self.documents = [], [], []
        self.fate, self.refusals, self.raw = {"job-state": 9}, {}, None

    def answer(self, request):
        message = decode(request)
        operation, given = Operation(message.status), message.group(Tag.OPERATION)
        if operation in self.refusals:
            return encode(self.refusals[operation], {})
        if operation is Operation.GET_PRINTER_ATTRIBUTES:
            return encode(0, {Tag.PRINTER: self.attributes})
        if operation in (Operation.CREATE_JOB, Operation.PRINT_JOB):
            self.asked.append(message.group(Tag.JOB))
            self.jobs.append({"job-id": len(self.jobs) + 1, "job-name": given["job-name"]})
            self.jobs[-1] |= {"job-state": 4, "job-state-reasons": "job-incoming"}
        number = given.get("job-id", [len(self.jobs)])[0]
        if not 0 < number <= len(self.jobs):
            return encode(0x406, {})
        job = self.jobs[number - 1]
        if operation in (Operation.SEND_DOCUMENT, Operation.PRINT_JOB):
            self.documents.append(request[max(request.find(b"%PDF"), request.find(b"RaS2")) :])
            job |= {"job-state-reasons": "none", **self.fate}
        elif operation is Operation.CANCEL_JOB:
            job["job-state"] = 7
        return encode(0, {Tag.JOB: job})


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        request = self.rfile.read(int(self.headers["Content-Length"]))
        status, body = self.server.raw or (200, self.server.answer(request))
        with suppress(ConnectionError):
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def printer():
    with Driverless() as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def printed(printer, data_dir, *labels, **more):
    with Rig(data_dir, PrinterSettings(printer.address, **more), timing=TIMING) as rig:
        rig.submit(*labels)
        return rig.kinds(len(labels))


def test_a_colour_printer_gets_colour_at_true_size_and_is_told_not_to_scale(printer, data_dir):
    assert printed(printer, data_dir, RED) == [Printed]
    (page,) = rasterised(printer.documents[0], data_dir)
    assert page.size == pytest.approx((300, 500), abs=1)
    # At the foot, in the middle of what is printable; the colour is 17.5 mm wide.
    assert ink_mm(page, (0, 0, 30, 50))[:3] == pytest.approx([7.25, 11.3, 24.75], abs=0.21)
    assert page.getpixel((85, 130)) == pytest.approx((255, 60, 20), abs=2)
    asked = printer.asked[0]
    assert (asked["print-scaling"], asked["print-color-mode"]) == (["none"], ["color"])
    assert asked["media-col"][0]["media-size"] == [{"x-dimension": [3000], "y-dimension": [5000]}]


@pytest.mark.parametrize(
    ("attributes", "stock", "sizes"),
    [
        ({}, "2*9", [(200, 900), (200, 900)]),
        ({"media-default": "oe_spine_1x4in"}, "2*4", [(254, 1016), (254, 1016)]),
        ({"media-default": "iso_a4_210x297mm"}, "2*9", [(2100, 2970), (2100, 2970)]),
        (
            {"media-col-ready": PAPER, "media-size-supported": {"y-dimension": Range(800, 60000)}},
            "continuous",
            [(300, 400), (300, 900)],
        ),
    ],
)
def test_the_paper_is_the_printers_or_else_that_of_the_settings(
    printer, data_dir, attributes, stock, sizes
):
    del printer.attributes["media-col-ready"]
    printer.attributes |= attributes
    assert printed(printer, data_dir, short("KORT"), long("LANG"), stock=stock) == [Printed] * 2
    for document, size in zip(printer.documents, sizes, strict=True):
        assert rasterised(document, data_dir)[0].size == pytest.approx(size, abs=2)


def test_a_printer_without_pdf_or_create_job(printer, data_dir):
    printer.attributes |= {
        "operations-supported": Operation.PRINT_JOB,
        "document-format-supported": ["image/urf", "image/pwg-raster"],
        "pwg-raster-document-resolution-supported": [Resolution(300, 600), Resolution(203, 203)],
        "pwg-raster-document-type-supported": ["sgray_8"],
    }
    assert printed(printer, data_dir, RED) == [Printed]
    assert struct.unpack_from(">2I", printer.documents[0], 4 + 276) == (203, 203)
    assert printer.asked[0]["print-color-mode"] == ["monochrome"]
    # After a restart only the job's name is known.
    later = open_ipp(PrinterSettings(printer.address), TIMING)
    later.adopt(int(printer.jobs[0]["job-name"][0].removeprefix("etiket-"), 16) << 31)
    assert later.outcome() is Outcome.PRINTED


@pytest.mark.parametrize("colour", [False, True])
def test_cups_reads_our_pwg_raster_dot_for_dot(colour, tmp_path):
    reader = Path("/usr/lib/cups/filter/rastertopdf")
    reader.exists() or unavailable("cups-filters")
    picture = draw(RED, 300, colour=colour).image
    raster = pwg_raster(picture, 300, (30, 90), (2, 3))
    run = {"cwd": tmp_path, "capture_output": True, "check": True}
    pdf = subprocess.run([reader, "1", "user", "title", "1", ""], input=raster, **run).stdout
    subprocess.run([need("pdfimages"), "-png", "-", "page"], input=pdf, **run)
    expected = Image.new("RGB", (354, 1062), "white")
    expected.paste(picture, (24, 35))
    page = Image.open(io.BytesIO((tmp_path / "page-000.png").read_bytes()))
    apart = ImageChops.difference(page.convert("RGB"), expected)
    assert page.size == expected.size and max(most for _, most in apart.getextrema()) < 8


@pytest.mark.parametrize(
    "fate",
    [
        {"job-state": 8},
        {"job-state": 9, "job-state-reasons": "job-completed-with-errors"},
        {"job-state": 9, "job-name": "another's, with the same number after a restart"},
    ],
)
def test_a_job_that_did_not_complete_is_held_and_not_sent_again(printer, data_dir, fate):
    printer.fate = fate
    assert printed(printer, data_dir, RED) == [Held]
    assert len(printer.documents) == 1


def test_a_document_that_is_refused_is_held_in_the_end_and_leaves_no_job(printer, data_dir):
    printer.refusals[Operation.SEND_DOCUMENT] = 0x40A
    assert printed(printer, data_dir, RED) == [Held]
    assert [job["job-state"] for job in printer.jobs] == [7, 7, 7]


def test_a_label_waits_while_the_printer_is_busy_or_empty(printer, data_dir):
    printer.refusals[Operation.CREATE_JOB] = 0x507
    printer.attributes["printer-state-reasons"] = ["toner-low-warning", "media-empty-error"]
    printer.fate = {"job-state": 6}
    with Rig(data_dir, PrinterSettings(printer.address), timing=TIMING) as rig:
        rig.submit(RED)
        rig.await_fault(Fault.PAPER_OUT)
        printer.attributes["printer-state-reasons"] = "toner-low-warning"
        wait_for(lambda: "busy" in rig.printer.problem)
        printer.refusals.clear()
        wait_for(lambda: printer.documents)
        printer.attributes |= {"printer-state": 5, "printer-state-reasons": "media-jam-error"}
        rig.await_fault(Fault.JAM)
        printer.jobs[0]["job-state"] = 9
        assert rig.kinds(1) == [Printed]
    assert len(printer.documents) == 1


@pytest.mark.parametrize(
    ("raw", "cause"),
    [
        ((401, b""), "password"),
        ((302, b""), "302"),
        ((200, b"<html>"), "not a whole IPP message"),
        ((200, bytes(2 * MAX_REPLY_BYTES)), "does not end"),
        ((200, encode(0, {Tag.PRINTER: {"document-format-supported": "image/urf"}})), "neither"),
        ((200, encode(0, {Tag.PRINTER: UNKNOWN_PAPER})), "no dot in its name"),
    ],
    ids=["401", "302", "html", "endless", "urf", "unknown paper"],
)
def test_a_server_that_is_no_use_is_named_with_the_cause(printer, raw, cause):
    printer.raw = raw
    with pytest.raises(PortError, match=cause):
        open_ipp(PrinterSettings(printer.address), TIMING)


@pytest.mark.parametrize("address", ["ipp://", "ipp://127.0.0.1:x/", "ipp://me:secret@127.0.0.1/"])
def test_a_malformed_address_is_refused_and_not_repeated(address):
    with pytest.raises(PortError, match="must be like") as refusal:
        open_ipp(PrinterSettings(address), TIMING)
    assert "secret" not in str(refusal.value)


scalars = st.one_of(
    st.booleans(),
    st.integers(-(2**31), 2**31 - 1),
    st.text(max_size=8),
    st.builds(Range, st.integers(0, 9), st.integers(0, 9)),
    st.builds(Resolution, st.integers(0, 999), st.integers(0, 999)),
)
names = st.text("abc-", min_size=1, max_size=4)
values = st.recursive(
    scalars, lambda inner: st.dictionaries(names, inner, max_size=3), max_leaves=6
)


def as_read(value):
    return {k: [as_read(v)] for k, v in value.items()} if isinstance(value, dict) else value


@settings(max_examples=60)
@given(st.dictionaries(names, st.lists(values, min_size=1, max_size=3), max_size=3), st.data())
def test_messages_come_back_and_damaged_ones_raise_only_value_error(attributes, data):
    message = encode(5, {Tag.JOB: attributes})
    expected = {name: [*map(as_read, some)] for name, some in attributes.items()}
    assert decode(message).group(Tag.JOB) == expected
    at = data.draw(st.integers(0, len(message) - 1))
    with pytest.raises(ValueError, match="whole"):
        decode(message[:at])
    with suppress(ValueError):
        decode(message[:at] + data.draw(st.binary(max_size=3)) + message[at + 1 :])
