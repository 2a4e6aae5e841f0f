"""When the daemon syncs. The work itself is done by a child process at low priority."""

import contextlib
import json
import sqlite3
import subprocess
import threading
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from kiosk.catalogue.misses import Misses
from kiosk.catalogue.settings import INBOX, SourceSettings, SyncSettings, by_name
from kiosk.catalogue.sources.child import as_line, start_child
from kiosk.catalogue.sources.listing import list_files
from kiosk.catalogue.sources.lookups import has_lookups, prepare_lookups
from kiosk.catalogue.sources.timer import Timer
from kiosk.catalogue.store import Catalogue, CatalogueInfo
from kiosk.errors import EtiketError

POLL_SECONDS = 5.0
LAST_MISS_RETRY_SECONDS = 900.0
# The child is the station's, which knows what to do with a file of corrections.
WORKER = "kiosk.station.syncing"


@dataclass(frozen=True)
class SyncStarted:
    """A sync has begun; one SyncFinished follows, unless the scheduler is stopped."""


@dataclass(frozen=True)
class SyncFinished:
    """A sync has ended. `found` holds the missed codes that the catalogue now knows."""

    ok: bool
    problems: tuple[str, ...] = ()
    found: tuple[str, ...] = ()


class SyncScheduler:
    """Syncs each feed at the start and on the interval, and the inbox when it changes."""

    def __init__(
        self,
        data_dir: Path,
        settings: SyncSettings,
        sources: Iterable[SourceSettings],
        emit: Callable[[SyncStarted | SyncFinished], object],
    ) -> None:
        self._data_dir = data_dir.absolute()
        self._sources = tuple(sources)
        self._settings = settings
        self._emit = emit
        interval = settings.interval_hours * 3600
        feeds = [name for name, source in by_name(self._sources).items() if source.is_feed]
        self._feeds = {name: Timer(interval) for name in (INBOX, *feeds)}
        self._all_misses = Timer(interval)
        self._new_misses = Timer(min(interval, LAST_MISS_RETRY_SECONDS))
        self._upgrade = Timer(interval)
        self._inbox: dict[str, str] = {}
        self._inbox_polled: dict[str, str] = {}
        self._asked = threading.Event()
        self._stopping = False
        self._child: subprocess.Popen[bytes] | None = None
        self._child_lock = threading.Lock()
        self._thread = threading.Thread(target=self._run, name="sync", daemon=True)

    def start(self) -> None:
        with contextlib.suppress(OSError):
            (self._data_dir / INBOX).mkdir(parents=True, exist_ok=True)
        self._thread.start()

    def stop(self) -> None:
        """Stop at once. A sync that is cut short is taken up by the next one."""
        with self._child_lock:
            self._stopping = True
            if self._child:
                self._child.kill()
        self._asked.set()
        if self._thread.is_alive():
            self._thread.join(POLL_SECONDS)

    def sync_now(self) -> None:
        """Sync everything, straight after the running sync if there is one."""
        self._asked.set()

    def alive(self) -> bool:
        return self._thread.is_alive()

    def _run(self) -> None:
        prepare_lookups(self._sources)
        while not self._stopping:
            asked = self._asked.is_set()
            if asked:
                self._asked.clear()
            self._do_what_is_due(asked)
            if not self._stopping:
                self._asked.wait(POLL_SECONDS)

    def _do_what_is_due(self, asked: bool) -> None:
        feeds = [name for name in self._feeds if self._is_due(name) or asked]
        retry = self._misses_to_retry(asked)
        if not feeds and not retry and not self._upgrade_is_due():
            return
        if feeds:
            self._emit(SyncStarted())
        report = self._sync_in_child(feeds, retry)
        if self._stopping:
            return
        for name in feeds:
            if name in report["unfinished"]:
                self._feeds[name].back_off()
            else:
                self._feeds[name].rest()
        if retry == "all":
            self._all_misses.rest()
        if retry:
            self._new_misses.back_off()
        # Retrying misses in vain is routine, and not worth a signal.
        if not feeds and report["found"]:
            self._emit(SyncStarted())
        if feeds or report["found"]:
            problems = tuple(report["problems"])
            self._emit(SyncFinished(not problems, problems, tuple(report["found"])))

    def _is_due(self, name: str) -> bool:
        return self._inbox_has_news() if name == INBOX else self._feeds[name].is_due()

    def _upgrade_is_due(self) -> bool:
        """Any sync finishes the upgrade of a large cache from an earlier Etiket."""
        if not self._upgrade.is_due():
            return False
        upgrading = self._catalogue_info().upgrading
        if upgrading:
            self._upgrade.back_off()
        else:
            self._upgrade.rest()
        return upgrading

    def _catalogue_info(self) -> CatalogueInfo:
        with Catalogue(self._data_dir) as catalogue:
            return catalogue.info()

    def _inbox_has_news(self) -> bool:
        """Only once it is quiet, since a full export may come in several files."""
        try:
            everything = list_files(self._data_dir / INBOX, junk=())
            files = list_files(self._data_dir / INBOX) if everything else {}
        except OSError:
            return False
        at_last_poll, self._inbox_polled = self._inbox_polled, everything
        if not files or everything != at_last_poll:
            return False
        before, self._inbox = self._inbox, files
        if files == before and not self._feeds[INBOX].is_due():
            return False
        # A catalogue that is damaged, or was replaced, does not remember the files.
        with contextlib.suppress(EtiketError), Catalogue(self._data_dir) as catalogue:
            read = catalogue.source_state(INBOX).get("listing", {})
            if files.items() <= read.items() and not catalogue.info().problem:
                self._feeds[INBOX].rest()
                return False
        return True

    def _misses_to_retry(self, asked: bool) -> str:
        """Which misses to look up again: "all", "new" or none. "all" refreshes records too."""
        everything = asked or self._all_misses.is_due()
        if not has_lookups(self._sources) or not (everything or self._new_misses.is_due()):
            return ""
        if everything and self._catalogue_info().records:
            return "all"
        # The station itself reports a damaged station.db.
        with (
            contextlib.suppress(EtiketError, sqlite3.Error),
            contextlib.closing(Misses(self._data_dir)) as misses,
        ):
            if everything and misses.list():
                return "all"
            if misses.any_unasked():
                return "new"
        if everything:
            self._all_misses.rest()
        # A miss that comes now gets the shortest wait.
        self._new_misses.rest()
        self._new_misses.back_off()
        return ""

    def _sync_in_child(self, feeds: list[str], retry: str) -> Any:
        request = {
            "data_dir": str(self._data_dir),
            "sources": [asdict(source) for source in self._sources],
            "feeds": feeds,
            "retry": retry,
            "refresh": {
                "refresh_days": self._settings.refresh_days,
                "refresh_limit": self._settings.refresh_limit,
            },
        }
        try:
            with self._child_lock:
                child = self._child = start_child(WORKER)
                if self._stopping:
                    child.kill()
            with child:
                assert child.stdin and child.stdout
                child.stdin.write(as_line(request))
                return json.loads(child.stdout.read())
        except OSError as error:
            problem = f"The sync could not start: {error.strerror}."
        except ValueError:
            problem = f"The sync was cut short (exit status {child.returncode})."
        problem += " It will be tried again; `etiket sync` shows more."
        return {"problems": [problem], "unfinished": feeds, "found": []}
