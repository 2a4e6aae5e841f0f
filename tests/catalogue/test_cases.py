"""The cases that need no server. Each folder's expected.txt tells what must come out."""

import json
from pathlib import Path

import pytest
from stdnum import ean

from kiosk.catalogue.importing import Origin, import_file

CASES = Path(__file__).parent / "cases"


def code(n):
    return f"97890000{n:04}{ean.calc_check_digit(f'97890000{n:04}')}"


@pytest.fixture
def look_up(etiket):
    return lambda n: json.loads(etiket("lookup", code(n), "--json").stdout)


@pytest.fixture
def load(etiket):
    def run(name, *options):
        result = etiket("import", CASES / name, "--json", *options)
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout)

    return run


def test_aleph_deletions(catalogue, load):
    load("aleph-deletions/feed/a-20260301.seq")
    assert load("aleph-deletions/feed/b-20260302.seq")["deleted"] == 1
    listed = CASES / "aleph-deletions/feed/deletes-20260302.txt"
    assert import_file(catalogue, listed, Origin(deletions=True)).deleted == 1
    assert [n for n in (1, 2, 3) if catalogue.find(code(n))] == [3]


def test_long_tag(load, look_up):
    assert load("long-tag/a.xml")["stored"] == 1
    assert look_up(1)["fields"]["f"] == "AAAA"


def test_number_collision(load, look_up):
    for name in ("vlacc.mrc", "reply-newer.xml", "vlacc.mrc", "reply-older.xml"):
        load(f"number-collision/{name}")
    assert [look_up(n)["fields"]["f"] for n in (1, 2, 3, 4)] == ["EEN", "TWEE", "DRIE", "VIER"]


def test_saved_oai_pages(load, look_up):
    assert [load(f"saved-oai-page/{n}.xml")["deleted"] for n in (1, 2, 3, 4)] == [0, 1, 0, 1]
    assert [look_up(n)["status"] for n in (1, 2, 3)] == ["ready", "not_found", "not_found"]


def test_withdrawn_and_republished_as_saved_pages(load, look_up):
    for n, status in enumerate(["ready", "not_found", "ready"], 1):
        load(f"withdrawn-and-republished/reply-{n}.xml")
        assert look_up(1)["status"] == status


def test_several_isbns(load, look_up):
    load("several-isbns/a.mrc")
    assert [look_up(n)["record"] for n in range(1, 9)] == list("11335577")


def test_winob_genre(load, look_up, config):
    config.write_text("[labels]\nguess_genre = true\n")
    for name in ("631.mrc", "691.mrc"):
        load(f"winob-genre/{name}", "--format", "winob")
    expected = {"c": "BG1025", "d": "SF", "f": "VANC", "z": "VF 2*4"}
    assert look_up(1)["fields"] == look_up(2)["fields"] == expected
