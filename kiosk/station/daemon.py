"""The daemon's loop. Every worker puts its events on one queue, and one thread acts on them."""

import contextlib
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from drivers.feedback.signals import Rest, Signal
from drivers.scanner import open_scanner
from drivers.scanner.events import Scan, ScanLost, ScannerStatus
from kiosk.appliance.backup import back_up_if_due, recover_if_damaged
from kiosk.catalogue.misses import Misses
from kiosk.catalogue.sources.lookups import has_lookups, look_up
from kiosk.catalogue.sources.scheduler import SyncFinished, SyncStarted
from kiosk.errors import EtiketError, SettingsError
from kiosk.messages import Message
from kiosk.render.printable import Alignment, Notice, Slip
from kiosk.settings import DEFAULT_PROFILE, Settings
from kiosk.station import control, health, service_manager
from kiosk.station.actions import Action, Command, LookUp, NoteMiss, Print, Remember, Tell
from kiosk.station.active_profile import active_profile, set_active_profile
from kiosk.station.activity import Activity, log
from kiosk.station.machine import Station
from kiosk.station.order import Order
from kiosk.station.requests import carry_out
from kiosk.station.resolver import Resolver
from kiosk.station.spooler import Failed, Held, Printed, QueueFull, SpoolStatus
from kiosk.station.workers import OpenScanner, Workers
from kiosk.text import one_line

ROUND_SECONDS = 5.0
BACKUP_CHECK_SECONDS = 3600


class Daemon:
    """`run` blocks. `stop` and `reload` may be called from any thread or signal handler."""

    def __init__(
        self, data_dir: Path, settings: Settings, open_scanner: OpenScanner = open_scanner
    ) -> None:
        self.data_dir, self.settings = data_dir, settings
        self.ready = threading.Event()
        self._events: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._stopping = False
        self.workers = Workers(data_dir, self._events.put, open_scanner)
        self.activity = Activity()
        self.scanner_status = ScannerStatus()
        self.syncing = False
        self.problems: list[health.Problem] = []
        self.light = Rest.READY
        self._status_line = ""
        self._catalogue_problems: list[health.Problem] = []

    def stop(self) -> None:
        self._events.put(lambda: setattr(self, "_stopping", True))

    def reload(self, load: Callable[[], Settings]) -> None:
        self._events.put(lambda: self._reload(load))

    def run(self) -> None:
        with contextlib.ExitStack() as stack:
            self._open(stack)
            service_manager.notify("READY=1")
            self.ready.set()
            log.info("Started, with its data in %s", self.data_dir)
            next_round = 0.0
            while not self._stopping:
                if time.monotonic() >= next_round:
                    self._do_the_rounds()
                    next_round = time.monotonic() + service_manager.ping_seconds(ROUND_SECONDS)
                self._show_state()
                wake = min(next_round, self.station.deadline or next_round)
                try:
                    event = self._events.get(timeout=max(0, wake - time.monotonic()))
                except queue.Empty:
                    event = None
                self._guarded(self._handle, event)
            service_manager.notify("STOPPING=1")
        log.info("Stopped")

    def _open(self, stack: contextlib.ExitStack) -> None:
        lock = control.take_lock(self.data_dir)
        if lock is None:
            raise EtiketError(
                f"Another Etiket is already printing from {self.data_dir}. Stop it first."
            )
        stack.enter_context(lock)
        if recovered := recover_if_damaged(self.data_dir):
            log.warning("%s", recovered)
        self.resolver = stack.enter_context(Resolver(self.data_dir, self.settings))
        self._misses = stack.enter_context(contextlib.closing(Misses(self.data_dir)))
        self.station = Station(self.resolver.resolve, self.settings)
        self.station.profile = active_profile(self.data_dir)
        stack.callback(self.workers.stop)
        self._follow(self.settings)
        stack.callback(control.ControlServer(self.data_dir, self._serve).stop)
        ended = threading.Event()
        stack.callback(ended.set)
        threading.Thread(target=self._back_up, args=(ended,), name="backup", daemon=True).start()

    def _back_up(self, ended: threading.Event) -> None:
        back_up_if_due(self.data_dir)
        while not ended.wait(BACKUP_CHECK_SECONDS):
            back_up_if_due(self.data_dir)

    def _follow(self, settings: Settings) -> None:
        if (settings.sync, settings.source) != (self.settings.sync, self.settings.source):
            self.syncing = False
        self.settings = self.resolver.settings = self.station.settings = settings
        self.station.can_look_up = has_lookups(settings.source)
        if self.station.profile not in settings.all_profiles:
            log.warning("Profile %r is no longer in the settings", self.station.profile)
            self.station.profile = DEFAULT_PROFILE
        self.workers.follow(settings)
        self.spool_status = self.workers.spooler.status()
        for problem in self.workers.feedback.problems():
            log.warning("%s", problem)

    def _reload(self, load: Callable[[], Settings]) -> None:
        try:
            self._follow(load())
        except SettingsError as error:
            self.do([Tell(Signal.REFUSED, Message("old_settings", detail=error))])
        else:
            log.info("Settings reloaded")

    def _serve(self, command: str, arguments: dict[str, Any]) -> object:
        """Runs on the control socket's threads, so it hands the request to the loop."""
        reply: Future[object] = Future()

        def on_the_loop() -> None:
            try:
                reply.set_result(carry_out(self, command, arguments))
            except Exception as error:
                reply.set_exception(error)

        self._events.put(on_the_loop)
        return reply.result()

    def _guarded(self, step: Callable[[Any], None], subject: Any) -> None:
        try:
            step(subject)
        except Exception as error:  # The station keeps running, and says that something failed.
            full = isinstance(error, QueueFull)
            message = Message("queue_full") if full else Message("failure", detail=error)
            order = subject.order if isinstance(subject, Print) else Order(Alignment())
            self._act(Tell(Signal.FAULT, message, order.code, order.title))

    def _handle(self, event: object) -> None:
        match event:
            case None:
                self.do(self.station.tick(time.monotonic()))
            case Scan() | ScanLost():
                self.do(self.station.scanned(event, time.monotonic()))
            case ScannerStatus(devices=devices, problem=problem):
                self.scanner_status = event
                log.info("Scanner: %s", one_line(", ".join(devices) or problem))
            case SpoolStatus():
                self._printers_changed(event)
            case Printed() | Held() | Failed():
                self._job_ended(event)
            case SyncStarted():
                self.syncing = True
            case SyncFinished(ok=ok, problems=problems):
                self.syncing = False
                log.info("Sync %s", "finished" if ok else f"failed: {one_line(' '.join(problems))}")
                self._do_the_rounds()
            case _ if callable(event):
                event()

    def do(self, actions: list[Action]) -> None:
        for action in actions:
            self._guarded(self._act, action)

    def _act(self, action: Action) -> None:
        match action:
            case Print():
                self.submit(action)
            case Tell(signal=signal, silent=silent):
                if not silent:
                    self.workers.feedback.play(signal)
                self.activity.told(action)
            case LookUp(code=code):
                threading.Thread(target=self._look_up, args=(code,), daemon=True).start()
            case NoteMiss(code=code):
                self._misses.add(code)
            case Remember(corrections=corrections):
                self.resolver.corrections.save(corrections)
            case Command(name=name, value=value):
                self._command(name, value)

    def submit(self, action: Print) -> int:
        """Put an order in the journal, and return its job number."""
        job = self.workers.spooler.submit(action.order)
        self.activity.queued(action, job)
        if self.light is Rest.FAULT:
            self.workers.feedback.play(Signal.FAULT)
        return job

    def _look_up(self, code: str) -> None:
        try:
            look_up(self.resolver.catalogue, self.settings.source, code)
        finally:
            self._events.put(lambda: self.do(self.station.looked_up(time.monotonic())))

    def _command(self, name: str, value: Any) -> None:
        spooler = self.workers.spooler
        commands: dict[str, Callable[[], object]] = {
            "resume": spooler.resume,
            "discard": lambda: log.info("Labels dropped: %d", spooler.cancel()),
            "roll": lambda: spooler.set_roll(value),
            "sync": self.workers.sync.sync_now,
            "profile": lambda: set_active_profile(self.data_dir, value),
            "test": lambda: self.submit(Print(Order(Alignment()))),
            "why": lambda: self.submit(Print(Order(Notice(self._why())))),
        }
        commands[name]()

    def _why(self) -> str:
        """The open question, else what blocks the work, else the last thing that went wrong."""
        question = self.station.question
        reasons = (
            question.resolution.reason if question else None,
            *(each.message for each in self.problems if each.message.key != "catalogue_stale"),
            self.activity.last_problem,
            *(each.message for each in self.problems),
        )
        reason = next(filter(None, reasons), Message("no_problem"))
        return reason.text(self.settings.station.language)

    def _job_ended(self, event: Printed | Held | Failed) -> None:
        job, order = event.job.id, event.job.order
        if isinstance(event, Printed):
            shortened = Message("shortened") if event.shortened else None
            signal = Signal.CHECK if order.check or shortened else Signal.DONE
            log.info("job %d: %s", job, "printed" if event.confirmed else "sent, unconfirmed")
            if isinstance(order.printable, Slip | Notice):
                self.activity.settled(job, order.title, Signal.DONE)
                return
            self.activity.settled(job, order.title, signal, shortened)
        elif isinstance(event, Held):
            signal = Signal.CHECK
            self.activity.settled(job, order.title, "held", Message("held"))
            log.warning("job %d is held: %s", job, event.reason)
        else:
            signal = Signal.FAULT
            self.activity.settled(job, order.title, signal, Message("failure", detail=event.reason))
        self.workers.feedback.play(signal)

    def _printers_changed(self, status: SpoolStatus) -> None:
        for printer in status.printers:
            if printer not in self.spool_status.printers and (printer.connected or printer.problem):
                state = printer.problem or (
                    "ready" if printer.confirms else "ready, but it is silent"
                )
                log.info("Printer %s: %s", printer.device, one_line(state))
        self.spool_status = status

    def _do_the_rounds(self) -> None:
        info = self.resolver.catalogue.info()
        found = health.catalogue_problems(info, self.settings.sync.stale_days, time.time())
        if info.problem and found != self._catalogue_problems:
            self.workers.sync.sync_now()
        self._catalogue_problems = found
        if stuck := self.workers.stuck():
            log.error("No progress in: %s", ", ".join(stuck))
        else:
            service_manager.notify("WATCHDOG=1")

    def _show_state(self) -> None:
        before, was = self.problems, self.light
        self.problems = [
            *health.printing_problems(self.spool_status),
            *health.scanner_problems(self.scanner_status),
            *self._catalogue_problems,
        ]
        self.light = health.light(self.problems, bool(self.station.question), self.syncing)
        self.workers.feedback.rest(self.light)
        if self.light is Rest.FAULT and was is not Rest.FAULT:
            self.workers.feedback.play(Signal.FAULT)
        for problem in self.problems:
            if problem not in before and problem.light is Rest.FAULT:
                self.activity.last_problem = problem.message
        line = " ".join(str(problem.message) for problem in self.problems) or "Ready."
        if line != self._status_line:
            self._status_line = line
            log.info("Status: %s", line)
            service_manager.notify(f"STATUS={line}")
