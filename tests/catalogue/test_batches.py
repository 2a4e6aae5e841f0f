"""A large file is read by a second process, which must make no difference but in time."""

import gzip
import os
import subprocess

import pytest

from benchmarks.records import iso_records
from kiosk.catalogue import batches, importing
from kiosk.catalogue.formats import BadInput
from kiosk.catalogue.importing import Origin, import_file
from kiosk.catalogue.store import Catalogue
from kiosk.errors import EtiketError
from tests.catalogue.samples import aleph, book, iso, record

MIXED = b"".join(iso_records(700)) + b"broken\x1e9\x1e\x1d" + iso([book(3, status="d", year=None)])


@pytest.fixture
def children(monkeypatch):
    """Makes every file large, and lists the processes that are started."""
    started, start = [], subprocess.Popen
    monkeypatch.setattr(batches, "LARGE_FILE_BYTES", 1)
    monkeypatch.setattr(importing, "_BATCH_RECORDS", 250)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {0, 1})
    monkeypatch.setattr(
        subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1]
    )
    return started


def outcome(folder, file, origin):
    damage = []
    with Catalogue(folder) as catalogue:
        counts = import_file(catalogue, file, origin, name="it", on_damage=damage.append)
        with catalogue.file.reading() as db:
            rows = db.execute("select id, stamp, state, data, vlacc, alias from records").fetchall()
    return counts, damage, rows


@pytest.mark.parametrize(
    ("data", "origin"),
    [
        (MIXED, Origin()),
        (gzip.compress(MIXED)[:-9], Origin("feed")),
        (aleph([book(5), book(6)]) + b"000000001 DEL   L $$aY\n", Origin()),
        (iso([record("020 __$b5", "200 __$aReis", "800 __$b7"), book(1)]), Origin(winob=True)),
    ],
    ids=["damaged", "cut", "aleph", "winob"],
)
def test_the_result_is_the_same(children, tmp_path, data, origin):
    (tmp_path / "file").write_bytes(data)
    assert outcome(tmp_path / "a", tmp_path / "file", origin) == outcome(
        tmp_path / "b", data, origin
    )
    assert [child.returncode for child in children] == [-9]


def test_its_errors_reach_the_caller(children, tmp_path, catalogue):
    (tmp_path / "notes").write_text("boodschappen")
    with pytest.raises(BadInput, match="notes is not a catalogue"):
        import_file(catalogue, tmp_path / "notes")
    with pytest.raises(BadInput, match="Is a directory") as caught:
        import_file(catalogue, tmp_path)
    assert isinstance(caught.value.__cause__, OSError)


def test_neither_goes_on_without_the_other(children, tmp_path, catalogue, monkeypatch):
    (tmp_path / "file").write_bytes(MIXED)
    with pytest.raises(ZeroDivisionError):
        import_file(catalogue, tmp_path / "file", on_progress=lambda *_: 1 / 0)
    assert children[0].returncode is not None
    load = batches.pickle.load
    monkeypatch.setattr(batches.pickle, "load", lambda pipe: children[1].kill() or load(pipe))
    with pytest.raises(EtiketError, match="stopped"):
        import_file(catalogue, tmp_path / "file")
