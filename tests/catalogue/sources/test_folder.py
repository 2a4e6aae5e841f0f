import gzip
import os
import shutil

import pymarc
import pytest

from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources import feed
from kiosk.catalogue.sources import folder as folder_feed
from kiosk.catalogue.sources.file_order import arrange
from kiosk.catalogue.sources.status import source_status
from kiosk.catalogue.store import Catalogue
from tests.catalogue.sources.books import field, held, isbn, marc, sealed, titles


@pytest.fixture
def folder(tmp_path, add_source):
    path = tmp_path / "exports"
    path.mkdir()
    add_source(kind="folder", path=path, settle_seconds=0, deletion_files="*weg*")
    return path


@pytest.fixture
def inbox(data_dir):
    (data_dir / "inbox").mkdir(parents=True)
    return data_dir / "inbox"


@pytest.mark.parametrize(
    "names",
    [
        ["z-FULL-20260101.mrc", "a-20260101.mrc", "weg-20260101.txt", "a-2026-01-02.xml"],
        ["u-31-12-2025.mrc", "u-01-01-2026.mrc", "u-02012026.mrc"],
        ["u-20260101T0900.mrc", "weg-20260101T1000.txt", "u-20260101110000.mrc"],
        ["u-20260101T0900.mrc", "weg-20260101.txt"],
        ["full-2.mrc", "full-10.mrc", "u-20260101.mrc", "u-9.mrc", "u-10.mrc", "weg.txt"],
    ],
)
def test_order_follows_the_names(names):
    source = SourceSettings("folder", path="/x", deletion_files="weg*")
    files, superseded = arrange(reversed(names), source)
    assert [file.name for file in files] == names
    assert not superseded


def test_full_then_updates_and_deletions(folder, sync, data_dir):
    (folder / "update-20251231.mrc").write_bytes(marc([50]))
    (folder / "full-20251201.mrc").write_bytes(marc([51]))
    (folder / "full-20260101.mrc.gz").write_bytes(gzip.compress(marc(range(1, 6))))
    (folder / "update-20260102.mrc").write_bytes(marc([1, 2], "Tweede") + marc([3], status="d"))
    (folder / "weg-20260102.txt").write_text("2\n4\n")
    (folder / "update-20260103.mrc").write_bytes(marc([4], "Terug"))
    assert sync()["read"] == 11
    assert titles(data_dir) == {1: "Tweede", 4: "Terug", 5: "Eerste"}
    assert sync()["read"] == 0
    assert sync("--full")["read"] == 11
    assert titles(data_dir) == {1: "Tweede", 4: "Terug", 5: "Eerste"}


def test_a_late_file_does_not_undo_later_days(folder, sync, data_dir):
    (folder / "update-20260103.mrc").write_bytes(marc([1], "Derde"))
    sync()
    (folder / "update-20260102.mrc").write_bytes(marc([1, 2], "Tweede"))
    sync()
    assert titles(data_dir) == {1: "Derde", 2: "Tweede"}


def test_a_full_load_drops_only_its_own_records(folder, sync, data_dir, etiket, tmp_path):
    (tmp_path / "own.mrc").write_bytes(marc([99]))
    etiket("import", tmp_path / "own.mrc")
    (folder / "full.mrc").write_bytes(marc(range(1, 21)))
    (folder / "update-20260105.mrc").write_bytes(marc([30]))
    sync()
    (folder / "full.mrc").write_bytes(sealed(range(4, 21)))
    assert sync()["dropped"] == 3
    assert held(data_dir) == [*range(4, 21), 30, 99]


@pytest.mark.parametrize(("written", "title"), [(1e9, "Derde"), (4e9, "Tweede")])
def test_undated_changes_follow_a_new_export_only_if_they_are_newer(
    folder, sync, data_dir, written, title
):
    (folder / "changes.mrc").write_bytes(marc([1], "Tweede"))
    os.utime(folder / "changes.mrc", (written, written))
    sync()
    (folder / "full.mrc").write_bytes(marc([1], "Derde"))
    sync()
    assert titles(data_dir) == {1: title}


def test_parts_of_one_export_are_one_load(folder, sync, data_dir):
    (folder / "full-20260101-1.mrc").write_bytes(marc(range(1, 21)))
    sync()
    (folder / "full-20260201-1.mrc").write_bytes(sealed(range(2, 11)))
    sync(problem="lacks 11 of this source's 20")
    (folder / "full-20260201-2.mrc").write_bytes(sealed(range(11, 21)))
    assert sync()["dropped"] == 1
    assert held(data_dir) == [*range(2, 21)]


def test_taking_the_newest_export_away_does_not_bring_back_an_old_one(folder, sync, data_dir):
    (folder / "full-20260101.mrc").write_bytes(marc([1, 2, 3]))
    (folder / "full-20260201.mrc").write_bytes(marc([2, 3, 4]))
    sync()
    (folder / "full-20260201.mrc").unlink()
    sync()
    assert held(data_dir) == [2, 3, 4]


def test_shrinking_is_refused_until_allowed(folder, sync, data_dir):
    (folder / "full.mrc").write_bytes(marc(range(1, 41)))
    sync()
    (folder / "full.mrc").write_bytes(marc(range(1, 30)))
    sync(problem="--allow-shrink")
    sync(problem="lacks 11 of this source's 40")
    assert len(held(data_dir)) == 40
    assert sync("--allow-shrink")["dropped"] == 11
    assert len(held(data_dir)) == 29
    sync()


@pytest.mark.parametrize(
    ("damage", "problem"),
    [
        (lambda data: data[:-30], "cut off"),
        (lambda data: gzip.compress(data)[:-6], "cut off"),
        (lambda data: b"no record\x1d" + data, "damaged records"),
        (lambda data: b"<html>Moved</html>", "not a catalogue"),
    ],
)
def test_a_full_load_that_is_not_whole_drops_nothing(folder, sync, data_dir, damage, problem):
    (folder / "full.mrc").write_bytes(marc(range(1, 21)))
    sync()
    (folder / "full.mrc").write_bytes(damage(marc(range(2, 21))))
    sync("--allow-shrink", problem=problem)
    assert held(data_dir) == [*range(1, 21)]


def test_junk_is_left_alone(folder, sync, data_dir):
    for name in ("._full.mrc", "Thumbs.db", "full.mrc.part", "~$x.xml", "full.md5", "README.txt"):
        (folder / name).write_bytes(marc([9]))
    (folder / "old").mkdir()
    (folder / "empty.mrc").touch()
    (folder / "link.mrc").symlink_to("nowhere")
    os.mkfifo(folder / "pipe.mrc")
    (folder / os.fsdecode(b"caf\xe9.mrc")).write_bytes(marc([1]))
    sync()
    assert held(data_dir) == [1]
    assert sync()["read"] == 0


def test_a_bad_file_is_reported_until_it_is_mended(folder, sync, data_dir):
    (folder / "a.mrc").write_text("Beste collega,")
    (folder / "b.mrc").write_bytes(marc([2]))
    sync(problem="a.mrc is not a catalogue")
    assert sync(problem="a.mrc is not a catalogue")["read"] == 0
    (folder / "a.mrc").write_bytes(marc([1]))
    sync()
    assert held(data_dir) == [1, 2]


@pytest.mark.parametrize("mtime", [0, 4e9])
def test_a_growing_file_waits_whatever_its_date(folder, sync, data_dir, monkeypatch, mtime):
    path = folder / "a.mrc"
    path.write_bytes(marc([1]))
    os.utime(path, (mtime, mtime))

    def grow(seconds):
        path.write_bytes(marc([1, 2]))
        os.utime(path, (mtime, mtime))

    with monkeypatch.context() as patch:
        patch.setattr(folder_feed.time, "sleep", grow)
        assert sync()["waiting"] == ["a.mrc"]
    assert held(data_dir) == []
    sync()
    assert held(data_dir) == [1, 2]


def test_a_stalled_copy_waits(folder, sync, data_dir):
    with (folder / "full.mrc").open("wb", buffering=0) as copy:
        copy.write(marc([1]))
        assert sync()["waiting"] == ["full.mrc"]
        assert held(data_dir) == []
    sync()
    assert held(data_dir) == [1]


def test_a_file_that_changes_while_it_is_read_drops_nothing(folder, sync, data_dir, monkeypatch):
    path = folder / "full.mrc"
    path.write_bytes(marc(range(1, 21)))
    sync()
    path.write_bytes(marc(range(1, 19)))
    read = feed.import_file

    def read_then_grow(*arguments, **options):
        counts = read(*arguments, **options)
        path.write_bytes(marc(range(1, 22)))
        return counts

    with monkeypatch.context() as patch:
        patch.setattr(feed, "import_file", read_then_grow)
        assert sync()["waiting"] == ["full.mrc"]
    assert len(held(data_dir)) == 20
    sync()
    assert len(held(data_dir)) == 21


def test_a_missing_folder_does_not_stop_the_inbox(folder, inbox, sync, data_dir):
    folder.rmdir()
    (inbox / "a.mrc").write_bytes(marc([1]))
    sync(problem="Cannot read the folder")
    assert held(data_dir) == [1]


def test_winob_needs_its_format(folder, sync, config, data_dir):
    record = pymarc.Record(force_utf8=True)
    record.add_field(field("010", a=isbn(1)), field("200", a="Lokaal"), field("800", b="7"))
    (folder / "a.mrc").write_bytes(record.as_marc())
    sync(problem='set format = "winob"')
    config.write_text(config.read_text() + 'format = "winob"\n')
    sync()
    assert titles(data_dir) == {1: "Lokaal"}


def test_only_new_records_make_the_catalogue_fresh(folder, sync, data_dir):
    with Catalogue(data_dir) as catalogue:
        sync()
        assert catalogue.info().updated is None
        (folder / "a.mrc").write_bytes(marc([1]))
        sync()
        assert catalogue.info().updated


def test_the_inbox_forgets_superseded_files(inbox, sync):
    for name in ("full-20260101.mrc", "u-20260102.mrc", "changes.mrc", "u-20260202.mrc"):
        (inbox / name).write_bytes(marc([1]))
        os.utime(inbox / name, (1e9, 1e9))
    sync()
    (inbox / "full-20260201.mrc").write_text("Not a catalogue")
    sync(problem="not a catalogue")
    assert len(list(inbox.iterdir())) == 5
    (inbox / "full-20260201.mrc").write_bytes(marc([1]))
    sync()
    left = {path.name for path in inbox.iterdir()}
    assert left == {"full-20260201.mrc", "u-20260202.mrc"}


def test_a_bad_stick_does_not_spoil_the_next(inbox, sync, data_dir):
    (inbox / "a.mrc").write_text("Beste collega,")
    sync(problem="not a catalogue")
    sync()
    assert "a.mrc" in source_status(data_dir, [])[0].error
    (inbox / "b.mrc").write_bytes(marc([1]))
    sync()
    [status] = source_status(data_dir, [])
    assert (status.name, status.error, status.records) == ("inbox", "", 1)


@pytest.mark.parametrize("kept", [0, 4096])
def test_a_damaged_catalogue_is_rebuilt(inbox, folder, sync, data_dir, etiket, kept):
    (inbox / "a.mrc").write_bytes(marc([1]))
    (folder / "b.mrc").write_bytes(marc([2]))
    etiket("misses")
    sync()
    journal = (data_dir / "station.db").read_bytes()
    sound = (data_dir / "catalogue.db").read_bytes()
    (data_dir / "catalogue.db").write_bytes(sound[:kept].ljust(len(sound), b"\xff"))
    sync(problem="was damaged")
    assert held(data_dir) == [1, 2]
    assert (data_dir / "station.db").read_bytes() == journal
    sync()


def test_a_full_disk_is_reported_and_recovered_from(folder, sync, data_dir, monkeypatch):
    (folder / "full.mrc").write_bytes(marc([1]))
    full = shutil.disk_usage(folder)._replace(free=0)
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda path: full)
        sync(problem="is full")
    sync()
    assert held(data_dir) == [1]
