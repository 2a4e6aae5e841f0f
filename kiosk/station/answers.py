"""What an answer makes of a question."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, get_args

from drivers.feedback.signals import Signal
from kiosk.messages import Message
from kiosk.render.printable import Slip
from kiosk.standard.by_hand import MAX_TEXT
from kiosk.standard.label import is_manual
from kiosk.station.actions import Action, Print, Tell
from kiosk.station.cards import slip_code
from kiosk.station.printing.order import Order
from kiosk.station.resolution import Resolution
from kiosk.station.resolver import settled

MAX_SLIPS = 12

AnswerKind = Literal["year", "record", "slip", "slips", "word", "gap", "typo"]


def kind_named(name: str) -> AnswerKind:
    kinds: tuple[AnswerKind, ...] = get_args(AnswerKind)
    return next((kind for kind in kinds if kind == name), "typo")


def fits(word: str) -> bool:
    return 0 < len(word) <= MAX_TEXT and not is_manual(word)


def picked(asked: Resolution, kind: AnswerKind, value: str) -> str:
    """The one record that a slip or the page names, or ""."""
    records = [
        each.record
        for each in asked.editions
        if (kind, value) in (("record", each.record), ("slip", slip_code(asked.code, each.record)))
    ]
    return records[0] if len(records) == 1 else ""


def changed(asked: Resolution, values: dict[str, str], *doubts: Message) -> Resolution:
    """The same book, with these words filled in and these doubts added."""
    editions = [
        replace(each, label=each.label.changed(**values), doubts=(*each.doubts, *doubts))
        for each in asked.editions
    ]
    now = settled(asked.code, editions)
    return replace(asked, status=now.status, editions=now.editions, reason=now.reason)


def slips(asked: Resolution) -> Iterator[Action]:
    """A slip for each edition, whose barcode picks it."""
    if len(asked.editions) > MAX_SLIPS:
        message = Message("too_many_slips", count=len(asked.editions))
        yield Tell(Signal.REFUSED, message, asked.code, asked.title)
        return
    for each in asked.editions:
        detail = ", ".join(filter(None, (each.author, each.detail)))
        slip = Slip(each.title, each.year, detail, slip_code(asked.code, each.record))
        yield Print(Order(slip, code=asked.code, record=each.record, title=each.title))
    assert asked.reason
    yield Tell(Signal.QUESTION, asked.reason, asked.code, asked.title)
