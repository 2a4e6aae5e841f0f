"""What a scan means: a state machine from events to actions, with no thread, clock or device.

Times are seconds on any steady clock. One rule keeps labels with their books: whatever could
have been another book ends the open question and forgets the last label.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, Protocol

from drivers.feedback.signals import Signal
from drivers.scanner.events import Scan, ScanLost
from kiosk.messages import Message
from kiosk.settings import DEFAULT_PROFILE, Settings
from kiosk.standard.barcode import Code, read_code
from kiosk.station import answers
from kiosk.station.actions import Action, Command, Forget, LookUp, NoteMiss, Print, Remember, Tell
from kiosk.station.answers import MAX_SLIPS, AnswerKind
from kiosk.station.cards import Card, read_card
from kiosk.station.copies import Copies
from kiosk.station.corrections.correcting import for_title
from kiosk.station.printing.order import Order
from kiosk.station.printing.orders import order_for
from kiosk.station.resolution import QUESTIONS, Resolution
from kiosk.station.scans import Echoes, is_word
from kiosk.station.typed_words import TypedWord, TypedWords
from kiosk.text import one_line

__all__ = ["MAX_SLIPS", "Actions", "Question", "Resolve", "Station"]

_SHORTEST_BARCODE = 6

Actions = Iterator[Action]


class Resolve(Protocol):
    def __call__(self, text: str, profile: str, year: str = "", record: str = "") -> Resolution: ...


@dataclass(frozen=True)
class Question:
    """`number` tells it from every earlier question, for answers that come from the page."""

    number: int
    resolution: Resolution
    deadline: float


class Station:
    def __init__(self, resolve: Resolve, settings: Settings, can_look_up: bool = False) -> None:
        self.settings = settings
        self.can_look_up = can_look_up
        self.profile = DEFAULT_PROFILE
        self.question: Question | None = None
        self._resolve = resolve
        self._now = 0.0
        self._questions_asked = self._books_scanned = 0
        self._echoes, self._copies, self._words = Echoes(), Copies(), TypedWords()
        self._in_hand: Resolution | None = None
        self._last_label: Print | None = None
        self._late_doubts: tuple[Message, ...] = ()
        self._looking_up = ""
        self._backlog: deque[Scan | ScanLost | Literal["price"]] = deque()

    @property
    def deadline(self) -> float | None:
        """When `tick` next has something to do."""
        deadlines = (self.question.deadline if self.question else None, self._copies_deadline())
        return min((each for each in deadlines if each is not None), default=None)

    def tick(self, now: float) -> list[Action]:
        return self._at(now, iter(()))

    def scanned(self, scan: Scan | ScanLost, now: float) -> list[Action]:
        novelty = self._echoes.judge(scan, now, self.settings.scanner.debounce)
        if novelty != "echo":
            self._backlog.append(scan if novelty == "new" else novelty)
        return self._at(now, self._work_off_backlog())

    def looked_up(self, now: float) -> list[Action]:
        """The look-up has ended. Scans that came meanwhile waited, to keep labels in order."""

        def conclude() -> Actions:
            text, self._looking_up = self._looking_up, ""
            yield from self._conclude(self._resolve(text, self.profile))

        return self._at(now, conclude()) + self._guarded(self._work_off_backlog())

    def answered(self, number: int, kind: str, value: str, now: float) -> list[Action]:
        """An answer from the page: a "word", a "record", "gap" or "cancel"."""

        def answer() -> Actions:
            if not self.question or self.question.number != number:
                yield Tell(Signal.REFUSED, Message("no_question"))
            elif kind == "cancel":
                yield from self._card(Card("cancel"))
            else:
                yield from self._answer(answers.kind_named(kind), value)

        return self._at(now, answer())

    def chose(self, profile: str, now: float) -> list[Action]:
        """A library was chosen on the page, as if by its card."""
        return self._at(now, self._card(Card("profile", profile)))

    def not_taken(self, order: Order) -> None:
        """The journal refused this order, so the next scan of its book gets as many copies."""
        self._copies = Copies(order.copies, book=order.code)

    def _at(self, now: float, step: Actions) -> list[Action]:
        self._now = now
        actions: list[Action] = []
        if self.question and now >= self.question.deadline:
            actions += self._abandon_question()
        if (deadline := self._copies_deadline()) is not None and now >= deadline:
            actions.append(Tell(Signal.REFUSED, Message("copies_ended", count=self._copies.count)))
            self._copies = Copies()
        return actions + self._guarded(step)

    def _copies_deadline(self) -> float | None:
        return None if self._looking_up or self._copies.count == 1 else self._copies.deadline

    def _guarded(self, step: Actions) -> list[Action]:
        actions: list[Action] = []
        try:
            for action in step:
                actions.append(action)
        except Exception as error:  # One bad record or disk must not stop the scans after it.
            self.question = None
            actions.append(Tell(Signal.FAULT, Message("failure", detail=error)))
        return actions

    def _work_off_backlog(self) -> Actions:
        while self._backlog and not self._looking_up:
            yield from self._guarded(self._scan(self._backlog.popleft()))

    def _scan(self, scan: Scan | ScanLost | Literal["price"]) -> Actions:
        if isinstance(scan, str):
            yield from self._doubt_the_price()
            return
        if isinstance(scan, ScanLost):
            yield from self._next_book()
            yield Tell(Signal.REFUSED, Message("scan_lost"))
            return
        code = read_code(scan.barcode)
        card = read_card(code.value, self.settings.all_profiles) if code.kind == "card" else None
        if self._asks("needs_input") and is_word(scan):
            yield from self._answer("word", scan.text)
        elif card and (card.name != "slip" or self.question):
            yield from self._card(card)
        elif self.question and code.kind == "year":
            yield from self._answer("year", code.value)
        elif self.question and scan.by_hand and len(scan.text) < _SHORTEST_BARCODE:
            yield from self._answer("typo", "")
        else:
            yield from self._book(scan, code)

    def _book(self, scan: Scan, code: Code) -> Actions:
        if self.profile not in self.settings.all_profiles:
            yield from self._next_book()
            yield Tell(Signal.REFUSED, Message("choose_library"))
            return
        try:
            # Whatever it looks like, it may be in the item list or have a label made by hand.
            resolution = self._resolve(scan.barcode, self.profile)
        except Exception:
            yield from self._next_book()
            raise
        unknown = resolution.status == "invalid"
        if unknown and (reason := _not_a_book(code)):
            yield Tell(Signal.REFUSED, reason, code.value)
            return
        yield from self._next_book()
        if unknown and scan.by_hand and not scan.code:
            # Never repeat this text, nor send it anywhere: it may be the console's password.
            yield Tell(Signal.REFUSED, Message("typed_text"))
        elif self.can_look_up and (wanted := resolution.to_look_up):
            self._looking_up = scan.barcode
            yield LookUp(wanted)
        else:
            yield from self._conclude(resolution)

    def _next_book(self) -> Actions:
        self._books_scanned += 1
        self._last_label = self._in_hand = None
        self._late_doubts = ()
        self._copies.renew(self._in_a_while())
        # A signal now would be taken to be about the new book.
        yield from self._abandon_question(silent=True)

    def _abandon_question(self, silent: bool = False) -> Actions:
        if self.question:
            about, self.question = self.question.resolution, None
            yield Tell(Signal.REFUSED, Message("unanswered"), about.code, about.title, silent)

    def _doubt_the_price(self) -> Actions:
        self._late_doubts = (Message("price_code"),)
        if self._last_label:
            order = self._last_label.order
            yield Tell(Signal.CHECK, self._late_doubts[0], order.code, order.title)

    def _asks(self, *statuses: str) -> bool:
        return self.question is not None and self.question.resolution.status in statuses

    def _conclude(self, resolution: Resolution) -> Actions:
        """Print, ask or refuse."""
        self.question, self._in_hand = None, resolution
        if resolution.status != "invalid":
            self._copies.meet(resolution.code)
        if resolution.status == "ready":
            if self._late_doubts:
                resolution = answers.changed(resolution, {}, *self._late_doubts)
            copies = self._copies.take(resolution.code)
            order = order_for(resolution, self.settings, self.profile, copies)
            self._last_label = Print(replace(order, scanned=True), resolution.editions[0].doubts)
            yield self._last_label
            return
        signal = Signal.REFUSED
        if resolution.status in QUESTIONS:
            self._questions_asked += 1
            self.question = Question(self._questions_asked, resolution, self._in_a_while())
            signal = Signal.QUESTION
        elif resolution.status == "not_found":
            signal = Signal.NOT_FOUND
            yield NoteMiss(resolution.code)
        assert resolution.reason
        yield Tell(signal, resolution.reason, resolution.code, resolution.title)

    def _in_a_while(self) -> float:
        return self._now + self.settings.station.question_seconds

    def _answer(self, kind: AnswerKind, value: str) -> Actions:
        if not self.question:
            yield Tell(Signal.REFUSED, Message("no_question"))
            return
        asked, choosing = self.question.resolution, self._asks("needs_year", "needs_choice")
        text = asked.scanned or asked.code
        if choosing and kind == "year":
            yield from self._conclude(self._resolve(text, self.profile, year=value))
        elif choosing and (record := answers.picked(asked, kind, value)):
            yield from self._conclude(self._resolve(text, self.profile, record=record))
        elif choosing and kind == "slips":
            self.question = replace(self.question, deadline=self._in_a_while())
            yield from answers.slips(asked)
        elif not choosing and kind == "word" and answers.fits(word := one_line(value)):
            yield from self._fill_in(asked, word)
        elif not choosing and kind == "gap":
            gaps = dict.fromkeys(asked.editions[0].label.unfilled, "")
            yield from self._conclude(answers.changed(asked, gaps, Message("gap")))
        else:
            message = Message("wrong_answer", question=asked.reason)
            yield Tell(Signal.REFUSED, message, asked.code, asked.title)

    def _fill_in(self, asked: Resolution, word: str) -> Actions:
        values = {asked.editions[0].label.unfilled[0]: word}
        rows = tuple(for_title(asked, values, self.profile))
        self._words.add(TypedWord(word, asked, rows, self._books_scanned, self._copies.count))
        yield Remember(rows)
        yield from self._conclude(answers.changed(asked, values))

    def _forget(self) -> Actions:
        typed = self._words.take(self._in_hand.code if self._in_hand else "", self.profile)
        if typed is None:
            yield Tell(Signal.REFUSED, Message("nothing_to_forget"))
            return
        asked, in_hand = typed.asked, typed.scan == self._books_scanned
        self._last_label = None
        if not in_hand:
            yield from self._next_book()
        yield Forget(typed.corrections, typed.word, asked.code, asked.title, asks_again=in_hand)
        if in_hand:
            self._copies = Copies(typed.copies)
            yield from self._conclude(asked)

    def _card(self, card: Card) -> Actions:
        match card.name:
            case "year" | "slip" | "slips" | "gap":
                yield from self._answer(card.name, card.value)
                return
            case "reprint":
                yield self._reprint()
                return
            case "forget":
                yield from self._forget()
                return
            case "copies":
                self._copies = Copies(int(card.value), self._in_a_while())
            case "cancel":
                self.question, self._copies = None, Copies()
            case "profile":
                yield from self._next_book()
                self.profile = card.value
                yield Command("profile", card.value)
            case "resume" | "discard" | "test" | "sync" | "why" | "roll" | "setup":
                yield Command(card.name, card.value)
        # How these went is known only once they are carried out, so their signal comes from there.
        silent = card.name in ("resume", "discard", "why", "setup", "profile")
        yield Tell(Signal.ACCEPTED, Message("card", name=card.caption), card.code, silent=silent)

    def _reprint(self) -> Action:
        if not self._last_label:
            return Tell(Signal.REFUSED, Message("nothing_to_reprint"))
        order = self._last_label.order
        return replace(self._last_label, order=replace(order, copies=self._copies.take(order.code)))


def _not_a_book(code: Code) -> Message | None:
    """Why this cannot have been another book, so that it leaves the question open."""
    match code.kind:
        case "card":
            return Message("no_question" if read_card(code.value, ()) else "unknown_card")
        case "year":
            return Message("no_question")
        case "add_on":
            return Message("add_on_alone")
    return None
