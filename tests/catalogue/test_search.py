import json

import pytest

from benchmarks.records import isbn
from kiosk.catalogue import search as searching
from kiosk.catalogue import words
from kiosk.catalogue.importing import import_file
from kiosk.catalogue.search import build_index, remove_index, search
from tests.catalogue.samples import book, iso, record, work

SHELF = [
    record("001 1", "100 __$aBöll, Heinrich", "245 _3$aDe reis$bverhalen$hBOEK"),
    record("001 2", "100 __$aD'Haen, Christine", "245 _0$aOp reis met de trein$hBOEK"),
    record("001 3", "245 _0$aBlind date", "700 __$aAspe, Pieter$4aut", "700 __$aDeflo, Luc$4edt"),
    record("001 4", "245 _3$aDe zwarte rotsen$hSTRIP", "490 __$aKuifje$v7"),
    record("001 5", "100 __$aТолстой, Лев", "245 _0$aReisverhalen", "700 __$aVos, Vera$4trl"),
]


@pytest.fixture(params=["read one by one", "indexed"])
def shelf(request, catalogue):
    import_file(catalogue, iso(SHELF))
    if request.param == "indexed":
        assert build_index(catalogue)
    return catalogue


def numbers(catalogue, text, **options):
    return [int(match.record["001"].data) for match in search(catalogue, text, **options).matches]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("reis", [1, 2, 5]),
        ("De REIS", [1, 2]),
        ("boll", [1]),
        ("Heinrich Bo\u0308ll: de reis", [1]),
        ("d’haen", [2]),
        ("dhaen", [2]),
        ("haen", [2]),
        ("aspe deflo", [3]),
        ("kuifje 7", [4]),
        ("zwar rots", [4]),
        ("tolstoy", [5]),
        ("verhalen", [1]),
        ("vera", []),
        ("boek", []),
        ("reis kuifje", []),
        ("", []),
        ('"* OR ( NEAR -- %_ \0 \udc80', []),
        ("'reis\" *", [1, 2, 5]),
    ],
)
def test_words_of_titles_series_and_authors(shelf, text, expected):
    assert numbers(shelf, text) == expected


def test_it_follows_changes(shelf):
    changed = record("001 1", "100 __$aBöll, Heinrich", "245 _3$aDe trein")
    gone = record("001 2", leader="00000dam a2200000   4500")
    import_file(shelf, iso([changed, gone, record("001 6", "245 _0$aTrein naar Triëst")]))
    assert (numbers(shelf, "trein"), numbers(shelf, "de reis")) == ([1, 6], [])
    assert numbers(shelf, "boll") == [1]


def test_a_whole_title_is_found_among_many_with_its_words(catalogue, monkeypatch):
    monkeypatch.setattr(searching, "_CANDIDATES", 5)
    import_file(catalogue, iso([book(0), *(work(n, n) for n in range(1, 30))]))
    build_index(catalogue)
    assert numbers(catalogue, "reis", limit=3)[0] == numbers(catalogue, "de reis", limit=3)[0] == 0
    assert search(catalogue, "reis", limit=3).more
    assert not search(catalogue, "reis 7").more


def test_a_large_cache_says_that_it_needs_the_index(catalogue, monkeypatch):
    monkeypatch.setattr(searching, "MOST_UNINDEXED", 5)
    monkeypatch.setattr(words, "_SLICE_ROWS", 10)
    import_file(catalogue, iso(work(n, n) for n in range(30)))
    assert not search(catalogue, "reis 12").complete
    assert [build_index(catalogue, seconds=0) for _ in range(3)] == [False, False, True]
    import_file(catalogue, iso(work(n, n) for n in range(30, 60)))
    assert (search(catalogue, "reis").complete, numbers(catalogue, "reis 31")) == (True, [31])
    assert catalogue.recover() == ""
    remove_index(catalogue)
    assert not search(catalogue, "reis").complete


def test_the_command_gives_a_code_that_lookup_takes(etiket, catalogue, monkeypatch):
    monkeypatch.setattr(searching, "MOST_UNINDEXED", 1)
    import_file(catalogue, iso([book(7, "OUD", code=""), work(7, 2, title="De zee")]))
    result = etiket("search", "reis", "böll")
    code, text = result.stdout.split(maxsplit=1)
    assert (text, "only once" in result.stderr) == ("De reis / Böll, Heinrich (2000, boek)\n", True)
    assert json.loads(etiket("lookup", code, "--json").stdout)["fields"]["f"] == "OUD"
    assert json.loads(etiket("search", "zee", "--json").stdout)["books"][0]["isbn"] == isbn(2)
    assert [etiket("search", *more).exit_code for more in (["x"], [], ["--drop-index"])] == [
        1,
        2,
        0,
    ]
