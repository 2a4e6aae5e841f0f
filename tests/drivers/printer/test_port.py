import os
import re
import socket
import threading
import tty
from contextlib import closing

import pytest
import serial

from drivers.printer import encode_job
from drivers.printer.languages.tspl import Tspl
from drivers.printer.port import XOFF, XON, Port, PortError, Stalled
from drivers.printer.settings import PrinterSettings
from drivers.printer.simulator import SimulatedPrinter
from drivers.printer.status import Fault, Status, Timing
from kiosk.render.draw import draw
from tests.drivers.printer.pictures import EVERY_TYPE, same
from tests.support import wait_for


@pytest.fixture
def line():
    """The printer's end of a pty, and the path of the other."""
    printer, host = os.openpty()
    tty.setraw(host)
    yield printer, os.ttyname(host)
    os.close(printer)
    os.close(host)


def opened(path, stall=30, **settings):
    return closing(Port(str(path), PrinterSettings(**settings), Timing(stall=stall)))


def test_xoff_holds_a_job_but_not_a_query(line):
    printer, path = line
    with opened(path, stall=0.05) as port:
        os.write(printer, XOFF)
        wait_for(lambda: port.blocked)
        with pytest.raises(Stalled):
            port.write(b"job")
        port.write(b"query", urgent=True)
        assert os.read(printer, 100) == b"query"
        os.write(printer, XON)
        wait_for(lambda: not port.blocked)
        port.write(b"job")
        assert os.read(printer, 100) == b"job"


def test_xoff_stops_a_long_write_and_xon_resumes_it(line):
    printer, path = line
    job = bytes(range(256)) * 1000
    with opened(path) as port:
        writer = threading.Thread(target=port.write, args=[job])
        writer.start()
        got = os.read(printer, 100)
        os.write(printer, XOFF)
        wait_for(lambda: port.told_to_wait)
        os.set_blocking(printer, False)
        for _ in range(20):
            writer.join(0.01)
            got += os.fdopen(printer, "rb", 0, closefd=False).read() or b""
        assert len(got) < len(job) / 2
        os.set_blocking(printer, True)
        os.write(printer, XON)
        while len(got) < len(job):
            got += os.read(printer, 4096)
        writer.join()
    assert got == job


@pytest.mark.parametrize(("flow", "wire"), [("rtscts", "cts"), ("dsrdtr", "dsr")])
def test_a_low_handshake_line_holds_a_job(line, monkeypatch, flow, wire):
    with opened(line[1], stall=0.02, flow=flow) as port:
        monkeypatch.setattr(serial.Serial, wire, False)  # A pty has no such wires.
        with pytest.raises(Stalled):
            port.write(b"early")
        monkeypatch.setattr(serial.Serial, wire, True)
        port.write(b"job")
        assert os.read(line[0], 100) == b"job"


def test_flow_bytes_inside_a_reply_are_not_part_of_it(line):
    printer, path = line
    with opened(path, flow="none") as port:
        os.write(printer, b"0\x130\r\n")
        assert port.expect(re.compile(rb"00\r\n"), 30)
        assert not port.blocked


@pytest.mark.parametrize(
    ("reply", "faults"),
    [(XON, (Fault.HEAD_OPEN, Fault.PAUSED)), (XOFF, (Fault.HEAD_OPEN, Fault.JAM, Fault.PAUSED))],
)
def test_tspl_statuses_that_look_like_flow_control(line, reply, faults):
    printer, path = line
    with opened(path) as port:
        language, write = Tspl(port), port.write

        def reply_to_query(data, **how):
            write(data, **how)
            if data and replies:
                os.write(printer, replies.pop())
                wait_for(port.receive)

        port.write = reply_to_query
        replies = [reply]
        language.ask()
        assert language.answer(0) is None
        assert port.blocked == (reply == XOFF)
        replies = [reply, reply]
        language.ask()
        assert language.answer(0) == Status(faults)
        assert not port.blocked


def test_a_port_has_one_user(line):
    with opened(line[1]), pytest.raises(PortError, match="Another program"):
        opened(line[1])


def test_what_is_no_port(tmp_path):
    with pytest.raises(PortError, match="Plug the printer in"):
        opened(tmp_path / "ttyUSB0")
    with pytest.raises(PortError, match="not a port"):
        opened(tmp_path)


def test_unplugging():
    with SimulatedPrinter() as printer, opened(printer.path) as port:
        printer.unplug()
        with pytest.raises(PortError, match="has gone"):
            port.write(b"job")


def test_a_full_simulator_says_xoff_and_then_overflows():
    with SimulatedPrinter("epl") as printer, opened(printer.path, flow="none") as port:
        printer.stall()
        port.write(b"\n" * 5000)
        wait_for(lambda: printer.bytes_overflowed == 5000 - 4096)
        wait_for(lambda: port.receive() or port.told_to_wait)
        assert port.told_to_wait


def test_the_simulator_on_a_socket():
    image = draw(EVERY_TYPE[0]).image
    with SimulatedPrinter(baud=115200) as printer:
        for count in (1, 2):
            ours, theirs = socket.socketpair()
            with ours, theirs:
                printer.attach(theirs)
                ours.sendall(encode_job(image, "zpl", PrinterSettings(stock="2*4")) + b"~HI")
                assert b"SIMULATED" in ours.recv(100)
                wait_for(lambda count=count: len(printer.labels) == count)
    assert same(printer.labels[1], image)
