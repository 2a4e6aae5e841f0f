"""Putting one code to all the look-up sources at once, and keeping the first answer."""

import queue
import threading
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from pymarc import Record

from kiosk.catalogue.identifiers import identifiers
from kiosk.catalogue.importing import Origin, import_records
from kiosk.catalogue.settings import SourceSettings, by_name
from kiosk.catalogue.sources.catalogus import search_catalogus
from kiosk.catalogue.sources.problems import explain
from kiosk.catalogue.sources.sru import search_sru
from kiosk.catalogue.sources.status import note_attempt
from kiosk.catalogue.sources.z3950 import search_z3950
from kiosk.catalogue.store import Catalogue

ANSWER_SECONDS = 20.0

_SEARCHES = {"sru": search_sru, "z3950": search_z3950, "catalogus": search_catalogus}


@dataclass(frozen=True)
class Answer:
    """`errors` holds the trouble of each source that gave no answer, by its name."""

    found: bool
    errors: dict[str, str]


def lookup_sources(sources: Iterable[SourceSettings]) -> dict[str, SourceSettings]:
    return {name: source for name, source in by_name(sources).items() if not source.is_feed}


def ask(catalogue: Catalogue, sources: Mapping[str, SourceSettings], code: str) -> Answer:
    """Ask about a 13-digit code. Only one source's records are kept, so no edition is doubled."""
    outcomes: queue.SimpleQueue[tuple[str, list[Record] | Exception]] = queue.SimpleQueue()

    def search(name: str, source: SourceSettings) -> None:
        try:
            records = _SEARCHES[source.kind](source, code)
            winob = source.format == "winob"
            outcomes.put((name, [each for each in records if code in identifiers(each, winob)]))
        except Exception as error:
            outcomes.put((name, error))

    for name, source in sources.items():
        threading.Thread(target=search, args=(name, source), daemon=True).start()
    deadline = time.monotonic() + ANSWER_SECONDS
    silence = f"No answer in {ANSWER_SECONDS:g} seconds. Check the network."
    errors = dict.fromkeys(sources, silence)
    silent = set(sources)
    while silent:
        try:
            name, outcome = outcomes.get(timeout=max(0, deadline - time.monotonic()))
        except queue.Empty:
            break
        silent.remove(name)
        if error := _keep(catalogue, name, sources[name], outcome):
            errors[name] = error
        else:
            del errors[name]
            if outcome and catalogue.find(code):
                return Answer(True, {n: e for n, e in errors.items() if n not in silent})
    for name in silent:
        note_attempt(catalogue.file.path.parent, name, silence)
    return Answer(False, errors)


def _keep(
    catalogue: Catalogue, name: str, source: SourceSettings, outcome: list[Record] | Exception
) -> str:
    """Store a source's records and note its status. Returns its trouble, if any."""
    error, added = "", 0
    try:
        if isinstance(outcome, Exception):
            raise outcome
        if outcome:
            origin = Origin(name, winob=source.format == "winob")
            added = import_records(catalogue, outcome, origin).stored
    except Exception as trouble:
        error = explain(trouble, source)
    note_attempt(catalogue.file.path.parent, name, error, added=added)
    return error
