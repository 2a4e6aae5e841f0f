import pytest

from kiosk.catalogue.importing import delete_records
from kiosk.settings import parse_settings
from kiosk.standard.label import VF, Label
from kiosk.station.corrections.correcting import for_author, for_barcode, for_title
from kiosk.station.resolver import Resolver
from tests.records import load, mrk
from tests.station import shelf
from tests.station.shelf import book, siso
from tests.support import EXAMPLES

AUTHOR = "100 __$aPlaisier, Arend"
SETTINGS = parse_settings(
    """
    [profiles.gent]
    nonfiction = "siso"
    avi = "oud"
    kleuter = "2*4"
    youth_nonfiction = "liggend"
    guess_genre = true
    [profiles.yearless]
    omit = ["year", "rug"]
    """
)


@pytest.fixture
def resolver(data_dir):
    load(data_dir, *shelf.SHELF, EXAMPLES.read_text())
    with Resolver(data_dir, SETTINGS) as resolver:
        yield resolver


def signature(resolver, code, *more, **named):
    return resolver.resolve(code, *more, **named).chosen.label["signature"]


@pytest.mark.parametrize(
    ("code", "year", "status", "records", "doubts"),
    [
        (shelf.PLAIN, "", "ready", "plain", []),
        (shelf.PLAIN, "1999", "ready", "plain", ["other_year"]),
        (shelf.SAME, "", "ready", "same-a same-b", []),
        (shelf.DERIVED, "", "ready", "derived", ["derived"]),
        (shelf.DOUBTFUL, "", "ready", "doubtful", ["doubtful_number"]),
        (shelf.REPRINTED, "", "needs_year", "new old", []),
        (shelf.REPRINTED, "2005", "ready", "old", []),
        (shelf.REPRINTED, "1999", "needs_choice", "new old", []),
        (shelf.TWINS, "2011", "needs_choice", "twin-a twin-b", []),
        (shelf.ASKS, "", "needs_input", "asks", []),
        (shelf.DVD, "", "no_label", "", []),
        (shelf.UNKNOWN, "", "not_found", "", []),
        ("12", "", "invalid", "", []),
    ],
)
def test_status(resolver, code, year, status, records, doubts):
    found = resolver.resolve(code, year=year)
    assert found.status == status
    assert sorted(each.record for each in found.editions) == records.split()
    assert [doubt.key for each in found.editions for doubt in each.doubts] == doubts


@pytest.mark.parametrize(
    ("code", "by_default", "in_gent"),
    [
        ("9789461300959", "VN ZIZO 2*9", "VN SISO 2*9"),
        ("9789058387561", "JF AVI nieuw 2*4", "JF AVI oud 2*4"),
        ("9789025750749", "Kleuter ZIZO 2*9", "Kleuter ZIZO 2*4"),
        ("9789001812911", "JN staand 2*9", "JN liggend 2*9"),
    ],
)
def test_profile_picks_the_type(resolver, code, by_default, in_gent):
    picked = [resolver.resolve(code, name).chosen for name in ("default", "gent")]
    assert [(each.label.type.name, each.doubts) for each in picked] == [
        (by_default, ()),
        (in_gent, ()),
    ]


def test_another_type_than_preferred_is_doubtful(resolver):
    assert [doubt.key for doubt in resolver.resolve(shelf.ASKS, "gent").chosen.doubts] == [
        "other_type"
    ]


def test_guess_genre_is_a_profiles_choice(resolver):
    assert resolver.resolve(shelf.DERIVED).chosen.label["wording"] == ""
    assert resolver.resolve(shelf.DERIVED, "gent").chosen.label["wording"] == "thriller"


def test_a_field_that_is_left_off_raises_no_question(resolver):
    assert resolver.resolve(shelf.REPRINTED, "yearless").status == "ready"
    assert resolver.resolve(shelf.ASKS, "yearless").status == "ready"


def test_a_match_on_z_competes_with_an_exact_one(resolver, data_dir):
    load(data_dir, siso("other", shelf.PLAIN, 1990, "OTHE", subfield="z"))
    assert resolver.resolve(shelf.PLAIN).status == "needs_year"


def test_an_edition_that_has_no_label_yet_casts_doubt_on_the_other(resolver, data_dir):
    load(data_dir, book("early", shelf.PLAIN, "STA __$aPRECAT", date="s2026"))
    assert [each.key for each in resolver.resolve(shelf.PLAIN).chosen.doubts] == ["other_edition"]
    assert resolver.resolve(shelf.PLAIN, year="2026").reason.key == "precat"
    assert resolver.resolve(shelf.PLAIN, year="2013").chosen.doubts == ()


def test_an_omnibus_is_not_put_in_doubt_by_its_parts(resolver, data_dir):
    load(data_dir, book("part", shelf.PLAIN, "LKR __$aUP"))
    assert resolver.resolve(shelf.PLAIN).chosen.doubts == ()


def test_the_most_specific_correction_wins(resolver):
    save = resolver.corrections.save
    save([for_author("plaisier", "SUR", "default")])
    assert signature(resolver, shelf.PLAIN) == "SUR"
    save([for_author("Plaisier,Arend", "FULL", "default")])
    assert signature(resolver, shelf.PLAIN) == "FULL"
    save(for_title(resolver.resolve(shelf.PLAIN), {"signature": "ALL"}, "default"))
    save(for_title(resolver.resolve(shelf.PLAIN), {"signature": "GENT"}, "gent"))
    names = ("default", "gent", "yearless")
    assert [signature(resolver, shelf.PLAIN, name) for name in names] == ["ALL", "GENT", "ALL"]
    assert resolver.resolve(shelf.PLAIN).chosen.origin == "local"


def test_an_authors_rule_gives_a_kleuter_label_its_letter(resolver):
    resolver.corrections.save([for_author("Van Os, Erik", "OS", "default")])
    assert resolver.resolve("9789025750749").chosen.label["letter"] == "O"


def test_editions_that_count_as_one_are_corrected_as_one(resolver):
    resolver.corrections.save(for_title(resolver.resolve(shelf.SAME), {"part": "2"}, "default"))
    assert resolver.resolve(shelf.SAME).chosen.label["part"] == "2"


def test_a_correction_stays_with_its_edition(resolver):
    old = resolver.resolve(shelf.REPRINTED, year="2005")
    resolver.corrections.save(for_title(old, {"signature": "OLD"}, "default"))
    assert signature(resolver, shelf.REPRINTED, year="2005") == "OLD"
    assert signature(resolver, shelf.REPRINTED, year="2011") == "REPR"


def test_a_correction_survives_an_update_and_a_new_record_number(resolver, data_dir):
    found = resolver.resolve(shelf.PLAIN)
    resolver.corrections.save(for_title(found, {"signature": "OURS"}, "default"))
    load(data_dir, book("plain", shelf.PLAIN, AUTHOR, "999 __$e3$fNEW$zVF 2*4"))
    assert str(resolver.resolve(shelf.PLAIN).chosen.label) == "VF 2*4: 3 / OURS"
    delete_records(resolver.catalogue, [("plain", "")])
    load(data_dir, book("merged", shelf.PLAIN, AUTHOR, "999 __$e4$fNEW$zVF 2*4"))
    assert str(resolver.resolve(shelf.PLAIN).chosen.label) == "VF 2*4: 4 / OURS"


@pytest.mark.parametrize("code", [shelf.UNKNOWN, shelf.REPRINTED, "30001234567890"])
def test_a_label_made_by_hand_wins_and_replaces_an_earlier_one(resolver, code):
    for label in (Label.of(VF, part="1", signature="OLD"), Label.of(VF, signature="HAND")):
        resolver.corrections.save(for_barcode(code, label, "default"))
        assert resolver.resolve(code).chosen.label == label


def test_catalogue_text_is_never_a_query(resolver, data_dir):
    load(data_dir, mrk(f"020 __$a{shelf.UNKNOWN}", "100 __$a'); drop table x; --", id="x' or '1"))
    assert signature(resolver, shelf.UNKNOWN) == "DROP"
