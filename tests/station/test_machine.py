import pytest

from drivers.scanner.events import Scan, ScanLost
from kiosk.errors import EtiketError
from kiosk.render.printable import Slip
from kiosk.settings import parse_settings
from kiosk.station.actions import Command, LookUp, NoteMiss, Print, Remember, Tell
from kiosk.station.cards import Card
from kiosk.station.machine import Station
from kiosk.station.resolver import Resolver
from tests.records import load
from tests.station import shelf

SETTINGS = parse_settings('[profiles.gent]\nnonfiction = "siso"')


class Desk:
    """Drives a station, and gives what came of each step in a few words."""

    def __init__(self, resolver):
        self.resolver, self.now, self.slips = resolver, 0, []
        self.station = Station(resolver.resolve, SETTINGS)

    def scan(self, what, after=2):
        self.now += after
        if isinstance(what, Card):
            what = what.code
        if isinstance(what, str):
            what = Scan(what, what) if what.isdigit() else Scan("", what, by_hand=True)
        return self.summary(self.station.scanned(what, self.now))

    def summary(self, actions):
        return [words for words in map(self._words, actions) if words]

    def _words(self, action):
        match action:
            case Print(order=order) if isinstance(order.printable, Slip):
                self.slips.append(order.printable.barcode)
                return f"slip {order.record}"
            case Print(order=order):
                values = " ".join(text for _, text in order.printable.values)
                return values + f" x{order.copies}" * (order.copies > 1) + " check" * order.check
            case Tell(signal=signal, message=message):
                return f"{signal}:{message.key}"
            case Remember(corrections=corrections):
                return self.resolver.corrections.save(corrections)
            case LookUp() | NoteMiss():
                return type(action).__name__
            case Command(name=name):
                return name


@pytest.fixture
def desk(data_dir):
    load(data_dir, *shelf.SHELF)
    with Resolver(data_dir, SETTINGS) as resolver:
        yield Desk(resolver)


@pytest.mark.parametrize(
    ("scan", "outcome"),
    [
        (shelf.PLAIN, ["PLAI"]),
        (shelf.SAME, ["SAME"]),
        (shelf.DERIVED, ["DERI check"]),
        (shelf.DOUBTFUL, ["DOUB check"]),
        (shelf.REPRINTED, ["question:needs_year"]),
        (shelf.ASKS, ["question:needs_input"]),
        (shelf.UNKNOWN, ["NoteMiss", "not_found:not_found"]),
        (shelf.DVD, ["refused:other_material"]),
        ("30001234567890", ["refused:item_barcode"]),
        ("2011", ["refused:no_question"]),
        ("99019999", ["refused:unknown_card"]),
        ("hunter", ["refused:typed_text"]),
        (ScanLost("overrun"), ["refused:scan_lost"]),
    ],
)
def test_one_scan(desk, scan, outcome):
    assert desk.scan(scan) == outcome


def test_a_repeat_within_debounce_is_one_scan(desk):
    assert desk.scan(shelf.PLAIN) == ["PLAI"]
    assert desk.scan(shelf.PLAIN, after=0.6) == desk.scan(shelf.PLAIN, after=0.6) == []
    assert desk.scan(shelf.PLAIN, after=1.1) == ["PLAI"]
    assert desk.scan(shelf.SAME, after=0.1) == ["SAME"]


@pytest.mark.parametrize("year", ["2005", Card("year", "2005")])
def test_year(desk, year):
    desk.scan(shelf.REPRINTED)
    assert desk.scan(Scan("205", "205", by_hand=True)) == ["refused:wrong_answer"]
    assert desk.scan("2006") == ["question:wrong_year"]
    assert desk.scan(year) == ["Plank Rug LG 2005 REPR"]


def test_slips_settle_what_the_year_cannot(desk):
    desk.scan(shelf.TWINS)
    assert desk.scan("2011") == ["question:needs_choice"]
    assert desk.scan(Card("slips")) == ["slip twin-a", "slip twin-b", "question:needs_choice"]
    assert desk.scan(desk.slips[1], after=59) == ["Plank Rug LG 2011 TWIB"]
    desk.scan(shelf.REPRINTED)
    assert desk.scan(desk.slips[0]) == ["refused:wrong_answer"]


def test_a_typed_word_is_remembered(desk):
    desk.scan(shelf.ASKS)
    assert desk.scan("manueel invullen") == desk.scan("2011") == ["refused:wrong_answer"]
    assert desk.scan("België") == desk.scan(shelf.ASKS) == ["Landen België KU ASKS"]


def test_each_missing_word_is_asked_in_turn(desk):
    desk.scan(shelf.ASKS_TOO)
    assert desk.scan("Oorlog") == ["question:needs_input"]
    assert desk.scan(Scan("1418", "14-18", by_hand=True)) == ["Oorlog 14-18 ASKT"]


@pytest.mark.parametrize("stray", ["LIB00123", "A1", "https://example.org/boek"])
def test_a_stray_barcode_is_not_the_missing_word(desk, stray):
    desk.scan(shelf.ASKS)
    assert desk.scan(Scan("", stray)) == ["refused:unanswered", "refused:not_a_code"]


def test_a_gap_is_not_remembered(desk):
    desk.scan(shelf.ASKS)
    assert desk.scan(Card("gap")) == ["Landen KU ASKS check"]
    assert desk.scan(shelf.ASKS) == ["question:needs_input"]


def test_a_question_ends_after_a_minute(desk):
    desk.scan(shelf.REPRINTED)
    assert desk.summary(desk.station.tick(desk.station.deadline - 0.1)) == []
    assert desk.scan("2005", after=60) == ["refused:unanswered", "refused:no_question"]


@pytest.mark.parametrize("next_scan", [shelf.PLAIN, "30001234567890", ScanLost(""), Card("cancel")])
def test_a_question_ends_with_whatever_could_be_another_book(desk, next_scan):
    desk.scan(shelf.REPRINTED)
    desk.scan(next_scan)
    assert desk.scan("2005") == ["refused:no_question"]


def test_the_pages_late_answer_is_refused(desk):
    desk.scan(shelf.ASKS)
    first = desk.station.question.number
    desk.scan(shelf.ASKS_TOO)
    late = desk.station.answered(first, "word", "Ierland", desk.now)
    assert desk.summary(late) == ["refused:no_question"]


def test_copies_are_for_one_book_only(desk):
    desk.scan(Card("copies", "3"))
    desk.scan(shelf.REPRINTED)
    assert desk.scan("2005", after=59) == ["Plank Rug LG 2005 REPR x3"]
    assert desk.scan(shelf.PLAIN) == ["PLAI"]
    for spoiler, wait in ((shelf.UNKNOWN, 2), (shelf.ASKS, 2), (Card("why"), 60)):
        desk.scan(Card("copies", "3"))
        desk.scan(spoiler)
        assert desk.scan(shelf.PLAIN, after=wait)[-1] == "PLAI"


def test_reprint_is_for_the_last_scan_only(desk):
    desk.scan(Card("copies", "3"))
    desk.scan(shelf.PLAIN)
    assert desk.scan(Card("reprint")) == ["PLAI"]
    desk.scan(Card("copies", "2"))
    assert desk.scan(Card("reprint")) == ["PLAI x2"]
    desk.scan(shelf.UNKNOWN)
    assert desk.scan(Card("reprint")) == ["refused:nothing_to_reprint"]


def test_profile_card(desk):
    assert desk.scan(Card("profile", "gent")) == ["profile", "accepted:card"]
    desk.scan(shelf.REPRINTED)
    assert desk.scan("2005") == ["614 2005 REPR"]


def test_scans_wait_for_a_look_up_so_that_labels_keep_their_order(desk, data_dir):
    desk.station.can_look_up = True
    assert desk.scan(shelf.UNKNOWN) == ["LookUp"]
    assert desk.scan(shelf.PLAIN) == desk.scan(shelf.SAME) == []
    load(data_dir, shelf.book("found", shelf.UNKNOWN, "999 __$fFOUN$zVF 2*4"))
    assert desk.summary(desk.station.looked_up(desk.now)) == ["FOUN", "PLAI", "SAME"]


def test_a_failure_costs_one_scan(desk):
    def resolve(code, profile):
        if code == shelf.SAME:
            raise EtiketError("The catalogue is damaged.")
        return desk.resolver.resolve(code, profile)

    desk.station = Station(resolve, SETTINGS)
    assert desk.scan(shelf.SAME) == ["fault:failure"]
    assert desk.scan(shelf.PLAIN) == ["PLAI"]
