"""Each fault at the moment at which it could do harm. The soak does the same at random.

Whatever has to wait out a silence runs in simulated time; the rest is on a real pty.
"""

import pytest

from drivers.printer.languages import LANGUAGES
from drivers.printer.simulator import SimulatedPrinter
from drivers.printer.simulator.virtual import VirtualPrinter
from drivers.printer.status import Fault
from kiosk.station.printing.journal import HoldReason, State
from kiosk.station.printing.order import Order
from kiosk.station.printing.spooler import Held, Printed
from tests.station.printing.simulated import Desk
from tests.station.printing.spooling import Rig, as_it_prints, long, on, pictures, short
from tests.support import wait_for

A, B, C = short("AAAA"), long("BBBB"), short("CCCC")
BUFFERING = ["zpl", "epl", "tspl"]


def put_right(desk, printer):
    """Once the station has noticed, and no sooner than a printer can restart."""
    desk.until(lambda: desk.printer.problem)
    desk.wait(2)
    printer.recover()
    if not printer.plug:
        printer.plug_in()


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize(
    ("cause", "fault"), [("run_out_of_paper", Fault.PAPER_OUT), ("open_head", Fault.HEAD_OPEN)]
)
def test_a_label_in_a_stopped_printer_is_not_sent_again(data_dir, language, cause, fault):
    with SimulatedPrinter(language) as printer, Rig(data_dir, on(printer)) as rig:
        as_it_prints(printer, getattr(printer, cause))
        rig.submit(A, B)
        rig.await_fault(fault)
        assert rig.printer.problem
        assert not printer.labels
        printer.recover()
        assert rig.kinds(2) == [Printed, Printed]
        assert printer.labels == pictures(A, B)


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_fault_that_the_last_poll_missed(language):
    printer = VirtualPrinter(language, baud=115200)
    desk = Desk(printer)
    desk.print(A)
    printer.run_out_of_paper()
    desk.submit(B, C)
    desk.await_fault(Fault.PAPER_OUT)
    printer.recover()
    assert desk.kinds(3) == [Printed] * 3
    assert printer.labels == pictures(A, B, C)


@pytest.mark.parametrize("language", BUFFERING)
@pytest.mark.parametrize("fault", ["power_off", "stall", "unplug"])
def test_a_job_that_is_cut_short_starts_over(language, fault):
    printer = VirtualPrinter(language, baud=115200)
    desk = Desk(printer)
    desk.print(A)
    printer.after(300, getattr(printer, fault))
    desk.submit(B, C)
    put_right(desk, printer)
    assert desk.kinds(3) == [Printed] * 3
    assert printer.labels == pictures(A, B, C)
    assert not printer.bytes_overflowed


def test_half_an_escpos_label_is_held_and_does_not_spoil_the_next(data_dir):
    with SimulatedPrinter("escpos") as printer, Rig(data_dir, on(printer)) as rig:
        rig.await_connected()
        printer.after(1000, printer.unplug)
        rig.submit(B, C)
        wait_for(lambda: rig.printer.problem)
        printer.plug_in()
        assert rig.kinds(2) == [Held, Printed]
        assert printer.labels[1:] == pictures(C)


def test_a_printer_that_stays_busy_is_a_fault():
    desk = Desk(VirtualPrinter(print_seconds=3600))
    desk.submit(A)
    desk.await_fault(Fault.BLOCKED)
    assert desk.spooler.status().waiting == 1


def test_a_restart_during_an_xoff_does_not_go_unnoticed():
    printer = VirtualPrinter("epl", baud=115200)
    desk = Desk(printer)
    desk.until(lambda: desk.printer.connected)
    port = desk.spooler._workers[0]._printer.port
    write = port.write

    def restart_in_mid_job(data, **how):
        if data.startswith(b"GW"):
            del port.write
            printer.power_off()
            desk.clock.sleep(2.5)
            printer.power_on()
        write(data, **how)

    port.write = restart_in_mid_job
    assert desk.print(B) == [Printed]
    assert printer.labels == pictures(B)


@pytest.mark.parametrize(
    ("language", "ignores"), [("zpl", ["getvar"]), ("epl", []), ("tspl", []), ("escpos", [])]
)
def test_a_label_in_doubt_is_held_until_someone_decides(language, ignores):
    printer = VirtualPrinter(language, ignores=ignores)
    desk = Desk(printer)
    desk.print(A)
    as_it_prints(printer, printer.power_off)
    doubtful, _ = desk.submit(B, C)
    put_right(desk, printer)
    assert desk.kinds(3) == [Printed, Held, Printed]
    assert desk.events[1].reason is HoldReason.IN_DOUBT
    assert (desk.spooler.status().held, printer.labels) == (1, pictures(A, C))
    assert desk.spooler.release(doubtful)
    desk.kinds(4)
    assert printer.labels == pictures(A, C, B)


@pytest.mark.parametrize("fault", ["power_off", "unplug"])
def test_the_counter_settles_a_label_in_doubt(fault):
    printer = VirtualPrinter()
    desk = Desk(printer)
    desk.print(A)
    as_it_prints(printer, getattr(printer, fault))
    desk.submit(B, C)
    put_right(desk, printer)
    assert desk.kinds(3) == [Printed] * 3
    assert printer.labels == pictures(A, B, C)


@pytest.mark.parametrize(("cause", "change"), [("run_out_of_paper", 1), ("go_silent", -1)])
def test_a_count_that_changed_during_a_restart_is_not_taken_for_ours(cause, change):
    printer = VirtualPrinter()
    desk = Desk(printer)
    desk.print(A, A)
    as_it_prints(printer, printer.pause, getattr(printer, cause))
    desk.submit(B)
    desk.until(lambda: desk.printer.problem)
    printer.power_off()
    printer._engine.counter += change
    put_right(desk, printer)
    assert desk.kinds(3) == [Printed, Printed, Held]


def test_a_zebra_that_is_silent_while_out_of_paper_is_known_to_have_stayed_on():
    printer = VirtualPrinter(ignores=["getvar"])
    desk = Desk(printer)
    as_it_prints(printer, printer.run_out_of_paper, printer.go_silent)
    desk.submit(A, B)
    put_right(desk, printer)
    assert desk.kinds(2) == [Printed, Printed]
    assert printer.labels == pictures(A, B)


@pytest.mark.parametrize(
    ("counter", "kind", "more"),
    [(1, Printed, [B]), (0, Printed, []), (None, Held, []), (9, Held, [])],
)
def test_a_label_that_a_killed_run_was_sending(counter, kind, more):
    printer = VirtualPrinter()
    desk = Desk(printer)
    desk.print(A)
    desk.journal.add(Order(B))
    desk.journal.move(None, [State.WAITING], State.SENDING, printer=0, counter=counter)
    desk.restart()
    assert desk.kinds(2)[1:] == [kind]
    assert printer.labels == pictures(A, *more)


def test_a_printer_that_has_answered_before_is_not_fed_while_it_is_off():
    printer = VirtualPrinter()
    desk = Desk(printer)
    desk.until(lambda: desk.printer.connected)
    printer.power_off()
    desk.restart()
    desk.submit(A)
    put_right(desk, printer)
    assert desk.kinds(1) == [Printed]
    assert (desk.events[0].confirmed, printer.labels) == (True, pictures(A))


@pytest.mark.parametrize("language", LANGUAGES)
def test_an_orderly_stop_leaves_nothing_in_doubt(data_dir, language, monkeypatch):
    monkeypatch.setattr("kiosk.station.printing.print_worker.FINISH_SECONDS", 100)
    monkeypatch.setattr("kiosk.station.printing.spooler.FINISH_SECONDS", 100)
    labels = [long(name * 4) for name in "ABCD"]
    with SimulatedPrinter(language, print_seconds=0.03) as printer:
        with Rig(data_dir, on(printer)) as rig:
            rig.submit(*labels)
            rig.results(1)
        with Rig(data_dir, on(printer)) as rig:
            wait_for(lambda: not rig.spooler.status().waiting)
            assert not rig.spooler.status().held
    assert printer.labels == pictures(*labels)
