"""What the cache keeps of a record: its 999s, and the few other fields that the rules read."""

import functools
import re
from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

from kiosk.catalogue.formats.record import (
    FIELD_END,
    SUBFIELD,
    FlatRecord,
    Numbering,
    data_field,
    subfield,
)
from kiosk.catalogue.identifiers import add_codes
from kiosk.catalogue.winob import LOCAL_PREFIX
from kiosk.standard.type_names import types_named
from kiosk.text import one_line

# Raise it when more is kept: the rows from before then count as outdated.
VERSION = 1


class State(IntEnum):
    """What a row stands for. The numbers are stored."""

    FINDABLE = 0
    # Found by its number or its title, and a WINOB record may give it a barcode.
    NO_BARCODE = 1
    DELETED = 2
    # No source offers it any more.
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
    alias: str = ""
    numbering: Numbering = Numbering.OWN


_GENRE = re.compile(f"{SUBFIELD}9 *[vjVJ][gG][eE]")
_FINDABLE, _NO_BARCODE = State.FINDABLE, State.NO_BARCODE


def _only(codes: str) -> Callable[[str], str]:
    return functools.partial(re.compile(f"{SUBFIELD}[^{codes}][^{SUBFIELD}]*").sub, "")


_NAME, _SERIES = _only("a"), _only("anpv")
_ROLE, _AUTHOR = f"{SUBFIELD}4", f"{SUBFIELD}4aut"
_WITHOUT_SUBTITLE = _only("ahnp")


def _if_marked(field: str) -> str:
    return field if field[1:2] == "9" else ""


def _if_author_or_marked(field: str) -> str:
    """Translators and illustrators are left out. A name with no role counts as an author's."""
    return _name(field) if _AUTHOR in field or _ROLE not in field else _if_marked(field)


def _name(field: str) -> str:
    return field if field[1:2] == "9" else _NAME(field)


def _series(field: str) -> str:
    return field if field[1:2] == "9" else _SERIES(field)


def _if_genre_or_marked(field: str) -> str:
    return field if field[1:2] == "9" or _GENRE.search(field) else ""


def _if_label(field: str) -> str:
    return field if types_named(subfield(field, "z")[:100]) else ""


_KEPT_WHOLE = frozenset(
    "003 008 020 024 090 110 130 240 250 521 599 693 773 STA".split()  # noqa: SIM905
)
_KEPT_IN_PART: dict[str, Callable[[str], str]] = {
    **dict.fromkeys(["100", "300", "LKR"], _only("a")),
    **dict.fromkeys(["440", "490", "830"], _series),
    **dict.fromkeys(["600", "610"], _if_marked),
    **dict.fromkeys(["700", "710"], _if_author_or_marked),
    **dict.fromkeys(["260", "264"], _only("c")),
    "084": _only("a9"),
    "245": _only("abhnp"),
    "650": _if_genre_or_marked,
    "999": _if_label,
}
_KEPT = dict.fromkeys(_KEPT_WHOLE) | _KEPT_IN_PART
# Then the other names are all that a search, or a merge with WINOB's names, has to go by.
_KEPT_WITHOUT_MAIN_AUTHOR = _KEPT | dict.fromkeys(["700", "710"], _name)
# What tells one edition from another, for a record that has no number.
_IDENTITY = ("008", "020", "024", "100", "110", "245", "250", "260", "264", "490")
# Leader/06 of authority, holdings, classification and community records.
_NOT_BIBLIOGRAPHIC = frozenset("zuvxywq")
_DROPPED_STATUS = data_field("  ", [("a", "DROPPED")])
_DROPPED_FIELD = f"STA{_DROPPED_STATUS}"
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
    kept, codes, zizo = _trim(record)
    state = _FINDABLE if codes else _NO_BARCODE
    if deleted or leader[5] == "d" or "DEL" in record.tags:
        state, zizo = State.DROPPED if _DROPPED_FIELD in kept else State.DELETED, []
        kept = [field for field in kept if field != _DROPPED_FIELD]
    vlacc = ""
    if number.startswith(LOCAL_PREFIX):
        vlacc = one_line(subfield(record.first("035"), "a"))
    elif not number:
        if state == State.NO_BARCODE:
            return None
        number = _made_up_number(kept)
    data = bytearray(FIELD_END.join(kept), "utf-8")
    alias, numbering = record.alias, record.numbering
    return Entry(number, stamp, rough, state, data, codes, vlacc, zizo, alias, numbering)


def _trim(record: FlatRecord) -> tuple[list[str], dict[str, bool], list[str]]:
    kept = [record.leader[6:8]]
    codes: dict[str, bool] = {}
    zizo = []
    table = _KEPT if "100" in record.tags else _KEPT_WITHOUT_MAIN_AUTHOR
    # An import spends a quarter of its time in this loop.
    for tag, field in zip(record.tags, record.fields, strict=False):
        if tag not in table:
            continue
        if part := table[tag]:
            if field := part(field):
                kept.append(tag + field)
            continue
        kept.append(tag + field)
        if tag in ("020", "024"):
            add_codes(codes, tag, field)
        elif tag == "693":
            zizo.append(field)
    return kept, codes, zizo


def _stamp(text: str) -> int:
    digits = text.replace(".", "")
    if len(digits) == _STAMP_DIGITS and digits.isdecimal():
        return int(digits)
    digits = _NOT_DIGIT.sub("", text)[:_STAMP_DIGITS]
    return int(digits.ljust(_STAMP_DIGITS, "0")) if len(digits) >= 8 else 0


def with_made_up_number(entry: Entry) -> Entry:
    """The entry under the number that it would have without a 001."""
    prefix = LOCAL_PREFIX if entry.id.startswith(LOCAL_PREFIX) else ""
    return entry._replace(id=prefix + _made_up_number(entry.data.decode().split(FIELD_END)))


def _made_up_number(kept: list[str]) -> str:
    """Stored with corrections, so it must not follow from fields that were kept only later."""
    import hashlib  # Seldom needed, and 4 MB in the process that reads a large file.

    identity = FIELD_END.join(
        _WITHOUT_SUBTITLE(field) if field[:3] == "245" else field
        for field in kept
        if field[:3] in _IDENTITY and (field[:3] != "490" or field[4:5] == "9")
    )
    return "x" + hashlib.sha256(identity.encode()).hexdigest()[:16]


def record_of(number: str, stamp: int, state: int, data: bytes, vlacc: str | None) -> FlatRecord:
    """A stored row as a record again, from which `entry_of` makes the same row."""
    kind, *kept = data.decode().split(FIELD_END)
    tags, fields = ["001"], [number]
    if stamp:
        tags.append("005")
        fields.append(f"{stamp // 10:014}.{stamp % 10}")
    if number.startswith(LOCAL_PREFIX):
        # An earlier Etiket took any relation in WINOB's 900 for a link to a parent record.
        kept = [field for field in kept if field[:3] != "773"]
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
