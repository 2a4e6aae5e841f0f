"""Books that are named by an item barcode or by their record's number."""

import pytest

from kiosk.catalogue.items import Item
from kiosk.catalogue.search import search
from kiosk.settings import parse_settings
from kiosk.standard.label import VF, Label
from kiosk.station.corrections.correcting import for_barcode, for_title, made_for
from kiosk.station.printing.orders import order_for
from kiosk.station.resolution import record_code
from kiosk.station.resolver import Resolver
from tests.records import load, mrk
from tests.station import shelf

SETTINGS = parse_settings('[profiles.zuid]\nlocation = "Zuid"\n[profiles.no]\nomit = ["location"]')
OLD = mrk("100 __$aBoon, Louis Paul", "245 _0$aMenuet$hBOEK", "999 __$fBOON$zVF 2*4", id="725")
OTHER = mrk("003 OTHER", "100 __$aClaus, Hugo", "245 _0$aOmtrent Deedee$hBOEK", id="725")


@pytest.fixture
def resolver(data_dir):
    load(data_dir, *shelf.SHELF, OLD)
    with Resolver(data_dir, SETTINGS) as resolver:
        yield resolver


def outcome(resolver, text, *more, **named):
    found = resolver.resolve(text, *more, **named)
    if found.status != "ready":
        return found.status
    return " ".join([found.chosen.record, *(doubt.key for doubt in found.chosen.doubts)])


@pytest.mark.parametrize("barcode", ["30001234567890", "A0012345", "4711", "99010010", shelf.SAME])
def test_an_item_barcode_of_any_shape(resolver, barcode):
    resolver.items.store([Item(barcode, shelf.PLAIN)])
    found = resolver.resolve(barcode)
    assert (outcome(resolver, barcode), found.code, found.item) == ("plain", shelf.PLAIN, barcode)
    assert order_for(found, SETTINGS, "default").code == barcode


@pytest.mark.parametrize(
    ("facts", "expected"),
    [
        ({"code": shelf.REPRINTED, "year": "2005"}, "old"),
        ({"code": shelf.REPRINTED}, "needs_year"),
        ({"code": shelf.TWINS, "record": "twin-b"}, "twin-b"),
        ({"code": shelf.PLAIN, "year": "1999"}, "plain other_year"),
        ({"record": "000725"}, "725"),
        ({"code": shelf.PLAIN, "record": "725"}, "plain"),
        ({"code": shelf.UNKNOWN, "record": "725"}, "725 item_code"),
        ({"code": shelf.UNKNOWN, "record": "plain"}, "not_found"),
        ({"record": "none"}, "not_found"),
        ({"code": shelf.PLAIN, "looked_up": True}, "plain item_looked_up"),
    ],
)
def test_what_the_list_says_settles_the_edition(resolver, facts, expected):
    resolver.items.store([Item("B1234", **facts)])
    assert outcome(resolver, "B1234") == expected


def test_the_location_is_the_copys_also_after_a_question(resolver):
    resolver.items.store([Item("B1", shelf.REPRINTED, location="Noord"), Item("B2", shelf.PLAIN)])

    def location(text, profile):
        return resolver.resolve(text, profile, "2005").chosen.label["location"]

    again = resolver.resolve("B1").scanned
    assert [location(again, name) for name in ("default", "zuid", "no")] == ["Noord", "Noord", ""]
    assert location("B2", "zuid") == "Zuid"


def test_what_is_asked_of_the_look_up_sources(resolver):
    resolver.items.store([Item("B1234", shelf.UNKNOWN)])
    found = [resolver.resolve(text) for text in ("B1234", "30001234567890", "hello", shelf.PLAIN)]
    assert [(each.status, each.to_look_up) for each in found] == [
        ("not_found", shelf.UNKNOWN),
        ("invalid", "30001234567890"),
        ("invalid", ""),
        ("ready", ""),
    ]


def test_a_copy_gets_its_titles_corrections_and_label_made_by_hand(resolver):
    items = [Item("B1", shelf.PLAIN), Item("B2", shelf.UNKNOWN, location="Noord")]
    resolver.items.store(items)
    resolver.corrections.save(for_title(resolver.resolve("B1"), {"part": "2"}, "default"))
    assert resolver.resolve(shelf.PLAIN).chosen.label["part"] == "2"
    resolver.corrections.save(for_barcode(shelf.UNKNOWN, Label.of(VF, signature="HAND"), ""))
    resolver.corrections.save(for_title(resolver.resolve("B2"), {"part": "3"}, "default"))
    assert str(resolver.resolve("B2").chosen.label) == "VF 2*4: 3 / HAND / Noord"
    assert str(resolver.resolve(shelf.UNKNOWN).chosen.label) == "VF 2*4: 3 / HAND"


def test_a_book_found_by_title_prints_and_keeps_its_correction_to_itself(resolver, data_dir):
    load(data_dir, OTHER)
    boon, claus = (
        record_code(search(resolver.catalogue, word).matches[0].ref) for word in ("menuet", "claus")
    )
    resolver.corrections.save(for_title(resolver.resolve(boon), {"signature": "LPB"}, "default"))
    assert [resolver.resolve(c).chosen.label["signature"] for c in (boon, claus)] == ["LPB", "CLAU"]
    assert len(made_for(resolver, boon, "default")) == 1 and not made_for(
        resolver, claus, "default"
    )
    asked = resolver.resolve(record_code("725"))
    picked = [resolver.resolve(asked.scanned, record=each.record) for each in asked.editions]
    assert sorted(each.title for each in picked) == ["Menuet", "Omtrent Deedee"]
    assert outcome(resolver, record_code("726")) == "not_found"
