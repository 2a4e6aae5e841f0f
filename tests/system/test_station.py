"""The life of one station on a real kernel, from its installation to its removal, in order."""

import gzip
import json
import re

import pytest
from PIL import Image

from benchmarks import records
from tests.support import EXAMPLES
from tests.system import image
from tests.system.machine import wait
from tests.system.station import DATA, SETTINGS

pytestmark = pytest.mark.system

BOOKS = ["9789461300959", "9781405842839", "9799000000011", "9799000000035"]
UNKNOWN = "9780306406157"
GENERATED = 20_000
# Bytes into a job: more than the status queries before it, and fewer than any label.
MID_JOB = 200

DONE = [1047, 1568]
NOT_FOUND = [659, 440]
FAULT = [880, 587, 880, 587]
REFUSED = [392, 392, 392, 392]
STICK_DONE = [784, 784, 1047, 1047, 1568, 1568]


@pytest.fixture
def pictures(etiket, tmp_path):
    """The labels of some books as `etiket render` draws them on the host, on 2*9 stock."""
    etiket("import", EXAMPLES)

    def picture(code):
        assert etiket("render", code, "-o", tmp_path / "label.png").exit_code == 0
        label, stock = Image.open(tmp_path / "label.png"), Image.new("1", (160, 719), "white")
        stock.paste(label, (0, stock.height - label.height))
        return stock.size, stock.tobytes()

    return lambda *codes: [picture(code) for code in codes]


def read_stick(station, path, files, tones):
    station.watch()
    station.machine.plug_stick(image.stick(path / "stick.img", files))
    wait(lambda: station.observed(tones) is not None)
    station.machine.unplug("stick")


def test_it_is_ready_and_sandboxed_with_nothing_plugged_in(station):
    assert station.service("ActiveState") == "active"
    station.wait_until_says("No scanner is found")
    station.wait_until_says("No printer")
    assert json.loads(station.run("sudo etiket status --json"))["light"] == "device_missing"
    assert station.run(f"stat -c %U /proc/{station.service('MainPID')}") == "etiket"
    verdict = station.run("systemd-analyze security etiket")
    assert float(re.search(r"level for etiket.service: ([\d.]+)", verdict)[1]) <= 2.5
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
    wait(lambda: len(station.labels) == 2)
    assert station.take_labels() == pictures(*BOOKS[:2])
    station.run("sudo etiket doctor")


@pytest.mark.parametrize(
    ("code", "paper", "tones", "flashes"),
    [
        pytest.param(BOOKS[0], True, DONE, ["green"] * 2, id="done"),
        pytest.param(UNKNOWN, True, NOT_FOUND, ["red"] * 2, id="not found"),
        pytest.param(BOOKS[1], False, FAULT, ["red"] * 4, id="fault"),
    ],
)
def test_signals_reach_the_beeper_and_the_lights(station, pictures, code, paper, tones, flashes):
    seen = []
    # The kernel merges changes of light that it has not sent yet, as when the guest stalls.
    while flashes not in seen:
        assert len(seen) < 4, seen
        station.make_ready()
        station.watch()
        if not paper:
            station.printer.run_out_of_paper()
        station.scan(code)
        wait(lambda: station.observed(tones) is not None)
        seen.append(station.observed(tones))
        if not paper:
            assert station.labels == []
            station.printer.recover()
        if code != UNKNOWN:
            assert station.take_labels() == pictures(code)


def test_the_scanner_is_unplugged_at_rest_and_in_mid_scan(station, pictures):
    for port, keys in (("5", ""), ("6", BOOKS[0][:7])):
        station.press(*keys)
        station.machine.unplug("scanner")
        station.wait_until_says("No scanner is found")
        station.plug_scanner(port=port)
        station.scan(BOOKS[2])
        assert station.take_labels() == pictures(BOOKS[2])


def test_the_printer_is_unplugged_at_rest(station, pictures):
    station.machine.unplug("printer")
    station.wait_until_says("No printer")
    station.scan(BOOKS[3])
    station.plug_printer(port="7")
    assert station.take_labels() == pictures(BOOKS[3])


@pytest.mark.parametrize("moment", ["in mid-job", "before it confirms"])
def test_the_printer_is_unplugged(station, pictures, moment):
    queue(station, BOOKS[:2], moment, station.printer.unplug)
    station.wait_until_says("No printer")
    assert len(station.labels) == (moment != "in mid-job")
    station.machine.unplug("printer")
    station.plug_printer()
    wait(lambda: len(station.labels) >= 2)
    assert station.take_labels() == pictures(*BOOKS[:2])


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
    station.machine.plug("keyboard", "usb-kbd")
    wait(lambda: len(station.status()["scanner"]["devices"]) == 2)

    def switch():
        station.press("ctrl alt f2")
        return station.run("cat /sys/class/tty/tty0/active") == "tty2"

    wait(switch)
    wait(lambda: "login:" in station.screen(2))
    station.press(*"root")
    wait(lambda: station.screen(2).endswith("login: root"))
    station.machine.unplug("keyboard")
    station.scan(BOOKS[0])
    assert station.take_labels() == pictures(BOOKS[0])
    assert station.screen(2).endswith("login: root")


@pytest.mark.parametrize("moment", ["in mid-job", "before it confirms"])
def test_the_power_is_cut(station, pictures, etiket, moment):
    correction = ["correct", "set", BOOKS[2], f"signature={moment[:2].upper()}XX"]
    station.run(f"sudo etiket {' '.join(correction)}")
    assert etiket(*correction).exit_code == 0
    queue(station, BOOKS[:3], moment, station.machine.pull_the_plug)
    wait(lambda: not station.machine.plugged)
    assert len(station.labels) == (moment != "in mid-job")
    station.switch_on()
    station.make_ready()
    station.scan(BOOKS[2])
    wait(lambda: len(station.labels) >= 4)
    assert station.take_labels() == pictures(*BOOKS[:3], BOOKS[2])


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
    assert so_far < total / 2
    station.switch_on()
    wait(lambda: stored() >= total and "Sync finished" in station.log())
    assert stored() == total
    station.make_ready()
    books = [records.isbn(0), BOOKS[0], records.isbn(GENERATED - 1)]
    for code in books:
        station.scan(code)
    wait(lambda: len(station.labels) >= 3)
    assert station.take_labels() == pictures(*books)


def test_the_watchdog_restarts_a_frozen_daemon(station, pictures):
    frozen = station.service("MainPID")
    assert station.service("NRestarts") == "0"
    station.run(f"kill -STOP {frozen}")
    wait(lambda: station.service("NRestarts") == "1" and station.service("SubState") == "running")
    assert "Watchdog timeout" in station.log()
    station.make_ready()
    station.scan(BOOKS[1])
    assert station.take_labels() == pictures(BOOKS[1])


def test_the_clock_jumps_and_bad_settings_are_not_used(station, pictures, config):
    process = station.service("MainPID")
    station.run("date --set='-5 years'")
    config.write_text('[labels]\nomit = ["year"]\n')
    station.configure(config.read_text())
    wait(lambda: "Settings reloaded" in station.log())
    station.configure("[labels]\nomitt = []\n")
    wait(lambda: "Did you mean 'omit'?" in station.log())
    station.scan(BOOKS[0])
    assert station.take_labels() == pictures(BOOKS[0])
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


def test_a_second_install_keeps_settings_and_data(station, pictures, config, etiket):
    def kept():
        return station.run(f"cat {SETTINGS}; etiket correct list; etiket history --json")

    before, process = kept(), station.service("MainPID")
    assert "omit" in before
    assert "BEXX" in before
    station.install()
    assert station.service("MainPID") != process
    assert kept() == before
    station.make_ready()
    station.scan(BOOKS[2])
    config.write_text(station.run(f"cat {SETTINGS}"))
    etiket("correct", "set", BOOKS[2], "signature=BEXX")
    assert station.take_labels() == pictures(BOOKS[2])
    assert station.run(f"find {DATA} ! -user etiket") == ""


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
