"""Keyboards are not scanners."""

from types import SimpleNamespace

import pytest

from drivers.scanner.choice import survey
from drivers.scanner.settings import ScannerSettings
from tests.drivers.scanner.fake_inputs import KEYPAD
from tests.support import wait_for

ISBN = "9789045119663"
KEYBOARD_REPORTS = bytes.fromhex("0501 0906 a101 0507 2a058c 8100 c0")
POS_REPORTS = bytes.fromhex("058c 0902 a101 c0")


def scanned_once(machine, start, **description):
    device = machine.plug("Cheap HID", **description)
    station = start()
    device.scan(ISBN + "\n")
    wait_for(lambda: station.status.devices)
    return device, station


def plug_hid(machine, name, vendor, reports, port="9"):
    folder = machine.root / f"sys/bus/hid/devices/0003:{vendor:04X}:0001.000{port}"
    folder.mkdir(parents=True)
    uevent = f"HID_ID=0003:{vendor:08X}:00000001\nHID_NAME={name}\nHID_PHYS=usb-{port}/input1\n"
    (folder / "uevent").write_text(uevent)
    (folder / "report_descriptor").write_bytes(reports)


def test_a_keypad_is_read_but_is_no_scanner(machine, start):
    keypad = machine.plug("Keypad", has=KEYPAD)
    station = start()
    keypad.type(ISBN + "\n")
    assert station.codes(1) == [ISBN]
    assert (station.status.devices, station.status.cause) == ((), "missing")
    assert station.status.keyboards == (f"Keypad ({keypad.path})",)


def test_a_first_cheap_scanner_is_asked_to_scan(machine, start):
    machine.plug()
    status = start().status
    assert (status.devices, status.cause) == ((), "unproven")
    assert "scan any book" in status.problem


def test_with_the_scanner_unplugged_a_keyboard_does_not_stand_in(machine, start):
    keys = machine.plug()
    scanner, station = scanned_once(machine, start)
    assert station.status.keyboards == (f"USB Keyboard ({keys.path})",)
    scanner.unplug()
    wait_for(lambda: station.status.cause == "missing")
    assert station.status.devices == ()


def test_a_scanner_is_remembered_across_a_restart_and_on_another_port(machine, start, tmp_path):
    scanner, station = scanned_once(machine, start, port="1")
    station.scanner.stop()
    scanner.unplug()
    machine.plug("Cheap HID", port="2")
    assert start().status.devices
    assert survey(ScannerSettings(), machine, tmp_path / "scanners.json").devices
    assert not survey(ScannerSettings(), machine).devices


def test_a_keyboard_with_the_scanners_ids_is_told_apart_by_its_port(machine, start):
    machine.plug("Cheap HID", port="keys")
    scanner, station = scanned_once(machine, start, port="scanner")
    station.scanner.stop()
    scanner.unplug()
    station = start()
    assert station.status.cause == "missing"
    machine.plug("Cheap HID", port="scanner")
    wait_for(lambda: station.status.devices)


@pytest.mark.parametrize("text", ["", "[]", '{"ports": 1}', '{"ports": {"a": 1}, "twins": []}'])
def test_a_damaged_memory_is_learnt_again(machine, start, tmp_path, text):
    (tmp_path / "scanners.json").write_text(text)
    scanned_once(machine, start)[1].scanner.stop()
    assert start().status.devices


def test_an_item_barcode_shows_a_scanner_on_a_desktop_and_its_add_on_passes(machine, start):
    machine.log_in("x11")
    only = machine.plug()
    station = start()
    only.scan("wachtwoord\nA00123456B\n", "us")
    station.scans(1)
    only.scan("05\n", "us")
    assert [scan.barcode for scan in station.scans(2)] == ["A00123456B", "05"]


@pytest.mark.parametrize(
    ("name", "vendor", "reports", "named"),
    [
        ("Cheap reader", 0x1234, POS_REPORTS, True),
        ("Symbol SNAPI", 0x05E0, bytes.fromhex("06 45ff"), True),
        ("Mouse", 0x1234, KEYBOARD_REPORTS, False),
    ],
)
def test_a_scanner_that_sends_no_keys_is_named(machine, name, vendor, reports, named):
    machine.plug()
    plug_hid(machine, name, vendor, reports)
    status = survey(ScannerSettings(), machine)
    assert (status.cause, status.unread) == (("hid_pos", name) if named else ("unproven", ""))
    assert ("HID POS mode" in status.problem) == named


def test_a_scanner_with_keys_and_a_pos_interface_is_not_in_the_wrong_mode(machine):
    machine.plug("Cheap reader", port="9")
    plug_hid(machine, "Cheap reader", 0x1234, POS_REPORTS, port="9")
    assert survey(ScannerSettings(), machine).cause == "unproven"


@pytest.mark.parametrize(("vid", "cause"), [(0x0C2E, "serial_mode"), (0x0403, "missing")])
def test_a_scanner_in_serial_mode_is_named_and_a_printers_adapter_is_not(
    machine, monkeypatch, vid, cause
):
    (machine.root / "dev").mkdir()
    (machine.root / "dev/ttyACM0").touch()
    described = SimpleNamespace(vid=vid, manufacturer=None, product="USB")
    monkeypatch.setattr("drivers.scanner.serial_port.SysFS", lambda path: described)
    status = survey(ScannerSettings(), machine)
    assert status.cause == cause
    assert ("ttyACM0 is in serial mode" in status.problem) == (cause == "serial_mode")
