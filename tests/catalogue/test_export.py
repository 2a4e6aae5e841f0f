import gzip
import json
import subprocess
import time

import pymarc
import pytest

from benchmarks.records import isbn, iso_records
from kiosk.catalogue.exporting import export_file
from kiosk.catalogue.formats import read_records
from kiosk.catalogue.identifiers import identifiers
from kiosk.catalogue.importing import Origin, delete_records, import_file, import_records
from kiosk.catalogue.store import Catalogue
from tests.catalogue.samples import book, record, signatures, xml
from tests.support import EXAMPLES, need


@pytest.fixture
def station(tmp_path):
    with Catalogue(tmp_path / "station") as opened:
        yield opened


def answers(catalogue, code):
    return [(str(match.record), match.exact) for match in catalogue.find(code)]


def test_a_station_gives_the_same_answers(catalogue, station, tmp_path):
    import_file(catalogue, EXAMPLES)
    import_file(catalogue, b"".join(iso_records(200)))
    import_file(catalogue, xml([book(300, author="Bö" * 70_000)]))
    local = record(f"010 __$a{isbn(301)}", "020 __$b5", "200 __$aReis", "800 __$b5")
    import_records(catalogue, [local], Origin(winob=True))
    export_file(catalogue, tmp_path / "all.mrc.gz")
    assert import_file(station, tmp_path / "all.mrc.gz").stored == 232
    codes = [code for r in read_records(EXAMPLES) for code in identifiers(r)]
    for code in [*codes, *map(isbn, [*range(200), 300, 301])]:
        assert answers(station, code) == answers(catalogue, code) != []


def test_other_programs_read_it(catalogue, tmp_path):
    import_file(catalogue, EXAMPLES)
    export_file(catalogue, tmp_path / "all.mrc")
    ours = [str(r).split("\n")[1:] for r in read_records(tmp_path / "all.mrc")]
    theirs = pymarc.MARCReader((tmp_path / "all.mrc").read_bytes())
    assert [str(r).split("\n")[1:] for r in theirs] == ours
    dump = subprocess.check_output([need("yaz-marcdump"), "-o", "marcxml", tmp_path / "all.mrc"])
    assert (dump.count(b"<record"), dump.count(b"<!--")) == (30, 0)


def test_changes_keep_a_station_in_step_while_the_clock_runs_back(
    catalogue, station, tmp_path, monkeypatch
):
    feed, file, point = Origin("feed"), tmp_path / "changes.mrc", None

    def pass_on():
        nonlocal point
        done = export_file(catalogue, file, point)
        point = done.point
        assert import_file(station, file).whole
        for n in range(6):
            assert answers(station, isbn(n)) == answers(catalogue, isbn(n))
        return done.records, done.deletions

    import_records(catalogue, [book(n) for n in range(5)], feed)
    assert pass_on() == (5, 0)
    monkeypatch.setattr(time, "time_ns", lambda: 0)
    catalogue.begin_full_load("feed")
    import_records(catalogue, [book(0), book(1, "NEW"), book(2, code=""), book(3)], feed)
    delete_records(catalogue, [("3", "")], feed)
    catalogue.drop_unseen("feed")
    assert pass_on() == (2, 2)
    assert pass_on() == (0, 0)
    import_records(catalogue, [book(3, year=None), book(4)], feed)
    assert pass_on() == (2, 0)
    assert [signatures(station, n) for n in range(1, 5)] == [["NEW"], [], ["BOLL"], ["BOLL"]]


def test_the_command(etiket, tmp_path):
    file = tmp_path / "out.mrc.gz"
    assert "empty" in etiket("export", file).stderr
    etiket("import", EXAMPLES)
    first = json.loads(etiket("export", file, "--json").stdout)
    assert (first["records"], gzip.decompress(file.read_bytes()).count(b"\x1d")) == (30, 30)
    assert "Wrote 0 records" in etiket("export", file, "--since", first["point"]).stdout
    assert "Wrote 30 records" in etiket("export", file, "--since", "2001-01-01").stdout
    assert etiket("export", file, "--since", "gisteren").exit_code == 2


def test_a_failed_export_leaves_the_last_one(catalogue, tmp_path):
    import_file(catalogue, EXAMPLES)
    (folder := tmp_path / "www").mkdir()
    (folder / "all.mrc").write_bytes(b"last week")
    with pytest.raises(ZeroDivisionError):
        export_file(catalogue, folder / "all.mrc", on_progress=lambda *_: 1 / 0)
    assert [path.read_bytes() for path in folder.iterdir()] == [b"last week"]


def test_it_refuses_bad_places(etiket, data_dir):
    etiket("import", EXAMPLES)
    assert "own data" in etiket("export", data_dir / "station.db").stderr
    assert "Cannot write" in etiket("export", data_dir / "no" / "folder.mrc").stderr
