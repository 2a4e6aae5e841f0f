import json
from contextlib import closing

import pytest

from kiosk.catalogue import misses as misses_module
from kiosk.catalogue.misses import Misses
from tests.catalogue.sources.books import isbn, marc


@pytest.fixture
def misses(data_dir):
    with closing(Misses(data_dir)) as opened:
        for number in (1, 2, 1):
            opened.add(isbn(number))
        yield opened


def test_the_oldest_scan_goes_first_whatever_the_clock_says(misses, monkeypatch):
    monkeypatch.setattr(misses_module, "MAX_MISSES", 2)
    monkeypatch.setattr(misses_module.time, "time", lambda: 0.0)
    misses.add(isbn(3))
    assert [(miss.code, miss.scans) for miss in misses.list()] == [(isbn(3), 1), (isbn(1), 2)]


def test_a_new_scan_asks_again(misses):
    misses.note_asked(isbn(1))
    misses.note_asked(isbn(2))
    assert not misses.any_unasked()
    misses.add(isbn(2))
    assert misses.any_unasked()


def test_listing(misses, etiket):
    assert etiket("misses").stdout.splitlines()[1].split()[:2] == [isbn(1), "2"]
    header, first, _ = etiket("misses", "--csv").stdout.splitlines()
    assert header == "code,scans,first_scan,last_scan"
    assert first.startswith(f"{isbn(1)},2,20")
    rows = json.loads(etiket("misses", "--json").stdout)
    assert [(row["code"], row["scans"]) for row in rows] == [(isbn(1), 2), (isbn(2), 1)]


def test_an_imported_book_leaves_the_list(misses, etiket, tmp_path):
    (tmp_path / "a.mrc").write_bytes(marc([1]))
    etiket("import", tmp_path / "a.mrc")
    assert [row["code"] for row in json.loads(etiket("misses", "--json").stdout)] == [isbn(2)]


def test_clearing(misses, etiket):
    assert etiket("misses", "--clear").stdout == "2 cleared.\n"
    assert etiket("misses").stdout == "No misses.\n"
