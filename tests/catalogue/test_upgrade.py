"""A cache that the release's own code has written."""

import contextlib
import shutil
import sqlite3
import subprocess
import sys

import pytest

from benchmarks.records import isbn, iso_records
from kiosk.catalogue import answers, upgrading
from kiosk.catalogue.importing import Origin, import_file
from kiosk.catalogue.store import Catalogue
from tests.catalogue.samples import book, iso, record, signatures, work
from tests.released.releases import check_out

COUNT = 300
FEED = Origin("feed")
BY_HAND = [
    record("001 z", "020 __$z90-351-2606-7", "245 _0$aFout"),
    record("001 two", f"020 __$a{isbn(900)} ; {isbn(901)}", "245 _0$aTwee"),
    book(902, "OOPS", year=2920),
    book(903, status="d"),
]
WRITE = """
import sys
from pathlib import Path
from kiosk.catalogue.importing import Origin, import_file
from kiosk.catalogue.store import Catalogue
folder = Path(sys.argv[1])
with Catalogue(folder / "data") as catalogue:
    catalogue.begin_full_load("feed")
    catalogue.set_source_state("feed", {"full_load": ""})
    for source in ("feed", "server", ""):
        import_file(catalogue, folder / f"{source}.mrc", Origin(source))
"""
# Dies inside the n-th statement that changes the file.
KILLED = """
import os, sqlite3, sys
from pathlib import Path
from kiosk.catalogue import store, upgrading
upgrading.SLICE_ROWS, left, connect = 120, int(sys.argv[2]), sqlite3.connect
def count(statement):
    global left
    left -= not statement.lower().lstrip().startswith(("select", "--"))
    if not left:
        os.kill(os.getpid(), 9)
def traced(name, *arguments, **options):
    connection = connect(name, *arguments, **options)
    connection.set_trace_callback(count if "catalogue.db" in name else None)
    return connection
sqlite3.connect = traced
store.Catalogue(Path(sys.argv[1])).upgrade()
"""


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    (folder / "feed.mrc").write_bytes(b"".join(iso_records(COUNT)))
    (folder / "server.mrc").write_bytes(iso([work(800, 800)]))
    (folder / ".mrc").write_bytes(iso(BY_HAND))
    code = check_out("0.1.0", folder / "code")
    subprocess.run([sys.executable, "-c", WRITE, folder], cwd=code, check=True)
    assert "runs" not in tables(folder / "data")
    return folder / "data"


@pytest.fixture
def old(written, data_dir):
    shutil.copytree(written, data_dir)
    with Catalogue(data_dir) as catalogue:
        yield catalogue


def query(data_dir, sql):
    with contextlib.closing(sqlite3.connect(data_dir / "catalogue.db")) as db:
        return db.execute(sql).fetchall()


def tables(data_dir):
    return {name for (name,) in query(data_dir, "select name from sqlite_master")}


def assert_whole(catalogue, written):
    data_dir, kept = catalogue.file.path.parent, "select key, id, stamp, data from records"
    assert query(data_dir, kept) == query(written, kept)
    assert query(data_dir, "pragma integrity_check") == [("ok",)]
    for n in range(COUNT):
        assert [match.ref for match in catalogue.find(isbn(n))] == [f"{n + 1}#{n + 1}"]
        assert catalogue.record(str(n + 1))


def test_it_opens_whole_and_finds_what_the_release_passed_over(old, written):
    assert [match.misprint for match in old.find("9035126067")] == [True]
    assert old.find("9789035126060")
    assert old.find(isbn(901))
    assert_whole(old, written)
    assert (old.info().records, old.info().upgrading) == (COUNT + 4, False)


def test_a_large_one_answers_before_it_is_upgraded(old, written, monkeypatch):
    monkeypatch.setattr(upgrading, "SLICE_ROWS", 50)
    assert_whole(old, written)
    assert old.info().upgrading
    import_file(old, iso([work(1, 500)]))
    assert (old.info().upgrading, len(old.records("1"))) == (False, 2)
    assert "released_numbers" not in tables(old.file.path.parent)


def test_sources_go_on_where_they_were(old):
    assert [asked.code for asked in answers.oldest(old, "server", 9)] == [isbn(800)]
    assert answers.keep_answer(old, Origin("server"), isbn(800), [work(801, 800)]).deleted == 1
    import_file(old, iso([book(902, "GOOD")]))
    assert signatures(old, 902) == ["GOOD"]
    assert (old.info().outdated, old.find(isbn(1))[0].outdated) == (COUNT + 2, True)
    old.begin_full_load("feed")
    import_file(old, b"".join(iso_records(COUNT - 2)), FEED)
    assert old.drop_unseen("feed") == 2
    assert (old.info().outdated, old.find(isbn(1))[0].outdated) == (2, False)
    assert old.info().records == COUNT + 2


def test_a_kill_at_any_point_loses_nothing(written, tmp_path):
    kills = 0
    for statements in range(4, 1000, 17):
        data_dir = shutil.copytree(written, tmp_path / str(statements))
        done = subprocess.run(
            [sys.executable, "-c", KILLED, data_dir, str(statements)], check=False
        )
        with Catalogue(data_dir) as catalogue:
            catalogue.upgrade()
            assert_whole(catalogue, written)
            assert (catalogue.info().records, catalogue.info().outdated) == (COUNT + 4,) * 2
            assert catalogue.unseen("feed") == (0, COUNT)
        if not done.returncode:
            break
        assert done.returncode == -9
        kills += 1
    assert kills > 4
