"""The life of one station on a real kernel, from an upgrade to its removal, in order."""

import gzip
import json

import pytest

from benchmarks import records
from tests.support import EXAMPLES
from tests.system import image
from tests.system.machine import wait
from tests.system.station import DATA, SCROLL_LOCK, SETTINGS, TRIES
from tests.system.tones import DONE, FAULT, LATER, NOT_FOUND, REFUSED, STICK_DONE

pytestmark = pytest.mark.system

WITH_LIBRARIES = True
BOOKS = ["9789461300959", "9781405842839", "9799000000011", "9799000000035"]
UNKNOWN = "9780306406157"
GENERATED = 20_000
# Bytes into a job: more than the status queries before it, and fewer than any label.
MID_JOB = 200
RELEASED_SETTINGS = '[labels]\nomit = ["year"]\n\n[scanner]\ndebounce = 0\n'


def read_stick(station, path, files, tones):
    station.read_stick(image.stick(path / "stick.img", files), tones)


def test_a_released_station_upgrades_and_loses_nothing(station, pictures, config, etiket):
    def kept():
        history = json.loads(station.run("sudo etiket history --json"))
        jobs = [{key: job[key] for key in ("id", "code", "state")} for job in history]
        return station.run(f"cat {SETTINGS}"), jobs, station.status()["catalogue"]["records"]

    station.install("released")
    station.configure(RELEASED_SETTINGS)
    config.write_text(RELEASED_SETTINGS)
    station.run("sudo etiket import /media/source/released/kiosk/demo/examples.mrk")
    correction = ["correct", "set", BOOKS[0], "signature=TUYM"]
    station.run(f"sudo etiket {' '.join(correction)}")
    assert etiket(*correction).exit_code == 0
    station.plug_scanner()
    station.scan(BOOKS[0])
    wait(lambda: station.status()["queue"]["waiting"] == 1)
    before, process = kept(), station.service("MainPID")

    said = station.install()
    assert station.service("MainPID") != process
    assert "version" in station.status()
    assert kept() == before
    assert "Code" not in said
    station.make_ready()
    station.expect(pictures(BOOKS[0]), slips=True)
    station.scan(BOOKS[0])
    station.expect(pictures(BOOKS[0]))
    assert station.ports() == []
    assert station.run(f"find {DATA} ! -user etiket") == ""


def test_it_is_ready_and_sandboxed_with_nothing_plugged_in(station):
    station.start_over()
    assert station.service("ActiveState") == "active"
    station.wait_until_says("No scanner is found")
    station.wait_until_says("No printer")
    assert json.loads(station.run("sudo etiket status --json"))["light"] == "device_missing"
    assert station.run(f"stat -c %U /proc/{station.service('MainPID')}") == "etiket"
    status, advice, _ = station.machine.attempt("sudo etiket doctor")
    assert status == 1
    assert "No scanner was found. Plug one in." in advice


def test_a_stick_loads_the_catalogue_and_nothing_else(station, tmp_path):
    junk = {"etiket/etiket.toml": b"[scanner]\ndebounce = 99\n"}
    read_stick(station, tmp_path, junk, REFUSED)
    read_stick(station, tmp_path, {**junk, "etiket/vlacc.mrk": EXAMPLES.read_bytes()}, STICK_DONE)
    wait(lambda: station.status()["catalogue"]["records"] == 30)
    assert station.run(f"ls -A {DATA}/inbox") == "vlacc.mrk"
    assert "/dev/sd" not in station.run("cat /proc/[0-9]*/mounts || true")


def test_us_and_belgian_scans_give_the_right_pictures(station, pictures):
    station.make_ready()
    station.scan(BOOKS[0], "us")
    station.scan(BOOKS[1], "be")
    station.expect(pictures(*BOOKS[:2]))
    station.run("sudo etiket doctor")


@pytest.mark.parametrize(
    ("code", "paper", "tones"),
    [
        pytest.param(BOOKS[0], True, DONE, id="done"),
        pytest.param(UNKNOWN, True, NOT_FOUND, id="not found"),
        pytest.param(BOOKS[1], False, LATER, id="later"),
    ],
)
def test_signals_reach_the_beeper_and_never_num_lock(station, pictures, code, paper, tones):
    flashes = []
    # The kernel merges changes of light that it has not sent yet, as when the guest stalls.
    for _ in range(TRIES):
        station.make_ready()
        station.watch()
        if not paper:
            station.printer.run_out_of_paper()
            wait(lambda: station.observed(FAULT) is not None)
        station.scan(code)
        wait(lambda: station.observed(tones) is not None)
        flashes = station.observed(tones)
        if not paper:
            assert station.labels == []
            station.printer.recover()
        if code != UNKNOWN:
            station.expect(pictures(code), slips=not paper)
        if len(flashes) > 1:
            break
    assert len(flashes) > 1
    assert all(flash == {SCROLL_LOCK} for flash in flashes)


def test_the_scanner_is_unplugged_at_rest_and_in_mid_scan(station, pictures):
    for port, keys in (("6", ""), ("8", BOOKS[0][:7])):
        station.press(*keys)
        station.machine.unplug("scanner")
        station.wait_until_says("No scanner is found")
        station.plug_scanner(port=port)
        station.scan(BOOKS[2])
        station.expect(pictures(BOOKS[2]))


def test_the_printer_is_unplugged_at_rest(station, pictures):
    station.machine.unplug("printer")
    station.wait_until_says("No printer")
    station.scan(BOOKS[3])
    station.plug_printer(port="7")
    station.expect(pictures(BOOKS[3]), slips=True)


@pytest.mark.parametrize("moment", ["in mid-job", "before it confirms"])
def test_the_printer_is_unplugged(station, pictures, moment):
    queue(station, BOOKS[:2], moment, station.printer.unplug)
    station.wait_until_says("No printer")
    assert len(station.labels) == (moment != "in mid-job")
    station.machine.unplug("printer")
    station.plug_printer()
    station.expect(pictures(*BOOKS[:2]), slips=True)


def queue(station, codes, moment, accident):
    """Have labels wait in the journal, then let the first of them meet with an accident."""
    station.make_ready()
    station.printer.open_head()
    wait(lambda: station.status()["light"] == "fault")
    for code in codes:
        station.scan(code)

    def once():
        station.after_label = lambda: None
        accident()

    if moment == "in mid-job":
        station.printer.after(MID_JOB, accident)
    else:
        station.after_label = once
    station.printer.recover()


def test_scans_stay_off_the_console_and_an_administrator_can_log_in(station, pictures):
    assert station.screen(1) == "Etiket label station. To log in, press Ctrl+Alt+F2."
    station.machine.plug("keyboard", "usb-kbd", serial="keyboard")
    wait(lambda: len(station.status()["scanner"]["keyboards"]) == 1)

    def switch():
        station.press("ctrl alt f2")
        return station.run("cat /sys/class/tty/tty0/active") == "tty2"

    wait(switch)
    wait(lambda: "login:" in station.screen(2))
    station.press(*"root")
    wait(lambda: station.screen(2).endswith("login: root"))
    station.machine.unplug("keyboard")
    station.scan(BOOKS[0])
    station.expect(pictures(BOOKS[0]))
    assert station.screen(2).endswith("login: root")


def test_a_keyboard_does_not_stand_in_for_the_scanner(station):
    station.machine.plug("keyboard", "usb-kbd", serial="keyboard")
    station.machine.unplug("scanner")
    wait(lambda: (now := station.status()["scanner"])["keyboards"] and not now["devices"])
    assert station.status()["light"] == "device_missing"
    station.machine.unplug("keyboard")
    station.plug_scanner()
    station.wait_until_says("Ready.")


@pytest.mark.parametrize("moment", ["in mid-job", "before it confirms"])
def test_the_power_is_cut(station, pictures, etiket, moment):
    correction = ["correct", "set", BOOKS[2], f"signature={moment[:2].upper()}XX"]
    station.run(f"sudo etiket {' '.join(correction)}")
    assert etiket(*correction).exit_code == 0
    queue(station, BOOKS[:3], moment, station.machine.pull_the_plug)
    wait(lambda: not station.machine.plugged)
    assert len(station.labels) == (moment != "in mid-job")
    station.switch_on()
    station.plug_scanner()
    wait(lambda: station.status()["scanner"]["devices"])  # remembered, with no scan
    assert station.ports() == []  # the install's code did not outlive the restart
    station.make_ready()
    station.scan(BOOKS[2])
    station.expect(pictures(*BOOKS[:3], BOOKS[2]), slips=True)


def test_the_power_is_cut_in_mid_sync(station, pictures, etiket, tmp_path):
    def stored():
        return station.status()["catalogue"]["records"]

    records.write_iso(tmp_path / "more.mrc", GENERATED)
    assert etiket("import", tmp_path / "more.mrc").exit_code == 0
    total = json.loads(etiket("status", "--json").stdout)["catalogue"]["records"]
    files = {"etiket/more.mrc.gz": gzip.compress((tmp_path / "more.mrc").read_bytes(), 1)}
    station.machine.plug_stick(image.stick(tmp_path / "stick.img", files))
    so_far = wait(lambda: (count := stored()) > 30 and count)
    station.machine.pull_the_plug()
    assert so_far < total
    station.switch_on()
    wait(lambda: stored() >= total and "Sync finished" in station.log())
    assert stored() == total
    station.make_ready()
    books = [records.isbn(0), BOOKS[0], records.isbn(GENERATED - 1)]
    for code in books:
        station.scan(code)
    station.expect(pictures(*books))


def test_the_watchdog_restarts_a_frozen_daemon(station, pictures):
    frozen = station.service("MainPID")
    assert station.service("NRestarts") == "0"
    station.run(f"kill -STOP {frozen}")
    wait(lambda: station.service("NRestarts") == "1" and station.service("SubState") == "running")
    assert "Watchdog timeout" in station.log()
    station.make_ready()
    station.scan(BOOKS[1])
    station.expect(pictures(BOOKS[1]))


def test_the_clock_jumps_and_bad_settings_are_not_used(station, pictures, config):
    process = station.service("MainPID")
    station.run("date --set='-5 years'")
    config.write_text('[labels]\nomit = ["year"]\n')
    station.configure(config.read_text())
    with pytest.raises(AssertionError, match="systemctl reload etiket gave 1"):
        station.configure("[labels]\nomitt = []\n")
    wait(lambda: "Did you mean 'omit'?" in station.log())
    assert station.status()["settings_refused"]
    station.scan(BOOKS[0])
    station.expect(pictures(BOOKS[0]))
    station.run("date --set='+5 years'")
    station.configure(config.read_text())
    station.make_ready()
    assert station.service("MainPID") == process


def test_the_sandbox_lets_the_service_drive_a_light_in_sysfs(station):
    # The guest has no GPIO, so the udev rule is pointed at a light of its keyboard.
    rule = "sed 's/\\*etiket\\*/*kana/' /etc/udev/rules.d/70-etiket.rules"
    station.run(f"mkdir -p /run/udev/rules.d; {rule} > /run/udev/rules.d/71-kana.rules")
    station.run("udevadm control --reload; udevadm trigger --settle --action=add -s leds")
    light, settings = station.run("ls /sys/class/leds | grep kana"), station.run(f"cat {SETTINGS}")
    station.configure(f'{settings}\n[feedback]\nred = "{light}"\n')
    wait(lambda: f"light on LED {light}" in station.status()["feedback"]["outputs"])
    assert station.status()["feedback"]["problems"] == []
    station.configure(settings)


def test_a_damaged_station_db_comes_back_from_its_backup(station):
    station.run("sudo etiket backup && systemctl stop etiket")
    station.run(f"cd {DATA}; rm -f station.db-wal; shred -n1 -s 8192 station.db")
    station.run("systemctl start etiket")
    assert "is back in its place" in station.log()
    assert "BEXX" in station.run("sudo etiket correct list")
    station.make_ready()
    assert station.labels == []


def test_uninstalling_leaves_the_data(station):
    station.run("cd /root/etiket && sudo make uninstall")
    assert station.service("LoadState") == "not-found"
    assert station.run("find /etc /opt /usr/local -name '*etiket*' | sort").split() == [
        "/etc/etiket",
        SETTINGS,
    ]
    station.run(f"test -s {DATA}/station.db")
    wait(lambda: "login:" in station.screen(1))
