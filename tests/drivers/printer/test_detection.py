import os
import tty
from pathlib import Path

import pytest

from drivers.printer import ports
from drivers.printer.detection import Finder
from drivers.printer.languages import LANGUAGES
from drivers.printer.port import PortError
from drivers.printer.settings import PrinterSettings
from drivers.printer.simulator import SimulatedPrinter
from drivers.printer.status import Timing

# A probe that comes too late on a busy machine gets a slower second round.
QUICK = Timing(probe=0.1, quiet=0.01)


def find(settings, known=None, reserved=()):
    port, identity = Finder(settings, QUICK, lambda: reserved).open(known)
    port.close()
    return identity


@pytest.fixture(autouse=True)
def plugged(monkeypatch):
    """The only ports that "auto" can see."""
    paths = []
    monkeypatch.setattr(ports, "candidates", lambda: [ports.Candidate(path) for path in paths])
    return paths


@pytest.fixture
def other_device(plugged):
    device, host = os.openpty()
    tty.setraw(host)
    os.set_blocking(device, False)
    plugged.append(os.ttyname(host))
    with os.fdopen(device, "rb", 0) as received:
        yield received
    os.close(host)


@pytest.mark.parametrize("language", LANGUAGES)
def test_finds_port_baud_and_language_and_prints_nothing(plugged, language):
    with SimulatedPrinter(language, baud=115200) as printer:
        plugged.append(printer.path)
        found = find(PrinterSettings())
        assert (found.device, found.language, found.baud) == (printer.path, language, 115200)
        assert not printer.labels
        assert not [error for error in printer.errors if "line" in error]

        before = printer.bytes_received
        assert find(PrinterSettings(), known=found) == found
        assert printer.bytes_received - before <= 2 * len(LANGUAGES[language].query) + 3


@pytest.mark.parametrize("language", ["zpl", "tspl"])
def test_the_printer_tells_its_resolution(language):
    with SimulatedPrinter(language, dpi=300) as printer:
        assert find(PrinterSettings(printer.path)).dpi == 300
        assert find(PrinterSettings(printer.path, language)).dpi == 203


def test_a_printer_with_a_fault_is_found_too():
    with SimulatedPrinter("escpos") as printer:
        printer.open_head()
        assert find(PrinterSettings(printer.path)).language == "escpos"


def test_another_printer_on_the_remembered_port():
    with SimulatedPrinter("zpl") as first, SimulatedPrinter("tspl") as second:
        known = find(PrinterSettings(first.path))
        known.device = second.path
        assert find(PrinterSettings(second.path), known).language == "tspl"


def test_a_scanners_port_is_never_opened(plugged, other_device, tmp_path):
    (tmp_path / "scanner").symlink_to(plugged[0])
    with SimulatedPrinter() as printer:
        plugged.append(printer.path)
        assert find(PrinterSettings(), reserved=[str(tmp_path / "scanner")]).device == printer.path
    assert other_device.read() is None


def test_a_silent_port_is_no_printer_and_is_left_alone_for_a_while(other_device):
    finder = Finder(PrinterSettings(), Timing(probe=0.001, search=600))
    for probed in (True, False):
        with pytest.raises(PortError, match="No printer was found"):
            finder.open()
        assert bool(other_device.read()) == probed


def test_a_named_port_that_never_answers_is_taken_for_zpl(plugged, other_device):
    port, found = Finder(PrinterSettings(plugged[0], baud=19200), Timing(probe=0.001)).open()
    port.close()
    assert (found.language, port.baud, found.answers) == ("zpl", 19200, False)


def test_which_ports_are_candidates(tmp_path, monkeypatch):
    monkeypatch.undo()

    def write(path, text):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text)

    for name, vendor, product in [
        ("ttyUSB0", "0403", "FT232R USB UART"),
        ("ttyACM0", "05e0", "Symbol"),
        ("ttyACM1", "1234", "2D Barcode Scanner"),
        ("ttyACM2", "1234", "Barcode Printer"),
        ("ttyS0", "", ""),
    ]:
        write(f"sys/devices/{name}/idVendor", vendor)
        write(f"sys/devices/{name}/product", product)
        write(f"sys/devices/{name}/1.0/uevent", "")
        write(f"sys/class/tty/{name}/dev", "")
        (tmp_path / f"sys/class/tty/{name}/device").symlink_to(tmp_path / f"sys/devices/{name}/1.0")
    write("sys/class/usbmisc/lp0/device/ieee1284_id", "MFG:HP;CMD:PJL,PCL;MDL:LaserJet;")
    write("sys/class/usbmisc/lp1/device/ieee1284_id", "MFG:Zebra;CMD:EPL,ZPL;MDL:GK420d;")
    (tmp_path / "dev/serial/by-id").mkdir(parents=True)
    (tmp_path / "dev/serial/by-id/ftdi").symlink_to("../../ttyUSB0")
    found = [
        (str(Path(c.path).relative_to(tmp_path)), c.language) for c in ports.candidates(tmp_path)
    ]
    assert found == [("dev/usb/lp1", "zpl"), ("dev/ttyACM2", None), ("dev/serial/by-id/ftdi", None)]
