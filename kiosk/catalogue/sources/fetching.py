"""Caching the books of a list, so that they resolve with no network."""

import contextlib
import fcntl
import hashlib
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TextIO

from kiosk.catalogue.answers import is_settled
from kiosk.catalogue.items import Items
from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources.codes import can_answer
from kiosk.catalogue.sources.freshness import DAY, note_lookups_current
from kiosk.catalogue.sources.rounds import Round
from kiosk.catalogue.store import Catalogue
from kiosk.errors import EtiketError, UsageError
from kiosk.standard.barcode import read_code

# The codes that nobody knew, in a fetch that has not ended. Those that were found are in the cache.
NOTES_FILE = "fetch.notes"
NOTES_LAST_SECONDS = 7 * DAY


@dataclass
class FetchReport:
    """Each code is in one list. The `failed` were not answered; fetching again takes them up."""

    fetched: list[str] = field(default_factory=list)
    cached: list[str] = field(default_factory=list)
    not_found: list[str] = field(default_factory=list)
    failed: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def fetch(
    data_dir: Path,
    sources: Sequence[SourceSettings],
    codes: Iterable[str],
    on_progress: Callable[[int, int], object] = lambda done, total: None,
    again: bool = False,
) -> FetchReport:
    """Look up 13-digit codes and item barcodes; with `again`, also those that are cached.

    `on_progress` may raise to stop. Nothing that was answered before a stop is asked twice.
    """
    codes, report = list(dict.fromkeys(codes)), FetchReport()
    with (
        Catalogue(data_dir) as catalogue,
        contextlib.closing(Items(data_dir)) as items,
        _notes(data_dir) as notes,
    ):
        asking = Round(catalogue, sources)
        if not asking.sources:
            raise UsageError(
                'There is no source to ask. Add a [[source]] of kind "catalogus", "sru" or "z3950".'
            )
        mark = _mark(asking)
        unknown = set() if again else set(notes.read().splitlines())
        for done, code in enumerate(codes):
            on_progress(done, len(codes))
            question = _book_of(items, code)
            able = {name for name, each in asking.sources.items() if can_answer(each, question)}
            if not again and _is_cached(catalogue, items, question):
                report.cached.append(code)
            elif f"{mark} {question}" in unknown or not able:
                report.not_found.append(code)
            elif able.isdisjoint(working := asking.working):
                report.failed.append(code)
            elif (answer := asking.ask(question)).found:
                report.fetched.append(code)
            elif answer.errors or not able <= set(working):
                report.failed.append(code)
            else:
                report.not_found.append(code)
                unknown.add(f"{mark} {question}")
                print(mark, question, file=notes, flush=True)
        on_progress(len(codes), len(codes))
        if report.failed:
            report.problems = [f"{name}: {error}" for name, error in asking.errors.items()]
        else:
            notes.truncate(0)
        if report.fetched and catalogue.info().updated is None:
            note_lookups_current(catalogue, sources)
    return report


def _book_of(items: Items, code: str) -> str:
    """The book's number in place of an item barcode, if the library's list gives one."""
    item = items.find(code)
    return item.code if item and item.code and not item.looked_up else code


def _is_cached(catalogue: Catalogue, items: Items, code: str) -> bool:
    if item := items.find(code):
        return bool(catalogue.records(item.record))
    code = read_code(code).value
    return bool(catalogue.find(code)) and is_settled(catalogue, code)


def _mark(asking: Round) -> str:
    """Another source may well know what these did not."""
    where = [(name, each.place, each.profile) for name, each in asking.sources.items()]
    return hashlib.sha256(repr(where).encode()).hexdigest()[:8]


@contextlib.contextmanager
def _notes(data_dir: Path) -> Iterator[TextIO]:
    with (data_dir / NOTES_FILE).open("a+", encoding="utf-8", errors="replace") as notes:
        try:
            fcntl.flock(notes, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise EtiketError("Another fetch is running. Wait until it ends.") from None
        if not 0 <= time.time() - (data_dir / NOTES_FILE).stat().st_mtime + 1 < NOTES_LAST_SECONDS:
            notes.truncate(0)
        notes.seek(0)
        yield notes
