"""What a scan means: a state machine from events to actions, with no thread, clock or device.

Times are seconds on any steady clock. One rule keeps labels with their books: whatever could
have been another book ends the open question and forgets the last label.
"""

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

from drivers.feedback.signals import Signal
from drivers.scanner.events import Scan, ScanLost
from kiosk.messages import Message
from kiosk.render.printable import Slip
from kiosk.settings import DEFAULT_PROFILE, Settings
from kiosk.standard.by_hand import MAX_TEXT
from kiosk.standard.label import is_manual
from kiosk.station.actions import Action, Command, LookUp, NoteMiss, Print, Remember, Tell
from kiosk.station.cards import Card, is_card_code, read_card, slip_code
from kiosk.station.corrections.correcting import for_title
from kiosk.station.printing.order import Order
from kiosk.station.printing.orders import order_for
from kiosk.station.resolution import QUESTIONS, Resolution
from kiosk.station.resolver import settled
from kiosk.text import one_line

MAX_SLIPS = 12

_YEAR = re.compile(r"[12][0-9]{3}")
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
        self._questions_asked = 0
        self._last_scan = ("", 0.0)
        self._last_label: Print | None = None
        self._copies, self._copies_until = 1, 0.0
        self._looking_up = ""
        self._backlog: deque[Scan | ScanLost] = deque()

    @property
    def deadline(self) -> float | None:
        """When `tick` next has something to do."""
        return self.question.deadline if self.question else None

    def tick(self, now: float) -> list[Action]:
        return self._at(now, iter(()))

    def scanned(self, scan: Scan | ScanLost, now: float) -> list[Action]:
        # A lost scan has no key, so it is never a repeat, and neither is the scan after it.
        key = (scan.code or scan.text) if isinstance(scan, Scan) else ""
        last_key, last_time = self._last_scan
        self._last_scan = (key, now)
        if not (key and key == last_key and now - last_time < self.settings.scanner.debounce):
            self._backlog.append(scan)
        return self._at(now, self._work_off_backlog())

    def looked_up(self, now: float) -> list[Action]:
        """The look-up has ended. Scans that came meanwhile waited, to keep labels in order."""
        code, self._looking_up = self._looking_up, ""

        def conclude() -> Actions:
            yield from self._conclude(self._resolve(code, self.profile))

        return self._at(now, conclude()) + self._at(now, self._work_off_backlog())

    def answered(self, number: int, kind: str, value: str, now: float) -> list[Action]:
        """An answer from the page: a "word", a "record", "gap" or "cancel"."""

        def answer() -> Actions:
            if not self.question or self.question.number != number:
                yield Tell(Signal.REFUSED, Message("no_question"))
            elif kind == "cancel":
                yield from self._card(Card("cancel"))
            else:
                yield from self._answer(kind, value)

        return self._at(now, answer())

    def _at(self, now: float, step: Actions) -> list[Action]:
        self._now = now
        actions: list[Action] = []
        if self.question and now >= self.question.deadline:
            actions += self._abandon_question()
        return actions + self._guarded(step)

    def _guarded(self, step: Actions) -> list[Action]:
        actions: list[Action] = []
        try:
            for action in step:
                actions.append(action)
        except Exception as error:  # One bad record or disk must not stop the scans after it.
            self.question, self._copies = None, 1
            actions.append(Tell(Signal.FAULT, Message("failure", detail=error)))
        return actions

    def _work_off_backlog(self) -> Actions:
        while self._backlog and not self._looking_up:
            yield from self._guarded(self._scan(self._backlog.popleft()))

    def _scan(self, scan: Scan | ScanLost) -> Actions:
        if isinstance(scan, ScanLost):
            yield from self._next_book()
            yield Tell(Signal.REFUSED, Message("scan_lost"))
        elif self._asks("needs_input") and _is_word(scan):
            yield from self._answer("word", scan.text)
        elif is_card_code(scan.code):
            card = read_card(scan.code, self.settings.all_profiles)
            if card:
                yield from self._card(card)
            else:
                yield Tell(Signal.REFUSED, Message("unknown_card"), scan.code)
        elif _YEAR.fullmatch(scan.code):
            yield from self._answer("year", scan.code)
        elif self.question and scan.by_hand and len(scan.text) < _SHORTEST_BARCODE:
            yield from self._answer("typo", "")
        elif scan.by_hand and not scan.code:
            # Never repeat this text: it may be a password that was meant for the console.
            yield from self._next_book()
            yield Tell(Signal.REFUSED, Message("typed_text"))
        else:
            yield from self._next_book()
            resolution = self._resolve(scan.code or scan.text, self.profile)
            if resolution.status == "not_found" and self.can_look_up:
                self._looking_up = resolution.code
                yield LookUp(resolution.code)
            else:
                yield from self._conclude(resolution)

    def _next_book(self) -> Actions:
        self._last_label = None
        if self._now >= self._copies_until:
            self._copies = 1
        # A signal now would be taken to be about the new book.
        yield from self._abandon_question(silent=True)

    def _abandon_question(self, silent: bool = False) -> Actions:
        if self.question:
            about = self.question.resolution
            self.question, self._copies = None, 1
            yield Tell(Signal.REFUSED, Message("unanswered"), about.code, about.title, silent)

    def _asks(self, *statuses: str) -> bool:
        return self.question is not None and self.question.resolution.status in statuses

    def _conclude(self, resolution: Resolution) -> Actions:
        """Print, ask or refuse."""
        self.question = None
        if resolution.status == "ready":
            order = order_for(resolution, self.settings, self.profile, self._copies)
            self._last_label, self._copies = Print(order, resolution.editions[0].doubts), 1
            yield self._last_label
            return
        if resolution.status in QUESTIONS:
            self._questions_asked += 1
            self.question = Question(self._questions_asked, resolution, self._in_a_while())
            signal = Signal.QUESTION
        elif resolution.status == "not_found":
            self._copies, signal = 1, Signal.NOT_FOUND
            yield NoteMiss(resolution.code)
        else:
            self._copies, signal = 1, Signal.REFUSED
        assert resolution.reason
        yield Tell(signal, resolution.reason, resolution.code, resolution.title)

    def _in_a_while(self) -> float:
        return self._now + self.settings.station.question_seconds

    def _answer(self, kind: str, value: str) -> Actions:
        if not self.question:
            yield Tell(Signal.REFUSED, Message("no_question"))
            return
        asked = self.question.resolution
        choosing = self._asks("needs_year", "needs_choice")
        picked = [
            each.record
            for each in asked.editions
            if value
            == {"record": each.record, "slip": slip_code(asked.code, each.record)}.get(kind)
        ]
        word = one_line(value)
        if choosing and kind == "year":
            yield from self._conclude(self._resolve(asked.code, self.profile, year=value))
        elif choosing and len(picked) == 1:
            yield from self._conclude(self._resolve(asked.code, self.profile, record=picked[0]))
        elif choosing and kind == "slips":
            yield from self._slips(self.question)
        elif not choosing and kind == "word" and 0 < len(word) <= MAX_TEXT and not is_manual(word):
            values = {asked.editions[0].label.unfilled[0]: word}
            yield Remember(tuple(for_title(asked, values, self.profile)))
            yield from self._conclude(_filled(asked, values))
        elif not choosing and kind == "gap":
            gaps = dict.fromkeys(asked.editions[0].label.unfilled, "")
            yield from self._conclude(_filled(asked, gaps, Message("gap")))
        else:
            message = Message("wrong_answer", question=asked.reason)
            yield Tell(Signal.REFUSED, message, asked.code, asked.title)

    def _slips(self, question: Question) -> Actions:
        asked = question.resolution
        if len(asked.editions) > MAX_SLIPS:
            message = Message("too_many_slips", count=len(asked.editions))
            yield Tell(Signal.REFUSED, message, asked.code, asked.title)
            return
        self.question = replace(question, deadline=self._in_a_while())
        for each in asked.editions:
            detail = ", ".join(filter(None, (each.author, each.detail)))
            slip = Slip(each.title, each.year, detail, slip_code(asked.code, each.record))
            yield Print(Order(slip, code=asked.code, record=each.record, title=each.title))
        assert asked.reason
        yield Tell(Signal.QUESTION, asked.reason, asked.code, asked.title)

    def _card(self, card: Card) -> Actions:
        match card.name:
            case "year" | "slip" | "slips" | "gap":
                yield from self._answer(card.name, card.value)
                return
            case "reprint":
                yield self._reprint()
                return
            case "copies":
                self._copies, self._copies_until = int(card.value), self._in_a_while()
            case "cancel":
                self.question, self._copies = None, 1
            case "profile":
                yield from self._next_book()
                self.profile = card.value
                yield Command("profile", card.value)
            case "resume" | "discard" | "test" | "sync" | "why" | "roll":
                yield Command(card.name, card.value)
        yield Tell(Signal.ACCEPTED, Message("card", name=card.caption), card.code)

    def _reprint(self) -> Action:
        if not self._last_label:
            return Tell(Signal.REFUSED, Message("nothing_to_reprint"))
        copies = self._copies if self._now < self._copies_until else 1
        self._copies = 1
        return replace(self._last_label, order=replace(self._last_label.order, copies=copies))


def _is_word(scan: Scan) -> bool:
    """A stray barcode or QR code must not be taken for the missing word."""
    if scan.by_hand and re.fullmatch(r"\d{2}-\d{2}|\d{4}-\d{4}", scan.text):
        return True
    stray = r"\d{5}|://|www\." if scan.by_hand else r"\d|://|www\."
    has_letters = any(map(str.isalpha, scan.text))
    return not scan.code and has_letters and not re.search(stray, scan.text, re.IGNORECASE)


def _filled(asked: Resolution, values: dict[str, str], *doubts: Message) -> Resolution:
    editions = [
        replace(each, label=each.label.changed(**values), doubts=(*each.doubts, *doubts))
        for each in asked.editions
    ]
    return settled(asked.code, editions)
