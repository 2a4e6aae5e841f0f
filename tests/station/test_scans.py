"""What scanners really send, and the slips of the hand that the state machine must survive."""

import pytest

from drivers.scanner.events import Scan, ScanLost
from kiosk.errors import EtiketError
from kiosk.station.actions import Forget
from kiosk.station.cards import Card
from kiosk.station.item_list import import_items
from kiosk.station.machine import Station
from kiosk.station.resolver import Resolver
from tests.records import load, mrk
from tests.station import shelf
from tests.station.test_machine import SETTINGS, Desk

UPC, ITEM = "076783005990", "30001234567890"
THREE = Card("copies", "3")


class ForgettingDesk(Desk):
    def _words(self, action):
        if isinstance(action, Forget):
            self.resolver.corrections.forget(action.corrections)
            return f"forget {action.word}"
        return super()._words(action)


@pytest.fixture
def desk(data_dir):
    paperback = mrk(f"024 3_$a0{UPC}", "100 __$aPaperback", "999 __$fPAPE$zVF 2*4", id="upc")
    load(data_dir, *shelf.SHELF, paperback)
    with Resolver(data_dir, SETTINGS) as resolver:
        yield ForgettingDesk(resolver)


def sent(text):
    return Scan(text if text.isdigit() else "", text)


@pytest.mark.parametrize(
    "form", ["{}90000", "{}51", "A{}", "]E0{}", "(01)0{}", "https://id.gs1.org/01/0{}"]
)
def test_one_book_in_two_forms_is_one_scan(desk, form):
    other = sent(form.format(shelf.PLAIN))
    assert desk.scan(shelf.PLAIN) + desk.scan(other, after=0.3) == ["PLAI"]
    assert desk.scan(other) + desk.scan(shelf.PLAIN, after=0.3) == ["PLAI"]


@pytest.mark.parametrize("add_on", ["90000", "51", "A90000"])
def test_an_add_on_of_its_own_belongs_to_the_book_before_it(desk, add_on):
    assert desk.scan(shelf.PLAIN) + desk.scan(sent(add_on), after=0.1) == ["PLAI"]
    assert desk.scan(shelf.PLAIN, after=0.1) == []
    assert desk.scan(Card("reprint")) == ["PLAI"]
    desk.scan(shelf.REPRINTED)
    assert desk.scan(sent(add_on), after=0.1) == []
    assert desk.scan(sent(add_on), after=10) == ["refused:add_on_alone"]
    assert desk.scan("2005") == ["Plank Rug LG 2005 REPR"]


def test_a_price_is_doubted_however_its_add_on_arrives(desk):
    assert desk.scan(UPC + "12345") == ["PAPE check"]
    assert desk.scan(UPC + "54321", after=0.1) == ["PAPE check"]
    for late in ("12345", UPC + "12345"):
        desk.scan(shelf.PLAIN)
        assert desk.scan(UPC) + desk.scan(late, after=0.1) == ["PAPE", "check:price_code"]
        assert desk.scan(late, after=0.1) == []


@pytest.mark.parametrize("form", ["D{}", "A{}B", "]C0{}"])
def test_a_wrapped_card_is_a_card(desk, form):
    desk.scan(shelf.ASKS)
    assert desk.scan(sent(form.format(Card("gap").code))) == ["Landen KU ASKS check"]


@pytest.mark.parametrize("barcode", [ITEM, "1234", "54321", "99019999", "LIB00123"])
def test_an_item_barcode_of_any_shape_prints_its_copy(desk, data_dir, barcode):
    import_items(data_dir, f"barcode;isbn;jaar\n{barcode};{shelf.REPRINTED};2011".encode(), "a.csv")
    assert desk.scan(sent(barcode)) == ["Plank Rug LG 2011 REPR"]


@pytest.mark.parametrize("barcode", [ITEM, "21234567890123", "1234567890123", "LIB00123"])
def test_an_unknown_item_barcode_is_no_miss_and_no_wrong_check_digit(desk, barcode):
    assert desk.scan(sent(barcode)) in (["refused:item_barcode"], ["refused:not_a_code"])


def test_an_item_barcode_is_looked_up_and_typed_text_never(desk, data_dir):
    desk.station.can_look_up = True
    assert desk.scan("hunter2") == ["refused:typed_text"]
    assert desk.scan(ITEM) == ["LookUp"]
    import_items(data_dir, f"barcode;isbn\n{ITEM};{shelf.PLAIN}".encode(), "a.csv")
    assert desk.summary(desk.station.looked_up(desk.now)) == ["PLAI"]


@pytest.mark.parametrize(
    "failed", [ScanLost("overrun"), ITEM, "9789002247278", "97890", "hunter", "99019999"]
)
def test_a_failed_scan_keeps_the_copies(desk, failed):
    desk.scan(THREE)
    assert desk.scan(failed)[0].startswith("refused")
    assert desk.scan(shelf.PLAIN) == ["PLAI x3"]


@pytest.mark.parametrize(("between", "wait"), [(ScanLost(""), 2), (Card("why"), 90)])
def test_a_book_whose_question_ended_keeps_its_copies(desk, between, wait):
    desk.scan(THREE)
    desk.scan(shelf.REPRINTED)
    desk.scan(between, after=wait)
    desk.scan(shelf.REPRINTED)
    assert desk.scan("2005") == ["Plank Rug LG 2005 REPR x3"]


def test_copies_outlive_the_question_about_the_book_before(desk):
    desk.scan(shelf.REPRINTED)
    desk.scan(THREE)
    assert desk.scan(shelf.PLAIN)[-1] == "PLAI x3"


def test_copies_outlive_an_error(desk):
    errors = [EtiketError("The catalogue is busy.")]

    def resolve(*arguments):
        if errors:
            raise errors.pop()
        return desk.resolver.resolve(*arguments)

    desk.station = Station(resolve, SETTINGS)
    desk.scan(THREE)
    assert desk.scan(shelf.PLAIN) + desk.scan(shelf.PLAIN) == ["fault:failure", "PLAI x3"]


def test_copies_that_no_book_follows_end_aloud(desk):
    desk.scan(THREE)
    assert desk.summary(desk.station.tick(desk.station.deadline)) == ["refused:copies_ended"]
    assert desk.station.deadline is None


def test_forgetting_a_word_asks_again(desk):
    assert desk.scan(Card("forget")) == ["refused:nothing_to_forget"]
    for each in (THREE, shelf.ASKS, "2r6atie"):
        desk.scan(each)
    assert desk.scan(Card("forget")) == ["forget 2r6atie", "question:needs_input"]
    assert desk.scan("Kroatie") == ["Landen Kroatie KU ASKS x3"]
    assert desk.scan(shelf.ASKS) == ["Landen Kroatie KU ASKS"]


def test_a_word_is_forgotten_for_every_library_and_for_the_book_in_the_hand(desk):
    for each in (shelf.ASKS, "Fout", shelf.ASKS_TOO, "Oorlog", "Verdun"):
        desk.scan(each)
    desk.scan(Card("profile", "gent"))
    assert "Fout" in desk.scan(shelf.ASKS)[0]
    assert desk.scan(Card("forget")) == ["forget Fout"]
    assert desk.scan(Card("reprint")) == ["refused:nothing_to_reprint"]
    assert desk.scan(shelf.ASKS) == ["question:needs_input"]
    assert "Verdun" in desk.scan(shelf.ASKS_TOO)[-1]
