"""Carrying out what the state machine asks, and following each label until it is out."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from drivers.feedback.signals import Signal
from kiosk.catalogue.misses import Misses
from kiosk.messages import Message
from kiosk.station.actions import Action, Command, Forget, LookUp, NoteMiss, Print, Remember, Tell
from kiosk.station.daemon.activity import Activity
from kiosk.station.daemon.card_commands import CardCommands
from kiosk.station.daemon.condition import Condition
from kiosk.station.daemon.replies import Replies
from kiosk.station.daemon.workers import Workers
from kiosk.station.machine import Station
from kiosk.station.printing.order import Order
from kiosk.station.printing.spooler import Failed, Held, Printed, QueueFull
from kiosk.station.resolver import Resolver
from kiosk.station.slips import Slips
from kiosk.station.why import ask_for

_TYPED_WORDS = "typed words"


class Desk:
    """It lives as long as the databases are open. For the daemon's own thread only."""

    def __init__(
        self,
        data_dir: Path,
        station: Station,
        resolver: Resolver,
        workers: Workers,
        activity: Activity,
        condition: Condition,
        look_up: Callable[[str], None],
    ) -> None:
        self._station, self._resolver, self._workers = station, resolver, workers
        self._activity, self._condition, self._look_up = activity, condition, look_up
        self._misses = Misses(data_dir)
        station.words.restore(workers.spooler.journal.note(_TYPED_WORDS) or [])
        self.replies = Replies(workers, self._slips, lambda slip: self.submit(Print(Order(slip))))
        self._cards = CardCommands(
            data_dir, station, workers, condition, self.replies, self._tell, self.submit
        )

    def close(self) -> None:
        self._misses.close()

    def do(self, actions: list[Action]) -> None:
        for action in actions:
            self.guarded(self._act, action)

    def guarded(self, step: Callable[[Any], None], subject: Any) -> None:
        try:
            step(subject)
        except Exception as error:  # The station keeps running, and says that something failed.
            full = isinstance(error, QueueFull)
            message = Message("queue_full") if full else Message("failure", detail=error)
            order = subject.order if isinstance(subject, Print) else None
            if order and order.scanned:
                self._station.not_taken(order)
            code, title = (order.code, order.title) if order else ("", "")
            self._tell(Tell(Signal.FAULT, message, code, title))

    def submit(self, action: Print) -> int:
        """Put an order in the journal, and return its job number."""
        order = action.order
        if order.scanned:
            self._cards.remind_of_library()
        job = self._workers.spooler.submit(order)
        self._activity.queued(action, job)
        if order.scanned:
            self.replies.queued(job, order)
            if self._workers.spooler.outlook(job):
                self.printers_changed()
        return job

    def printers_changed(self) -> None:
        """Fault goes first, so that the last thing heard is about the book."""
        self._condition.printers_changed(self._workers.spooler.status())
        if not self._condition.spool.failed:
            self.replies.failures = []  # They were tried again or dropped on the page.
        self.show()
        if self._condition.printer_trouble or self._condition.spool.needs_roll:
            self.replies.set_aside_what_waits(self._condition.printer_trouble)

    def job_ended(self, event: Printed | Held | Failed) -> None:
        self.replies.job_ended(event, self._activity.job_ended(event))

    def show(self) -> None:
        condition = self._condition
        condition.failures = len(self.replies.failures)
        condition.profile_known = self._station.profile in self._station.settings.all_profiles
        if fault := condition.show(self._workers.feedback, bool(self._station.question)):
            self._workers.voice.say(self._slips().words(fault))

    def _act(self, action: Action) -> None:
        match action:
            case Print():
                if action.order.scanned:
                    self._workers.voice.say("")
                self.submit(action)
            case Tell():
                self._tell(action)
            case LookUp(code=code):
                self.replies.looking_up()
                self._look_up(code)
            case NoteMiss(code=code):
                self._misses.add(code)
            case Remember(corrections=corrections):
                self._resolver.corrections.save(corrections)
                self._keep_words()
            case Forget(corrections=corrections):
                self._resolver.corrections.forget(corrections)
                self._keep_words()
                self._cards.forgotten(action)
            case Command():
                self._cards.carry_out(action)

    def _tell(self, tell: Tell) -> None:
        sentence, question = None, self._station.question
        if tell.signal is Signal.QUESTION and question and question.resolution.chosen:
            sentence = ask_for(self._slips(), question.resolution.chosen.label.unfilled[0])
        self.replies.told(tell, sentence)
        self._activity.told(tell, self._station.profile)

    def _keep_words(self) -> None:
        self._workers.spooler.journal.set_note(_TYPED_WORDS, self._station.words.to_json())

    def _slips(self) -> Slips:
        return Slips(self._station.settings, self._station.profile)
