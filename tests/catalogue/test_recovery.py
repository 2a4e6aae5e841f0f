import contextlib
import random
import resource
import shutil
import sqlite3
import subprocess
import sys
import time

import pytest

from benchmarks.records import isbn, iso_records, write_iso
from kiosk.catalogue.importing import import_file, import_records
from kiosk.catalogue.store import Catalogue, CatalogueDamaged
from kiosk.errors import EtiketError
from tests.catalogue.samples import book, iso, signatures
from tests.support import EXAMPLES

DAMAGE = {
    "overwritten": lambda data: random.Random(1).randbytes(len(data)),
    "cut short": lambda data: data[: len(data) // 2],
    "pages lost": lambda data: data[:8192] + bytes(len(data) - 8192),
    "one letter changed": lambda data: data.replace(b"fBOLL", b"fBOLK"),
}


@pytest.fixture
def filled(data_dir):
    with Catalogue(data_dir) as catalogue:
        import_file(catalogue, iso([book(n) for n in range(300)]))
        catalogue.set_source_state("feed", {"etag": "1"})
    (data_dir / "station.db").write_bytes(b"the journal")
    return data_dir / "catalogue.db"


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_is_reported_and_the_next_import_recovers(filled, catalogue, etiket, damage):
    filled.write_bytes(DAMAGE[damage](filled.read_bytes()))
    for code in (isbn(1), isbn(9999)):
        with pytest.raises(CatalogueDamaged, match="etiket import"):
            catalogue.find(code)
    assert "damaged" in catalogue.info().problem
    result = etiket("import", EXAMPLES)
    assert (result.exit_code, "was damaged" in result.stderr) == (0, True)
    assert len(catalogue.find("9799000000011")) == 1
    assert (catalogue.info().problem, catalogue.source_state("feed")) == ("", {})
    assert filled.with_name("station.db").read_bytes() == b"the journal"


def test_an_import_that_runs_into_damage_starts_again(filled, etiket, tmp_path, catalogue):
    data = filled.read_bytes()
    page = data.index(b"fBOLL", len(data) // 2) // 4096 * 4096
    filled.write_bytes(data[:page] + bytes(4096) + data[page + 4096 :])
    (tmp_path / "all.mrc").write_bytes(iso([book(n) for n in range(300)]))
    result = etiket("import", tmp_path / "all.mrc")
    assert (result.exit_code, "was damaged" in result.stderr) == (0, True)
    assert all(signatures(catalogue, n) for n in range(300))


def test_random_damage_never_gives_a_wrong_record_or_a_crash(tmp_path):
    books, rng = iso([book(n, f"S{n}") for n in range(60)]), random.Random(1)
    with Catalogue(tmp_path) as catalogue:
        import_file(catalogue, books)
    good = (tmp_path / "catalogue.db").read_bytes()
    in_use = [at for at, byte in enumerate(good) if byte]
    for _ in range(60):
        data = bytearray(good)
        for at in rng.sample(in_use, rng.choice([1, 10, 40])):
            data[at] ^= 1 << rng.randrange(8)
        (tmp_path / "catalogue.db").write_bytes(data)
        with Catalogue(tmp_path) as catalogue:
            catalogue.info()
            for n in range(0, 60, 4):
                with contextlib.suppress(EtiketError):
                    assert signatures(catalogue, n) in ([], [f"S{n}"])
            with contextlib.suppress(EtiketError):
                import_file(catalogue, books)
            catalogue.recover()


def test_a_good_copy_put_in_its_place_is_kept(filled, catalogue):
    good = filled.read_bytes()
    filled.write_bytes(b"x" * 5000)
    assert catalogue.info().problem
    filled.write_bytes(good)
    assert catalogue.recover() == ""
    assert (catalogue.info().records, catalogue.info().problem) == (300, "")


def test_a_catalogue_that_is_deleted_while_open(filled, catalogue, data_dir):
    import_records(catalogue, [book(400)])
    assert signatures(catalogue, 1)
    filled.unlink()
    with Catalogue(data_dir) as other:
        import_records(other, [book(500)])
        import_records(catalogue, [book(501)])
        assert [n for n in (1, 400, 500, 501) if signatures(other, n)] == [500, 501]
    assert [n for n in (1, 400, 500, 501) if signatures(catalogue, n)] == [500, 501]


def test_a_file_of_a_later_version_is_left_alone(filled, etiket):
    with sqlite3.connect(filled) as db:
        db.execute(
            "insert into _sqlite_migrations (migration_set, name, applied_at) "
            "values ('catalogue', 'later', '2040-01-01')"
        )
    assert "newer Etiket" in etiket("import", EXAMPLES).stderr
    assert db.execute("select count(*) from records").fetchone() == (300,)
    db.close()


@pytest.mark.parametrize(("total", "free"), [(8 * 10**9, 10**7), (10**7, 500_100)])
def test_room_is_left_for_the_journal(filled, catalogue, monkeypatch, total, free):
    disk = shutil.disk_usage(filled)._replace(total=total, free=free)
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda path: disk)
        with pytest.raises(EtiketError, match="is full"):
            import_records(catalogue, [book(400)])
    assert signatures(catalogue, 1)
    assert import_records(catalogue, [book(400)]).stored == 1


def test_writes_that_the_kernel_refuses(filled, catalogue, tmp_path):
    write_iso(tmp_path / "all.mrc", 9_000)
    done = subprocess.run(
        [
            sys.executable,
            "-m",
            "kiosk",
            "--data-dir",
            filled.parent,
            "import",
            tmp_path / "all.mrc",
        ],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2_500_000, 2_500_000)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "room" in done.stderr) == (1, True)
    assert done.stdout.startswith("4000 read")
    assert catalogue.recover() == ""
    assert catalogue.find(isbn(3_999))
    assert import_file(catalogue, tmp_path / "all.mrc").rejected == 0
    assert catalogue.find(isbn(8_999))


SMALL_BATCHES = """
import sys
from pathlib import Path
from kiosk.catalogue import importing, store, writing
importing._BATCH_RECORDS, writing._MOST_NEW_CODES, writing._CODES_A_MOVE = 40, 200, 50
print(flush=True)
importing.import_file(store.Catalogue(Path(sys.argv[1])), Path(sys.argv[2]))
"""


def test_a_kill_leaves_a_catalogue_that_answers(tmp_path):
    file, rng = tmp_path / "all.mrc", random.Random(1)
    file.write_bytes(b"".join(iso_records(1_500)))
    for attempt in range(6):
        data_dir = tmp_path / str(attempt)
        command = [sys.executable, "-c", SMALL_BATCHES, data_dir, file]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
            child.stdout.readline()
            time.sleep(rng.uniform(0, 0.04 * attempt))
            child.kill()
        with Catalogue(data_dir) as catalogue:
            count = catalogue.info().records
            assert [n for n in range(1_500) if catalogue.find(isbn(n))] == list(range(count))
            import_file(catalogue, file)
            assert (catalogue.info().records, len(catalogue.find(isbn(1_499)))) == (1_500, 1)
