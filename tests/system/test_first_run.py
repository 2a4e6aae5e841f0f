"""A new station: one install command, then a browser and scans. After that, its other devices."""

import array
import re

import pytest
from PIL import Image, ImageDraw

from drivers.printer.simulator import SimulatedPrinter
from kiosk.station.cards import Card
from tests.support import EXAMPLES
from tests.system import image
from tests.system.machine import PAGE_PORT, PATIENCE, wait
from tests.system.station import DATA, dots
from tests.system.tones import STICK_DONE
from tests.web import walk
from tests.web.browser import Browser

pytestmark = pytest.mark.system

SISO_BOOK, PLAY, NOVEL = "9789461300959", "9799000000011", "9799000000035"
BOOK, UNKNOWN = "9799000000158", "9780306406157"
RESUME = Card("resume").code


def one_time_code(said):
    assert f"http://{image.ADDRESS}:{PAGE_PORT}/" in said
    return re.search(r"Code +(\S+)", said)[1]


def test_a_first_install_ends_with_an_address_and_a_code(station):
    assert station.machine.attempt("python3 -V")[1].startswith("Python 3.13.")
    station.code = one_time_code(station.install())
    assert wait(station.ports) == [f"0.0.0.0:{PAGE_PORT}"]
    verdict = station.run("systemd-analyze security etiket")
    assert float(re.search(r"level for etiket.service: ([\d.]+)", verdict)[1]) <= 2.5


@pytest.fixture
def browser():
    browser = Browser(PATIENCE)
    yield browser
    browser.driver.quit()


def test_a_browser_and_scans_lead_to_labels_and_a_backup_to_the_same_ones(
    station, browser, pictures, config, tmp_path
):
    own = Image.new("1", (300, 300), "white")
    ImageDraw.Draw(own).regular_polygon((150, 150, 140), 3, fill="black")
    (tmp_path / "own").mkdir()
    own.save(pictogram := tmp_path / "own/BG1030 toneel.png")
    standard = pictures(SISO_BOOK, PLAY)
    config.write_text(f'[labels]\nnonfiction = "siso"\nicons = "{pictogram.parent}"\n')
    # A SISO label has no pictogram, so it takes two books to show both choices.
    chosen = pictures(SISO_BOOK, PLAY)
    assert not set(standard) & set(chosen)

    def scan_both():
        station.make_ready()
        station.scan(SISO_BOOK)
        station.scan(PLAY)
        station.expect(chosen)

    page = station.machine.page
    walk.set_up(browser, page, station.code, catalogue=EXAMPLES, pictograms=[pictogram])
    scan_both()
    browser.driver.get(f"{page}/manage/checkup")
    browser.sees("De scanner is aangesloten.")
    browser.sees("Alle eigen pictogrammen zijn bruikbaar.")
    backup = walk.download_backup(browser, page, tmp_path)

    code = one_time_code(station.start_over())
    assert station.status()["catalogue"]["records"] == 0
    wait(station.ports)
    walk.claim(browser, page, code)
    walk.restore_backup(browser, page, backup)
    walk.upload_catalogue(browser, EXAMPLES)
    scan_both()


def test_a_desktops_ext4_stick_brings_the_catalogue_and_corrections(
    station, pictures, etiket, tmp_path
):
    etiket("correct", "set", NOVEL, "signature=STIK")
    etiket("correct", "export", tmp_path / "corrections.csv")
    files = {"etiket/vlacc.mrk": EXAMPLES, "etiket/corrections.csv": tmp_path / "corrections.csv"}
    content = {name: path.read_bytes() for name, path in files.items()}
    station.read_stick(image.desktop_stick(tmp_path / "stick.img", content), STICK_DONE)
    station.run(f"test -s {DATA}/inbox/vlacc.mrk")
    station.scan(NOVEL)
    station.expect(pictures(NOVEL))
    assert station.run(f"find {DATA} ! -user etiket") == ""


def test_a_pi_5_with_no_battery_holds_its_labels_and_keeps_its_logs(station, pictures):
    station.machine.unplug("printer")
    station.wait_until_says("No printer")
    station.scan(BOOK)
    # Where a Pi saves the time, to carry on from there.
    station.run("cd /var/lib/systemd; mkdir -p timesync; touch -d +1min timesync/clock")
    saved = int(station.run("journalctl --sync; sync; date +%s"))
    station.machine.pull_the_plug()
    station.switch_on(clock="1970-01-01T00:00:00")
    assert int(station.run("date +%s")) > saved
    assert wait(lambda: station.status()["queue"]["held"]) == 1
    assert BOOK in station.run("journalctl --boot=-1 --unit=etiket")
    station.plug_scanner()
    station.plug_printer()
    wait(lambda: station.status()["printers"][0]["connected"])
    assert station.labels == []
    station.scan(RESUME)
    station.expect(pictures(BOOK), slips=True)


def test_doctor_fails_when_the_data_is_on_an_overlay(station):
    # As raspi-config's overlay root has it, and for this command alone.
    layers = "lowerdir=/var/lib,upperdir=/mnt/upper,workdir=/mnt/work"
    overlay = "mount -t tmpfs rw /mnt; mkdir /mnt/upper /mnt/work"
    overlay += f"; mount -t overlay -o {layers} root /var/lib"
    status, said, _ = station.machine.attempt(f"unshare --mount sh -ec '{overlay}; etiket doctor'")
    assert status == 1
    assert re.search("fault +storage .* overlay file system", said)


def test_it_speaks_from_inside_the_sandbox(station):
    def loudness():
        heard = (station.machine.folder / "heard.wav").read_bytes()[44:]
        return sum(abs(sample) > 1000 for sample in array.array("h", heard[: len(heard) // 2 * 2]))

    # On a Pi the first sound card is HDMI, with nothing on it.
    station.run("modprobe snd-dummy")
    station.machine.plug("loudspeaker", "usb-audio", audiodev="loudspeaker")
    wait(lambda: station.machine.attempt("test -e /dev/snd/by-id/usb-*")[0] == 0)
    assert loudness() == 0
    station.scan(UNKNOWN)
    wait(lambda: loudness() > 5000)
    findings = station.doctor()
    assert findings["speech"].startswith("ok: Spoken by espeak-ng")
    assert not {"storage", "logs"} & findings.keys()
    station.machine.unplug("loudspeaker")


@pytest.mark.parametrize(
    ("language", "dpi", "usb_id"),
    [
        pytest.param("zpl", 203, "MFG:Zebra;CMD:ZPL;MDL:ZTC GK420d;CLS:PRINTER;", id="ZPL"),
        pytest.param("ql", 300, "MFG:Brother;CMD:PT-CBP;MDL:QL-800;CLS:PRINTER;", id="Brother QL"),
    ],
)
def test_it_prints_and_confirms_through_usblp(station, etiket, config, language, dpi, usb_id):
    etiket("import", EXAMPLES)
    # The same printer on a pty of this machine says what should come out.
    with SimulatedPrinter(language, dpi=dpi) as here:
        config.write_text(f'[[printer]]\ndevice = "{here.path}"\nlanguage = "{language}"\n')
        assert etiket("print", BOOK).exit_code == 0
    if "printer" in station.machine.plugged:
        station.machine.unplug("printer")
    with SimulatedPrinter(language, dpi=dpi, on_label=station.labels.append) as printer:
        cable = station.cable_to(printer)
        station.machine.plug("relay", "virtserialport", chardev=cable, name="printer")
        wait(lambda: station.machine.attempt("test -e /dev/virtio-ports/printer")[0] == 0)
        with station.gadget("printer", usb_id):
            wait(lambda: station.status()["printers"][0]["device"] == "/dev/usb/lp0")
            station.wait_until_says("Ready.")
            station.scan(BOOK)
            station.expect([dots(label) for label in here.labels])
            wait(lambda: station.ask("recent")[0]["outcome"] == "done")
            found = station.status()["printers"][0]
            assert (found["language"], found["confirms"]) == (language, True)
            printer.run_out_of_paper()
            wait(lambda: station.status()["printers"][0]["faults"] == ["paper out"])
        station.machine.unplug("relay")


@pytest.mark.parametrize(
    ("kind", "cause", "words"),
    [("acm", "serial_mode", "/dev/ttyACM0 is in serial mode"), ("hid", "hid_pos", "Cheap reader")],
)
def test_a_scanner_in_another_mode_is_named(station, kind, cause, words):
    if "scanner" in station.machine.plugged:
        station.machine.unplug("scanner")
    with station.gadget(kind):
        wait(lambda: station.status()["scanner"]["cause"] == cause)
        assert words in station.status()["scanner"]["problem"]
