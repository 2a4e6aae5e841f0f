import os
from types import SimpleNamespace

import pytest

from drivers.scanner import open_scanner, survey
from drivers.scanner.events import ScanLost, ScannerStatus
from drivers.scanner.settings import ScannerSettings
from tests.support import wait_for

ISBN = "9789045119663"


class Port:
    """A pty behind a stable name, as udev gives a USB port."""

    def __init__(self, link):
        self.link = link
        self.plug()

    def plug(self):
        self.master, slave = os.openpty()
        self.link.symlink_to(os.ttyname(slave))
        os.close(slave)

    def send(self, data):
        os.write(self.master, data if isinstance(data, bytes) else data.encode())

    def unplug(self):
        self.link.unlink()
        os.close(self.master)


@pytest.fixture
def port(tmp_path):
    (tmp_path / "dev").mkdir()
    port = Port(tmp_path / "dev/ttyACM0")
    yield port
    port.unplug()


@pytest.fixture
def station(port, start):
    return start(kind="serial", device=str(port.link))


@pytest.mark.parametrize("end", ["\r", "\n", "\r\n", "\n\r", "\t", "\x03", ""])
def test_any_line_end(port, station, end):
    for count, start in enumerate(["", "]E0", "\x02", "\r\n"], 1):
        port.send(start + ISBN + end)
        assert station.codes(count) == [ISBN] * count


def test_many_lines_at_once_keep_their_order(port, station):
    codes = [f"{n:013}" for n in range(200)]
    port.send("\r\n".join(codes) + "\r\n")
    assert station.codes(200) == codes


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252"])
def test_words(port, station, encoding):
    port.send("Molière\r".encode(encoding))
    assert [(scan.code, scan.text) for scan in station.scans(1)] == [("", "Molière")]


def test_noise_costs_only_its_own_line(port, station):
    port.send(b"\xff\x81\x1b\x7f\r" + b"7" * 1000 + b"\r978-90-451-1966-3\r")
    noise, scan = station.scans(2)
    assert (noise.code, noise.text.isprintable(), scan.code) == ("", True, ISBN)
    assert sum(isinstance(event, ScanLost) for event in station.events) == 1


def test_unplugging(port, station):
    port.unplug()
    wait_for(lambda: "is not there" in station.status.problem)
    assert station.scanner.ports() == (str(port.link),)
    port.plug()
    wait_for(lambda: station.status.devices)
    port.send(ISBN + "\r")
    assert station.codes(1) == [ISBN]


def test_a_port_in_use(port, station, start):
    assert "Another program" in start(kind="serial", device=str(port.link)).status.problem


def test_a_file_that_is_no_port(start, tmp_path):
    (tmp_path / "file").touch()
    station = start(kind="serial", device=str(tmp_path / "file"))
    assert "not the right kind of device" in station.status.problem


@pytest.mark.parametrize(
    ("vid", "product", "picked"),
    [
        (0x05E0, "CDC", True),
        (0x1234, "Barcode Scanner", True),
        (0x0403, "FT232R USB UART", False),
        (0x0A5F, "ZTC GK420d", False),
        (0x0C2E, "PC42 Printer", False),
        (None, None, False),
    ],
)
def test_auto_picks_only_what_looks_like_a_scanner(port, start, monkeypatch, vid, product, picked):
    described = SimpleNamespace(vid=vid, manufacturer=None, product=product)
    monkeypatch.setattr("drivers.scanner.serial_port.SysFS", lambda path: described)
    station = start(kind="serial")
    assert station.scanner.ports() == station.status.devices == (str(port.link),) * picked
    assert ("No serial port says" in station.status.problem) != picked


@pytest.mark.parametrize("other_keyboards", [False, True])
def test_keyboards_are_read_only_on_request(machine, port, start, other_keyboards):
    keys = machine.plug()
    start(kind="serial", device=str(port.link), other_keyboards=other_keyboards)
    assert bool(keys.grabbed_by) == other_keyboards


def test_the_public_functions(port):
    settings, events = ScannerSettings(kind="serial", device=str(port.link)), []
    scanner = open_scanner(settings, events.append)
    scanner.start()
    try:
        assert events == [survey(settings)] == [ScannerStatus((str(port.link),))]
    finally:
        scanner.stop()


def test_fnc1_is_passed_on(port, station):
    port.send(b"]d210AB\x1d010" + ISBN.encode() + b"\r")
    assert station.scans(1)[0].barcode == f"]d210AB\x1d010{ISBN}"
