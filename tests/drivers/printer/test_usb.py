import errno
import os
import re
from pathlib import Path

import pytest

from drivers.printer import line, ports
from drivers.printer.detection import Finder
from drivers.printer.port import PortError
from drivers.printer.settings import PrinterSettings
from drivers.printer.simulator.virtual import VirtualHost, VirtualPrinter
from drivers.printer.status import Timing
from drivers.printer.usb_ids import read_id
from tests.support import unavailable

FOOMATIC = Path("/usr/share/foomatic/db/source/printer")
TAGS = {"manufacturer": "MFG", "model": "MDL", "commandset": "CMD", "description": "DES"}


@pytest.mark.parametrize(
    ("text", "language", "dpi"),
    [
        (
            "MANUFACTURER:Zebra Technologies ;COMMAND SET:ZPL;MODEL:ZTC ZD621-300dpi ZPL;",
            "zpl",
            300,
        ),
        ("MFG:Zebra;CMD:None;MDL:LP2844;", "epl", None),
        ("MFG:Zebra;MDL:LP2844-Z;", "zpl", None),
        ("MFG:Zebra;CMD:EPL2;MDL:GK420d;", "epl", None),
        ("MFG:Printer;MDL:Thermal Printer;CMD:XPP,XL;", "tspl", None),
        ("MFG:Marklife ;MDL:X4;CMD:XPP,XL;", "tspl", None),
        ("MFG:VEVOR ;CMD: ;MODEL:Y428BT;DES:LabelPrinter;", "tspl", 300),
        ("MFG:4BARCODE;CMD:CEZD;MDL:4B-2054A;", "zpl", None),
        ("MFG:HP ;CMD:Bixolon_01;MODEL:KE103;", "zpl", None),
        ("MFG:TSC;MDL:TE200;", "tspl", None),
        ("MFG:EPSON;MDL:TM-L100;CMD:ESC/POS;", "escpos", None),
        ("mfg:EPSON;mdl:TM-T88V;", "escpos", None),
        ("MFG:Brother;CMD:PT-CBP;MDL:QL-700;CLS:PRINTER;", "ql", None),
        ("MFG:Brother;CMD:PT-CBP;MDL:PT-E550W;", None, None),
        ("MFG:Samsung;MDL:QL-6050;", None, None),
        ("MFG:Epson;MDL:EPL-6200;", None, None),
        ("MFG:Godex;CMD:EZPL;MDL:G500;", None, None),
        ("MFG:Canon;MDL:TM-200;", None, None),
        ("MFG:Office;CMD:PCL,ZPL;MDL:Laser;", None, None),
        ("", None, None),
    ],
)
def test_usb_ids(text, language, dpi):
    assert (read_id(text).language, read_id(text).dpi) == (language, dpi)


def foomatic_ids():
    """Each file's name with its ids, whole or put together from their fields."""
    if not FOOMATIC.exists():
        unavailable("foomatic-db")
    for path in FOOMATIC.iterdir():
        text = path.read_text(errors="replace").partition("<autodetect>")[2]
        for _, way in re.findall(r"<(general|usb|parallel)>(.*?)</\1>", text, re.DOTALL):
            fields = dict(re.findall(r"<(\w+)>([^<]*)<", way))
            yield path.stem, fields.get("ieee1284", "")
            yield path.stem, "".join(f"{TAGS[k]}:{v};" for k, v in fields.items() if k in TAGS)


def test_no_office_printer_in_foomatic_is_taken_for_ours():
    ids = {(name, text) for name, text in foomatic_ids() if text}
    assert len(ids) > 4000
    assert any("EPL-" in text for _, text in ids)
    ours = {name for name, text in ids if read_id(text).language}
    assert not {name for name in ours if not name.startswith("Brother-QL-")}


class NamedHost(VirtualHost):
    """Its printer is /dev/usb/lp0 in a made-up /sys, and a link leads to that."""

    def __init__(self, root, language, usb_id):
        self.root, self.link = root, root / "etiket-printer"
        device = root / "sys/class/usbmisc/lp0/device"
        device.mkdir(parents=True)
        (device / "ieee1284_id").write_text(usb_id)
        self.link.symlink_to(root / "dev/usb/lp0")
        self.printer = VirtualPrinter(language, path=str(self.link))
        super().__init__(self.printer)

    def describe(self, path):
        return ports.describe(path, self.root)

    def find(self, **more):
        return Finder(PrinterSettings(str(self.link), **more), Timing(), host=self).open()[1]


def test_a_named_device_is_known_by_its_usb_id_even_if_it_is_mute(tmp_path):
    host = NamedHost(tmp_path, "tspl", "MFG:VEVOR ;CMD: ;MODEL:Y428BT;")
    host.printer.go_silent()
    found = host.find()
    assert (found.language, found.dpi, found.answers) == ("tspl", 300, False)
    assert host.printer.bytes_received == len(b"\x1b!?")


def test_a_named_office_printer_is_sent_nothing(tmp_path):
    host = NamedHost(tmp_path, "zpl", "MFG:HP;CMD:PJL,PCL;MDL:LaserJet;")
    with pytest.raises(PortError, match="office printer"):
        host.find()
    assert host.printer.bytes_received == 0
    assert host.find(language="zpl").language == "zpl"


@pytest.fixture
def node(monkeypatch):
    """A node that is no tty, and a list of what its reads give or raise."""
    opened, reads, read = line.DeviceLine("/dev/zero", PrinterSettings()), [], os.read

    def planned(fd, size):
        if fd != opened._fd:
            return read(fd, size)
        if isinstance(result := reads.pop(0), int):
            raise OSError(result, os.strerror(result))
        return result

    monkeypatch.setattr(os, "read", planned)
    monkeypatch.setattr(line.time, "monotonic", lambda: 0.0)
    yield opened, reads
    opened.close()


def test_one_failed_usb_read_is_not_an_unplugging(node):
    opened, reads = node
    reads += [errno.EIO, b"00\r\n"] * 10
    assert [opened.get(0) for _ in range(20)] == [b"", b"00\r\n"] * 10


@pytest.mark.parametrize("errors", [[errno.ENODEV], [errno.EIO] * line.FAILED_READS])
def test_a_usb_printer_that_has_gone_or_keeps_failing(node, errors):
    opened, reads = node
    reads += errors
    with pytest.raises(PortError, match="has gone"):
        for _ in errors:
            opened.get(0)
