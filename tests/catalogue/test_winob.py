import itertools

import pytest

from benchmarks.records import isbn
from kiosk.catalogue.identifiers import identifiers
from kiosk.catalogue.importing import Origin, delete_records, import_records
from kiosk.catalogue.store import Catalogue
from kiosk.standard.derive import derive
from tests.catalogue.samples import book, record, signatures

WINOB = Origin(winob=True)
NOVEL = [
    f"010 __$a{isbn(1)}",
    f"010 __$a{isbn(2)}$9ISBN sticker",
    "020 __$b1",
    "101 __$aeng",
    "105 __$a1",
    "200 __$aThe journey$bBOEK",
    "210 __$dcop. 1999",
    "631 __$aThrillers",
    "631 __$aParijs",
    "692 __$4volwassenen",
    "700 __$aMcEwan$bIan",
    "700 __$aVertaler$bVera",
    "800 __$b77",
]


def local(*extra, without=()):
    return record(*(line for line in NOVEL if line[:3] not in without), *extra)


def only_match(catalogue, n=1):
    (match,) = catalogue.find(isbn(n))
    return match.record


def test_a_novel_gets_its_label(catalogue):
    import_records(catalogue, [local()], WINOB)
    (label,) = derive(only_match(catalogue), guess_genre=True)
    assert (label["top"], label["wording"], label["signature"]) == ("ENGELS", "thriller", "MCEW")


def test_nonfiction_gets_zizo_and_siso(catalogue):
    extra = ["105 __$a0", "690 __$a996.3", "696 __$aLAPOLI$dPortugal$eLissabon"]
    import_records(catalogue, [local(*extra, without=["105"])], WINOB)
    assert sorted(map(str, derive(only_match(catalogue)))) == [
        "VN SISO 2*4: 996.3 / 1999 / MCEW",
        "VN ZIZO 2*9: Portugal / Lissabon / LA / 1999 / MCEW",
    ]


@pytest.mark.parametrize(
    ("fields", "signature"),
    [
        (["200 __$aThe journey$bBOEK"], "JOUR"),
        (["200 __$aDe profundis$bBOEK"], "DEPR"),
        (["200 __$a<<Het >>boek$bBOEK"], "BOEK"),
        (["200 __$aTales$bBOEK", "500 __$aThe Arabian nights"], "ARAB"),
        (["200 __$aTales$bBOEK", "710 __$aHet Genootschap Onze Taal"], "GENO"),
    ],
)
def test_signature_without_an_author(catalogue, fields, signature):
    import_records(catalogue, [local(*fields, without=["200", "700"])], WINOB)
    assert derive(only_match(catalogue))[0]["signature"] == signature


def test_a_youth_zizo_code_gets_the_wording_that_vlacc_uses(catalogue):
    import_records(catalogue, [local("635 __$4KZSIN", "692 __$43-5", without=["692"])], WINOB)
    import_records(catalogue, [record("001 9", "693 _3$9KZSIN$aFeesten$ySinterklaas")])
    assert "KZSIN / Sinterklaas" in " ".join(map(str, derive(only_match(catalogue))))


def test_identifiers_and_the_vlacc_number_that_is_none():
    made = record("013 __$aM230671187", "015 __$z8712345678906", f"020 __$b{isbn(1)}")
    assert identifiers(made, winob=True) == {"9790230671187": True, "8712345678906": False}


@pytest.mark.parametrize("vlacc_isbn", [isbn(1), ""])
def test_one_title_in_any_order_and_across_updates(tmp_path, vlacc_isbn):
    steps = [
        (local("005 20210101000000.0", "010 __$a" + isbn(3)), WINOB),
        (local("005 20250101000000.0"), WINOB),
        (book(1, "OLD", year=2020, code=vlacc_isbn), Origin()),
        (book(1, "NEW", year=2022, code=vlacc_isbn), Origin()),
    ]
    results = set()
    for n, order in enumerate(itertools.permutations(steps)):
        with Catalogue(tmp_path / str(n)) as catalogue:
            for made, origin in order:
                import_records(catalogue, [made], origin)
            assert [signatures(catalogue, n) for n in (1, 2, 3)] == [["NEW"], ["NEW"], []]
            results.add(str(only_match(catalogue, 2)))
    assert len(results) == 1


def test_the_update_profile(catalogue):
    vlacc = book(1)
    for line in ["650 _9$aThrillers$9vge", "650 __$aRomans$9vge", "LKR __$aUP", "599 __$aVlacc"]:
        vlacc.add_field(record(line).fields[0])
    import_records(catalogue, [vlacc])
    import_records(catalogue, [local("690 __$a855", "300 __$aLokaal", "710 __$aClub")], WINOB)
    merged = only_match(catalogue)

    def values(tag):
        return [field["a"] for field in merged.get_fields(tag)]

    assert merged["001"].data == "1"
    assert (values("100"), values("245")) == (["Böll, Heinrich"], ["De reis"])
    assert merged["008"].data[7:11] == "2000"
    assert values("084") == ["855"]  # Vlacc has none to overwrite it with.
    assert merged["008"].data[35:38] == "eng"  # Only added.
    assert values("020") == [isbn(1), isbn(2)]
    assert values("599") == ["Vlacc", "Lokaal"]
    assert values("650") == ["Thrillers", "Romans", "Parijs"]
    assert merged["650"].indicator2 == "9"
    assert "LKR" not in merged


def test_a_relation_to_another_record_is_no_reason_to_refuse_a_label(catalogue):
    import_records(catalogue, [local("900 __$2koepel$tHet Bureau$v2")], WINOB)
    assert derive(only_match(catalogue))[0]["signature"] == "MCEW"


def test_a_local_number_is_not_a_vlacc_number(catalogue):
    import_records(catalogue, [book(77)])
    import_records(catalogue, [local(without=["020"])], WINOB)
    assert signatures(catalogue, 77) == ["BOLL"]
    assert only_match(catalogue)["001"].data == "winob:77"


def test_a_record_that_is_linked_later_does_not_become_a_second_edition(catalogue):
    import_records(catalogue, [book(1)])
    import_records(catalogue, [local(without=["020"]), local()], WINOB)
    assert signatures(catalogue, 1) == ["BOLL"]


def test_either_half_outlives_the_other(catalogue):
    import_records(catalogue, [book(1)])
    import_records(catalogue, [local()], WINOB)
    delete_records(catalogue, [("77", "")], WINOB)
    assert (signatures(catalogue, 1), signatures(catalogue, 2)) == (["BOLL"], [])
    import_records(catalogue, [local()], WINOB)
    delete_records(catalogue, [("1", "")])
    assert only_match(catalogue)["100"]["a"] == "McEwan, Ian"


def test_the_wrong_format_changes_nothing(catalogue):
    import_records(catalogue, [book(1)])
    assert import_records(catalogue, [local("001 1")]).other_format == 1
    assert import_records(catalogue, [book(1)], WINOB).other_format == 1
    assert signatures(catalogue, 1) == ["BOLL"]


@pytest.mark.parametrize("role", ["aut", "edt"])
def test_vlaccs_names_replace_the_local_ones_also_without_a_main_author(catalogue, role):
    vlacc = book(1)
    vlacc.remove_fields("100", "999")
    vlacc.add_field(record(f"700 __$aAspe, Pieter$4{role}").fields[0])
    import_records(catalogue, [vlacc])
    import_records(catalogue, [local()], WINOB)
    assert derive(only_match(catalogue))[0]["signature"] == "REIS"


def test_genres_and_the_edition(catalogue):
    extra = ["691 __$aThrillers", "695 __$aSprookjes", "205 __$a3de druk"]
    import_records(catalogue, [local(*extra)], WINOB)
    merged = only_match(catalogue)
    genres = [(field["a"], field["9"]) for field in merged.get_fields("650")]
    assert genres == [("Thrillers", "vge"), ("Parijs", "vge"), ("Sprookjes", "jge")]
    assert merged["250"]["a"] == "3de druk"
