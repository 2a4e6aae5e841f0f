"""The daemon's loop. Every worker puts its events on one queue, and one thread acts on them."""

import contextlib
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from drivers.feedback.signals import Signal
from drivers.scanner import open_scanner
from drivers.scanner.events import Scan, ScanLost, ScannerStatus
from kiosk.catalogue.sources.lookups import has_lookups, look_up
from kiosk.catalogue.sources.scheduler import SyncFinished, SyncStarted
from kiosk.errors import EtiketError, SettingsError
from kiosk.messages import Message
from kiosk.settings import Settings
from kiosk.settings_layer import read_layer, with_layer
from kiosk.station import control
from kiosk.station.actions import Action, Print, Tell
from kiosk.station.active_profile import active_profile
from kiosk.station.backups import back_up_if_due, put_back_staged, recover_if_damaged
from kiosk.station.daemon import service_manager
from kiosk.station.daemon.activity import Activity, log
from kiosk.station.daemon.condition import Condition
from kiosk.station.daemon.desk import Desk
from kiosk.station.daemon.requests import carry_out
from kiosk.station.daemon.workers import OpenScanner, Workers
from kiosk.station.health import unusable_pictograms
from kiosk.station.machine import Station
from kiosk.station.printing.spooler import Failed, Held, Printed, SpoolStatus
from kiosk.station.resolver import Resolver
from kiosk.text import one_line

ROUND_SECONDS = 5.0
BACKUP_CHECK_SECONDS = 3600


class Daemon:
    """`run` blocks. `stop` and `reload` may be called from any thread or signal handler.

    `load` reads the settings again; without it, only the page's layer is read again.
    """

    def __init__(
        self,
        data_dir: Path,
        settings: Settings,
        open_scanner: OpenScanner = open_scanner,
        load: Callable[[], Settings] | None = None,
    ) -> None:
        self.data_dir, self.settings = data_dir, settings
        self.ready = threading.Event()
        self._load = load or (lambda: with_layer(self.settings, read_layer(data_dir), data_dir))
        self._events: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._stopping = False
        self._stores = contextlib.ExitStack()
        self._backing_up = threading.Lock()
        self.workers = Workers(data_dir, self._events.put, open_scanner)
        self.activity = Activity()
        self.condition = Condition(self.activity)

    def stop(self) -> None:
        self._events.put(lambda: setattr(self, "_stopping", True))

    def reload(self, load: Callable[[], Settings]) -> None:
        self._events.put(lambda: self.read_settings(load))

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
                self.desk.show()
                wake = min(next_round, self.station.deadline or next_round)
                try:
                    event = self._events.get(timeout=max(0, wake - time.monotonic()))
                except queue.Empty:
                    event = None
                self.desk.guarded(self._handle, event)
            service_manager.notify("STOPPING=1")
        log.info("Stopped")

    # What follows is for the daemon's own thread.

    def do(self, actions: list[Action]) -> None:
        self.desk.do(actions)

    def submit(self, action: Print) -> int:
        """Put an order in the journal, and return its job number."""
        return self.desk.submit(action)

    def read_settings(self, load: Callable[[], Settings] | None = None) -> str:
        """Go by the settings as they are now, or keep the old ones and return why."""
        try:
            self._follow((load or self._load)())
        except SettingsError as error:
            self.condition.settings_refused = one_line(str(error))
            self.do([Tell(Signal.REFUSED, Message("old_settings", detail=error))])
        else:
            self.condition.settings_refused = ""
            log.info("Settings reloaded")
        self._do_the_rounds()
        return self.condition.settings_refused

    def restart(self) -> str:
        """Open the databases anew, with a restored backup in place. Returns as `read_settings`."""
        with self._backing_up:
            self._stores.close()
            # The restored settings first: the old ones may name another printer or library.
            with contextlib.suppress(SettingsError):
                self.settings = self._load()
            self.activity.forget_jobs()
            try:
                self._open_stores()
            except Exception:
                self._stopping = True  # It cannot work like this; systemd starts it again.
                raise
        return self.read_settings()

    def _open(self, stack: contextlib.ExitStack) -> None:
        lock = control.take_lock(self.data_dir)
        if lock is None:
            raise EtiketError(
                f"Another Etiket is already printing from {self.data_dir}. Stop it first."
            )
        stack.enter_context(lock)
        stack.callback(self.workers.stop)
        stack.enter_context(self._stores)
        self._open_stores()
        stack.callback(control.ControlServer(self.data_dir, self._serve).stop)
        ended = threading.Event()
        stack.callback(ended.set)
        threading.Thread(target=self._back_up, args=(ended,), name="backup", daemon=True).start()

    def _open_stores(self) -> None:
        for mend in (put_back_staged, recover_if_damaged):
            if done := mend(self.data_dir):
                log.warning("%s", done)
        self.resolver = self._stores.enter_context(Resolver(self.data_dir, self.settings))
        self.station = Station(self.resolver.resolve, self.settings)
        self.station.profile = active_profile(self.data_dir)
        self._stores.callback(self.workers.leave_the_databases)
        self.condition.syncing = False
        self._follow(self.settings)
        parts = self.station, self.resolver, self.workers, self.activity, self.condition
        self.desk = Desk(self.data_dir, *parts, self._start_look_up)
        self._stores.callback(self.desk.close)

    def _back_up(self, ended: threading.Event) -> None:
        while not ended.is_set():
            with self._backing_up:
                back_up_if_due(self.data_dir)
            ended.wait(BACKUP_CHECK_SECONDS)

    def _follow(self, settings: Settings) -> None:
        if (settings.sync, settings.source) != (self.settings.sync, self.settings.source):
            self.condition.syncing = False
        self.settings = self.resolver.settings = self.station.settings = settings
        self.station.can_look_up = has_lookups(settings.source)
        if self.station.profile not in settings.all_profiles:
            log.warning("Profile %r is no longer in the settings", self.station.profile)
        self.workers.follow(settings)
        self.condition.printers_changed(self.workers.spooler.status())
        for problem in self.workers.feedback.problems():
            log.warning("%s", problem)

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

    def _handle(self, event: object) -> None:
        match event:
            case None:
                self.do(self.station.tick(time.monotonic()))
            case Scan() | ScanLost():
                self.do(self.station.scanned(event, time.monotonic()))
            case ScannerStatus():
                self.condition.scanner_changed(event)
            case SpoolStatus():
                self.desk.printers_changed()
            case Printed() | Held() | Failed():
                self.desk.job_ended(event)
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

    def _start_look_up(self, code: str) -> None:
        station, catalogue = self.station, self.resolver.catalogue

        def conclude() -> None:
            if station is self.station:
                self.do(station.looked_up(time.monotonic()))

        def ask() -> None:
            try:
                look_up(catalogue, self.settings.source, code)
            finally:
                self._events.put(conclude)

        threading.Thread(target=ask, daemon=True).start()

    def _do_the_rounds(self) -> None:
        info, settings = self.resolver.catalogue.info(), self.settings
        if self.condition.catalogue_changed(info, settings.sync.stale_days, settings.source):
            self.workers.sync.sync_now()
        self.condition.pictograms = unusable_pictograms(settings, wait=False)
        if stuck := self.workers.stuck():
            log.error("No progress in: %s", ", ".join(stuck))
        else:
            service_manager.notify("WATCHDOG=1")
