"""The state machine's half that follows one book: its question, its copies and its label."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

from drivers.feedback.signals import Signal
from kiosk.messages import Message
from kiosk.settings import DEFAULT_PROFILE, Settings
from kiosk.station import answers
from kiosk.station.actions import Action, Forget, NoteMiss, Print, Remember, Tell
from kiosk.station.answers import AnswerKind
from kiosk.station.copies import Copies
from kiosk.station.corrections.correcting import for_title
from kiosk.station.printing.order import Order
from kiosk.station.printing.orders import order_for
from kiosk.station.resolution import QUESTIONS, Resolution
from kiosk.station.typed_words import TypedWord, TypedWords
from kiosk.text import one_line

Actions = Iterator[Action]


class Resolve(Protocol):
    def __call__(self, text: str, profile: str, year: str = "", record: str = "") -> Resolution: ...


@dataclass(frozen=True)
class Question:
    """`number` tells it from every earlier question, for answers that come from the page."""

    number: int
    resolution: Resolution
    deadline: float


class BookInHand:
    """`Station` decides what each scan is, and calls on this."""

    def __init__(self, resolve: Resolve, settings: Settings) -> None:
        self.settings = settings
        self.profile = DEFAULT_PROFILE
        self.question: Question | None = None
        self._resolve = resolve
        self._now = 0.0
        self._questions_asked = self._books_scanned = 0
        self._copies, self.words = Copies(), TypedWords()
        self._in_hand: Resolution | None = None
        self._last_label: Print | None = None
        self._late_doubts: tuple[Message, ...] = ()

    def not_taken(self, order: Order) -> None:
        """The journal refused this order, so the next scan of its book gets as many copies."""
        self._copies = Copies(order.copies, book=order.code)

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
        scan, copies = self._books_scanned, self._copies.count
        self.words.add(TypedWord(word, asked.code, asked.title, rows, asked, scan, copies))
        yield Remember(rows)
        yield from self._conclude(answers.changed(asked, values))

    def _forget(self) -> Actions:
        typed = self.words.take(self._in_hand.code if self._in_hand else "", self.profile)
        if typed is None:
            yield Tell(Signal.REFUSED, Message("nothing_to_forget"))
            return
        again = typed.asked if typed.scan == self._books_scanned else None
        self._last_label = None
        if not again:
            yield from self._next_book()
        yield Forget(typed.corrections, typed.word, typed.code, typed.title, asks_again=bool(again))
        if again:
            self._copies = Copies(typed.copies)
            yield from self._conclude(again)

    def _reprint(self) -> Action:
        if not self._last_label:
            return Tell(Signal.REFUSED, Message("nothing_to_reprint"))
        order = self._last_label.order
        return replace(self._last_label, order=replace(order, copies=self._copies.take(order.code)))
