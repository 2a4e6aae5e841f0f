"""Each fault at the moment at which it could do harm. The soak does the same at random."""

from dataclasses import replace

import pytest

from drivers.printer.languages import LANGUAGES
from drivers.printer.simulator import SimulatedPrinter
from drivers.printer.status import Fault
from kiosk.station.printing.journal import HoldReason, Journal, State
from kiosk.station.printing.order import Order
from kiosk.station.printing.spooler import Held, Printed
from tests.station.printing.spooling import BRISK, PATIENT, Rig, long, on, pictures, short
from tests.support import wait_for

A, B, C = short("AAAA"), long("BBBB"), short("CCCC")
BUFFERING = ["zpl", "epl", "tspl"]


def as_it_prints(printer, *faults):
    """Strike once, when the next label is whole in the printer but has not come out."""
    interpreter = printer._interpreter

    def print_and_strike(*label):
        del interpreter.print
        interpreter.print(*label)
        for fault in faults:
            fault()

    interpreter.print = print_and_strike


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
def test_a_fault_that_the_last_poll_missed(data_dir, language):
    timing = replace(PATIENT, poll_rest=3600, stall=0.1)
    with SimulatedPrinter(language) as printer, Rig(data_dir, on(printer), timing=timing) as rig:
        rig.submit(A)
        rig.results(1)
        printer.run_out_of_paper()
        rig.submit(B, C)
        rig.await_fault(Fault.PAPER_OUT)
        printer.recover()
        assert rig.kinds(3) == [Printed] * 3
        assert printer.labels == pictures(A, B, C)


@pytest.mark.parametrize("language", BUFFERING)
@pytest.mark.parametrize("fault", ["power_off", "stall", "unplug"])
def test_a_job_that_is_cut_short_starts_over(data_dir, language, fault):
    with SimulatedPrinter(language) as printer, Rig(data_dir, on(printer), timing=BRISK) as rig:
        rig.submit(A)
        rig.results(1)
        printer.after(300, getattr(printer, fault))
        rig.submit(B, C)
        wait_for(lambda: rig.printer.problem)
        printer.plug_in() if fault == "unplug" else printer.recover()
        assert rig.kinds(3) == [Printed] * 3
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


def test_a_printer_that_stays_busy_is_a_fault(data_dir):
    printer = SimulatedPrinter(print_seconds=3600)
    with printer, Rig(data_dir, on(printer), timing=replace(PATIENT, stall=0.1)) as rig:
        rig.submit(A)
        rig.await_fault(Fault.BLOCKED)
        assert rig.spooler.status().waiting == 1


def test_a_restart_during_an_xoff_does_not_go_unnoticed(data_dir):
    timing = replace(PATIENT, restart=0.2)
    with SimulatedPrinter("epl") as printer, Rig(data_dir, on(printer), timing=timing) as rig:
        rig.await_connected()
        port = rig.spooler._workers[0]._printer.port
        write = port.write

        def restart_in_mid_job(data, **how):
            if data.startswith(b"GW"):
                del port.write
                printer.power_off()
                port.receive(0.3)
                printer.power_on()
            write(data, **how)

        port.write = restart_in_mid_job
        rig.submit(B)
        assert rig.kinds(1) == [Printed]
        assert printer.labels == pictures(B)


@pytest.mark.parametrize(
    ("language", "ignores"), [("zpl", ["getvar"]), ("epl", []), ("tspl", []), ("escpos", [])]
)
def test_a_label_in_doubt_is_held_until_someone_decides(data_dir, language, ignores):
    printer = SimulatedPrinter(language, ignores=ignores)
    with printer, Rig(data_dir, on(printer), timing=BRISK) as rig:
        rig.submit(A)
        rig.results(1)
        as_it_prints(printer, printer.power_off)
        doubtful, _ = rig.submit(B, C)
        rig.await_fault(Fault.SILENT)
        printer.power_on()
        assert rig.kinds(3) == [Printed, Held, Printed]
        assert rig.results(3)[1].reason is HoldReason.IN_DOUBT
        assert (rig.spooler.status().held, printer.labels) == (1, pictures(A, C))
        assert rig.spooler.release(doubtful)
        rig.results(4)
        assert printer.labels == pictures(A, C, B)


@pytest.mark.parametrize("fault", ["power_off", "unplug"])
def test_the_counter_settles_a_label_in_doubt(data_dir, fault):
    with SimulatedPrinter() as printer, Rig(data_dir, on(printer), timing=BRISK) as rig:
        rig.submit(A)
        rig.results(1)
        as_it_prints(printer, getattr(printer, fault))
        rig.submit(B, C)
        wait_for(lambda: rig.printer.problem)
        printer.plug_in() if fault == "unplug" else printer.power_on()
        assert rig.kinds(3) == [Printed] * 3
        assert printer.labels == pictures(A, B, C)


def test_a_label_fed_after_a_roll_change_and_restart_is_not_taken_for_ours(data_dir):
    with SimulatedPrinter() as printer, Rig(data_dir, on(printer), timing=BRISK) as rig:
        rig.submit(A, A)
        rig.results(2)
        as_it_prints(printer, printer.run_out_of_paper)
        rig.submit(B)
        rig.await_fault(Fault.PAPER_OUT)
        printer.power_off()
        printer._engine.counter += 1
        printer.recover()
        assert rig.kinds(3) == [Printed, Printed, Held]


def test_a_zebra_that_is_silent_while_out_of_paper_is_known_to_have_stayed_on(data_dir):
    printer = SimulatedPrinter(ignores=["getvar"])
    with printer, Rig(data_dir, on(printer), timing=BRISK) as rig:
        as_it_prints(printer, printer.run_out_of_paper, printer.go_silent)
        rig.submit(A, B)
        rig.await_fault(Fault.SILENT)
        printer.recover()
        assert rig.kinds(2) == [Printed, Printed]
        assert printer.labels == pictures(A, B)


def test_a_counter_that_never_moves_doubles_nothing(data_dir):
    printer = SimulatedPrinter(
        on_label=lambda _: out.append(setattr(printer._engine, "counter", 0))
    )
    out = []
    with printer, Rig(data_dir, on(printer), timing=replace(PATIENT, proof=0.01)) as rig:
        rig.submit(A, B, C, A)
        assert rig.kinds(4) == [Printed] * 4
        assert len(out) == 4


@pytest.mark.parametrize(
    ("counter", "kind", "more"),
    [(1, Printed, [B]), (0, Printed, []), (None, Held, []), (9, Held, [])],
)
def test_a_label_that_a_killed_run_was_sending(data_dir, counter, kind, more):
    with SimulatedPrinter() as printer:
        with Rig(data_dir, on(printer)) as rig:
            rig.submit(A)
            rig.results(1)
        with Journal(data_dir) as journal:
            journal.add(Order(B))
            journal.move(None, [State.WAITING], State.SENDING, printer=0, counter=counter)
        with Rig(data_dir, on(printer), timing=replace(PATIENT, proof=0.01)) as rig:
            assert rig.kinds(1) == [kind]
    assert printer.labels == pictures(A, *more)


def test_a_printer_that_has_answered_before_is_not_fed_while_it_is_off(data_dir):
    with SimulatedPrinter() as printer:
        with Rig(data_dir, on(printer)) as rig:
            rig.await_connected()
        printer.power_off()
        with Rig(data_dir, on(printer), timing=BRISK) as rig:
            rig.submit(A)
            rig.await_fault(Fault.SILENT)
            printer.power_on()
            assert rig.results(1)[0].confirmed
    assert printer.labels == pictures(A)


@pytest.mark.parametrize("language", LANGUAGES)
def test_an_orderly_stop_leaves_nothing_in_doubt(data_dir, language):
    labels = [long(name * 4) for name in "ABCD"]
    with SimulatedPrinter(language, print_seconds=0.03) as printer:
        with Rig(data_dir, on(printer)) as rig:
            rig.submit(*labels)
            rig.results(1)
        with Rig(data_dir, on(printer)) as rig:
            wait_for(lambda: not rig.spooler.status().waiting)
            assert not rig.spooler.status().held
    assert printer.labels == pictures(*labels)
