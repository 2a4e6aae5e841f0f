import json

import pytest

from kiosk.catalogue.formats import read_records
from kiosk.errors import SettingsError
from kiosk.settings import parse_settings
from kiosk.standard import label as types
from kiosk.standard.house_rules import RULES, for_hand_made, in_house_style
from kiosk.standard.label import ALL_TYPES, Label
from kiosk.standard.profile import Profile
from kiosk.standard.record import Book
from kiosk.station.editions import edition_of
from tests.records import load, record
from tests.support import EXAMPLES

every_type = pytest.mark.parametrize("kind", ALL_TYPES.values(), ids=ALL_TYPES)
BOOK = Book(record("100 __$aVan Wageningen, Gerda", "245 _3$aDe zilvervloot$hBOEK"))
VALUES = {"icon": "BG1004", "wording": "dieren", "signature": "VANW", "letter": "V", "year": "2013"}
JN = ("693 _0$9NADIE$xDieren", "999 __$bDieren$cNADIE$g9-11$zJN staand 2*9")
KLEUTER = ("693 _3$9KZLIE$aVrije Tijd$yLiedjes", "999 __$aKZLIE$bLiedjes$eT$zKleuter ZIZO 2*9")


def styled(kind, **rules):
    before = Label.of(kind, **VALUES)
    after, named = in_house_style(before, BOOK, Profile(**rules))
    assert named.keys() == {role for role in kind.subfields if before[role] != after[role]}
    return {role: after[role] for role in named}


def outcome(marc, **rules):
    edition = edition_of(marc, Profile(**rules))
    return edition and (str(edition.label), [doubt.key for doubt in edition.judged().doubts])


@every_type
def test_with_none_set_nothing_changes(kind):
    assert styled(kind) == {}


def test_with_none_set_the_examples_keep_their_stored_labels():
    for marc in read_records(EXAMPLES):
        if edition := edition_of(marc, Profile()):
            assert all(source.startswith("999 $") for source in edition.sources.values())


@every_type
@pytest.mark.parametrize("length", [3, 5, 6])
def test_signature_length(kind, length):
    name = "ZILVER" if kind is types.FILM else "VANWAG"
    expected = {"signature": name[:length]} if "signature" in kind.letters else {}
    assert styled(kind, signature_length=length) == expected


def test_a_longer_signature_comes_from_the_name_and_a_short_name_stays_short():
    def signature(author, stored):
        marc = record(f"100 __$a{author}", f"999 __$f{stored}$zVF 2*4")
        return outcome(marc, signature_length=6)

    assert signature("D'Haenens, An", "DHAE") == ("VF 2*4: DHAENE", [])
    assert signature("Eco, Umberto", "ECO") == ("VF 2*4: ECO", [])
    assert signature("Vanden Heede, Sylvia", "WILL") == ("VF 2*4: VANDEN", ["contradicted"])


@every_type
def test_own_wording_and_pictogram(kind):
    changed = styled(kind, wording={"Dierenverhalen": "beesten"}, pictogram={"dieren": "poot"})
    if kind in (*types.FICTION, *types.AVI):
        assert changed == {"wording": "beesten", "icon": "POOT"}
    else:
        assert changed == ({"wording": "beesten"} if kind in types.OTHER_MATERIALS else {})


def test_own_wording_and_pictogram_for_first_readers_and_comics():
    profile = Profile(wording={"1ste lezers": "AVI", "strip": ""}, pictogram={"strip": "BALLON"})
    assert (
        for_hand_made(Label.of(types.AVI_OLD, wording="1ste lezers"), profile)["wording"] == "AVI"
    )
    comic = for_hand_made(Label.of(types.COMIC, icon="STRIP", wording="strip"), profile)
    assert comic == Label.of(types.COMIC, icon="BALLON")


def test_own_wording_takes_an_untidy_stored_one_and_is_no_doubt():
    marc = record("650 _9$aThrillers$9vge", "999 __$cBG1001$dthrillers$fTITE$zVF 2*4")
    assert outcome(marc, wording={"thriller": "spannend"}) == (
        "VF 2*4: BG1001 / spannend / TITE",
        [],
    )


@every_type
def test_location(kind):
    assert styled(kind, location="Filiaal Zuid") == {"location": "Filiaal Zuid"}
    assert styled(kind, location="Zuid", omit=("location",)) == {}
    label = for_hand_made(Label.of(kind, **VALUES), Profile(location="Zuid"))
    assert label["location"] == "Zuid" and Label.from_fields(label.fields) == label


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ((*JN, "084 __$a596.1"), ("VN SISO 2*4: 596.1 / 2013 / TITE", [])),
        ((*JN, "084 __$a991$9Frankrijk"), ("VN SISO 2*9: Frankrijk / 991 / 2013 / TITE", [])),
        (("999 __$aNADIE$zJN liggend 2*9", "084 __$a596"), ("VN SISO 2*4: 596 / 2013 / TITE", [])),
        (("084 __$a596.1",), ("VN SISO 2*4: 596.1 / 2013 / TITE", ["derived"])),
        (JN, ("JN staand 2*9: Dieren / NADIE / 9-11", ["other_type"])),
        (("084 __$a596.1", "STA __$aPRECAT"), None),
        ((), None),
    ],
)
def test_siso_for_youth_nonfiction(lines, expected):
    assert outcome(record(*lines, age="9-11", fiction=False), youth_nonfiction="siso") == expected


def test_siso_for_youth_leaves_the_rest_alone():
    for marc in (
        record("084 __$a875", age="9-11"),
        record("084 __$a614", "693 _2$9LGXXXX$yP$zR", fiction=False),
        record("084 __$a614", *KLEUTER, age="3-5", fiction=False),
    ):
        assert outcome(marc, youth_nonfiction="siso") == outcome(marc)
    assert outcome(record("084 __$a596", age="9-11", fiction=False)) is None


@pytest.mark.parametrize(
    ("lines", "facts", "label"),
    [
        (KLEUTER, {}, "TITE / 3+"),
        (("999 __$bKZLIE$cpeuter$dT$zKleuter ZIZO 2*4",), {"age": "0-2"}, "TITE / 0+"),
        (
            (*KLEUTER, "650 _9$aHumor$9jge"),
            {"language": "fre"},
            "FRANS / BG1012 / humor / TITE / 3+",
        ),
        ((*KLEUTER, "084 __$a596"), {"fiction": False}, "TITE / 3+"),
    ],
)
def test_the_fiction_label_in_place_of_kleuter_zizo(lines, facts, label):
    marc = record(*lines, **{"age": "3-5", **facts})
    assert outcome(marc, kleuter="fictie") == (f"JF leesboeken 2*4: {label}", [])


def test_the_rules_add_up():
    marc = record(*KLEUTER, "084 __$a596", age="3-5", fiction=False)
    rules = {"kleuter": "fictie", "youth_nonfiction": "siso", "signature_length": 5}
    label, _ = outcome(marc, **rules, location="Zuid", omit=("year",))
    assert label == "VN SISO 2*4: 596 / TITEL / Zuid"


def test_lookup_names_the_rule_behind_each_field(etiket, config, data_dir):
    load(data_dir, EXAMPLES.read_text())
    config.write_text(
        '[labels]\nsignature_length = 6\nlocation = "Zuid"\nyouth_nonfiction = "siso"\n'
        'kleuter = "fictie"\nwording = { SF = "ruimte" }\npictogram = { SF = "RAKET" }'
    )
    named = set()
    for code in ("9799000000035", "9789001812911", "9789085605126"):
        rules = json.loads(etiket("lookup", code, "--json").stdout)["house_rules"]
        assert all(rule in etiket("lookup", code).stdout for rule in rules.values())
        named |= {rule.split()[2].strip(":") for rule in rules.values()}
    assert named == RULES.keys() - {"omit"}
    shown = etiket("lookup", "9799000000035").stdout
    assert "VANCE   house rule signature_length: the surname in 100 $a" in shown


def test_a_correction_wins_and_a_chosen_genre_gets_each_librarys_wording(etiket, config, data_dir):
    load(data_dir, EXAMPLES.read_text())
    config.write_text('[profiles.gent]\nsignature_length = 6\nwording = { thriller = "spannend" }')

    def fields(profile):
        shown = etiket("lookup", "9799000000035", "--json", "--profile", profile).stdout
        return json.loads(shown)["fields"]

    etiket("correct", "set", "9799000000035", "genre=Thrillers", "signature=VAN")
    assert (fields("gent")["d"], fields("gent")["f"]) == ("spannend", "VAN")
    assert fields("default")["d"] == "thriller"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("signature_length = 7", "3, 4, 5 or 6"),
        ('wording = { triller = "x" }', "Did you mean 'thriller'"),
        ('wording = { thriller = "x", Thrillers = "y" }', "Keep one"),
        ('pictogram = { thriller = "mes.png" }', "without the ending"),
        (f'location = "{"x" * 25}"', "over 24 characters"),
        ('location = "manueel invullen"', "the word itself"),
        ('other_materials = [""]', "empty item"),
    ],
)
def test_a_rule_that_would_do_nothing_or_harm_is_refused(line, message):
    with pytest.raises(SettingsError, match=message):
        parse_settings(f"[labels]\n{line}")
