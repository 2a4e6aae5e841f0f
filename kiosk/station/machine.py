"""What a scan means: a state machine from events to actions, with no thread, clock or device.

Times are seconds on any steady clock. One rule keeps labels with their books: whatever could
have been another book ends the open question and forgets the last label.
"""

from collections import deque
from typing import Literal

from drivers.feedback.signals import Signal
from drivers.scanner.events import Scan, ScanLost
from kiosk.messages import Message
from kiosk.settings import Settings
from kiosk.standard.barcode import Code, read_code
from kiosk.station import answers
from kiosk.station.actions import Action, Command, LookUp, Tell
from kiosk.station.answers import MAX_SLIPS
from kiosk.station.book_in_hand import Actions, BookInHand, Question, Resolve
from kiosk.station.cards import Card, read_card
from kiosk.station.copies import Copies
from kiosk.station.scans import Echoes, is_word

__all__ = ["MAX_SLIPS", "Actions", "Question", "Resolve", "Station"]

_SHORTEST_BARCODE = 6


class Station(BookInHand):
    def __init__(self, resolve: Resolve, settings: Settings, can_look_up: bool = False) -> None:
        super().__init__(resolve, settings)
        self.can_look_up = can_look_up
        self._echoes = Echoes()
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
