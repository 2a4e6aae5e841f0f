"""ISO 2709, the binary exchange format. Records are found by their terminator, not their length."""

import itertools
import operator
import re
import struct
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

from kiosk.catalogue.formats.encodings import (
    ESCAPE,
    MarcDecoder,
    decode_text,
    with_references_resolved,
)
from kiosk.catalogue.formats.limits import RECORD_BYTES, TOO_LARGE
from kiosk.catalogue.formats.pieces import cut_at
from kiosk.catalogue.formats.record import FIELD_END, BadRecord, Damaged, FlatRecord, cut_off

_RECORD_END = b"\x1d"
_FIELD_END = b"\x1e"
_BETWEEN = b"\r\n\0\x1a\xef\xbb\xbf"
_LEADER = re.compile(rb"\d{5}[a-z][a-z ]{2}[ -~]{2}22\d{5}[ -~]{7}\w{3}\d{9}")
_ENTRY = [re.compile(rb"([ -~]{3})(\d{4})(\d{%d})" % digits) for digits in (5, 6)]
_FIRST_FIELD = re.compile(rb"\x1e([ -~]{1,100})\x1e")
_ENCODED_TWICE = b"\xc3\x83\xc2"
# As numbers, which are found several times as fast.
_ESCAPE, _AMPERSAND = ESCAPE[0], ord("&")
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
        if end > 0 and (record := _regular(piece.lstrip(_BETWEEN))):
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
                    yield Damaged(position, str(error), number=_number_in(part))
        start = end


@lru_cache(maxsize=_USUAL_FIELDS)
def _layout(count: int) -> tuple[Callable[[str], tuple[str, ...]], struct.Struct]:
    """What takes the tags, and the lengths and offsets, out of a directory in one call each."""
    tags = operator.itemgetter(*(slice(at, at + 3) for at in range(24, 24 + 12 * count, 12)))
    return tags, struct.Struct("24x" + "3x4s5s" * count)


def _regular(data: bytes) -> FlatRecord | None:
    """The quick way, for a UTF-8 record whose fields lie in order, just as its directory says."""
    fields = data.split(_FIELD_END)
    head = fields.pop(0)
    count = len(fields) - 1
    if not 1 < count < _USUAL_FIELDS or len(head) != 24 + 12 * count or fields.pop():
        return None
    tags, numbers = _layout(count)
    entries = numbers.unpack(head)
    offsets = list(entries[1::2])
    try:
        if operator.itemgetter(*map(len, fields))(_LENGTHS) != entries[::2]:
            return None
        texts = data[len(head) + 1 : -1].decode().split(FIELD_END)
        directory = head.decode("ascii")
    except (IndexError, UnicodeDecodeError):
        return None
    if offsets != sorted(offsets) or _ESCAPE in data:
        return None
    if _AMPERSAND in data:
        texts = list(map(with_references_resolved, texts))
    return FlatRecord(directory[:24], tags(directory), texts)


def _number_in(data: bytes) -> str:
    """The first field of a damaged record, which is nearly always its 001."""
    return match[1].decode().strip() if (match := _FIRST_FIELD.search(data)) else ""


def _unglued(data: bytes) -> list[bytes]:
    """A record that lost its end runs into the next one: part them again."""
    starts = [0, *(match.start() for match in _LEADER.finditer(data, 1))]
    return [data[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]


def _irregular(data: bytes, decoder: MarcDecoder) -> FlatRecord:
    if len(data) > RECORD_BYTES:
        raise BadRecord(TOO_LARGE)
    head, _, body = data.partition(_FIELD_END)
    entries = _directory(head, oversized=len(body) > _MAX_RECORD)
    leader, tags = head[:24].decode(), [tag for tag, _, _ in entries]
    lengths = [length for _, length, _ in entries]
    if sum(lengths) <= len(body) and all(_is_field(body, *entry[1:]) for entry in entries):
        fields = [body[offset : offset + length - 1] for _, length, offset in entries]
        return FlatRecord(leader, tags, decoder.decode(fields))
    # The numbers are off. That is harmless if the record outgrew them, or if its text was
    # converted to another encoding afterwards; otherwise bytes were lost or added.
    fields = body.split(_FIELD_END)[:-1]
    texts = decoder.decode(fields) if len(body) > _MAX_FIELD else list(map(decode_text, fields))
    pairs = list(zip(texts, lengths, strict=False))
    sound = len(list(itertools.takewhile(lambda pair: _fits(*pair), pairs)))
    if sound == len(tags) == len(texts):
        return FlatRecord(leader, tags, texts)
    # Some exports encode UTF-8 twice and then lose their place. What comes before that is good.
    if _ENCODED_TWICE in body and "245" in tags[:sound]:
        return FlatRecord(leader, tags[:sound], texts[:sound])
    raise BadRecord("its fields do not match its directory")


def _directory(head: bytes, oversized: bool) -> list[tuple[str, int, int]]:
    """Each field's tag, length and offset. Koha writes an offset over 99,999 with six digits."""
    for wide in (False, True) if oversized else (False,):
        entries, at, total = [], 24, 0
        while entry := _ENTRY[wide and total > _MAX_RECORD].match(head, at):
            entries.append((entry[1].decode(), int(entry[2]), int(entry[3])))
            at, total = entry.end(), total + int(entry[2])
        if entries and at == len(head) and head.isascii():
            return entries
    raise BadRecord("its leader or directory is broken")


def _is_field(body: bytes, length: int, offset: int) -> bool:
    starts = offset == 0 or body[offset - 1 : offset] == _FIELD_END
    return starts and length > 0 and body.find(_FIELD_END, offset) == offset + length - 1


def _fits(text: str, length: int) -> bool:
    """Whether the text can have had this length, in this encoding or an earlier one."""
    size = len(text.encode())
    return len(text.encode("ascii", "ignore")) <= length - 1 <= size or size >= _MAX_FIELD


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
