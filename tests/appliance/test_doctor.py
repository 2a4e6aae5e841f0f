import json
import os
import time
from types import SimpleNamespace

import pytest
from PIL import Image

from drivers.feedback import speech
from drivers.feedback.signals import Signal
from drivers.printer.simulator import SimulatedPrinter
from kiosk.appliance import device_checks, doctor, layout, playing
from kiosk.appliance.backup import recover_if_damaged
from kiosk.catalogue.sources.status import note_attempt
from kiosk.settings import load_settings
from kiosk.station.daemon import embedded
from kiosk.station.printing.journal import Journal
from tests.drivers.printer.cups import Cups, sample_models
from tests.support import EXAMPLES, need, station_settings, unavailable, wait_for


@pytest.fixture
def printer(config, etiket, monkeypatch):
    """The printer of a station in good order that is not running. Its scanner is a pty too."""
    monkeypatch.setattr(doctor, "FULL_BYTES", 0)
    with SimulatedPrinter() as printer, SimulatedPrinter() as scanner:
        config.write_text(station_settings(printer.path, scanner.path))
        etiket("import", EXAMPLES)
        yield printer


@pytest.fixture
def findings(etiket):
    def run(verdict="fault"):
        result = etiket("doctor", "--json")
        found = json.loads(result.stdout)
        assert result.exit_code == any(each["verdict"] == "fault" for each in found)
        return {each["topic"]: each["text"] for each in found if each["verdict"] == verdict}

    return run


def test_a_sound_station_has_no_fault_and_no_label_is_used(printer, findings, etiket):
    assert findings() == {}
    assert findings("ok")["printer"] == f"ZPL at 203 dpi on {printer.path}."
    assert "ok     catalogue    30 records" in etiket("doctor").stdout
    assert printer.labels == []


@pytest.mark.parametrize(
    ("accident", "remedy"),
    [("run_out_of_paper", "Load a new roll"), ("open_head", "Close it"), ("unplug", "Plug the")],
)
def test_printer_faults_come_with_their_remedy(printer, findings, accident, remedy):
    getattr(printer, accident)()
    assert remedy in findings()["printer"]


def test_a_printer_that_never_answers_is_a_note(printer, findings):
    printer.go_silent()
    assert "unconfirmed" in findings("note")["printer"]


def test_a_running_station_is_asked_and_keeps_its_port(running, findings):
    _, _, printer = running()
    wait_for(lambda: "printer" in findings("ok"))
    printer.run_out_of_paper()
    wait_for(lambda: "Load a new roll" in findings().get("printer", ""))
    assert findings("ok")["service"] == "The station is running."


def test_bad_settings_do_not_end_the_check_up(printer, findings, config):
    config.write_text("[scanner]\ndebounse = 1\n")
    assert "Did you mean 'debounce'?" in findings()["settings"]
    assert "catalogue" in findings("ok")


def test_an_old_catalogue_and_a_clock_that_is_behind(printer, findings, monkeypatch):
    now = time.time()
    monkeypatch.setattr(time, "time", lambda: now + 20.5 * 86_400)
    assert "not been updated for 20 days" in findings()["catalogue"]
    monkeypatch.setattr(time, "time", lambda: now - 20 * 86_400)
    assert "timedatectl" in findings("note")["clock"]


def test_a_full_disk_damaged_files_and_a_failed_sync(printer, findings, data_dir, monkeypatch):
    monkeypatch.setattr(doctor, "FULL_BYTES", 10**18)
    monkeypatch.setattr(doctor, "LOW_BYTES", 10**18)
    note_attempt(data_dir, "inbox", "a.mrc is cut off. Copy it again.")
    Journal(data_dir).close()
    for name in ("station.db", "catalogue.db"):
        (data_dir / name).write_bytes(b"\xa5" * 5000)
    found = findings()
    assert "Make room" in found["disk"]
    assert "etiket restore" in found["journal"]
    assert "damaged" in found["catalogue"]
    assert "Copy it again" in found["source"]


def test_a_recovery_is_not_passed_over(printer, findings, data_dir):
    (data_dir / "station.db").write_bytes(b"\xa5" * 5000)
    recover_if_damaged(data_dir)
    Journal(data_dir).close()
    assert "work may be missing" in findings("note")["journal"]


def test_files_of_another_user_are_found(printer, data_dir, config):
    if os.geteuid() != 0:
        unavailable("root")
    os.chown(data_dir, 54321, 54321)
    texts = [each.text for each in doctor.examine(config, data_dir) if each.verdict == "fault"]
    assert len(texts) == 1
    assert "sudo chown -R" in texts[0]


def test_an_installed_station_must_run_and_see_its_folders(printer, data_dir, config, monkeypatch):
    monkeypatch.setattr(doctor, "SYSTEM_DATA", data_dir)
    monkeypatch.setattr(layout, "UNIT", config)
    monkeypatch.setattr(layout, "USER", "nobody")
    config.write_text(config.read_text() + '[labels]\nicons = "/home/bib/icons"\n')
    texts = " ".join(f.text for f in doctor.examine(config, data_dir) if f.verdict == "fault")
    assert "sandbox hides /home/bib/icons" in texts
    assert "systemctl start etiket" in texts


def test_every_signal_is_played_by_the_running_station(running, etiket, monkeypatch):
    daemon, _, _ = running()
    played = []
    monkeypatch.setattr(daemon.workers.feedback, "play", played.append)
    monkeypatch.setattr(playing, "time", SimpleNamespace(sleep=lambda _: None))
    result = etiket("doctor", "--signals")
    assert played == list(Signal)
    assert len(result.stdout.splitlines()) == len(Signal)


def test_every_finding_can_be_read_in_dutch_without_a_path(printer, config, data_dir):
    printer.run_out_of_paper()
    found = {each.topic: each for each in doctor.examine(config, data_dir)}
    assert "rol" in found["printer"].say("nl")
    for finding in found.values():
        assert finding.say("nl") != finding.say("en") == finding.text
        assert "/" not in finding.say("nl")
        assert finding.heading("nl") != finding.topic


def test_the_pages_settings_are_checked_too(printer, findings, data_dir):
    (data_dir / "settings.toml").write_text("[labels]\nnonfiction = 1\n")
    assert "settings.toml" in findings()["settings"]


def test_a_station_with_only_a_key_needs_no_records(config, findings):
    config.write_text(station_settings("/none") + '[[source]]\nkind = "catalogus"\nkey = "k"\n')
    assert "looked up" in findings("ok")["catalogue"]


def test_unusable_pictograms_are_named(printer, config, data_dir, tmp_path, findings):
    (tmp_path / "icons").mkdir()
    config.write_text(config.read_text() + f'[labels]\nicons = "{tmp_path}/icons"\n')
    Image.radial_gradient("L").point(lambda v: 255 * (v > 100)).save(tmp_path / "icons/BG1001.png")
    assert "can be used" in findings("ok")["pictograms"]
    (tmp_path / "icons/BG1017 paarden.png").write_bytes(b"not a picture")
    Image.new("L", (100, 100)).save(tmp_path / "icons/BG1018.png")
    first, second = [f for f in doctor.examine(config, data_dir) if f.topic == "pictograms"]
    assert (first.verdict, second.verdict) == ("fault", "fault")
    assert "BG1017 paarden.png" in first.text
    assert "BG1018.png" in second.text


def test_speech_is_found_and_is_a_fault_only_when_it_was_asked_for(
    printer, config, findings, tmp_path, monkeypatch
):
    need("espeak-ng")
    quiet = config.read_text()
    monkeypatch.setattr(speech, "SOUND_DEVICES", tmp_path)
    config.write_text(quiet.replace("sound = false", "sound = true"))
    monkeypatch.setattr("drivers.scanner.nodes.Inputs.nodes", lambda self: [])
    assert "USB loudspeaker" in findings("note")["speech"]
    (tmp_path / "pcmC1D0p").touch()
    assert findings("ok")["speech"] == "Spoken by espeak-ng."
    config.write_text(quiet.replace("sound = false", 'speech_command = ["no-such-voice"]'))
    assert "no-such-voice" in findings()["speech"]


@pytest.mark.parametrize(("kind", "named"), [("08", True), ("07", False)])
def test_a_brother_in_editor_lite_mode(printer, findings, tmp_path, monkeypatch, kind, named):
    files = {"idVendor": "04f9", "product": "QL-800", "1-1:1.0/bInterfaceClass": kind}
    for name, text in files.items():
        (tmp_path / "1-1" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "1-1" / name).write_text(text + "\n")
    monkeypatch.setattr(device_checks, "USB_DEVICES", tmp_path)
    assert ("Editor Lite" in findings().get("printer", "")) == named


def test_a_brother_is_asked_and_prints_nothing(printer, config, findings):
    with SimulatedPrinter("ql", dpi=300) as brother:
        config.write_text(
            config.read_text().replace(printer.path, brother.path).replace("zpl", "ql")
        )
        assert findings("ok")["printer"] == f"QL at 300 dpi on {brother.path}."
        brother.open_head()
        assert "Close it" in findings()["printer"]
        assert brother.labels == []


def test_a_cups_queue_is_asked(printer, config, findings, tmp_path):
    settings = config.read_text().replace('language = "zpl"', "")
    with Cups(sample_models(tmp_path)) as cups:
        address, _ = cups.add("dymo")
        config.write_text(settings.replace(printer.path, address))
        assert findings("ok")["printer"].startswith("IPP at 300 dpi on ")
        cups.run("cupsdisable", "dymo")
        assert "printer" in findings()
        cups.stop()
        assert "printer" in findings()


def test_a_station_for_sheets_lacks_no_printer(config, data_dir, findings):
    config.write_text(station_settings("sheet"))
    assert "A4" in findings("ok")["printer"]
    with embedded.running(data_dir, load_settings(config)):
        assert "A4" in findings("ok")["printer"]
        assert "printer" not in findings()
