import sqlite3
import time
from dataclasses import asdict, replace

import pytest

from drivers.printer.languages import LANGUAGES
from drivers.printer.settings import PrinterSettings
from drivers.printer.simulator import SimulatedPrinter, decode
from drivers.printer.simulator.virtual import VirtualPrinter
from kiosk.errors import EtiketError, UsageError
from kiosk.render.printable import Alignment
from kiosk.standard.label import MANUAL
from kiosk.station.printing import downtime
from kiosk.station.printing.journal import HoldReason, Journal, State
from kiosk.station.printing.printer_memory import remembered
from kiosk.station.printing.spooler import Failed, Held, Printed, QueueFull
from tests.station.printing.simulated import Desk
from tests.station.printing.spooling import Rig, long, on, pictures, short
from tests.support import wait_for

A, B, C = short("AAAA"), long("BBBB"), short("CCCC")


@pytest.fixture
def printer():
    with SimulatedPrinter() as simulated:
        yield simulated


@pytest.fixture
def absent(tmp_path):
    return PrinterSettings(str(tmp_path / "unplugged"), "zpl")


@pytest.mark.parametrize("language", LANGUAGES)
def test_labels_and_copies_come_out_in_order(data_dir, language):
    with SimulatedPrinter(language) as printer, Rig(data_dir, on(printer)) as rig:
        ids = rig.submit(A) + rig.submit(B, copies=3) + rig.submit(C)
        results = rig.results(3)
        assert [(each.job.id, each.confirmed) for each in results] == [(i, True) for i in ids]
        assert [each.job.printed for each in results] == [1, 3, 1]
        assert printer.labels == pictures(A, B, B, B, C)
        assert not printer.errors
        assert rig.printer.confirms
        assert rig.spooler.status().waiting == 0


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_printer_that_never_answers_works_unconfirmed(language):
    printer = VirtualPrinter(language, baud=9600)
    printer.go_silent()
    desk = Desk(printer)
    desk.print(A, B)
    desk.wait(1)
    assert [each.confirmed for each in desk.events] == [False, False]
    assert printer.labels == pictures(A, B)
    assert (desk.printer.connected, desk.printer.confirms) == (True, False)
    assert not desk.printer.problem


def test_a_printer_that_answers_at_last_is_believed_from_then_on():
    printer = VirtualPrinter("tspl", dpi=300)
    printer.power_off()
    desk = Desk(printer, language="auto")
    desk.until(lambda: desk.printer.connected)
    printer.power_on()
    desk.until(lambda: desk.printer.confirms)
    assert (desk.printer.language, desk.printer.dpi) == ("tspl", 300)


@pytest.mark.parametrize(
    ("language", "ignores"),
    [("zpl", ["getvar", "~HI"]), ("epl", ["US"]), ("escpos", ["GS ( H"]), ("tspl", ["~!T"])],
)
def test_status_alone_confirms_when_there_is_no_better_proof(language, ignores):
    printer = VirtualPrinter(language, ignores=ignores)
    desk = Desk(printer)
    desk.print(A, B, C)
    assert [each.confirmed for each in desk.events] == [True] * 3
    assert printer.labels == pictures(A, B, C)


def test_printing_to_a_file(data_dir, tmp_path):
    (tmp_path / "jobs").touch()
    with Rig(data_dir, PrinterSettings(str(tmp_path / "jobs"), "epl", stock="continuous")) as rig:
        rig.submit(A, B)
        rig.results(2)
    assert decode((tmp_path / "jobs").read_bytes(), "epl") == pictures(A, B)


def test_what_was_detected_is_remembered_until_the_settings_change(data_dir):
    with SimulatedPrinter(dpi=300) as printer:
        settings = on(printer, language="auto")
        assert remembered(data_dir, (settings,)) == [settings]
        with Rig(data_dir, settings) as rig:
            rig.submit(A)
            rig.results(1)
    assert printer.labels[0].size == (236, 472)
    assert remembered(data_dir, (settings,)) == [replace(settings, language="zpl", dpi=300)]
    other = replace(settings, language="epl")
    assert remembered(data_dir, (other,)) == [other]


def test_a_long_label_waits_for_its_roll(data_dir, printer):
    settings = on(printer, stock="2*4")
    with Rig(data_dir, settings) as rig:
        rig.submit(B, A)
        rig.results(1)
        status = rig.spooler.status()
        assert (status.needs_roll, status.waiting, printer.labels) == ("2*9", 1, pictures(A))
        rig.spooler.set_roll("2*9")
        rig.submit(C, Alignment())
        rig.results(4)
        assert rig.spooler.status().needs_roll == ""
    assert printer.labels[1] == pictures(B)[0]
    assert printer.labels[2].crop((0, 399, 160, 719)) == pictures(C)[0]
    assert printer.labels[3] == pictures(Alignment("2*9"))[0]
    assert remembered(data_dir, (settings,))[0].stock == "2*9"
    assert remembered(data_dir, (on(printer),))[0].stock == "continuous"


def test_after_a_continuous_roll_the_printer_looks_for_gaps_again(data_dir, printer):
    with Rig(data_dir, on(printer)) as rig:
        rig.spooler.set_roll("2*4")
    assert remembered(data_dir, (on(printer),))[0].tracking == "gap"


def test_two_printers_each_take_their_own_size(data_dir, printer):
    with SimulatedPrinter("epl") as second:
        second.run_out_of_paper()
        with Rig(data_dir, on(printer, stock="2*9"), on(second, stock="2*4")) as rig:
            rig.submit(A, B, C)
            rig.results(1)
            second.recover()
            rig.results(3)
    assert (printer.labels, second.labels) == (pictures(B), pictures(A, C))


def test_a_second_printer_with_the_same_roll_stands_in(data_dir, printer):
    with SimulatedPrinter() as second:
        printer.open_head()
        with Rig(data_dir, on(printer), on(second)) as rig:
            rig.submit(A, B, C)
            rig.results(3)
    assert (printer.labels, second.labels) == ([], pictures(A, B, C))


def test_a_job_that_cannot_be_drawn_fails_alone(data_dir, printer):
    with Rig(data_dir, on(printer)) as rig:
        rig.submit(A, short(MANUAL), C)
        assert rig.kinds(3) == [Printed, Failed, Printed]
        assert "by hand" in rig.results(3)[1].reason
    assert printer.labels == pictures(A, C)


def test_ink_pushed_off_the_label_is_reported(data_dir, printer):
    with Rig(data_dir, on(printer, offset_x=-8)) as rig:
        rig.submit(A)
        assert rig.results(1)[0].shortened


def test_the_queue_has_a_limit(data_dir, absent):
    with Rig(data_dir, absent, limit=2) as rig:
        first, _ = rig.submit(A, B)
        with pytest.raises(QueueFull, match="2 jobs"):
            rig.submit(C)
        with pytest.raises(UsageError, match="Copies"):
            rig.submit(C, copies=100)
        assert rig.spooler.drop(first)
        assert not rig.spooler.drop(first)
        rig.submit(C)
        assert "Plug the printer in" in wait_for(lambda: rig.printer.problem)
        assert rig.spooler.cancel() == 2
        assert rig.spooler.status().waiting == 0


def test_cancel_stops_further_copies(data_dir):
    printer = SimulatedPrinter(print_seconds=3600)
    with printer, Rig(data_dir, on(printer)) as rig:
        [job] = rig.submit(A, copies=50)
        wait_for(lambda: rig.spooler.journal.job(job).state is State.SENDING)
        assert rig.spooler.cancel() == 1
        printer.pause()
        printer._print_seconds, printer._printed_at = 0, None
        printer.recover()
        assert rig.results(1)[0].job.printed == 1
    assert printer.labels == pictures(A)


def test_old_jobs_are_pruned(data_dir, printer):
    with Rig(data_dir, on(printer), history=2) as rig:
        for count in range(1, 7):
            rig.submit(A)
            rig.results(count)
        assert [job.id for job in rig.spooler.journal.recent(10)] == [6, 5]


def test_nothing_prints_while_the_journal_cannot_be_written(data_dir, printer, monkeypatch):
    def full(*_, **__):
        raise sqlite3.OperationalError("database or disk is full")

    with Rig(data_dir, on(printer)) as rig:
        monkeypatch.setattr(Journal, "move", full)
        rig.submit(A)
        wait_for(lambda: "disk is full" in rig.printer.problem)
        monkeypatch.setattr(Journal, "add", full)
        with pytest.raises(EtiketError, match="Make room"):
            rig.submit(B)
        assert not printer.labels
        monkeypatch.undo()
        assert rig.kinds(1) == [Printed]
    assert printer.labels == pictures(A)


@pytest.mark.parametrize(
    ("last_seen", "has_clock", "held"),
    [
        ({}, False, False),
        ({"wall": 0}, True, False),
        ({"uptime": -3600}, True, True),
        ({"boot": "earlier"}, True, False),
        ({"boot": "earlier"}, False, True),
        ({"boot": "earlier", "wall": time.time() - 86400}, True, True),
        ({"boot": "earlier", "wall": time.time() + 86400}, True, True),
    ],
)
def test_jobs_from_before_a_long_stop_wait_for_resume(
    data_dir, absent, printer, monkeypatch, last_seen, has_clock, held
):
    with Rig(data_dir, absent) as rig:
        rig.submit(A, B)
    with Journal(data_dir) as journal:
        journal.set_note("last seen", {**asdict(downtime.Moment.now()), **last_seen})
    monkeypatch.setattr(downtime, "HARDWARE_CLOCK", data_dir if has_clock else data_dir / "none")
    with Rig(data_dir, on(printer)) as rig:
        if held:
            assert rig.kinds(2) == [Held, Held]
            assert {job.reason for job in rig.spooler.journal.held()} == {HoldReason.LONG_STOP}
            assert rig.spooler.resume() == 2
        assert rig.kinds(2 + 2 * held)[-2:] == [Printed, Printed]
    assert printer.labels == pictures(A, B)
