"""ISO 2709, the binary exchange format. Records are found by their terminator, not their length."""

import operator
import re
import struct
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

from kiosk.catalogue.formats.encodings import ESCAPE, MarcDecoder
from kiosk.catalogue.formats.limits import RECORD_BYTES, TOO_LARGE
from kiosk.catalogue.formats.pieces import cut_at
from kiosk.catalogue.formats.record import FIELD_END, BadRecord, Damaged, FlatRecord, cut_off

_RECORD_END = b"\x1d"
_FIELD_END = b"\x1e"
_BETWEEN = b"\r\n\0\x1a\xef\xbb\xbf"
_LEADER = re.compile(rb"\d{5}[a-z][a-z ]{2}[ -~]{2}22\d{5}[ -~]{7}\w{3}\d{9}")
_DIRECTORY = re.compile(rb"(?:[ -~]{3}\d{9})+")
_MAX_FIELD = 9_999
_MAX_RECORD = 99_999
_USUAL_FIELDS = 200
# How the directory writes the length of a field of n bytes and its terminator.
_LENGTHS = [b"%04d" % (n + 1) for n in range(_MAX_FIELD)]


def read(chunks: Iterable[bytes]) -> Iterator[FlatRecord | Damaged]:
    """The records in a stream."""
    decoder = MarcDecoder()
    number = start = 0
    for piece, end in cut_at(chunks, _RECORD_END):
        if end > 0 and (record := _regular(piece)):
            number += 1
            yield record
        elif data := piece.lstrip(_BETWEEN).rstrip(b" \t" + _BETWEEN):
            start += len(piece) - len(piece.lstrip(_BETWEEN))
            parts = _unglued(data)
            for index, part in enumerate(parts, 1):
                number += 1
                position = f"record {number} (byte {start})"
                start += len(part)
                try:
                    last = end < 0 and index == len(parts)
                    yield cut_off(position) if last else _irregular(part, decoder)
                except BadRecord as error:
                    yield Damaged(position, str(error))
        start = end


@lru_cache(maxsize=_USUAL_FIELDS)
def _layout(count: int) -> tuple[Callable[[str], tuple[str, ...]], struct.Struct]:
    """What takes the tags, and the lengths and offsets, out of a directory in one call each."""
    tags = operator.itemgetter(*(slice(at, at + 3) for at in range(24, 24 + 12 * count, 12)))
    return tags, struct.Struct("24x" + "3x4s5s" * count)


def _regular(data: bytes) -> FlatRecord | None:
    """The quick way, for a UTF-8 record whose fields lie in order, just as its directory says."""
    head, *fields = data.split(_FIELD_END)
    count = len(fields) - 1
    if not 1 < count < _USUAL_FIELDS or len(head) != 24 + 12 * count or fields.pop():
        return None
    tags, numbers = _layout(count)
    entries = numbers.unpack(head)
    offsets = list(entries[1::2])
    try:
        if operator.itemgetter(*map(len, fields))(_LENGTHS) != entries[::2]:
            return None
        directory, *texts, _ = data.decode().split(FIELD_END)
    except (IndexError, UnicodeDecodeError):
        return None
    if offsets != sorted(offsets) or ESCAPE in data or not head.isascii():
        return None
    return FlatRecord(directory[:24], tags(directory), texts)


def _unglued(data: bytes) -> list[bytes]:
    """A record that lost its end runs into the next one: part them again."""
    starts = [0, *(match.start() for match in _LEADER.finditer(data, 1))]
    return [data[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]


def _irregular(data: bytes, decoder: MarcDecoder) -> FlatRecord:
    if len(data) > RECORD_BYTES:
        raise BadRecord(TOO_LARGE)
    head, _, body = data.partition(_FIELD_END)
    if not head.isascii() or not _DIRECTORY.fullmatch(head, 24):
        raise BadRecord("its leader or directory is broken")
    entries = [head[at : at + 12] for at in range(24, len(head), 12)]
    leader, tags = head[:24].decode(), [entry[:3].decode() for entry in entries]
    places = [(int(entry[7:]), int(entry[3:7])) for entry in entries]
    if sum(length for _, length in places) <= len(body):
        fields = [body[offset : offset + length] for offset, length in places]
        if all(_is_field(body, *place) for place in places):
            return FlatRecord(leader, tags, decoder.decode([field[:-1] for field in fields]))
    # The numbers are off. That is harmless if the record outgrew them, or if an editor saved
    # the file in another encoding; otherwise bytes were lost or added.
    *fields, rest = body.split(_FIELD_END)
    if not rest and len(fields) == len(tags):
        texts = decoder.decode(fields)
        if len(data) > _MAX_RECORD or all(map(_fits, texts, (length for _, length in places))):
            return FlatRecord(leader, tags, texts)
    raise BadRecord("its fields do not match its directory")


def _is_field(body: bytes, offset: int, length: int) -> bool:
    starts = offset == 0 or body[offset - 1 : offset] == _FIELD_END
    return starts and length > 0 and body.find(_FIELD_END, offset) == offset + length - 1


def _fits(text: str, length: int) -> bool:
    size = len(text.encode())
    return length - 1 in (len(text), size) or size >= _MAX_FIELD


def encode(record: FlatRecord) -> bytes:
    """The record in UTF-8. Lengths that the format has no room for are written as all nines."""
    fields = [field.encode() + _FIELD_END for field in record.fields]
    directory, offset = [], 0
    for tag, field in zip(record.tags, fields, strict=True):
        directory.append(f"{tag}{min(len(field), _MAX_FIELD):04}{min(offset, _MAX_RECORD):05}")
        offset += len(field)
    base = 25 + 12 * len(fields)
    length, kind = min(base + offset + 1, _MAX_RECORD), record.leader[5:9]
    head = f"{length:05}{kind}a22{min(base, _MAX_RECORD):05}   4500{''.join(directory)}"
    return b"".join([head.encode("ascii", "replace"), _FIELD_END, *fields, _RECORD_END])
