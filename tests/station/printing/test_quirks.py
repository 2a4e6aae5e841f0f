"""Printers as their manuals describe them, in simulated time with the real time-outs."""

from dataclasses import replace

import pytest
from PIL import ImageChops

from drivers.printer import encode_job
from drivers.printer.settings import PrinterSettings
from drivers.printer.simulator import Quirks, decode
from drivers.printer.simulator.virtual import VirtualPrinter
from drivers.printer.status import Fault
from kiosk.render.printable import Alignment
from kiosk.station.printing.spooler import Held, Printed
from tests.station.printing.simulated import Desk
from tests.station.printing.spooling import as_it_prints, long, pictures, short

A, B, C = short("AAAA"), long("BBBB"), short("CCCC")
LEFTOVERS = [
    ("zpl", b"^XA^POI^XZ"),
    ("zpl", b"^XA^PMY^XZ"),
    ("zpl", b"^XA^LH40,25^XZ"),
    ("zpl", b"^XA^LS30^XZ"),
    ("epl", b"\nZB\n"),
    ("epl", b"\nR40,25\n"),
    ("tspl", b"DIRECTION 1,0\r\n"),
    ("tspl", b"DIRECTION 0,1\r\n"),
    ("tspl", b"REFERENCE 40,25\r\n"),
    ("tspl", b"SHIFT 20\r\n"),
]
BARE_JOBS = {
    "zpl": b"^XA^PW64^LL64^FO32,0^GFA,1,1,1,F0^FS^XZ",
    "epl": b"\nN\nq64\nQ64,0\nGW8,0,1,1,\x0f\nP1\n",
    "tspl": b"SIZE 8 mm,8 mm\r\nCLS\r\nBITMAP 8,0,1,1,0,\x0f\r\nPRINT 1\r\n",
}


def printer_with(language, **quirks):
    return VirtualPrinter(language, quirks=Quirks(**quirks))


def ink(picture):
    return picture.histogram()[0]


@pytest.mark.parametrize(("language", "left"), LEFTOVERS)
def test_what_another_program_left_does_not_change_our_labels(language, left):
    bare = BARE_JOBS[language]
    assert decode(left + bare, language) != decode(bare, language)
    job = encode_job(*pictures(A), language, PrinterSettings(stock="2*4"))
    assert decode(left + job, language) == pictures(A)

    printer = VirtualPrinter(language)
    desk = Desk(printer)
    for label in (A, B, A):
        printer.obey_another_program(left)
        assert desk.print(label) == [Printed]
    assert printer.labels == pictures(A, B, A)


def test_a_picture_that_another_program_kept_is_not_under_ours():
    printer = VirtualPrinter("zpl")
    printer.obey_another_program(b"^XA^MCN^FO0,0^GFA,1,1,1,FF^FS^XZ")
    Desk(printer).print(A, B)
    assert printer.labels[1:] == pictures(A, B)


def test_half_a_label_that_another_program_left_is_thrown_away():
    printer = VirtualPrinter("zpl")
    printer._receive(b"^XA^FO0,0^GFA,1,1,1,FF^FS")
    Desk(printer).print(A)
    assert printer.labels == pictures(A)


@pytest.mark.parametrize("lag", [0.1, 1, 2.5, 6, 30])
@pytest.mark.parametrize("print_seconds", [0, 0.6])
def test_a_counter_that_lags_doubles_and_holds_nothing(lag, print_seconds):
    printer = VirtualPrinter("zpl", print_seconds=print_seconds, quirks=Quirks(counter_lag=lag))
    desk = Desk(printer)
    assert desk.print(A, B, C, A) == [Printed] * 4
    desk.wait(60)
    assert printer.labels == pictures(A, B, C, A)


@pytest.mark.parametrize("fault", ["unplug", "power_off"])
def test_a_counter_that_lags_is_no_evidence_after_a_mishap(fault):
    printer = printer_with("zpl", counter_lag=2.5, speed=100)
    desk = Desk(printer)
    desk.print(A, B)
    as_it_prints(printer, getattr(printer, fault))
    desk.submit(C)
    desk.until(lambda: desk.printer.problem)
    printer.plug_in() if fault == "unplug" else printer.power_on()
    assert desk.kinds(3)[-1] is Held
    assert printer.labels == pictures(A, B, C)[: 3 if fault == "unplug" else 2]


@pytest.mark.parametrize("change", [{"counter_stuck": True}, {"counter_lag": 2.5}])
def test_a_counter_that_goes_wrong_later(change):
    printer = printer_with("zpl", speed=100)
    desk = Desk(printer)
    desk.print(A, B)
    printer._engine.quirks = replace(printer._engine.quirks, **change)
    assert desk.print(C, A, B) == [Printed] * 3
    assert printer.labels == pictures(A, B, C, A, B)


def test_a_stuck_counter_costs_one_wait_and_holds_nothing():
    printer = printer_with("zpl", counter_stuck=True)
    desk = Desk(printer)
    assert desk.print(A) == [Printed]
    start = desk.clock.now()
    assert desk.print(B, C, A) == [Printed] * 3
    assert desk.clock.now() - start < 1
    assert printer.labels == pictures(A, B, C, A)


def test_a_job_that_vanishes_in_the_printer_is_not_done():
    printer = VirtualPrinter("zpl")
    desk = Desk(printer)
    desk.print(A)
    as_it_prints(printer, printer._engine.pending.clear)
    assert desk.print(B, C) == [Held, Printed]
    assert printer.labels == pictures(A, C)


@pytest.mark.parametrize("language", ["zpl", "epl", "tspl", "escpos", "ql"])
def test_a_slow_label_is_done_when_it_is_out_and_no_sooner(language):
    printer = printer_with(language, speed=11)
    desk = Desk(printer)
    for count, label in enumerate((B, A, B), 1):
        assert desk.print(label) == [Printed]
        assert len(printer.labels) == count


@pytest.mark.parametrize("stock", ["2*9", "continuous"])
@pytest.mark.parametrize("answers", [True, False])
def test_an_escpos_clone_prints_no_command_as_text(stock, answers):
    printer = VirtualPrinter(
        "escpos", quirks=Quirks(clone=True), ignores=() if answers else ["DLE EOT"]
    )
    desk = Desk(printer, stock=stock, darkness=60, clone=not answers)
    assert desk.print(B, B) == [Printed] * 2
    desk.wait(1)
    assert (printer.labels, list(printer.errors)) == (pictures(B, B), [])


@pytest.mark.parametrize("command", [b"\x1c(L\x02\x00B0", b"\x1d(H\x06\x0000ABCD"])
def test_the_simulated_clone_does_print_them(command):
    printer = printer_with("escpos", clone=True)
    printer.obey_another_program(command + b"\x1dVB\0")
    assert list(printer.errors) == ["printed a line of text"]


def test_a_job_for_an_unknown_escpos_printer_leaves_no_text_on_a_clone():
    printer = printer_with("escpos", clone=True)
    job = encode_job(*pictures(B), "escpos", PrinterSettings(finish="cut"))
    printer.obey_another_program(job * 2)
    printer.clock.sleep(1)
    assert (printer.labels, list(printer.errors)) == (pictures(B, B), [])


@pytest.mark.parametrize("more", [{}, {"dpi": 300}, {"rotation": 90}, {"width": 23}])
def test_the_test_label_stays_within_an_epl_printers_edges(more):
    printer = VirtualPrinter("epl", more.get("dpi", 203))
    desk = Desk(printer, stock="2*9", **more)
    assert desk.print(Alignment(), A) == [Printed] * 2
    assert not [each.job.order.doubts for each in desk.events if each.shortened]


def test_epl_code_02_blocks_nothing_and_says_that_ink_was_lost():
    printer = printer_with("epl", calibration=320)  # The short roll, unknown to the station.
    desk = Desk(printer, stock="2*9")
    assert desk.print(B) == [Printed]
    assert "fell off the label" in desk.events[0].job.order.doubts[0]["en"]
    desk.spooler.set_roll("2*4")
    assert desk.print(A) == [Printed]
    assert not desk.events[1].job.order.check


def test_an_epl_fault_behind_a_syntax_error_is_seen():
    printer = VirtualPrinter("epl")
    desk = Desk(printer, flow="none")
    desk.print(A)
    printer.run_out_of_paper()
    printer._interpreter.syntax_error = True
    desk.submit(B)
    desk.await_fault(Fault.PAPER_OUT)
    assert not printer._engine.pending


@pytest.mark.parametrize("finish", ["peel", "printer"])
@pytest.mark.parametrize("language", ["zpl", "epl", "tspl"])
def test_a_label_in_the_peeler_is_no_fault(language, finish):
    printer = printer_with(language, peel_seconds=4)
    desk = Desk(printer, finish=finish)
    desk.submit(A, B)
    desk.until(lambda: desk.printer.faults or len(desk.events) == 2)
    assert (desk.printer.faults, printer.labels) == ((), pictures(A, B))


def test_a_paused_epl_printer_still_says_so():
    printer = VirtualPrinter("epl")
    desk = Desk(printer)
    as_it_prints(printer, printer.pause)
    desk.submit(A)
    desk.await_fault(Fault.PAUSED)


@pytest.mark.parametrize(("tracking", "length"), [("printer", 330), ("gap", 320)])
def test_an_epl_printer_keeps_its_calibration_unless_told(tracking, length):
    printer = printer_with("epl", calibration=330)
    Desk(printer, stock="2*4", tracking=tracking).print(A)
    assert printer.labels[0].height == length


@pytest.mark.parametrize(("dpi", "gap"), [(203, 1), (300, 1), (300, 1.4), (600, 20)])
@pytest.mark.parametrize("tracking", ["gap", "mark"])
def test_an_epl_printer_is_told_a_gap_that_it_takes(dpi, gap, tracking):
    printer = VirtualPrinter("epl", dpi, quirks=Quirks(calibration=2000))
    Desk(printer, stock="2*4", tracking=tracking, gap=gap, dpi=dpi).print(A)
    assert (printer.labels[0].height, list(printer.errors)) == (round(40 * dpi / 25.4), [])


def test_short_feed_takes_away_the_blank_after_an_epl_label():
    wasteful, mended = printer_with("epl", feeds_q=True), printer_with("epl", feeds_q=True)
    Desk(wasteful, stock="continuous").print(A)
    assert wasteful.labels[0].height > 1.9 * pictures(A)[0].height
    assert Desk(mended, stock="continuous", short_feed=True).print(A, B) == [Printed] * 2
    assert mended.labels == pictures(A, B)


def test_the_ack_for_us_itself_proves_no_label():
    printer = printer_with("epl", acks_us=True, speed=11)
    desk = Desk(printer)
    for count, label in enumerate((A, B), 1):
        assert desk.print(label) == [Printed]
        assert len(printer.labels) == count


def test_only_a_printer_that_needs_a_ribbon_can_run_out_of_it():
    printer = printer_with("zpl", no_ribbon=True)
    desk = Desk(printer)
    assert desk.print(A) == [Printed]
    printer._set_faults({Fault.RIBBON_OUT})
    desk.await_fault(Fault.RIBBON_OUT)


def test_an_open_tspl_cover_keeps_labels_waiting():
    printer = VirtualPrinter("tspl")
    desk = Desk(printer)
    printer.open_cover()
    desk.submit(A)
    desk.await_fault(Fault.HEAD_OPEN)
    assert not printer._engine.pending
    printer.recover()
    assert desk.kinds(1) == [Printed]


@pytest.mark.parametrize("language", ["zpl", "epl", "tspl", "escpos"])
@pytest.mark.parametrize(
    ("stock", "right", "down"), [("2*4", 10, 0), ("2*4", 2, 3), ("continuous", 30, 20)]
)
def test_an_offset_moves_all_the_ink(language, stock, right, down):
    printer = VirtualPrinter(language)
    desk = Desk(printer, stock=stock, offset_x=right, offset_y=down)
    desk.print(A)
    [out], [plain] = printer.labels, pictures(A)
    (x, y, *_), (was_x, was_y, *_) = (ImageChops.invert(each).getbbox() for each in (out, plain))
    assert (x - was_x, y - was_y, ink(out)) == (right * 8, down * 8, ink(plain))
    assert not desk.events[0].job.order.check


def test_an_offset_that_reaches_the_next_label_is_a_doubt():
    desk = Desk(VirtualPrinter("zpl"), stock="2*4", offset_y=10)
    desk.print(A)
    assert desk.events[0].job.order.check
