import copy
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymarc import Field, Indicators, Subfield

from kiosk.catalogue.formats import read_records
from kiosk.messages import TEXTS
from kiosk.standard.derive import derive
from kiosk.standard.doubts import DOUBTS
from kiosk.standard.genres import GENRES
from kiosk.standard.label import ALL_ROLES, is_manual
from kiosk.standard.profile import Profile
from kiosk.standard.record import Book
from kiosk.station.editions import edition_of
from tests.records import record
from tests.support import EXAMPLES, ROOT

RECORDS = list(read_records(EXAMPLES))
CORRECT = [(each, label) for each in RECORDS for label in derive(each)]
PROFILES = (
    Profile(),
    Profile(nonfiction="siso", avi="oud", kleuter="2*4", youth_nonfiction="liggend"),
)
LETTERS = st.text("ABDEILNVWÖé 8'", max_size=6)
CHANGES = {
    "signature": LETTERS,
    "letter": LETTERS,
    "year": st.sampled_from(["", "20", "2O13"]) | st.integers(1995, 2015).map(str),
    "top": st.sampled_from(["", "GL", "ML", "AUDIO", "Engels", "ML ENGELS", "samen", "groei"])
    | LETTERS,
    "wording": st.sampled_from(["", "Dieren", "1ste lezers", *(g.wording for g in GENRES)])
    | LETTERS,
}


def judged(marc, **choices):
    return edition_of(marc, Profile(**choices)).judged()


def keys(edition):
    return [doubt.key for doubt in edition.doubts]


def storing(marc, label):
    """The edition of a record whose only 999 is this label, in a library that uses its type."""
    marc = copy.deepcopy(marc)
    marc.remove_fields("999")
    subfields = [Subfield(*pair) for pair in label.fields.items()]
    marc.add_field(Field("999", Indicators(" ", " "), subfields))
    return edition_of(marc, next(p for p in PROFILES if p.prefers(label.type))).judged()


def test_a_correct_stored_label_has_no_doubt():
    assert len({label.type for _, label in CORRECT}) >= 10
    for marc, label in CORRECT:
        edition = storing(marc, label)
        assert (edition.origin, edition.label, edition.doubts) == ("stored", label, ())


@pytest.mark.parametrize("role", CHANGES)
@settings(max_examples=300)
@given(data=st.data())
def test_a_changed_stored_label_has_a_doubt_or_is_right_again(role, data):
    marc, label = data.draw(st.sampled_from([c for c in CORRECT if role in c[1].type.letters]))
    value = data.draw(CHANGES[role].filter(lambda text: not is_manual(text)))
    edition = storing(marc, label.changed(**{role: value}))
    assert edition.doubts or edition.label == label


def test_the_published_examples_that_contradict_their_records():
    found = {
        (Book(marc).id, dict(doubt.values)["field"].key)
        for marc in RECORDS
        for profile in PROFILES
        if (edition := edition_of(marc, profile))
        for doubt in edition.judged().doubts
    }
    assert found == {
        ("ex22", "field_year"),
        ("ex30", "field_top"),
        ("ex31", "field_top"),
        ("ex32", "field_top"),
        ("ex39", "field_top"),
        ("ex39", "field_signature"),
    }


@pytest.mark.parametrize(
    ("lines", "stored", "expected"),
    [
        ([], "$cBG1001$dthriller", []),
        ([], "$cBG1001$dThrillers", []),
        ([], "$cBG1099$dfeelgood", []),
        ([], "$cBG1023$dchicklit", ["pictogram_disagrees"]),
        ([], "$cBG1001", ["pictogram_disagrees"]),
        ([], "$dthriller", ["pictogram_disagrees"]),
        (["650 _9$aDetectives$9vge"], "$cBG1001$dthriller", ["contradicted"] * 2),
        (["650 _9$aDetectives$9vge"], "", ["contradicted"]),
        (["490 _9$aReeks$vIII"], "$edl. 3", []),
        (["490 _9$aReeks$v3"], "$e4", ["contradicted"]),
        (["490 __$aReeks$v3"], "$e4", []),
        (["245 _0$aTitel$hGROTE LETTER"], "", ["contradicted"]),
    ],
)
def test_a_stored_fiction_label(lines, stored, expected):
    assert keys(judged(record(*lines, f"999 __{stored}$fTITE$zVF 2*4"))) == expected


@pytest.mark.parametrize(
    ("author", "stored", "printed"),
    [("Høeg, P.", "HØEG", "HOEG"), ("Böll, H.", "böll", "BOLL"), ("Æsop", "ÆSOP", "AESO")],
)
def test_diacritics_in_a_stored_signature_are_no_contradiction(author, stored, printed):
    edition = judged(record(f"100 __$a{author}", f"999 __$f{stored}$zVF 2*4"))
    assert (edition.label["signature"], edition.doubts) == (printed, ())


def test_a_field_that_is_left_off_is_no_doubt():
    marc = record("084 __$a614", "999 __$c614$d1999$fTITE$zVN SISO 2*4", fiction=False)
    assert keys(judged(marc, nonfiction="siso")) == ["contradicted"]
    assert keys(judged(marc, nonfiction="siso", omit=("year",))) == []


def test_check_derived_silences_all_but_a_guess():
    marc = record("650 __$aThrillers$9vge")
    assert keys(judged(marc)) == ["derived"]
    assert keys(judged(marc, check_derived=False)) == []
    assert keys(judged(marc, check_derived=False, guess_genre=True)) == ["guessed_genre"]
    marked = record("650 _9$aThrillers$9vge")
    assert keys(judged(marked, check_derived=False, guess_genre=True)) == []


def test_every_doubt_has_its_texts_and_its_row_in_the_docs():
    documented = re.findall(r"^\| `(\w+)`", (ROOT / "docs/rules.md").read_text(), re.MULTILINE)
    assert set(DOUBTS) <= set(documented)
    for key in (*DOUBTS, *(f"field_{role}" for role in ALL_ROLES)):
        assert TEXTS[key].keys() == {"en", "nl"}
