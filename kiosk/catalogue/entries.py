"""What the cache keeps of a record: its 999s, and the few other fields that the rules read."""

import functools
import hashlib
import re
from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

from kiosk.catalogue.formats.record import (
    FIELD_END,
    SUBFIELD,
    FlatRecord,
    data_field,
    subfield,
)
from kiosk.catalogue.identifiers import add_codes
from kiosk.catalogue.winob import LOCAL_PREFIX
from kiosk.standard.type_names import types_named
from kiosk.text import one_line


class State(IntEnum):
    """What a row stands for. The numbers are stored."""

    FINDABLE = 0
    # Kept, since an older copy that has a barcode must not take its place, and since a WINOB
    # record may give it one.
    NO_BARCODE = 1
    DELETED = 2
    # A full load lacked it. Unlike a deleted record, the same copy may come back.
    DROPPED = 3


class Entry(NamedTuple):
    """One record, ready to store.

    `stamp` is 005 as a number, or 0. With `rough` only its day can be trusted. `vlacc` is the
    Vlacc number of a WINOB record, or "". `zizo` holds its 693s. sqlite3 binds bytes and None
    several times as slowly as a bytearray and "".
    """

    id: str
    stamp: int
    rough: bool
    state: State
    data: bytearray
    codes: dict[str, bool]
    vlacc: str
    zizo: list[str]


_GENRE = re.compile(f"{SUBFIELD}9 *[vjVJ][gG][eE]")


def _only(codes: str) -> Callable[[str], str]:
    return functools.partial(re.compile(f"{SUBFIELD}[^{codes}][^{SUBFIELD}]*").sub, "")


def _if_marked(field: str) -> str:
    return field if field[1:2] == "9" else ""


def _if_genre_or_marked(field: str) -> str:
    return field if field[1:2] == "9" or _GENRE.search(field) else ""


def _if_label(field: str) -> str:
    return field if types_named(subfield(field, "z")[:100]) else ""


_KEPT_WHOLE = frozenset(
    ["008", "020", "024", "090", "110", "130", "240", "250", "521", "599", "693", "773", "STA"]
)
_KEPT_IN_PART: dict[str, Callable[[str], str]] = {
    **dict.fromkeys(["100", "300", "LKR"], _only("a")),
    **dict.fromkeys(["490", "600", "610", "700", "710"], _if_marked),
    **dict.fromkeys(["260", "264"], _only("c")),
    "084": _only("a9"),
    "245": _only("ahnp"),
    "650": _if_genre_or_marked,
    "999": _if_label,
}
# What tells one edition from another, for a record that has no number.
_IDENTITY = ("008", "020", "024", "100", "110", "245", "250", "260", "264", "490")
# Leader/06 of authority, holdings, classification and community records.
_NOT_BIBLIOGRAPHIC = frozenset("zuvxywq")
_DROPPED_STATUS = data_field("  ", [("a", "DROPPED")])
_NOT_DIGIT = re.compile("[^0-9]")
_STAMP_DIGITS = 15


def entry_of(record: FlatRecord, deleted: bool = False) -> Entry | None:
    """The entry for a MARC 21 record, or None if it is of no use to a label station."""
    leader = record.leader
    if leader[6] in _NOT_BIBLIOGRAPHIC:
        return None
    number, changed = record.first("001").strip(), record.first("005")
    if not number.isalnum():
        number = one_line(number)
    stamp, rough = _stamp(changed), "-" in changed
    if deleted or leader[5] == "d" or "DEL" in record.tags:
        state = State.DROPPED if record.first("STA") == _DROPPED_STATUS else State.DELETED
        number = number or _made_up_number(_trim(record)[0])
        return Entry(number, stamp, rough, state, bytearray(), {}, "", [])
    kept, codes, zizo = _trim(record)
    vlacc = ""
    if number.startswith(LOCAL_PREFIX):
        vlacc = one_line(subfield(record.first("035"), "a"))
    elif not number:
        if not codes:
            return None
        number = _made_up_number(kept)
    state = State.FINDABLE if codes else State.NO_BARCODE
    data = bytearray(FIELD_END.join(kept), "utf-8")
    return Entry(number, stamp, rough, state, data, codes, vlacc, zizo)


def _trim(record: FlatRecord) -> tuple[list[str], dict[str, bool], list[str]]:
    kept = [record.leader[6:8]]
    codes: dict[str, bool] = {}
    zizo = []
    for tag, field in record:
        if tag in _KEPT_WHOLE:
            kept.append(tag + field)
            if tag in ("020", "024"):
                add_codes(codes, tag, field)
            elif tag == "693":
                zizo.append(field)
        elif tag in _KEPT_IN_PART and (part := _KEPT_IN_PART[tag](field)):
            kept.append(tag + part)
    return kept, codes, zizo


def _stamp(text: str) -> int:
    digits = text.replace(".", "")
    if len(digits) == _STAMP_DIGITS and digits.isdecimal():
        return int(digits)
    digits = _NOT_DIGIT.sub("", text)[:_STAMP_DIGITS]
    return int(digits.ljust(_STAMP_DIGITS, "0")) if len(digits) >= 8 else 0


def _made_up_number(kept: list[str]) -> str:
    identity = FIELD_END.join(field for field in kept if field[:3] in _IDENTITY)
    return "x" + hashlib.sha256(identity.encode()).hexdigest()[:16]


def record_of(number: str, stamp: int, state: int, data: bytes, vlacc: str | None) -> FlatRecord:
    """A stored row as a record again, from which `entry_of` makes the same row."""
    kind, *kept = data.decode().split(FIELD_END)
    tags, fields = ["001"], [number]
    if stamp:
        tags.append("005")
        fields.append(f"{stamp // 10:014}.{stamp % 10}")
    tags += [field[:3] for field in kept]
    fields += [field[3:] for field in kept]
    if vlacc:
        tags.append("035")
        fields.append(data_field("  ", [("a", vlacc)]))
    if state == State.DROPPED:
        tags.append("STA")
        fields.append(_DROPPED_STATUS)
    status = "d" if state >= State.DELETED else "n"
    return FlatRecord(f"00000{status}{kind or 'am'} a2200000   4500", tags, fields)
