import gzip
import os
import shutil
from types import SimpleNamespace

import pytest

from kiosk.appliance import stick
from kiosk.errors import EtiketError
from tests.support import EXAMPLES

RECORDS = EXAMPLES.read_bytes()


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "stick/Etiket").mkdir(parents=True)
    return tmp_path / "stick/Etiket"


@pytest.fixture
def inbox(data_dir):
    (data_dir / "inbox").mkdir(parents=True)
    return data_dir / "inbox"


@pytest.fixture
def take(folder, inbox):
    def run():
        said = []
        return stick.take_files(folder.parent, inbox.parent, said.append), "\n".join(said)

    return run


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def leave_room(monkeypatch, size):
    usage = SimpleNamespace(free=stick.RESERVE_BYTES + size)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)


def test_only_catalogue_data_is_taken_whatever_its_name(folder, inbox, take):
    (folder / "export zonder extensie").write_bytes(RECORDS)
    (folder / "vlacc.gz").write_bytes(gzip.compress(RECORDS))
    (folder / "etiket.toml").write_text('[web]\nlisten = "127.0.0.1:80"\n')
    (folder / "script.mrc").write_text("#!/bin/sh\necho hello\n")
    (folder / "._vlacc.gz").write_bytes(RECORDS)
    (folder / "link.mrk").symlink_to(EXAMPLES)
    os.mkfifo(folder / "pipe.mrk")
    (folder.parent / "outside.mrk").write_bytes(RECORDS)
    taken, said = take()
    assert taken
    assert names(inbox) == ["export zonder extensie", "vlacc.gz"]
    assert (inbox / "export zonder extensie").read_bytes() == RECORDS
    assert "etiket.toml is not a catalogue" in said


def test_a_folder_that_is_a_link_is_not_followed(folder, inbox, take):
    folder.rmdir()
    folder.symlink_to(EXAMPLES.parent)
    assert take() == (False, "")
    assert names(inbox) == []


def test_a_stick_left_in_is_not_copied_again_until_its_file_changes(folder, inbox, take):
    (folder / "a.mrk").write_bytes(RECORDS)
    take()
    assert take() == (True, "a.mrk was copied before.")
    (folder / "a.mrk").write_bytes(RECORDS + b"\n")
    assert take() == (True, "Copied a.mrk.")
    assert (inbox / "a.mrk").read_bytes() == RECORDS + b"\n"


def test_a_stick_pulled_early_leaves_no_part_of_its_export(folder, inbox, take, monkeypatch):
    def break_off(source, target):
        target.write_bytes(RECORDS)
        if source.name == "full-2.mrk":
            raise OSError(5, "Input/output error")

    (folder / "full-1.mrk").write_bytes(RECORDS)
    (folder / "full-2.mrk").write_bytes(RECORDS)
    monkeypatch.setattr(shutil, "copyfile", break_off)
    with pytest.raises(EtiketError, match="Plug it in again"):
        take()
    assert names(inbox) == []


def test_what_a_power_cut_left_is_cleared(folder, inbox, take):
    (inbox / ".stick.99999999.0.part").write_bytes(RECORDS[:500])
    (folder / "a.mrk").write_bytes(RECORDS)
    take()
    assert names(inbox) == ["a.mrk"]


def test_the_oldest_copies_make_room(folder, inbox, take, monkeypatch):
    for age, name in enumerate(["newer.mrk", "older.mrk"]):
        (inbox / name).write_bytes(RECORDS)
        os.utime(inbox / name, (1000 - age, 1000 - age))
    (folder / "a.mrk").write_bytes(RECORDS)
    leave_room(monkeypatch, 10)
    take()
    assert names(inbox) == ["a.mrk", "newer.mrk"]


def test_nothing_is_deleted_for_a_file_that_cannot_fit(folder, inbox, take, monkeypatch):
    (inbox / "earlier.mrk").write_bytes(RECORDS[:500])
    (folder / "a.mrk").write_bytes(RECORDS)
    leave_room(monkeypatch, 10)
    with pytest.raises(EtiketError, match="lacks 1 MB"):
        take()
    assert names(inbox) == ["earlier.mrk"]


def test_corrections_on_a_stick_merge_and_an_older_stick_undoes_nothing(
    folder, inbox, take, etiket, tmp_path
):
    def at_the_hub(*arguments):
        assert etiket("--data-dir", tmp_path / "hub", *arguments).exit_code == 0

    at_the_hub("correct", "author", "Van Dam, Arend", "EERS")
    at_the_hub("correct", "export", tmp_path / "older.csv")
    at_the_hub("correct", "author", "Van Dam, Arend", "LATE")
    at_the_hub("correct", "export", folder / "van Gent.csv")
    (folder / "vlacc.mrk").write_bytes(RECORDS)
    taken, said = take()
    assert taken
    assert "Corrections changed: 1" in said
    assert names(inbox) == ["vlacc.mrk"]
    (folder / "vlacc.mrk").unlink()
    (tmp_path / "older.csv").replace(folder / "van Gent.csv")
    assert take() == (True, "Merged van Gent.csv. Corrections changed: 0.")
    assert "LATE" in etiket("correct", "list").stdout
    with (folder / "van Gent.csv").open("a") as file:
        file.write("nonsense\n")
    with pytest.raises(EtiketError, match="refused: 1"):
        take()
