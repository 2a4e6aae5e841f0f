import pytest

from kiosk.catalogue.importing import delete_records
from kiosk.messages import Message
from kiosk.settings import parse_settings
from kiosk.standard.label import VF, ZIZO, Label
from kiosk.station.corrections.correcting import bind, for_author, for_barcode, for_title
from kiosk.station.printing.orders import order_for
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


def doubts(resolver, code, *more, **named):
    return [each.key for each in resolver.resolve(code, *more, **named).chosen.doubts]


@pytest.mark.parametrize(
    ("material", "expected"),
    [
        ("STRIP", ["other_edition"]),
        ("DVD", ["other_edition"]),
        ("E-BOEK", []),
        ("E-LUISTERBOEK", []),
        ("ARTIKEL", []),
    ],
)
def test_whatever_could_be_in_the_hand_casts_doubt(resolver, data_dir, material, expected):
    load(data_dir, mrk(f"020 __$a{shelf.PLAIN}", f"245 _0$aAnder$h{material}", id="rival"))
    assert doubts(resolver, shelf.PLAIN) == expected


def test_a_doubt_says_both_years(resolver):
    [doubt] = resolver.resolve(shelf.PLAIN, year="2023").chosen.doubts
    assert "2023" in doubt.text("nl") and "2013" in doubt.text("nl")
    assert doubts(resolver, shelf.PLAIN, year="2013") == []


def test_a_price_is_a_doubt_also_after_the_question(resolver, data_dir):
    upc = "076714006997"
    load(
        data_dir,
        *(
            book(f"u{y}", shelf.UNKNOWN, f"024 3_$a{upc}", f"999 __$f{s}$zVF 2*4", date=f"s{y}")
            for y, s in ((2001, "AAAA"), (2002, "BBBB"))
        ),
    )
    assert doubts(resolver, upc, year="2001") == []
    asked = resolver.resolve(upc + "50699")
    assert doubts(resolver, asked.scanned, year="2001") == ["price_code"]


def test_a_label_bound_to_a_price_is_for_that_add_on_alone(resolver):
    resolver.corrections.save(for_barcode("07671400699750699", Label.of(VF, signature="A"), ""))
    assert doubts(resolver, "076714006997 50699") == []
    assert resolver.resolve("07671400699750700").status == "not_found"


def test_a_typing_error_in_a_good_isbn_finds_nothing(resolver):
    wrong = shelf.PLAIN[:-1] + str((int(shelf.PLAIN[-1]) + 1) % 10)
    found = resolver.resolve(wrong)
    assert (found.status, found.reason.key, found.to_look_up) == ("invalid", "check_digit", "")


def test_a_misprinted_number_takes_corrections_by_either_form(resolver, data_dir):
    load(data_dir, book("iv", "90-351-2606-7", "999 __$fMISP$zVF 2*4", subfield="z"))
    resolver.corrections.save(for_title(resolver.resolve("9035126067"), {"part": "2"}, "default"))
    assert str(resolver.resolve("9789035126060").chosen.label) == "VF 2*4: 2 / MISP"


def test_a_label_made_by_hand_says_when_it_hides_a_new_record(resolver, data_dir):
    label = Label.of(VF, signature="HAND")
    load(data_dir, book("late", shelf.UNKNOWN, "STA __$aPRECAT"))
    resolver.corrections.save(bind(resolver, shelf.UNKNOWN, label, "default"))
    assert doubts(resolver, shelf.UNKNOWN) == []
    load(data_dir, book("late", shelf.UNKNOWN, "999 __$fHAND$zVF 2*4"))
    assert doubts(resolver, shelf.UNKNOWN) == []
    load(data_dir, book("late", shelf.UNKNOWN, "999 __$fLATE$zVF 2*4"))
    assert doubts(resolver, shelf.UNKNOWN) == ["hides_record"]
    assert resolver.resolve(shelf.UNKNOWN).chosen.label == label
    resolver.corrections.save(bind(resolver, shelf.UNKNOWN, label, "default"))
    assert doubts(resolver, shelf.UNKNOWN) == []


def test_another_librarys_type_of_label_made_by_hand_is_a_doubt(resolver):
    resolver.corrections.save(for_barcode(shelf.UNKNOWN, Label.of(ZIZO, plank="X"), "default"))
    assert doubts(resolver, shelf.UNKNOWN) == doubts(resolver, shelf.UNKNOWN, "yearless") == []
    assert doubts(resolver, shelf.UNKNOWN, "gent") == ["other_type"]


def test_a_correction_settles_the_doubt_about_its_field(resolver):
    vos_en_haas = "9789401402040"
    assert doubts(resolver, vos_en_haas) == ["contradicted", "contradicted"]
    resolver.corrections.save([for_author("Sylvia Vanden Heede", "HEED", "default")])
    [doubt] = resolver.resolve(vos_en_haas).chosen.doubts
    assert str(doubt).endswith("has nothing as its top line, but its record gives groei.")


def test_the_order_carries_the_doubts(resolver):
    order = order_for(resolver.resolve(shelf.DERIVED), SETTINGS, "default")
    assert order.check and order.doubts == (Message("derived").to_json(),)


def test_catalogue_text_is_never_a_query(resolver, data_dir):
    load(data_dir, mrk(f"020 __$a{shelf.UNKNOWN}", "100 __$a'); drop table x; --", id="x' or '1"))
    assert signature(resolver, shelf.UNKNOWN) == "DROP"
