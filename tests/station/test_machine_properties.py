"""No sequence of scans, cards and time-outs prints a label for another book."""

from collections import deque

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule, run_state_machine_as_test

from drivers.feedback.signals import Signal
from drivers.scanner.events import Scan, ScanLost
from kiosk.render.printable import Slip
from kiosk.settings import parse_settings
from kiosk.station.actions import LookUp, Print, Remember, Tell
from kiosk.station.cards import COMMANDS, Card, slip_code
from kiosk.station.machine import Station
from kiosk.station.resolver import Resolver
from tests.records import load
from tests.station import shelf

SETTINGS = parse_settings('[scanner]\ndebounce = 0\n[profiles.gent]\nnonfiction = "siso"')
# Written out here, so that the test does not ask the code under test which label is right.
SIGNATURES = {
    shelf.PLAIN: {"PLAI"},
    shelf.DERIVED: {"DERI"},
    shelf.REPRINTED: {"REPR"},
    shelf.TWINS: {"TWIA", "TWIB", "TWIC"},
    shelf.ASKS: {"ASKS"},
    shelf.ASKS_TOO: {"ASKT"},
    shelf.DOUBTFUL: {"DOUB"},
    shelf.SAME: {"SAME"},
    shelf.DVD: set(),
    shelf.UNKNOWN: set(),
    "30001234567890": set(),
    "9789002247278": set(),
}
SLIPS = {
    slip_code(code, record): (code, record)
    for code, records in ((shelf.TWINS, "twin-a twin-b twin-c"), (shelf.REPRINTED, "old new"))
    for record in records.split()
}
CARDS = [
    *map(Card, COMMANDS),
    *(Card("copies", "3"), Card("roll", "2*4"), Card("profile", "gent")),
    Card("profile", "default"),
]
QUESTIONING = [shelf.REPRINTED, shelf.TWINS, shelf.ASKS, shelf.ASKS_TOO]
WORDS = ["Ierland", "België", "MANUEEL INVULLEN", "manueel  invullen!", " "]


class Operator(RuleBasedStateMachine):
    def __init__(self, resolver, printed):
        super().__init__()
        resolver.corrections.remove(resolver.corrections.all())
        self.resolver, self.printed = resolver, printed
        self.station = Station(resolver.resolve, SETTINGS, can_look_up=True)
        self.now = self.last_question = 0
        self.in_hand = None
        self.looking_up = False
        self.behind_the_look_up = deque()

    @rule(code=st.sampled_from(QUESTIONING) | st.sampled_from(list(SIGNATURES)))
    def scan_a_book(self, code):
        self.send(Scan(code, code), book=code)

    @rule()
    def lose_a_scan(self):
        self.send(ScanLost("overrun"), book="lost")

    @rule(card=st.sampled_from(CARDS))
    def scan_a_card(self, card):
        self.send(Scan(card.code, card.code), reprint=card.name == "reprint")

    @rule(year=st.sampled_from(["2005", "2011", "1999"]), typed=st.booleans())
    def give_a_year(self, year, typed):
        code = year if typed else Card("year", year).code
        self.send(Scan(code, code, typed), year=year)

    @rule(code=st.sampled_from(list(SLIPS)))
    def scan_a_slip(self, code):
        self.send(Scan(code, code), slip=SLIPS[code])

    @rule(word=st.sampled_from(WORDS))
    def type_a_word(self, word):
        self.send(Scan("", word, by_hand=True))

    @rule(
        back=st.integers(0, 2),
        answer=st.sampled_from([("word", "Wales"), ("gap", ""), ("record", "twin-a")]),
    )
    def answer_on_the_page(self, back, answer):
        question = self.station.question
        actions = self.station.answered(
            question.number - back if question else 1, *answer, self.now
        )
        assert not back or not any(isinstance(action, Print) for action in actions)
        self.check(actions)

    @rule(seconds=st.sampled_from([1, 45, 61]), noticed=st.booleans())
    def wait(self, seconds, noticed):
        self.now += seconds
        if noticed:
            assert not any(isinstance(action, Print) for action in self.station.tick(self.now))

    @precondition(lambda self: self.looking_up)
    @rule()
    def look_up_ends(self):
        self.looking_up = False
        actions = self.station.looked_up(self.now)
        # What waited comes out at once: labels must follow the books in the order scanned.
        books = iter([self.in_hand, *self.behind_the_look_up])
        for action in actions:
            if isinstance(action, Tell | LookUp | Print):
                code = action.order.code if isinstance(action, Print) else action.code
                while code in SIGNATURES and code != self.in_hand:
                    self.in_hand = next(books)
            self.check([action], reprint=True)
        self.behind_the_look_up = deque(books)
        if not self.looking_up and self.behind_the_look_up:
            assert set(self.behind_the_look_up) <= {self.in_hand, "lost"}
            self.in_hand = self.behind_the_look_up[-1]
            self.behind_the_look_up.clear()

    def send(self, scan, book=None, **answer):
        actions = self.station.scanned(scan, self.now)
        if self.looking_up:
            assert not actions
            self.behind_the_look_up.extend([book] if book else [])
            return
        self.in_hand = book or self.in_hand
        self.check(actions, reprint=answer.pop("reprint", False) or bool(book), **answer)

    def check(self, actions, reprint=False, year=None, slip=None):
        for action in actions:
            match action:
                case LookUp():
                    self.looking_up = True
                case Remember(corrections=corrections):
                    assert {each.code for each in corrections} == {self.in_hand}
                    self.resolver.corrections.save(corrections)
                case Tell(signal=signal):
                    assert signal is not Signal.FAULT
                    if signal is Signal.QUESTION:
                        self.last_question = self.now
                case Print(order=order):
                    assert order.code == self.in_hand
                    assert "manueel" not in repr(order.printable).lower()
                    assert reprint or self.now - self.last_question < 60
                    if not isinstance(order.printable, Slip):
                        assert order.printable["signature"] in SIGNATURES[self.in_hand]
                        assert year in (None, order.printable["year"])
                        assert slip in (None, (order.code, order.record))
                        self.printed.add(order.printable["signature"])


def test_no_sequence_prints_a_wrong_label(data_dir):
    load(data_dir, *shelf.SHELF)
    with Resolver(data_dir, SETTINGS) as resolver:
        run_state_machine_as_test(
            lambda: Operator(resolver, set()),
            settings=settings(max_examples=250, stateful_step_count=50),
        )


def test_the_model_can_answer_every_kind_of_question(data_dir):
    """Which sequences Hypothesis draws varies, so this shows that the rules reach each label."""
    load(data_dir, *shelf.SHELF)
    with Resolver(data_dir, SETTINGS) as resolver:
        operator = Operator(resolver, set())
        operator.scan_a_book(shelf.REPRINTED)
        operator.give_a_year("2005", typed=True)
        operator.scan_a_book(shelf.TWINS)
        operator.scan_a_slip(slip_code(shelf.TWINS, "twin-a"))
        operator.scan_a_book(shelf.ASKS)
        operator.type_a_word("Ierland")
    assert operator.printed == {"REPR", "TWIA", "ASKS"}
