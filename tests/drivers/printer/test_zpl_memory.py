"""Parts in the printer's RAM, judged by zplkit on the very bytes that were sent."""

from contextlib import contextmanager

import pytest

from benchmarks.label_mix import label_mix
from drivers.printer.languages import zpl_memory
from drivers.printer.page import place
from drivers.printer.port import Port
from drivers.printer.printer import Identity, Outcome, Printer
from drivers.printer.settings import PrinterSettings
from drivers.printer.simulator.virtual import VirtualHost, VirtualPrinter
from drivers.printer.simulator.zpl import ZplInterpreter
from drivers.printer.status import Timing
from kiosk.render.draw import draw
from tests.drivers.printer.pictures import EVERY_TYPE, same, through_zplkit

LABEL = EVERY_TYPE[0]
PICTURE = draw(LABEL).image


class Wire(Port):
    sent = b""

    def write(self, data, *, urgent=False):
        self.sent += data
        super().write(data, urgent=urgent)


@contextmanager
def connected(simulator, **more):
    settings = PrinterSettings(simulator.path, "zpl", 921600, stock="continuous", **more)
    port = Wire(simulator.path, settings, Timing(), host=VirtualHost(simulator))
    printer = Printer(port, Identity(simulator.path, "zpl", 921600, 203), settings)

    def wait_for(condition):
        for _ in range(1000):
            if value := condition():
                return value
            simulator.clock.sleep(0.05)
        raise AssertionError("gave up waiting")

    def send(label):
        wait_for(lambda: printer.ready or printer.watch() is None)
        picture, committed, before = draw(label), [], len(port.sent)
        printer.send(place(picture.image, settings, picture.parts), committed.append)
        return wait_for(printer.outcome) if committed else None, port.sent[before:]

    try:
        yield send, port
    finally:
        port.close()


@pytest.mark.parametrize("compression", ["z64", "rle"])
def test_recalled_parts_give_the_same_pictures_for_fewer_bytes(compression):
    labels = (EVERY_TYPE + label_mix(10)) * 2
    simulator = VirtualPrinter()
    with connected(simulator, compression=compression) as link:
        sizes = [len(link[0](label)[1]) for label in labels]
    for label, ours, theirs in zip(
        labels, simulator.labels, through_zplkit(link[1].sent), strict=True
    ):
        assert same(ours, draw(label).image)
        assert same(theirs, ours)
    assert sum(sizes[21:]) < 0.6 * sum(sizes[:21])
    assert not simulator.errors


def test_a_restart_at_any_byte_never_gives_a_label_with_a_part_missing():
    simulator = VirtualPrinter(print_seconds=0)
    with connected(simulator) as link:
        send = link[0]

        def restart():
            simulator.power_off()
            simulator.power_on()

        size = [len(send(LABEL)[1]) for _ in range(4)][-1]
        for at in [*range(10), *range(10, size - 55, 17), *range(size - 55, size - 44)]:
            while b"^XG" not in (sent := send(LABEL)[1]) or b"~DG" in sent:
                pass
            before = len(simulator.labels)
            simulator.after(at, restart)
            outcome, _ = send(LABEL)
            assert len(simulator.labels) - before == (outcome is Outcome.PRINTED), at
    assert all(same(label, PICTURE) for label in simulator.labels)


@pytest.mark.parametrize("stores", [True, False])
def test_a_printer_that_does_not_count_its_graphics_gets_whole_labels(monkeypatch, stores):
    status = ZplInterpreter._status

    def uncounted(self):
        graphics, self.graphics = self.graphics, {}
        reply = status(self)
        self.graphics = graphics if stores else {}
        return reply

    monkeypatch.setattr(ZplInterpreter, "_status", uncounted)
    simulator = VirtualPrinter()
    with connected(simulator) as (send, port):
        jobs = [send(LABEL) for _ in range(6)]
    assert b"^XG" not in port.sent
    assert b"~DG" not in jobs[-1][1]
    assert [same(label, PICTURE) for label in simulator.labels] == [True] * 6


def test_a_printer_that_answers_only_between_labels(monkeypatch):
    status = ZplInterpreter._status
    monkeypatch.setattr(
        ZplInterpreter, "_status", lambda self: status(self) if self.fields is None else b""
    )
    simulator = VirtualPrinter()
    with connected(simulator) as (send, _):
        jobs = [send(LABEL) for _ in range(4)]
    assert [outcome for outcome, _ in jobs] == [Outcome.PRINTED] * 4
    assert b"^XG" in jobs[-1][1]
    assert all(same(label, PICTURE) for label in simulator.labels)


def test_full_ram_is_emptied_and_an_earlier_runs_too(monkeypatch):
    monkeypatch.setattr(zpl_memory, "BYTE_LIMIT", 8000)
    labels = EVERY_TYPE * 2
    simulator = VirtualPrinter()
    with connected(simulator) as (send, port):
        most = max(send(label) and len(simulator._interpreter.graphics) for label in labels)
        assert b"^ID" in port.sent
        while not simulator._interpreter.graphics:
            send(LABEL)
    with connected(simulator) as (send, port):
        send(LABEL)
        assert not simulator._interpreter.graphics
    assert 0 < most < 25
    assert all(same(out, draw(x).image) for out, x in zip(simulator.labels, labels, strict=False))
