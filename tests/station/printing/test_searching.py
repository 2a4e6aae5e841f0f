"""Detection over minutes and hours, in simulated time."""

import pytest

from drivers.printer.simulator.virtual import VirtualPrinter
from kiosk.station.printing import print_worker
from kiosk.station.printing.spooler import Printed
from tests.station.printing.simulated import Desk
from tests.station.printing.spooling import pictures, short

A = short("AAAA")
AUTO = {"device": "auto", "language": "auto", "baud": 9600}


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("baud", [None, 9600])
def test_a_mute_printer_does_not_print_our_probes_again_and_again(named, baud):
    printer = VirtualPrinter("escpos", baud=baud, ignores=["DLE EOT", "GS ( H"])
    desk = Desk(printer, language="auto", device=printer.path if named else "auto")
    desk.wait(14)
    # On a serial line, what is sent at another rate is noise, and noise is text.
    assert baud or not printer.errors
    printer.errors.clear()
    before = printer.bytes_received
    desk.wait(3600)
    assert not printer.errors
    assert printer.bytes_received - before < 1000


@pytest.mark.parametrize("language", ["zpl", "tspl", "escpos"])
def test_a_printer_that_is_switched_on_later_is_found(language):
    printer = VirtualPrinter(language, baud=9600)
    printer.power_off()
    desk = Desk(printer, **AUTO)
    desk.wait(1000)
    printer.power_on()
    desk.until(lambda: desk.printer.confirms, seconds=130)
    assert desk.printer.language == language


@pytest.mark.parametrize(("language", "baud"), [("epl", 9600), ("zpl", 115200), ("escpos", 19200)])
@pytest.mark.parametrize("reason", ["scan", "plug"])
def test_a_scan_or_a_new_plug_brings_a_full_search(language, baud, reason):
    printer = VirtualPrinter(language, baud=baud)
    printer.power_off()
    desk = Desk(printer, **AUTO)
    desk.wait(100)
    printer.power_on()
    if reason == "plug":
        printer.plug_in()
        desk.until(lambda: desk.printer.confirms)
    assert desk.print(A) == [Printed]
    assert printer.labels[-1:] == pictures(A)


def test_a_ql_is_found_and_names_its_roll():
    printer = VirtualPrinter("ql")
    desk = Desk(printer, **AUTO, stock="2*4")
    assert desk.print(A) == [Printed]
    desk.spooler.set_roll("2*4")
    desk.restart()
    assert (desk.printer.language, desk.printer.dpi, desk.printer.stock) == ("ql", 300, "2*9")


def test_opening_the_fonts_on_a_slow_computer_delays_neither_ready_nor_a_label(monkeypatch):
    desk, steps = Desk(VirtualPrinter()), iter(range(100))

    def warm_up(_settings, pause):
        for step in steps:
            desk.clock.sleep(1)
            if step == 20:
                desk.submit(A)
            pause()

    monkeypatch.setattr(print_worker, "warm_up", warm_up)
    desk.spooler.warms_up = True
    desk.until(lambda: desk.printer.connected, seconds=print_worker.WARM_UP_SECONDS + 2)
    desk.until(lambda: desk.events, seconds=20)
    desk.wait(200)
    assert next(steps, None) is None


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("seconds", [20, 30, 45, 100])
def test_probes_that_a_stalled_printer_prints_afterwards_do_not_spoil_a_label(named, seconds):
    printer = VirtualPrinter("escpos", baud=38400)
    desk = Desk(printer, language="auto", device=printer.path if named else "auto")
    desk.print(A)
    printer.stall()
    desk.wait(seconds)
    printer.recover()
    assert desk.print(A) == [Printed]
    assert printer.labels[-1:] == pictures(A)
