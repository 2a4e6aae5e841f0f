"""MARC-in-JSON: one record, an array, one a line, or inside a reply of the Catalogus API.

The stream is cut at each record's own keys and the parts are parsed one by one, so memory stays
flat and an error ends only that record.
"""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from kiosk.catalogue.formats.encodings import decode_text, with_references_resolved
from kiosk.catalogue.formats.limits import RECORD_BYTES, TOO_LARGE
from kiosk.catalogue.formats.pieces import cut_before
from kiosk.catalogue.formats.record import (
    BadRecord,
    Damaged,
    FlatRecord,
    NotACatalogue,
    cut_off,
    data_field,
    is_local_tag,
    mended,
    plain,
)
from kiosk.text import one_line

_KEY = re.compile(rb'"(?:leader|fields)"\s{0,100}:')
_NUMBER = re.compile(rb'"001"\s{0,100}:\s{0,100}"([^"]{1,100})"')
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
# A whole file ends in a whole line that is not indented.
_LAST_LINE = re.compile(rb"(?:\A|\n)\S[^\n]*+\n\s*+\Z")
_DECODER = json.JSONDecoder(strict=False)
_TRAILING = b" \t\n\0\x1a"


def read(chunks: Iterable[bytes]) -> Iterator[FlatRecord | Damaged]:
    """The records in a stream."""
    parts = _parts(chunks)
    opening = last = next(parts)
    closer = b"]" if opening.lstrip().startswith(b"[") else b"}"
    line, depth = 1 + opening.count(b"\n"), _depth(decode_text(opening))
    number, has_leader, is_marc, balanced = 0, False, False, True
    damaged: Damaged | None = None
    for number, last in enumerate(parts, 1):
        if damaged:
            yield damaged
            damaged = None
        has_leader = has_leader or b'"leader"' in last
        try:
            value, rest = _parse(last)
            depth += _depth(rest) - 1
            yield _flatten(value)
            is_marc = True
        except BadRecord as error:
            if not (has_leader or is_marc):
                raise NotACatalogue("it is JSON without MARC records") from error
            legible = decode_text(found[1]) if (found := _NUMBER.search(last)) else ""
            damaged = Damaged(f"record {number} (line {line})", str(error), number=legible)
            balanced = False
        line += last.count(b"\n")
    if not number:
        _check_empty(opening)
    elif (balanced and depth) or not last.rstrip(_TRAILING).endswith(closer):
        yield cut_off(damaged.position if damaged else f"line {line}")
    elif damaged:
        # A cut can fall just after a bracket. Then the last record opens more than it closes.
        is_cut = depth + _depth(decode_text(last)) > 0 and not _LAST_LINE.search(last)
        yield cut_off(damaged.position) if is_cut else damaged


def has_one_root(head: bytes) -> bool:
    """Whether an array or object goes round all the records of the stream that starts so."""
    key = _KEY.search(head)
    return not key or _depth(decode_text(head[: key.start()])) > 1


def _parts(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """What precedes the first record, then each from its first key up to the next record's."""
    pieces = cut_before(chunks, _KEY)
    yield next(pieces)
    held = b""
    for piece in pieces:
        if held and held[:8] != piece[:8] and held.rstrip().endswith(b","):
            yield held + piece
            held = b""
        else:
            if held:
                yield held
            held = piece
    if held:
        yield held


def _parse(part: bytes) -> tuple[Any, str]:
    if len(part) > RECORD_BYTES:
        raise BadRecord(TOO_LARGE)
    text = "{" + decode_text(part)
    try:
        value, end = _DECODER.raw_decode(text)
    except (ValueError, RecursionError) as error:
        raise BadRecord("its JSON is broken") from error
    return value, text[end:]


def _depth(text: str) -> int:
    """How many more brackets the text opens than closes."""
    bare = _STRING.sub("", text)
    return bare.count("{") + bare.count("[") - bare.count("}") - bare.count("]")


def _flatten(value: Any) -> FlatRecord:
    tags, fields = [], []
    try:
        for entry in value["fields"]:
            ((tag, content),) = entry.items()
            if isinstance(content, dict):
                indicators = f"{content.get('ind1') or '':1.1}{content.get('ind2') or '':1.1}"
                parts = (pair for part in content["subfields"] for pair in part.items())
                field = data_field(plain(indicators), ((_code(c), _text(v)) for c, v in parts))
            else:
                field = plain(_text(content))
            if len(tag) == 3 or not is_local_tag(tag):
                tags.append(tag)
                fields.append(with_references_resolved(field))
        leader = plain(value.get("leader", ""))
        "".join([leader, *tags, *fields]).encode()  # JSON can spell half a character.
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise BadRecord("it is not laid out as MARC-in-JSON") from error
    if not tags or any(len(tag) != 3 for tag in tags):
        raise BadRecord("it has no fields, or one without a tag of three characters")
    return mended(leader, tags, fields)


def _code(code: str) -> str:
    return f"{plain(code):1.1}"


def _text(value: object) -> str:
    if isinstance(value, list | dict):
        raise TypeError
    return "" if value is None else str(value)


def _check_empty(data: bytes) -> None:
    """Without records, only an empty array or a search with no results is a catalogue."""
    try:
        value = json.loads(decode_text(data.rstrip(_TRAILING)))
    except (ValueError, RecursionError) as error:
        raise NotACatalogue("it is broken JSON without MARC records") from error
    if isinstance(value, dict) and isinstance(problem := value.get("error"), dict):
        code = one_line(str(problem.get("code")))[:40]
        raise NotACatalogue(f"it is a server's error message ({code})")
    if value != [] and not (isinstance(value, dict) and value.get("results") == []):
        raise NotACatalogue("it is JSON without MARC records")
