import pytest
from evdev import ecodes

from drivers.scanner import keyboard, watcher
from drivers.scanner.choice import survey
from drivers.scanner.events import ScanLost, ScannerStatus
from drivers.scanner.settings import ScannerSettings
from tests.drivers.scanner.fake_inputs import KEYPAD
from tests.support import wait_for

ISBN, OTHER = "9789045119663", "9780804429573"


def test_a_scanner_comes_and_goes_and_comes_back(machine, start):
    station = start()
    assert station.status.devices == ()
    assert "No scanner was found" in station.status.problem
    for count in (1, 2):
        device = machine.plug("Cheap HID")
        wait_for(lambda device=device: device.grabbed_by)
        device.scan(ISBN + "\n")
        assert station.codes(count) == [ISBN] * count
        wait_for(lambda: station.status.devices)
        assert station.status == ScannerStatus((f"Cheap HID ({device.path})",))
        device.unplug()
        wait_for(lambda gone=device: not station.status.devices and not gone.handles)
    assert station.scanner.alive()


def test_a_new_node_is_grabbed_without_waiting_for_the_next_look(machine, start, monkeypatch):
    monkeypatch.setattr(watcher, "LOOK_SECONDS", 3600)
    first = machine.plug()
    start()
    for device in (first, machine.plug(), machine.plug()):
        wait_for(lambda device=device: device.grabbed_by)


def test_stopping_gives_everything_back(machine, start):
    device = machine.plug()
    station = start()
    station.scanner.stop()
    assert (device.grabbed_by, device.handles, station.scanner.alive()) == (None, [], False)


def test_nodes_are_picked_by_what_they_can_do(machine, start):
    unused = [
        machine.plug("Scanner Consumer Control", vendor=0x05E0, has=[ecodes.KEY_VOLUMEUP]),
        machine.plug("Mouse", has=[ecodes.BTN_LEFT]),
        machine.plug("vc4-hdmi", bus=ecodes.BUS_CEC),
    ]
    used = [machine.plug("Scanner", vendor=0x05E0), machine.plug("Keypad", has=KEYPAD)]
    assert len(start().status.devices) == 2
    assert all(device.grabbed_by for device in used)
    assert not any(device.handles for device in unused)


def test_an_empty_ps2_socket_is_not_a_scanner(machine, start):
    built_in = machine.plug("AT Translated Set 2 keyboard", bus=ecodes.BUS_I8042)
    station = start()
    assert station.status.devices == ()
    built_in.scan(ISBN + "\n")
    assert station.codes(1) == [ISBN]
    wait_for(lambda: station.status.devices)


def test_each_node_has_its_own_line(machine, start):
    scanner, keys = machine.plug(), machine.plug()
    station = start()
    keys.type("20")
    wait_for(keys.all_read)
    scanner.type("andere\n")
    station.scans(1)
    keys.type("19\n")
    assert [scan.text for scan in station.scans(2)] == ["andere", "2019"]


def test_a_scan_wipes_what_was_half_typed_for_the_book_before(machine, start):
    scanner, keys = machine.plug(), machine.plug()
    station = start()
    keys.type("half")
    wait_for(keys.all_read)
    scanner.scan(ISBN)  # no suffix
    station.scans(1)
    keys.type("heel\n")
    assert [scan.text for scan in station.scans(2)] == [ISBN, "heel"]


def test_unplugging_in_mid_line_is_reported(machine, start):
    device = machine.plug()
    station = start()
    device.scan("978")
    wait_for(device.all_read)
    device.unplug()
    wait_for(lambda: any(isinstance(event, ScanLost) for event in station.events))


def test_missing_permission_is_reported_as_such_until_it_is_given(machine, start):
    device = machine.plug("Scanner", permitted=False)
    station = start()
    assert station.status.devices == ()
    assert f"No permission to read {device.path}" in station.status.problem
    assert "group input" in station.status.problem
    assert survey(ScannerSettings(), machine) == station.status
    device.permitted = True
    wait_for(lambda: station.status.devices)
    assert station.status.problem == ""
    assert survey(ScannerSettings(), machine) == station.status
    assert len(device.handles) == 1


def test_a_second_station_is_told_of_the_first(machine, start):
    machine.plug("Scanner")
    first, second = start(), start()
    assert "Another program is using" in second.status.problem
    first.scanner.stop()
    wait_for(lambda: second.status.devices)


@pytest.mark.parametrize("other_keyboards", [False, True])
def test_a_named_scanner(machine, start, tmp_path, other_keyboards):
    other, link = machine.plug(), tmp_path / "by-id"
    station = start(device=str(link), other_keyboards=other_keyboards)
    assert f"{link} is not there" in station.status.problem
    named = machine.plug()
    link.symlink_to(named.path)
    wait_for(lambda: station.status.devices)
    assert named.grabbed_by
    assert bool(other.handles) == other_keyboards


def test_a_named_file_that_is_no_scanner(start, tmp_path):
    (tmp_path / "file").touch()
    assert "not an input device" in start(device=str(tmp_path / "file")).status.problem


def test_the_administrator_borrows_one_keyboard(machine, start):
    scanner, keys = machine.plug(), machine.plug()
    station = start()
    keys.ask_for_console()
    wait_for(lambda: not keys.grabbed_by)
    keys.type("root\n12345678\n")
    wait_for(keys.all_read)
    scanner.scan(ISBN + "\n")
    assert station.codes(1) == [ISBN]
    assert scanner.grabbed_by
    assert not keys.grabbed_by
    keys.scan(OTHER + "\n")
    assert station.codes(2) == [ISBN, OTHER]
    wait_for(lambda: keys.grabbed_by)


def test_a_borrowed_keyboard_comes_back_without_what_was_typed(machine, start, monkeypatch):
    keys = machine.plug()
    station = start()
    keys.ask_for_console()
    wait_for(lambda: not keys.grabbed_by)
    monkeypatch.setattr(keyboard, "LOAN_SECONDS", 0.05)
    keys.type("geheim")
    wait_for(lambda: keys.grabbed_by)
    keys.type("woord\n")
    assert [scan.text for scan in station.scans(1)] == ["woord"]


def test_a_keyboard_is_not_grabbed_while_a_key_is_down(machine, start):
    keys = machine.plug()
    keys.send([(ecodes.KEY_ENTER, 1)])
    start()
    assert not keys.grabbed_by
    keys.send([(ecodes.KEY_ENTER, 0)])
    wait_for(lambda: keys.grabbed_by)


def test_caps_lock_lights_up(machine, start):
    keys = machine.plug()
    start()
    keys.send([(ecodes.KEY_CAPSLOCK, 1), (ecodes.KEY_CAPSLOCK, 0)])
    assert wait_for(lambda: keys.written) == [(ecodes.EV_LED, ecodes.LED_CAPSL, 1)]


def test_a_desktop_keeps_its_keyboard_and_what_is_typed_on_it(machine, start):
    machine.log_in("wayland")
    keys, cheap = machine.plug(), machine.plug()
    taken = [machine.plug("BarCode Reader"), machine.plug(vendor=0x0C2E), machine.plug(has=KEYPAD)]
    station = start()
    assert all(device.grabbed_by for device in taken)
    assert not cheap.grabbed_by
    keys.type(f"geheim\n{OTHER}\n")
    wait_for(keys.all_read)
    cheap.scan(ISBN + "\n")
    wait_for(lambda: cheap.grabbed_by)
    assert station.codes(1) == [ISBN]
    assert not keys.grabbed_by


def test_a_desktops_only_keyboard_is_never_grabbed_even_if_it_scans(machine, start):
    machine.log_in("x11")
    only = machine.plug(port="1")
    machine.plug("Its second node", port="1")
    station = start()
    only.scan(ISBN + "\n")
    assert station.codes(1) == [ISBN]
    for device in (machine.plug("Scanner"), machine.plug("Scanner")):
        wait_for(lambda device=device: device.grabbed_by)
    only.scan(OTHER + "\n")
    assert station.codes(2) == [ISBN, OTHER]
    assert not only.grabbed_by


def test_a_desktop_that_starts_later_gets_its_keyboard(machine, start):
    keys = machine.plug()
    start()
    assert keys.grabbed_by
    machine.log_in("x11")
    wait_for(lambda: not keys.grabbed_by)


@pytest.mark.parametrize("session", [("tty",), ("x11", "REMOTE=1\n")])
def test_a_console_login_or_a_remote_desktop_gets_no_scans(machine, start, session):
    machine.log_in(*session)
    keys = machine.plug()
    start()
    assert keys.grabbed_by


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_crashed_reader_shows_to_the_watchdog(machine, start):
    device = machine.plug()
    station = start()
    assert station.scanner.alive()
    device.handles[0].read = lambda: 1 / 0
    device.scan("1")
    wait_for(lambda: not station.scanner.alive())
