"""The cards that act on the queue, the printer or the page, and the slips that they print."""

import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from drivers.feedback.signals import Signal
from kiosk.messages import Message
from kiosk.render.printable import Alignment, Notice
from kiosk.settings import DEFAULT_PROFILE
from kiosk.standard.label import Label
from kiosk.station import claim, why
from kiosk.station.actions import Command, CommandName, Forget, Print, Tell
from kiosk.station.active_profile import set_active_profile
from kiosk.station.cards import Card
from kiosk.station.daemon.activity import log
from kiosk.station.daemon.condition import Condition
from kiosk.station.daemon.replies import Replies
from kiosk.station.daemon.workers import Workers
from kiosk.station.machine import Station
from kiosk.station.printing.journal import State
from kiosk.station.printing.order import Order
from kiosk.station.slips import Slips, spoken

UNDO_SECONDS = 600
# After this long without a label, the next one comes after a slip that names the library.
REMIND_SECONDS = 1800
MOST_DROPPED_TITLES = 102


class CardCommands:
    def __init__(
        self,
        data_dir: Path,
        station: Station,
        workers: Workers,
        condition: Condition,
        replies: Replies,
        tell: Callable[[Tell], None],
        submit: Callable[[Print], int],
    ) -> None:
        self._data_dir, self._station, self._workers = data_dir, station, workers
        self._condition, self._replies = condition, replies
        self._tell, self._submit = tell, submit
        self._drop_slips: list[int] = []
        # A station that has never printed has no library to forget.
        used = bool(workers.spooler.journal.recent(1)) or station.profile != DEFAULT_PROFILE
        self._library_known_until = float("-inf") if used else time.monotonic() + REMIND_SECONDS

    @property
    def _slips(self) -> Slips:
        return Slips(self._station.settings, self._station.profile)

    def carry_out(self, command: Command) -> None:
        value: Any = command.value
        commands: dict[CommandName, Callable[[], object]] = {
            "resume": self._resume,
            "discard": self._discard,
            "roll": lambda: self._workers.spooler.set_roll(value),
            "sync": self._workers.sync.sync_now,
            "profile": lambda: self._choose_library(value),
            "test": lambda: self._submit(Print(Order(Alignment()))),
            "why": self._why,
            "setup": self._set_up,
        }
        commands[command.name]()

    def remind_of_library(self) -> None:
        """Before a scan's label: after a restart or a long pause, say whose it is."""
        slips, now = self._slips, time.monotonic()
        forgotten, self._library_known_until = now > self._library_known_until, now + REMIND_SECONDS
        if forgotten and slips.settings.profiles:
            self._print([slips.reminder()])
            self._workers.voice.say(slips.say("slip_library", name=slips.library))

    def forgotten(self, action: Forget) -> None:
        """A label with the wrong word may still be waiting for its roll."""
        spooler, slips = self._workers.spooler, self._slips
        wrong = [
            job.id
            for job in (*spooler.journal.in_state(State.WAITING), *spooler.journal.held())
            if job.order.code == action.code
            and isinstance(label := job.order.printable, Label)
            and action.word in dict(label.values).values()
        ]
        self._replies.dropped([job for job in wrong if spooler.drop(job)])
        log.info('%s The word "%s" is forgotten', action.code, action.word)
        if not action.asks_again:
            heading, text = slips.say("forgotten"), slips.say("forgotten_do", word=action.word)
            self._answer([slips.about_book(Card("forget").icon, heading, action.title, text)])

    def _choose_library(self, profile: str) -> None:
        set_active_profile(self._data_dir, profile)
        self._library_known_until = time.monotonic() + REMIND_SECONDS
        slips = self._slips
        self._replies.sound(Signal.ACCEPTED, slips.say("slip_library", name=slips.library))

    def _resume(self) -> None:
        spooler = self._workers.spooler
        # Labels are held only since the last drop, so the card is meant for them first.
        if not (count := spooler.resume()):
            for job in self._drop_slips:
                spooler.drop(job)  # If it is still waiting for the printer, it is no longer true.
            self._drop_slips = []
            count = len(spooler.undo_drop(UNDO_SECONDS))
        log.info("Labels resumed: %d", count)
        if count:
            self._replies.sound(Signal.ACCEPTED, self._slips.say("spoken_resumed"))
        else:
            self._tell(Tell(Signal.REFUSED, Message("nothing_to_resume")))

    def _discard(self) -> None:
        jobs, slips = self._workers.spooler.drop_queue(), self._slips
        self._replies.dropped([job.id for job in jobs])
        books = [job.order for job in jobs if isinstance(job.order.printable, Label)]
        log.info("Labels dropped: %d", len(books))
        if not books:
            self._replies.sound(Signal.ACCEPTED, slips.say("spoken_nothing_dropped"))
            return
        heading = slips.say("dropped_one" if len(books) == 1 else "dropped", count=len(books))
        remedy = slips.say("dropped_do", minutes=UNDO_SECONDS // 60)
        self._drop_slips += self._print(
            slips.listing(Card("discard").icon, heading, remedy, books, MOST_DROPPED_TITLES)
        )
        self._replies.sound(Signal.ACCEPTED, f"{heading}. {remedy}")

    def _why(self) -> None:
        question = self._station.question
        self._answer(
            why.explain(
                self._slips,
                question.resolution if question else None,
                self._replies.troubles,
                self._condition.problems,
                self._workers.spooler.obstructed(),
            )
        )
        if self._condition.can_print and not question:
            self._replies.failures = []

    def _set_up(self) -> None:
        if not self._condition.can_print:
            self._replies.sound(Signal.FAULT, self._slips.words(self._condition.why()))
            return
        try:
            invitation = claim.invite(self._data_dir, self._station.settings.web)
        except claim.SetupOff:
            self._tell(Tell(Signal.REFUSED, Message("setup_off")))
            return
        self._print([self._slips.invitation(invitation)])
        self._replies.sound(Signal.ACCEPTED, self._slips.say("spoken_setup"))

    def _answer(self, slips: list[Notice]) -> None:
        """A slip that had to wait for the printer would be out of date, so then it is only said."""
        can_print = self._condition.can_print
        if can_print:
            self._print(slips)
        self._replies.sound(Signal.ACCEPTED if can_print else Signal.FAULT, spoken(slips))

    def _print(self, slips: Iterable[Notice]) -> list[int]:
        return [self._submit(Print(Order(slip))) for slip in slips]
