import json
from dataclasses import replace

import pytest

from kiosk.catalogue.store import Catalogue
from kiosk.standard.derive import derive
from tests.records import isbn, load, mrk, record

ALL = ("strip", "DVD", "Blu-ray", "CD", "DVD-ROM", "PUZZEL")
ALBUM = ("100 __$aMerho", "245 _4$aHet plan SStoeffer$hSTRIP", "490 __$aDe Kiekeboes$vnr. 65")
FILM = ("100 __$aRoskam, Michaël", "245 _3$aDe zaak Alzheimer$hDVD")


@pytest.mark.parametrize(
    ("lines", "facts", "label"),
    [
        (ALBUM, {}, "STRIP 2*4: STRIP / strip / 65 / KIEK"),
        (ALBUM, {"age": ""}, "STRIP 2*4: STRIP / strip / 65 / KIEK"),
        (
            (*ALBUM, "650 _9$aHumor$9jge"),
            {"age": "9-11", "language": "fre"},
            "STRIP 2*4: FRANS / STRIP / humor / 65 / KIEK / 255,60,20",
        ),
        (("490 __$aVrije vlucht", *ALBUM), {}, "STRIP 2*4: STRIP / strip / 65 / KIEK"),
        ((*ALBUM, "490 _9$aFanny K.$v2"), {}, "STRIP 2*4: STRIP / strip / 2 / FANN"),
        ((*ALBUM[:2], "440 _4$aThe walking dead$v3"), {}, "STRIP 2*4: STRIP / strip / 3 / WALK"),
        (
            ("100 __$aOda", "245 _0$aOne piece$n12$hSTRIP"),
            {},
            "STRIP 2*4: STRIP / strip / 12 / ONEP",
        ),
        (ALBUM[:2], {}, "STRIP 2*4: STRIP / strip / MERH"),
        (FILM, {"language": "eng"}, "FILM 2*4: DVD / dvd / ZAAK"),
        (("245 _0$aThuis$nSeizoen 2$hDVD-video",), {}, "FILM 2*4: DVD / dvd-video / 2 / THUI"),
        (("245 _0$aUp$hBLU-RAY",), {"age": "6-8"}, "FILM 2*4: DVD / blu-ray / UP / 255,255,0"),
        (("110 __$aThe Beatles", "245 _0$aHelp$hCD"), {}, "MEDIA 2*4: CD / cd / BEAT"),
        (("245 _0$aMyst$hDVD-ROM",), {}, "MEDIA 2*4: GAME / dvd-rom / MYST"),
        (("245 _0$aKaart$hPUZZEL",), {}, "MEDIA 2*4: ANDER / puzzel / KAAR"),
    ],
)
def test_label(lines, facts, label):
    marc = record(*lines, **facts)
    assert [str(each) for each in derive(marc, other_materials=ALL)] == [label]
    assert derive(marc) == derive(marc, other_materials=["SPEL"]) == []


def test_what_stays_as_it_was():
    spoken = record("245 _0$aLuister$hCD", kind="im")
    assert derive(spoken, other_materials=ALL) == derive(spoken) != []
    assert derive(record(*ALBUM, "STA __$aPRECAT"), other_materials=ALL) == []
    assert derive(record("245 _0$aMyst$hDVD-ROM"), other_materials=["DVD"]) == []


@pytest.fixture
def lookup(etiket, config, data_dir):
    config.write_text('[profiles.all]\nother_materials = ["STRIP", "DVD"]\ncheck_derived = false')
    load(data_dir, mrk(f"020 __$a{isbn(1)}", *ALBUM), mrk(f"024 3_$a{isbn(2)}", *FILM, id="2"))
    return lambda code, *more: json.loads(etiket("lookup", code, "--json", *more).stdout)


def test_from_the_cache_and_corrected(lookup, etiket):
    assert lookup(isbn(1))["status"] == "no_label"
    assert "other_materials" in etiket("lookup", isbn(1)).stdout
    etiket("correct", "author", "Merho", "MERHO")
    etiket("correct", "author", "Roskam", "ROSKAM")
    etiket("correct", "set", isbn(2), "genre=thriller", "part=2", "--profile", "all")
    comic, film = (lookup(isbn(n), "--profile", "all") for n in (1, 2))
    assert comic["fields"] == {"c": "STRIP", "d": "strip", "e": "65", "f": "KIEK", "z": "STRIP 2*4"}
    assert film["fields"] == {"c": "DVD", "d": "thriller", "e": "2", "f": "ZAAK", "z": "FILM 2*4"}
    assert not comic["check"]


def test_a_comic_that_was_cached_without_its_series_asks_for_a_sync(lookup, data_dir, monkeypatch):
    load(data_dir, mrk(f"020 __$a{isbn(3)}", *ALBUM[:2], id="3"))
    assert not lookup(isbn(3), "--profile", "all")["check"]
    find = Catalogue.find
    monkeypatch.setattr(Catalogue, "find", lambda *a: [replace(m, outdated=True) for m in find(*a)])
    assert "sync --full" in lookup(isbn(3), "--profile", "all")["reason"]
    assert not lookup(isbn(2), "--profile", "all")["check"]


def test_a_label_by_hand_starts_from_the_record(lookup, etiket, data_dir, tmp_path):
    assert etiket("label", "strip", "wording=", "--bind", isbn(1)).exit_code == 0
    found = lookup(isbn(1))
    assert found["fields"] == {"c": "STRIP", "e": "65", "f": "KIEK", "z": "STRIP 2*4"}
    assert (found["title"], found["check"]) == ("Het plan SStoeffer", False)
    early = (f"020 __$a{isbn(3)}$9dl. 2", "100 __$aPeeters, An", "STA __$aPRECAT")
    load(data_dir, mrk(*early, id="3", fiction=False))
    made = etiket("label", "siso", "siso=614", "--from", isbn(3), "-o", tmp_path / "a.png")
    assert "VN SISO 2*4: 614 / 2013 / 2 / PEET" in made.stdout
    assert "not in the catalogue" in etiket("label", "vf", "--from", isbn(4)).stderr
