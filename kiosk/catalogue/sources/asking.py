"""Putting one code to all the look-up sources at once, and keeping the first answer."""

import queue
import threading
import time
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Literal

from pymarc import Record

from kiosk.catalogue.answers import is_settled, keep_answer
from kiosk.catalogue.identifiers import carries, identifiers
from kiosk.catalogue.importing import Origin
from kiosk.catalogue.items import Item, Items
from kiosk.catalogue.settings import SourceSettings, by_name
from kiosk.catalogue.sources.catalogus import search_barcode, search_catalogus, search_number
from kiosk.catalogue.sources.codes import is_book_code, kind_of
from kiosk.catalogue.sources.problems import BadAnswer, Busy, explain
from kiosk.catalogue.sources.search import Hits
from kiosk.catalogue.sources.sru import search_sru
from kiosk.catalogue.sources.status import note_attempt
from kiosk.catalogue.sources.z3950 import search_z3950
from kiosk.catalogue.store import Catalogue
from kiosk.standard.barcode import read_code

ANSWER_SECONDS = 20.0
MAX_RELATED_CODES = 5


@dataclass(frozen=True)
class Answer:
    """`errors` holds the trouble of each source that gave no answer, by its name.

    Of those, `this_code_only` failed on this code and may well answer others, and `busy` asked
    for a pause of so many seconds. `source` had the book, whose records also carry `related` codes.
    """

    found: bool
    errors: dict[str, str]
    this_code_only: frozenset[str] = frozenset()
    busy: dict[str, float] = field(default_factory=dict)
    source: str = ""
    related: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Question:
    """`code` is what the answer is filed under. An item is asked `by` its barcode or its record."""

    code: str
    by: Literal["code", "barcode", "number"] = "code"
    number: str = ""


def lookup_sources(sources: Iterable[SourceSettings]) -> dict[str, SourceSettings]:
    return {name: source for name, source in by_name(sources).items() if not source.is_feed}


def search(source: SourceSettings, code: str, at_once: bool = True) -> Hits:
    """One source's records that really carry this 13-digit code. Nothing is stored."""
    if source.kind == "catalogus":
        hits = search_catalogus(source, code, at_once)
    else:
        hits = (search_sru if source.kind == "sru" else search_z3950)(source, code)
    right = [record for record in hits if carries(record, code, source.format == "winob")]
    if hits.trouble and not right:
        raise BadAnswer(hits.trouble)
    return Hits(right, hits.trouble)


def ask(
    catalogue: Catalogue, sources: Mapping[str, SourceSettings], code: str, at_once: bool = True
) -> Answer:
    """Ask about a 13-digit code or an item barcode. Only one source's records are kept, so no
    edition is doubled. Without `at_once`, a source gets one request at a time.
    """
    question = _question(catalogue, code)
    answer = _ask(catalogue, sources, question, at_once)
    # A library's own barcode can be a valid EAN.
    if (
        question == _Question(code)
        and read_code(code).may_be_item
        and not (answer.found or answer.errors)
    ):
        return _ask(catalogue, sources, _Question(code, "barcode"), at_once)
    return answer


def _ask(
    catalogue: Catalogue, sources: Mapping[str, SourceSettings], question: _Question, at_once: bool
) -> Answer:
    asked = {
        n: each for n, each in sources.items() if question.by == "code" or each.kind == "catalogus"
    }
    outcomes: queue.SimpleQueue[tuple[str, Hits | Exception]] = queue.SimpleQueue()
    for name, source in asked.items():
        arguments = (outcomes, name, source, question, at_once)
        threading.Thread(target=_put_question, args=arguments, daemon=True).start()
    deadline = time.monotonic() + ANSWER_SECONDS
    data_dir = catalogue.file.path.parent
    troubles: dict[str, Exception] = {}
    silent = set(asked)
    while silent:
        try:
            name, outcome = outcomes.get(timeout=max(0, deadline - time.monotonic()))
        except queue.Empty:
            break
        silent.remove(name)
        try:
            if isinstance(outcome, Exception):
                raise outcome
            found = _keep(catalogue, name, asked[name], question, outcome)
        except Exception as trouble:
            troubles[name] = trouble
            note_attempt(data_dir, name, explain(trouble, asked[name]))
            continue
        if found:
            related = _related(catalogue, outcome, asked[name])
            return replace(_failures(troubles, asked), found=True, source=name, related=related)
    answer = _failures(troubles, asked)
    for name in silent:
        answer.errors[name] = f"No answer in {ANSWER_SECONDS:g} seconds. Check the network."
        note_attempt(data_dir, name, answer.errors[name])
    return answer


def _question(catalogue: Catalogue, code: str) -> _Question:
    if kind_of(code) in ("isbn", "ismn"):
        return _Question(code)
    with closing(Items(catalogue.file.path.parent)) as items:
        item = items.find(code)
    if item is None and is_book_code(code):
        return _Question(code)
    if item is None or item.looked_up:
        return _Question(item.barcode if item else code, "barcode")
    return _Question(item.code) if item.code else _Question(code, "number", item.record)


def _put_question(
    outcomes: "queue.SimpleQueue[tuple[str, Hits | Exception]]",
    name: str,
    source: SourceSettings,
    question: _Question,
    at_once: bool,
) -> None:
    try:
        if question.by == "code":
            hits = search(source, question.code, at_once)
        elif question.by == "barcode":
            hits = search_barcode(source, question.code)
        else:
            hits = search_number(source, question.number)
        outcomes.put((name, hits))
    except Exception as error:
        outcomes.put((name, error))


def _keep(
    catalogue: Catalogue, name: str, source: SourceSettings, question: _Question, hits: Hits
) -> bool:
    """Store a source's answer and note its status. Returns whether the book is there now."""
    data_dir = catalogue.file.path.parent
    origin = Origin(name, winob=source.format == "winob")
    counts = keep_answer(catalogue, origin, question.code, hits, whole=not hits.trouble)
    note_attempt(data_dir, name, "", catalogue.unseen(name)[1] if counts.read else None)
    if not hits:
        return False
    if question.by == "code":
        return bool(catalogue.find(question.code))
    if question.by == "barcode":
        with closing(Items(data_dir)) as items:
            items.note_looked_up(_item(question.code, hits[0]))
    return True


def _item(barcode: str, record: Record) -> Item:
    code = next((code for code, exact in identifiers(record).items() if exact), "")
    number = "".join(field.value().strip() for field in record.get_fields("001")[:1])
    if not (code or number):
        raise BadAnswer(f"The server's record for {barcode} has no number.")
    return Item(barcode, code, number, looked_up=True)


def _related(catalogue: Catalogue, hits: Hits, source: SourceSettings) -> tuple[str, ...]:
    """A scan of such a code would find these records, and miss its other editions."""
    codes = (identifiers(record, source.format == "winob").items() for record in hits)
    exact = dict.fromkeys(code for each in codes for code, is_exact in each if is_exact)
    return tuple(code for code in exact if not is_settled(catalogue, code))[:MAX_RELATED_CODES]


def _failures(troubles: dict[str, Exception], sources: Mapping[str, SourceSettings]) -> Answer:
    return Answer(
        found=False,
        errors={name: explain(error, sources[name]) for name, error in troubles.items()},
        this_code_only=frozenset(n for n, e in troubles.items() if isinstance(e, BadAnswer)),
        busy={name: error.seconds for name, error in troubles.items() if isinstance(error, Busy)},
    )
