"""A backup on a new station, and files that only claim to be one."""

import contextlib
import re
import sqlite3
import zipfile

import pytest
from PIL import Image

from kiosk.appliance import pouring, restoring
from kiosk.appliance.backup import back_up_whole
from kiosk.appliance.restoring import Refused, stage
from kiosk.catalogue.items import Item, Items
from kiosk.render.printable import Notice, Style
from kiosk.settings_layer import load_layered, read_layer, write_layer
from kiosk.station.backups import put_back_staged
from kiosk.station.corrections.store import Corrections
from kiosk.station.printing.journal import Journal, State
from kiosk.station.printing.order import Order
from tests.support import EXAMPLES, ROOT

BOOK = "9799000000011"
CHOICES = """
[labels]
nonfiction = "siso"
icons = "{icons}"
[profiles."Sint-Niklaas/jeugd"]
icons = "{icons}.zip"
[profiles.gent]
omit = ["year"]
[[printer]]
device = "/dev/ttyS7"
offset_x = 2
[[source]]
kind = "folder"
path = "/srv/vlacc"
[[source]]
kind = "catalogus"
key = "the-key"
[web]
listen = "127.0.0.1:8080"
password = "the-password"
"""


@pytest.fixture
def backup(etiket, config, data_dir, tmp_path):
    """From a station with choices in the administrator's file and on the page."""
    etiket("import", EXAMPLES)
    icon = tmp_path / "icons/sub/BG1030 toneel.png"
    icon.parent.mkdir(parents=True)
    Image.radial_gradient("L").point(lambda v: 255 * (v > 100)).save(icon)
    (icon.parent / "notes.txt").write_text("not a pictogram")
    with zipfile.ZipFile(tmp_path / "icons.zip", "w") as archive:
        archive.write(icon, icon.name)
    config.write_text(CHOICES.format(icons=tmp_path / "icons"))
    write_layer(data_dir, {"labels": {"avi": "oud", "nonfiction": "zizo"}})
    etiket("correct", "set", BOOK, "signature=EIGE")
    with contextlib.closing(Items(data_dir)) as items:
        items.store([Item("A0001", BOOK)])
    with Journal(data_dir) as journal:
        journal.add(Order(Notice("text"), style=Style(icons="/etc"), title="waited"))
        journal.set_note("printer 0 roll", "theirs")
    back_up_whole(config, data_dir, tmp_path / "backup.db")
    return tmp_path / "backup.db"


@pytest.fixture
def new(tmp_path):
    """The data folder of another station, which has a label waiting."""
    with Journal(tmp_path / "new") as journal:
        journal.add(Order(Notice("text"), title="waits here"))
        journal.set_note("printer 0 roll", "ours")
    write_layer(tmp_path / "new", {"labels": {"guess_genre": True}})
    return tmp_path / "new"


def alter(path, script):
    with contextlib.closing(sqlite3.connect(path)) as db:
        db.executescript(script)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock")
    return {path: path.read_bytes() for path in files}


def test_a_new_station_gives_the_same_labels(backup, new, etiket, config, tmp_path):
    def labels(*options):
        for profile in ("default", "gent", "Sint-Niklaas/jeugd"):
            picture = tmp_path / "label.png"
            result = etiket(*options, "render", "A0001", "--profile", profile, "-o", picture)
            assert result.exit_code == 0, result.stderr
            yield picture.read_bytes()

    before = list(labels())
    config.write_text("")
    (tmp_path / "icons").rename(tmp_path / "gone")
    (tmp_path / "icons.zip").unlink()
    notes = stage(config, new, backup)
    assert put_back_staged(new)
    etiket("--data-dir", new, "import", EXAMPLES)
    assert list(labels("--data-dir", new)) == before
    settings = load_layered(config, new)
    assert (settings.labels.nonfiction, settings.labels.avi) == ("siso", "oud")
    assert not settings.labels.guess_genre
    assert [(each.device, each.offset_x) for each in settings.printer] == [("auto", 2)]
    assert [source.key for source in settings.source] == ["the-key"]
    assert "[[printer]] device, [[source]] path" in str(notes[-1])
    assert all(note.text("nl") for note in notes)
    write_layer(new, read_layer(new) | {"labels": {"nonfiction": "siso"}})
    assert next(labels("--data-dir", new)) != before[0]


def test_a_backup_keeps_its_keys_to_its_owner_and_has_no_password(backup):
    assert backup.stat().st_mode & 0o777 == 0o600
    assert b"the-password" not in backup.read_bytes()
    assert b"not a pictogram" not in backup.read_bytes()


def test_what_waits_here_still_waits_and_what_waited_there_is_held(backup, new):
    stage(None, new, backup)
    put_back_staged(new)
    with Journal(new) as journal:
        jobs = {job.order.title: job for job in journal.since()}
        assert {title: job.state for title, job in jobs.items()} == {
            "waited": State.HELD,
            "waits here": State.WAITING,
        }
        assert jobs["waited"].order.style.icons == str(new / "pictograms/default")
        assert journal.note("printer 0 roll") == "ours"


def test_on_its_own_station_nothing_comes_twice(backup, config, data_dir):
    before = load_layered(config, data_dir)
    with Journal(data_dir) as journal:
        journal.move(None, [State.WAITING], State.PRINTED)
    assert "restored_under_file" not in [note.key for note in stage(config, data_dir, backup)]
    put_back_staged(data_dir)
    assert load_layered(config, data_dir) == before
    with Journal(data_dir) as journal:
        assert [job.state for job in journal.since()] == [State.PRINTED]


def test_the_new_stations_own_file_wins_and_that_is_said(backup, new, config):
    config.write_text('[labels]\nnonfiction = "zizo"\n')
    assert "restored_under_file" in [note.key for note in stage(config, new, backup)]


def test_the_command_restores_all_of_it(backup, new, etiket, config):
    config.write_text("")
    result = etiket("--data-dir", new, "restore", backup)
    assert "settings and pictograms are back" in result.stdout
    assert "EIGE" in etiket("--data-dir", new, "correct", "list").stdout
    assert read_layer(new)["labels"]["nonfiction"] == "siso"
    assert put_back_staged(new) == ""


def test_a_backup_made_by_the_release_is_restored_and_leaves_the_settings(new, tmp_path):
    alter(tmp_path / "old.db", (ROOT / "tests/released/0.1.0/station.sql").read_text())
    with contextlib.closing(sqlite3.connect(tmp_path / "old.db")) as db:
        values = sorted(value for (value,) in db.execute("select value from corrections"))
    assert "restored_without_settings" in [n.key for n in stage(None, new, tmp_path / "old.db")]
    put_back_staged(new)
    with contextlib.closing(Corrections(new)) as corrections:
        assert sorted(each.value for each in corrections.all()) == values != []
    assert load_layered(None, new).labels.guess_genre


def carry(name, content="x"):
    return f"replace into carried_files values ('{name}', cast('{content}' as blob))"


@pytest.mark.parametrize(
    ("script", "why"),
    [
        (carry("pictograms/../../BG1.png"), "not_a_backup"),
        (carry("/pictograms/BG1.png"), "not_a_backup"),
        (carry("pictograms/a/page.html"), "not_a_backup"),
        (carry("owner.json"), "not_a_backup"),
        (carry("pictograms/a.png") + ";" + carry("pictograms/a.png/b.png"), "damaged"),
        (carry("settings.toml", '[labels]\nicons = "/etc"'), "bad_settings"),
        (carry("settings.toml", '[[printer]]\ndevice = "/dev/sda"'), "bad_settings"),
        (carry("settings.toml", '[feedback]\nspeech_command = ["sh"]'), "bad_settings"),
        (carry("settings.toml", "[labels"), "bad_settings"),
        ("create trigger t after update on jobs begin delete from jobs; end", "not_a_backup"),
        ("create view misses as select 1", "not_a_backup"),
        ("alter table jobs add column big as (zeroblob(1e9))", "not_a_backup"),
        ("update jobs set printable = 'x'", "damaged"),
        ("alter table jobs drop column title", "damaged"),
        ("drop table corrections", "damaged"),
        ("insert into _sqlite_migrations (migration_set, name) values ('later', 'x')", "newer"),
    ],
)
def test_a_doctored_backup_is_refused_and_changes_nothing(backup, new, script, why):
    alter(backup, script)
    before = contents(new)
    with pytest.raises(Refused) as refusal:
        stage(None, new, backup)
    assert refusal.value.message.key == f"restore_{why}"
    assert contents(new) == before


def test_other_files_are_refused(backup, new, tmp_path, data_dir, monkeypatch):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("../settings.toml", "")
    (tmp_path / "empty").touch()
    (tmp_path / "cut").write_bytes(backup.read_bytes()[:9000])
    before = contents(new)
    for file in (
        tmp_path / "a.zip",
        tmp_path / "empty",
        tmp_path / "cut",
        data_dir / "catalogue.db",
    ):
        with pytest.raises(Refused, match=r"not a backup|damaged"):
            stage(None, new, file)
    monkeypatch.setattr(restoring, "RESERVE_BYTES", 10**18)
    with pytest.raises(Refused, match="no room"):
        stage(None, new, backup)
    monkeypatch.setattr(restoring, "MAX_BYTES", 1000)
    with pytest.raises(Refused, match="larger than"):
        stage(None, new, backup)
    assert contents(new) == before


def test_a_backup_cannot_change_who_may_use_the_page(backup, new):
    alter(backup, carry("settings.toml", "[web]\nsetup = false"))
    stage(None, new, backup)
    assert load_layered(None, new).web.setup


def test_a_restore_knows_every_store_in_station_db(tmp_path):
    source = " ".join(path.read_text() for path in (ROOT / "kiosk").rglob("*.py"))
    in_other_files = {"catalogue", "batches"}
    pouring.read_every_store(tmp_path)
    with contextlib.closing(sqlite3.connect(tmp_path / "station.db")) as db:
        known = {name for (name,) in db.execute("select migration_set from _sqlite_migrations")}
    assert set(re.findall(r'Migrations\("(\w+)"\)', source)) == known | in_other_files


def test_a_station_with_only_an_item_list_has_a_backup_too(etiket, data_dir, new, tmp_path):
    with contextlib.closing(Items(data_dir)) as items:
        items.store([Item("A0001", BOOK)])
    etiket("backup", tmp_path / "items.db")
    assert "Items: 1" in etiket("--data-dir", new, "restore", tmp_path / "items.db").stdout


def test_a_restore_mends_settings_that_were_damaged(backup, new, config):
    config.write_text("[labels")
    (new / "settings.toml").write_text("\0")
    stage(config, new, backup)
    assert load_layered(None, new).labels.nonfiction == "siso"
