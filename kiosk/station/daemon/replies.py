"""Which signal sounds, and what is said with it. A signal is about the book in the hand.

A label that comes out once the operator has moved on gets no signal: a slip names it instead.
"""

from collections.abc import Callable

from drivers.feedback.signals import Signal
from kiosk.messages import TEXTS, Message
from kiosk.render.printable import Notice
from kiosk.station.actions import Tell
from kiosk.station.daemon.workers import Workers
from kiosk.station.printing.order import Order
from kiosk.station.printing.spooler import Failed, Held, Printed, Wait
from kiosk.station.slips import Slips, book_name
from kiosk.station.why import Trouble

FAILURES_KEPT = 20
# Why? tells of these for as long as they hold, so they are not kept as the last scan's trouble.
_ENDS_WITH_ITS_CAUSE = ("wrong_answer", "choose_library")


class Replies:
    def __init__(
        self, workers: Workers, slips: Callable[[], Slips], print_slip: Callable[[Notice], object]
    ) -> None:
        self.failures: list[Trouble] = []
        self._workers, self._slips, self._print_slip = workers, slips, print_slip
        self._last_book: list[Trouble] = []
        self._left_behind: list[Trouble] = []
        self._scanned_yet = False
        # Jobs: that of the last scan; those on their way; and of these, those still owed a signal.
        self._in_hand: int | None = None
        self._coming: dict[int, Order] = {}
        self._owed: set[int] = set()

    @property
    def troubles(self) -> list[Trouble]:
        """What went wrong with the last scan, and labels that failed before it."""
        return [*self._last_book, *self.failures]

    def sound(self, signal: Signal, sentence: str | None = None) -> None:
        """Without a sentence, the signal's own is said."""
        self._workers.feedback.play(signal)
        if sentence is None and signal is not Signal.DONE:
            sentence = self._slips().say(f"spoken_{signal}")
        if sentence is not None:
            self._workers.voice.say(sentence)

    def told(self, tell: Tell, sentence: str | None = None) -> None:
        if not tell.silent:
            self.sound(tell.signal, sentence or self._sentence(tell))
        if tell.signal is Signal.ACCEPTED or tell.message.key == "old_settings":
            return
        trouble = Trouble(tell.signal, tell.code, tell.title, [tell.message.to_json()])
        if tell.silent:
            self._left_behind = [trouble]
            return
        if tell.signal is Signal.QUESTION or tell.message.key in _ENDS_WITH_ITS_CAUSE:
            self._last_book, self._in_hand, self._scanned_yet = [], None, True
        else:
            self._next_scan(tell.code, [trouble])
        # A Done after this would be taken to be about this scan.
        self._owed.clear()

    def looking_up(self) -> None:
        self._in_hand = None

    def queued(self, job: int, order: Order) -> None:
        """A scan's label is in the journal."""
        self._next_scan(order.code, _doubted(order))
        self.failures = [each for each in self.failures if each.code != order.code]
        self._in_hand, self._coming[job] = job, order
        self._owed.add(job)

    def set_aside_what_waits(self, cause: Message | None) -> None:
        """Give Later for labels that cannot come out now. `cause` is the printer's trouble."""
        spooler, reason = self._workers.spooler, None
        waits = {job: wait for job in self._coming if (wait := spooler.outlook(job))}
        # Trouble that has only just begun gets its Fault first, and then comes here.
        known = (Wait.ROLL, Wait.PRINTER) if cause else (Wait.ROLL,)
        if late := [job for job, wait in waits.items() if wait in known]:
            spooler.set_aside(*late)
        for job in late:
            reason = waits[job] if job in self._owed else reason
            self._forget(job)
        slips = self._slips()
        if reason is Wait.ROLL:
            self.sound(Signal.LATER, slips.say("spoken_later_roll"))
        elif reason and cause:
            self.sound(Signal.LATER, f"{slips.say('spoken_later')} {slips.words(cause)}")

    def dropped(self, jobs: list[int]) -> None:
        for job in jobs:
            self._forget(job)
        if self._in_hand in jobs:
            self._in_hand, self._last_book = None, []

    def job_ended(self, event: Printed | Held | Failed, signal: Signal | None) -> None:
        job, order = event.job.id, event.job.order
        expected = job in self._owed or job == self._in_hand
        if not order.scanned:
            expected = not self._owed
        as_queued = self._coming.get(job)
        self._forget(job)
        if signal is None:
            return
        if isinstance(event, Failed):
            self._failed(order, job == self._in_hand)
        elif isinstance(event, Held):
            # Check it would send the operator to the last label, which may be another book's.
            alone = job == self._in_hand or not self._scanned_yet
            self.sound(signal if alone else Signal.FAULT, self._slips().say("spoken_held"))
        elif expected:
            self._last_book += [] if job != self._in_hand else _news(order, self._last_book)
            self.sound(signal)
        elif order.scanned and (as_queued or not event.job.late):
            # It came out with neither a signal nor a slip, and its doubt must not be lost.
            for trouble in _doubted(order):
                self._print(trouble)

    def _failed(self, order: Order, in_hand: bool) -> None:
        reasons = [Message("label_failed").to_json()]
        trouble = Trouble(Signal.FAULT, order.code, book_name(order), reasons)
        if order.scanned:
            self.failures = [*self.failures[1 - FAILURES_KEPT :], trouble]
        self.sound(Signal.FAULT, self._slips().say("spoken_failed"))
        if in_hand:
            self._last_book = []
        elif order.scanned:
            self._print(trouble)

    def _print(self, trouble: Trouble) -> None:
        for slip in trouble.on_slips(self._slips()):
            self._print_slip(slip)

    def _next_scan(self, code: str, troubles: list[Trouble]) -> None:
        others = [each for each in self._left_behind if each.code != code]
        self._last_book, self._left_behind = [*troubles, *others], []
        self._in_hand, self._scanned_yet = None, True

    def _forget(self, job: int) -> None:
        self._coming.pop(job, None)
        self._owed.discard(job)

    def _sentence(self, tell: Tell) -> str | None:
        slips = self._slips()
        if tell.message.key == "card":
            name = dict(tell.message.values)["name"]
            return name if isinstance(name, str) else slips.words(name)
        key = f"spoken_{tell.message.key}"
        return slips.say(key) if key in TEXTS else None


def _doubted(order: Order) -> list[Trouble]:
    trouble = Trouble(Signal.CHECK, order.code, book_name(order), order.doubts)
    return [trouble] if order.doubts else []


def _news(order: Order, known: list[Trouble]) -> list[Trouble]:
    return [each for each in _doubted(order) if each not in known]
