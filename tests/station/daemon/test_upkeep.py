"""New settings, a restored backup, and what `status` says of them."""

import json
import shutil
from importlib import metadata

import pytest

from drivers.feedback.signals import Signal
from drivers.scanner.events import ScannerStatus
from kiosk.errors import EtiketError
from kiosk.settings_layer import LAYER, write_layer
from kiosk.station import backups, health
from kiosk.station.cards import Card
from tests.records import load
from tests.station import shelf
from tests.support import wait_for


@pytest.fixture
def at(workplace, data_dir):
    load(data_dir, *shelf.SHELF)
    return workplace


def status(etiket):
    return json.loads(etiket("status", "--json").stdout)


def test_reload_reads_the_pages_layer(at, data_dir, etiket):
    at.start()
    write_layer(data_dir, {"labels": {"nonfiction": "siso"}})
    assert etiket("reload").exit_code == 0
    at.scan(shelf.REPRINTED, "2005")
    assert at.strip()[0]["siso"] == "614"


@pytest.mark.parametrize("file", ["etiket.toml", f"data/{LAYER}"])
def test_refused_settings_show_until_they_are_mended(at, tmp_path, etiket, file):
    at.start()
    with (tmp_path / file).open("a") as settings:
        settings.write('[labels]\nnonfictie = "siso"')
    with pytest.raises(EtiketError, match="nonfiction"):
        at.ask("reload")
    refused = etiket("reload")
    assert refused.exit_code == 2 and "keeps its old settings" in refused.stderr
    assert file in status(etiket)["settings_refused"] and status(etiket)["light"] != "ready"
    assert "new settings are not used" in etiket("status").stdout
    assert at.scan(shelf.PLAIN, Card("why"))[0] is Signal.DONE and "/" not in at.read()[-1]

    (tmp_path / file).write_text((tmp_path / file).read_text().replace("fictie", "fiction"))
    assert etiket("reload").exit_code == 0
    assert (status(etiket)["settings_refused"], status(etiket)["light"]) == ("", "ready")


def test_reload_only_checks_when_no_station_runs(etiket, config):
    assert etiket("reload").exit_code == 0
    config.write_text("[mistake]")
    assert etiket("reload").exit_code == 2


def test_restart_puts_a_staged_backup_in_place(at, data_dir, tmp_path):
    at.start("[profiles.gent]", "2*9").scan(Card("profile", "gent"), shelf.ASKS)
    at.type("Ierland")
    backups.back_up_to(data_dir, tmp_path / "backup.db")
    at.scan(Card("forget"), Card("profile", "default"))
    page = at.daemon.workers.page
    shutil.copy(tmp_path / "backup.db", data_dir / backups.STAGED)
    at.ask("restart")
    assert at.ask("status")["profile"] == "gent" and at.daemon.workers.page is page
    assert at.scan(shelf.ASKS) == [Signal.DONE] and at.strip()[-1]["rug"] == "Ierland"


def test_status_gives_the_version_and_unusable_pictograms(at, config, etiket, tmp_path):
    (tmp_path / "icons").mkdir()
    (tmp_path / "icons/BG1030.png").write_text("not a picture")
    settings = f'[labels]\nicons = "{tmp_path}/icons"'
    config.write_text(settings)
    stopped = status(etiket)
    assert stopped["version"] == metadata.version("etiket-kiosk")
    assert "BG1030.png" in stopped["pictograms"][0]["en"]
    at.start(settings)
    wait_for(lambda: at.ask("reload") or status(etiket)["pictograms"])
    assert status(etiket)["light"] == "stale" and "BG1030.png" in etiket("status").stdout


@pytest.mark.parametrize(
    ("cause", "dutch"),
    [("missing", "geen scanner"), ("unproven", "scan een boek"), ("hid_pos", "niet lezen")],
)
def test_a_keypad_alone_is_not_ready(cause, dutch):
    problems = health.scanner_problems(ScannerStatus((), "In English.", cause, ("Keypad",)))
    assert health.light(problems, asking=False, syncing=False) == "device_missing"
    assert dutch in problems[0].message.text("nl")
