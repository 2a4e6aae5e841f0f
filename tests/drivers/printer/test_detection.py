from pathlib import Path

import pytest

from drivers.printer import ports
from drivers.printer.detection import BAUD_RATES, Finder
from drivers.printer.languages import LANGUAGES
from drivers.printer.port import PortError
from drivers.printer.settings import PrinterSettings
from drivers.printer.simulator import SimulatedPrinter
from drivers.printer.simulator.virtual import VirtualHost, VirtualPrinter
from drivers.printer.status import Timing


def find(printer, known=None, **settings):
    finder = Finder(PrinterSettings(**settings), Timing(), host=VirtualHost(printer))
    port, identity = finder.open(known)
    port.close()
    return identity


@pytest.fixture
def other_device():
    device = VirtualPrinter(baud=9600)
    device.power_off()
    return device


@pytest.mark.parametrize("baud", BAUD_RATES)
@pytest.mark.parametrize("language", LANGUAGES)
def test_finds_port_baud_and_language_and_prints_nothing(language, baud):
    printer = VirtualPrinter(language, baud=baud)
    found = find(printer)
    assert (found.device, found.language, found.baud) == (printer.path, language, baud)
    assert not printer.labels
    assert not [error for error in printer.errors if "line" in error]

    before = printer.bytes_received
    assert find(printer, found) == found
    assert printer.bytes_received - before <= 2 * len(LANGUAGES[language].query) + 3


@pytest.mark.parametrize("language", ["zpl", "tspl"])
def test_the_printer_tells_its_resolution(language):
    printer = VirtualPrinter(language, dpi=300)
    assert find(printer, device=printer.path).dpi == 300
    assert find(printer, device=printer.path, language=language).dpi == 203


def test_a_printer_with_a_fault_is_found_too():
    printer = VirtualPrinter("escpos")
    printer.open_head()
    assert find(printer).language == "escpos"


def test_another_printer_on_the_remembered_port():
    assert find(VirtualPrinter("tspl"), find(VirtualPrinter("zpl"))).language == "tspl"


def test_a_scanners_port_is_never_opened(tmp_path, monkeypatch):
    with SimulatedPrinter() as scanner, SimulatedPrinter(baud=9600) as printer:
        (tmp_path / "scanner").symlink_to(scanner.path)
        plugged = [ports.Candidate(scanner.path), ports.Candidate(printer.path)]
        monkeypatch.setattr(ports, "candidates", lambda: plugged)
        finder = Finder(PrinterSettings(), Timing(probe=60), lambda: [str(tmp_path / "scanner")])
        port, found = finder.open()
        port.close()
    assert (found.device, scanner.bytes_received) == (printer.path, 0)


def test_a_silent_port_is_no_printer_and_is_left_alone_for_a_while(other_device):
    finder = Finder(PrinterSettings(), Timing(), host=VirtualHost(other_device))
    for probed in (True, False):
        before = other_device.bytes_received
        with pytest.raises(PortError, match="No printer was found"):
            finder.open()
        assert (other_device.bytes_received > before) == probed


def test_a_named_port_that_never_answers_is_taken_for_zpl(other_device):
    found = find(other_device, device=other_device.path, baud=19200)
    assert (found.language, found.baud, found.answers) == ("zpl", 19200, False)


def test_which_ports_are_candidates(tmp_path):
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
