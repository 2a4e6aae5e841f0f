"""Why jobs wait, the slips of late labels, undoing a drop, doubts, and collecting for a sheet."""

import math

import pytest

from drivers.printer.settings import SHEET, PrinterSettings
from drivers.printer.simulator.virtual import VirtualPrinter
from drivers.printer.status import Fault
from kiosk.errors import UsageError
from kiosk.messages import Message
from kiosk.render.printable import Alignment, Notice, Style
from kiosk.standard.label import MANUAL
from kiosk.station.printing import drops
from kiosk.station.printing.journal import State
from kiosk.station.printing.settings import QueueSettings
from kiosk.station.printing.spooler import Failed, Held, Printed, QueueFull, Wait
from tests.station.printing.simulated import Desk, at
from tests.station.printing.spooling import as_it_prints, long, pictures, short

A, B, C = short("AAAA"), long("BBBB"), short("CCCC")
DOUBT = Message("held").to_json()


@pytest.fixture
def printer():
    return VirtualPrinter("epl")


def slip(job, after=False):
    """A label stands in for the slip, so that it is the same picture on every roll."""
    return short(f"{'N' if after else 'V'}{job}")


def announcing(desk):
    desk.spooler.announce = lambda job, after: slip(job.id, after)
    return desk


def lose_next_label(desk, printer, *labels):
    as_it_prints(printer, printer.power_off)
    jobs = desk.submit(*labels)
    desk.await_fault(Fault.SILENT)
    desk.clock.sleep(3)
    printer.power_on()
    return jobs


def test_each_job_says_why_it_waits(printer):
    desk = Desk(printer, stock="2*4")
    [held] = lose_next_label(desk, printer, A)
    assert desk.kinds(1) == [Held]
    roll, now = desk.submit(B, C)
    assert [desk.spooler.outlook(job) for job in (held, roll, now)] == [
        Wait.IN_DOUBT,
        Wait.ROLL,
        None,
    ]
    printer.open_head()
    desk.await_fault(Fault.HEAD_OPEN)
    assert [(each.job.id, each.why) for each in desk.spooler.obstructed()] == [
        (held, Wait.IN_DOUBT),
        (roll, Wait.ROLL),
        (now, Wait.PRINTER),
    ]


def test_only_a_label_that_waited_has_a_slip_before_it(printer):
    desk = announcing(Desk(printer, stock="2*4"))
    [late] = desk.submit(B, copies=2)
    desk.print(A)
    desk.spooler.set_roll("continuous")
    desk.kinds(2)
    desk.print(C)
    assert printer.labels == pictures(A, slip(late), B, B, C)


def test_a_label_that_was_already_in_the_printer_has_its_slip_after_it(printer):
    desk = announcing(Desk(printer))
    as_it_prints(printer, printer.run_out_of_paper)
    first, second = desk.submit(A, B)
    desk.await_fault(Fault.PAPER_OUT)
    desk.spooler.set_aside(first, second)
    printer.recover()
    desk.kinds(1)
    assert desk.spooler.owes_slip
    desk.kinds(2)
    assert printer.labels == pictures(A, slip(first, after=True), slip(second), B)


def test_no_label_follows_the_slip_of_another(printer):
    desk = announcing(Desk(printer))
    first, second = desk.submit(A, C)
    desk.spooler.set_aside(first)
    desk.until(lambda: printer.labels)
    desk.spooler.drop(first)
    desk.kinds(1)
    assert printer.labels == pictures(slip(first), slip(second), C)


def test_a_resumed_job_does_not_come_between_the_copies_of_another(printer):
    desk = announcing(Desk(printer))
    [held] = lose_next_label(desk, printer, A)
    desk.kinds(1)
    desk.submit(C, copies=3)
    desk.until(lambda: printer.labels)
    desk.spooler.resume()
    desk.kinds(3)
    assert printer.labels == pictures(C, C, C, slip(held), A)


def test_nothing_comes_between_a_slip_and_its_label():
    printer = VirtualPrinter("zpl", print_seconds=0.5)
    desk = announcing(Desk(printer))
    desk.print(A)
    [older] = desk.submit(B)
    desk.spooler.drop_queue()
    [newer] = desk.submit(C)
    desk.spooler.set_aside(newer)
    desk.until(lambda: len(printer.labels) == 2)
    desk.spooler.undo_drop()
    desk.kinds(3)
    assert printer.labels == pictures(A, slip(newer), C, slip(older), B)


def test_a_drop_is_undone_with_all_its_copies_also_after_a_restart(printer):
    desk = Desk(printer)
    as_it_prints(printer, printer.run_out_of_paper)
    jobs = desk.submit(A, copies=3) + desk.submit(C)
    desk.await_fault(Fault.PAPER_OUT)
    assert [job.id for job in desk.spooler.drop_queue()] == jobs
    assert desk.spooler.drop_queue() == []
    printer.recover()
    desk.wait(10)
    assert printer.labels == pictures(A)
    desk.restart()
    assert [(job.id, job.late) for job in desk.spooler.undo_drop()] == [(j, True) for j in jobs]
    assert desk.spooler.undo_drop() == []
    desk.kinds(3)
    assert printer.labels == pictures(A, A, A, C)


@pytest.mark.parametrize(("since", "limit", "undone"), [(601, 600, 0), (math.inf, 1e9, 1)])
def test_an_old_drop_stays_dropped(printer, monkeypatch, since, limit, undone):
    desk = Desk(printer)
    desk.submit(A)
    desk.spooler.drop_queue()
    monkeypatch.setattr(drops, "seconds_since", lambda _: since)
    assert len(desk.spooler.undo_drop(limit)) == undone


def test_a_notice_passes_a_full_queue_and_a_drop_and_is_never_held(printer):
    desk = Desk(printer, queue=QueueSettings(limit=1))
    desk.submit(A)
    with pytest.raises(QueueFull):
        desk.submit(C)
    [notice] = desk.submit(Notice("Vol"))
    assert [job.order.printable for job in desk.spooler.drop_queue()] == [A]
    lose_next_label(desk, printer)
    desk.wait(60)
    assert (desk.journal.job(notice).state, desk.events) == (State.DROPPED, [])


def test_the_test_label_comes_from_the_printer_that_it_names(printer):
    second = VirtualPrinter("zpl", clock=printer.clock, path="/virtual/second")
    desk = Desk(printer, second, settings=(at(printer, stock="2*4"), at(second, stock="2*9")))
    desk.print(Alignment(), printer=1)
    assert (printer.labels, second.labels) == ([], pictures(Alignment("2*9")))
    with pytest.raises(UsageError):
        desk.submit(Alignment(), printer=2)


def test_doubts_are_kept_with_the_job_with_those_from_drawing(printer, tmp_path):
    (tmp_path / "BG1076.png").write_bytes(b"no picture")
    desk = Desk(printer)
    assert desk.print(A, doubts=(DOUBT,), style=Style(icons=str(tmp_path))) == [Printed]
    order = desk.journal.job(1).order
    assert order == desk.events[0].job.order
    assert (order.check, order.doubts[0]) == (True, DOUBT)
    assert "BG1076 cannot be used" in order.doubts[1]["en"]
    assert printer.labels == pictures(A)

    (tmp_path / "BG1076.png").unlink()
    desk.print(A, style=Style(icons=str(tmp_path)))
    assert not desk.journal.job(2).order.check


def test_a_failed_job_is_counted_until_it_is_dropped(printer):
    desk = Desk(printer)
    assert desk.print(short(MANUAL)) == [Failed]
    assert desk.spooler.status().failed == 1
    assert desk.spooler.release(1)
    assert desk.kinds(2) == [Failed, Failed]
    assert desk.spooler.drop(1)
    assert desk.spooler.status().failed == 0


def test_with_no_label_printer_labels_are_collected_for_a_sheet(printer):
    desk = Desk(printer, settings=(PrinterSettings(SHEET, stock="2*4"),))
    desk.submit(A, Notice("Waarom"), B)
    assert desk.kinds(2) == [Printed, Printed]
    desk.journal.prune(0)
    status = desk.spooler.status()
    assert (status.waiting, status.collected, status.printers[0].problem) == (0, 2, "")
    jobs = desk.journal.for_sheet()
    assert [job.order.printable for job in jobs] == [A, B]
    assert desk.journal.put_on_sheet([job.id for job in jobs] * 2) == 2
    assert (desk.journal.for_sheet(), desk.spooler.status().collected) == ([], 0)
    assert printer.bytes_received == 0


def test_a_sheet_takes_waiting_labels_only_if_no_printer_was_ever_found(printer):
    printer.unplug()
    desk = Desk(printer)
    desk.submit(A)
    desk.wait(5)
    assert len(desk.journal.for_sheet()) == 1
    printer.open_head()
    printer.plug_in()
    desk.await_fault(Fault.HEAD_OPEN)
    assert desk.journal.for_sheet() == []


@pytest.mark.parametrize(("stock", "collected"), [("2*4", [B]), ("2*9", [])])
def test_a_sheet_beside_a_label_printer_gets_only_what_that_cannot_take(printer, stock, collected):
    desk = Desk(printer, settings=(at(printer, stock=stock), PrinterSettings(SHEET)))
    desk.print(A, B)
    assert [job.order.printable for job in desk.journal.for_sheet()] == collected
