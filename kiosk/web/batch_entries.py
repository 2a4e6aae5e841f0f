"""What each line of a list comes to: a label, or what keeps it from having one."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from kiosk.errors import UsageError
from kiosk.messages import Message
from kiosk.spreadsheet import BadLine
from kiosk.standard.by_hand import MAX_TEXT, filled
from kiosk.station import list_cells
from kiosk.station.book_list import BookList, Wanted, resolve_wanted
from kiosk.station.corrections import correcting
from kiosk.station.printing.journal import Job, Journal, State
from kiosk.station.printing.order import MAX_COPIES, Order
from kiosk.station.printing.orders import order_for
from kiosk.station.resolution import Resolution
from kiosk.station.resolver import Resolver
from kiosk.text import one_line
from kiosk.web.batch_store import Line
from kiosk.web.texts import language, say

Standing = Literal["ready", "to_mend", "left_out", "sent"]


@dataclass(frozen=True)
class Entry:
    """`order` is what was sent, or else what would be. A line that was not read has no `found`."""

    line: Line
    found: Resolution | None
    order: Order | None
    job: Job | None

    @property
    def standing(self) -> Standing:
        # The journal forgets its oldest settled jobs, and those were sent too.
        if self.line.job and not (self.job and self.job.state in (State.DROPPED, State.FAILED)):
            return "sent"
        if self.line.left_out:
            return "left_out"
        return "ready" if self.order else "to_mend"

    @property
    def title(self) -> str:
        wanted = self.line.wanted
        return (self.found and self.found.title) or wanted.title or wanted.code

    @property
    def author(self) -> str:
        return self.found.chosen.author if self.found and self.found.chosen else ""

    @property
    def code(self) -> str:
        """What is on the book: its item barcode, if the list gives one."""
        return self.line.wanted.item or (self.found and self.found.code) or self.line.wanted.code

    @property
    def problem(self) -> str:
        if self.line.fault:
            return self.line.fault[language()]
        if self.found and self.found.status == "needs_input":
            return say("batch_needs_word")
        return self.found.reason.text(language()) if self.found and self.found.reason else ""

    @property
    def to_look_up(self) -> str:
        unasked = self.standing == "to_mend" and not self.line.asked
        return self.found.to_look_up if self.found and unasked else ""


def lines_of(books: BookList) -> list[Line]:
    return [
        _unread(number, each) if isinstance(each, BadLine) else Line(number, each)
        for number, each in enumerate(books.lines, 1)
    ]


def entries_of(
    lines: Iterable[Line], profile: str, resolver: Resolver, journal: Journal
) -> list[Entry]:
    entries = []
    for line in lines:
        found, order = None if line.fault else _resolved(line, profile, resolver), None
        if found and found.status == "ready":
            order = order_for(found, resolver.settings, profile, line.wanted.copies or 1)
        entry = Entry(line, found, order, journal.job(line.job) if line.job else None)
        was_sent = entry.job and entry.standing == "sent"
        entries.append(replace(entry, order=entry.job.order) if entry.job and was_sent else entry)
    return entries


def in_strip_order(entries: Iterable[Entry]) -> list[Entry]:
    """Those with a label, as they come out: first what was sent, then the rest as listed."""
    labelled = [each for each in entries if each.order and each.standing in ("sent", "ready")]
    sent = [each for each in labelled if each.standing == "sent"]
    rest = [each for each in labelled if each.standing == "ready"]
    return sorted(sent, key=lambda each: each.line.job or 0) + rest


def mended(line: Line, form: Mapping[str, str], profile: str, resolver: Resolver) -> Line:
    """The line after one of its forms was sent. Raises UsageError in the visitor's language."""
    if "left_out" in form:
        return replace(line, left_out=form["left_out"] == "yes")
    if "edition" in form:
        return replace(line, edition=form["edition"], wanted=replace(line.wanted, year=""))
    if "word" in form:
        _remember(_resolved(line, profile, resolver), form["word"], profile, resolver)
        return line
    return Line(line.number, _retyped(line.wanted, form), job=line.job)


def _resolved(line: Line, profile: str, resolver: Resolver) -> Resolution:
    return resolve_wanted(resolver, line.wanted, profile, record=line.edition, ask=False)


def _unread(number: int, bad: BadLine) -> Line:
    """Its cells stand in for a title, and its ISBN is kept for the form that mends it."""
    cells = " · ".join(filter(None, bad.cells))[: 2 * MAX_TEXT]
    fault = bad.message.to_json() if bad.message else dict.fromkeys(("en", "nl"), bad.reason)
    sentences = {key: text[:1].upper() + text[1:] for key, text in fault.items()}
    return Line(number, Wanted(bad.line, bad.code, title=cells), sentences)


def _retyped(wanted: Wanted, form: Mapping[str, str]) -> Wanted:
    code = one_line(form.get("code", ""))[:MAX_TEXT]
    year = list_cells.year_in(one_line(form.get("year", wanted.year)))
    copies = list_cells.copies_in(one_line(form.get("copies", str(wanted.copies or 1))))
    if not code:
        raise UsageError(say("batch_needs_code"))
    if year is None:
        raise UsageError(f"{say('role_year')}: {say('error_year')}")
    if not 1 <= (copies or 0) <= MAX_COPIES:
        raise UsageError(f"{say('copies')}: {say('error_copies', limit=MAX_COPIES)}")
    if code != wanted.code:  # The line's other numbers were about the book that it named before.
        wanted = replace(wanted, code=code, others=(), record="")
    return replace(wanted, year=year, copies=copies)


def _remember(found: Resolution, word: str, profile: str, resolver: Resolver) -> None:
    if not (found.chosen and found.chosen.label.unfilled):
        raise UsageError(Message("no_question").text(language()))
    label = found.chosen.label
    try:
        values = filled(label.type, {label.unfilled[0]: word}, resolver.catalogue.zizo)
    except UsageError as error:
        raise UsageError(say("batch_bad_word", limit=MAX_TEXT)) from error
    resolver.corrections.save(correcting.for_title(found, values, profile))
