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
from kiosk.render.printable import Alignment, Notice
from kiosk.settings import DEFAULT_PROFILE, Settings
from kiosk.station import control
from kiosk.station.actions import Action, Command, LookUp, NoteMiss, Print, Remember, Tell
from kiosk.station.active_profile import active_profile, set_active_profile
from kiosk.station.daemon import service_manager
from kiosk.station.daemon.activity import Activity, log
from kiosk.station.daemon.condition import Condition
from kiosk.station.daemon.requests import carry_out
from kiosk.station.daemon.workers import OpenScanner, Workers
from kiosk.station.machine import Station
from kiosk.station.printing.order import Order
from kiosk.station.printing.spooler import Failed, Held, Printed, QueueFull, SpoolStatus
from kiosk.station.resolver import Resolver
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
        self.condition = Condition(self.activity)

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
                self.condition.show(self.workers.feedback, bool(self.station.question))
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
            self.condition.syncing = False
        self.settings = self.resolver.settings = self.station.settings = settings
        self.station.can_look_up = has_lookups(settings.source)
        if self.station.profile not in settings.all_profiles:
            log.warning("Profile %r is no longer in the settings", self.station.profile)
            self.station.profile = DEFAULT_PROFILE
            set_active_profile(self.data_dir, DEFAULT_PROFILE)
        self.workers.follow(settings)
        self.condition.printers_changed(self.workers.spooler.status())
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
            book = (
                (subject.order.code, subject.order.title)
                if isinstance(subject, Print)
                else ("", "")
            )
            self._act(Tell(Signal.FAULT, message, *book))

    def _handle(self, event: object) -> None:
        match event:
            case None:
                self.do(self.station.tick(time.monotonic()))
            case Scan() | ScanLost():
                self.do(self.station.scanned(event, time.monotonic()))
            case ScannerStatus():
                self.condition.scanner_changed(event)
            case SpoolStatus():
                self.condition.printers_changed(event)
            case Printed() | Held() | Failed():
                if signal := self.activity.job_ended(event):
                    self.workers.feedback.play(signal)
            case SyncStarted():
                self.condition.syncing = True
            case SyncFinished(ok=ok, problems=problems, found=found):
                self.condition.syncing = False
                log.info("Sync %s", "finished" if ok else f"failed: {one_line(' '.join(problems))}")
                if found:
                    log.info("Missed books that can be scanned again: %s", ", ".join(found[:20]))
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
        if self.condition.light is Rest.FAULT:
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
            "discard": lambda: log.info(
                "Labels dropped: %d", spooler.drop_held() or spooler.cancel()
            ),
            "roll": lambda: spooler.set_roll(value),
            "sync": self.workers.sync.sync_now,
            "profile": lambda: set_active_profile(self.data_dir, value),
            "test": lambda: self.submit(Print(Order(Alignment()))),
            "why": lambda: self.submit(Print(Order(Notice(self._why())))),
        }
        commands[name]()

    def _why(self) -> str:
        question = self.station.question
        reason = (question and question.resolution.reason) or self.condition.why()
        return reason.text(self.settings.station.language)

    def _do_the_rounds(self) -> None:
        info = self.resolver.catalogue.info()
        if self.condition.catalogue_changed(info, self.settings.sync.stale_days):
            self.workers.sync.sync_now()
        if stuck := self.workers.stuck():
            log.error("No progress in: %s", ", ".join(stuck))
        else:
            service_manager.notify("WATCHDOG=1")
