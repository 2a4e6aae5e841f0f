"""One sync: the feeds, the misses, and a refresh of old look-ups.

The daemon and `etiket sync` both come here.
"""

import contextlib
import fcntl
import os
import sqlite3
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from kiosk.catalogue.importing import Counts
from kiosk.catalogue.misses import Misses
from kiosk.catalogue.settings import INBOX, SourceSettings, by_name
from kiosk.catalogue.sources.download import DOWNLOAD_FILE, sync_url
from kiosk.catalogue.sources.feed import Feed, SyncOptions
from kiosk.catalogue.sources.folder import sync_folder
from kiosk.catalogue.sources.freshness import note_lookups_current
from kiosk.catalogue.sources.inbox import inbox_source
from kiosk.catalogue.sources.oai import sync_oai
from kiosk.catalogue.sources.problems import LastingError, explain, safe_text
from kiosk.catalogue.sources.refreshing import Refreshed, refresh
from kiosk.catalogue.sources.retrying import retry_misses
from kiosk.catalogue.sources.rounds import Round
from kiosk.catalogue.sources.status import note_attempt
from kiosk.catalogue.store import Catalogue, CatalogueDamaged
from kiosk.errors import EtiketError
from kiosk.storage import STATION_DB

LOCK_FILE = "sync.lock"

_FEEDS = {"folder": sync_folder, "url": sync_url, "oai": sync_oai}


@dataclass(frozen=True)
class FeedReport:
    """`dropped` counts records that a full load no longer had.

    `unfinished` means that it is worth trying again soon. `waiting_files` are still being copied.
    `doubted` records were not in a full load, and stay until the next one agrees. `corrections`
    counts those that a file changed.
    """

    name: str
    counts: Counts
    dropped: int
    waiting_files: list[str]
    problems: list[str]
    unfinished: bool
    doubted: int = 0
    corrections: int = 0


@dataclass
class SyncReport:
    """`found` holds the misses that are now known; `problems` includes those of the feeds.

    `refreshed` says how asking again for looked-up books went.
    """

    feeds: list[FeedReport] = field(default_factory=list)
    found: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    refreshed: Refreshed = field(default_factory=Refreshed)


@contextlib.contextmanager
def sync_lock(data_dir: Path, on_wait: Callable[[], object] = lambda: None) -> Iterator[None]:
    """Wait until no other process is syncing. A kill releases the lock."""
    (data_dir / INBOX).mkdir(parents=True, exist_ok=True)
    lock = os.open(data_dir / LOCK_FILE, os.O_RDONLY | os.O_CREAT, 0o644)
    try:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            on_wait()
            fcntl.flock(lock, fcntl.LOCK_EX)
        (data_dir / DOWNLOAD_FILE).unlink(missing_ok=True)
        yield
    finally:
        os.close(lock)


def sync(
    data_dir: Path,
    sources: Sequence[SourceSettings],
    options: SyncOptions,
    only: Collection[str] | None = None,
    retry: Literal["all", "new", ""] = "all",
) -> SyncReport:
    """Run the feeds, or `only` those named, and `retry` the misses: all, the new ones, or none.

    With "all", old look-ups are refreshed too. Hold `sync_lock` meanwhile.
    One source's trouble does not stop the others. A damaged catalogue is rebuilt from all feeds.
    """
    inbox = inbox_source(data_dir)
    feeds = {INBOX: inbox} | {n: source for n, source in by_name(sources).items() if source.is_feed}
    report = SyncReport()
    with Catalogue(data_dir) as catalogue:

        def run_feeds() -> list[FeedReport]:
            if recovered := catalogue.recover():
                report.problems.append(recovered)
            _prepare(catalogue, sources, report, options)
            names = [name for name in feeds if recovered or only is None or name in only]
            return [_run_feed(catalogue, name, feeds[name], options) for name in names]

        try:
            report.feeds = run_feeds()
        except CatalogueDamaged:
            report.feeds = run_feeds()
        report.problems += [f"{f.name}: {problem}" for f in report.feeds for problem in f.problems]
        asking = Round(catalogue, sources)
        if (data_dir / STATION_DB).exists():
            _retry(asking, retry, report, options)
        if asking.sources and retry == "all":
            _refresh(asking, sources, report, options)
        report.problems += [f"{name}: {error}" for name, error in asking.errors.items()]
    return report


def _prepare(
    catalogue: Catalogue,
    sources: Sequence[SourceSettings],
    report: SyncReport,
    options: SyncOptions,
) -> None:
    try:
        if catalogue.info().upgrading:
            catalogue.upgrade(lambda done, total: options.on_progress("upgrade", done, total))
        catalogue.set_sources([INBOX, *by_name(sources)])
    except CatalogueDamaged:
        raise
    except EtiketError as error:
        report.problems.append(str(error))


def _retry(asking: Round, retry: str, report: SyncReport, options: SyncOptions) -> None:
    try:
        with contextlib.closing(Misses(asking.catalogue.file.path.parent)) as misses:
            report.found = misses.remove_known(asking.catalogue.find)
            due = [miss for miss in misses.list() if retry == "all" or (retry and not miss.asked)]
            report.found += retry_misses(asking, misses, due, options.on_progress)
    except (EtiketError, sqlite3.Error) as error:
        report.problems.append(f"The misses were not retried: {error}")


def _refresh(
    asking: Round, sources: Sequence[SourceSettings], report: SyncReport, options: SyncOptions
) -> None:
    days = 0 if options.full else options.refresh_days
    try:
        report.refreshed = refresh(asking, days, options.refresh_limit, options.on_progress)
        if report.refreshed.kept_up and asking.catalogue.info().records:
            note_lookups_current(asking.catalogue, sources)
    except (EtiketError, sqlite3.Error) as error:
        report.problems.append(f"The looked-up books were not refreshed: {error}")


def _run_feed(
    catalogue: Catalogue, name: str, source: SourceSettings, options: SyncOptions
) -> FeedReport:
    def on_progress(title: str, done: int, total: int | None) -> None:
        options.on_progress(safe_text(f"{name}: {title}", source), done, total)

    feed = Feed(catalogue, name, source, replace(options, on_progress=on_progress))
    failure, unfinished = [], False
    try:
        _FEEDS[source.kind](feed)
    except CatalogueDamaged:
        raise
    except Exception as error:
        failure, unfinished = [explain(error, source)], not isinstance(error, LastingError)
    problems = [*(safe_text(problem, source) for problem in feed.problems), *failure]
    # An idle inbox has no status, or keeps that of the last stick.
    if name != INBOX or problems or feed.counts.read or feed.dropped or feed.corrections:
        held = catalogue.unseen(name)[1] if feed.counts.read or feed.dropped else None
        note_attempt(catalogue.file.path.parent, name, problems[-1] if problems else "", held)
    waiting = [safe_text(file, source) for file in feed.waiting_files]
    unfinished = unfinished or bool(waiting)
    return FeedReport(
        name,
        feed.counts,
        feed.dropped,
        waiting,
        problems,
        unfinished,
        feed.doubted,
        feed.corrections,
    )
