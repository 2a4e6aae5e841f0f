"""MARCXML in any namespace or none, alone or inside an SRU or OAI-PMH reply.

Each record goes to a parser of its own. So an error ends only that record, and no parser ever
sees a DTD.
"""

import html
import re
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from kiosk.catalogue.formats.encodings import decode_text, with_references_resolved
from kiosk.catalogue.formats.limits import RECORD_BYTES, TOO_LARGE
from kiosk.catalogue.formats.pieces import cut_before
from kiosk.catalogue.formats.record import (
    SUBFIELD,
    BadRecord,
    Damaged,
    FlatRecord,
    LimitExceeded,
    NotACatalogue,
    Numbering,
    cut_off,
    deletion,
    is_local_tag,
    mended,
)

_PREFIX = rb"(?:[\w.-]{1,60}:)?"
_START = re.compile(rb"<%srecord[\s>]" % _PREFIX)
_END = re.compile(rb"</%srecord\s*>" % _PREFIX)
_MARC = re.compile(rb"<%s(?:leader|controlfield|datafield)[\s>]" % _PREFIX)
_ESCAPED = re.compile(rb"&lt;%s(?:leader|controlfield|datafield)[\s>&]" % _PREFIX)
_PAYLOAD = re.compile(rb"<%s(?:metadata|recordData)[\s>]" % _PREFIX)
_DELETED = re.compile(rb"<%sheader\s[^<>]{0,500}status\s*=\s*[\"']deleted" % _PREFIX)
_ERROR = re.compile(
    rb"<%s(?:error\s+code\s*=\s*[\"'](?!noRecordsMatch)|uri>info:srw/)([\w/]+)" % _PREFIX
)
_ROOT = re.compile(rb"<(%s)([A-Za-z_][\w.-]*+)[^<>]*?(/?)>" % _PREFIX)
_ENCODING = re.compile(rb"<\?xml[^<>]{0,100}encoding\s*=\s*[\"']([\w.-]{1,40})")
_CONTROL = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f]|&#(?:x0*1?[0-9a-fA-F]|0*(?:[12]?\d|3[01]));")
_HEADER = re.compile(rb"<%sheader[\s>]" % _PREFIX)
_NUMBER = re.compile(rb"""tag\s*=\s*["']001["'][^<>]{0,100}>([^<>]{1,100})<""")
_MAY_BE_EMPTY = (b"collection", b"records", b"OAI-PMH", b"searchRetrieveResponse")


def read(chunks: Iterable[bytes]) -> Iterator[FlatRecord | Damaged]:
    """The records in a stream. An OAI header that says "deleted" gives a deleted record."""
    document = _Document()
    for piece in cut_before(_without_comments(chunks), _START):
        yield from document.read(piece)
    yield from document.finish()


def has_one_root(head: bytes) -> bool:
    """Whether an element goes round all the records of the stream that starts so."""
    root = _ROOT.search(next(_without_comments([head])))
    return bool(root and root[2] != b"record")


class _Document:
    def __init__(self) -> None:
        self.root: re.Match[bytes] | None = None
        self.encoding = ""
        self.number = 0
        self.line = 1
        self.last = b""
        self.unclosed: Damaged | None = None
        self.has_payload = False
        self.deleted = False
        self.identifier = ""

    def read(self, piece: bytes) -> Iterator[FlatRecord | Damaged]:
        if not self.root:
            self._read_prolog(piece)
        if self.unclosed:
            yield self.unclosed
            self.unclosed = None
        if not _MARC.search(piece):
            yield from self._envelope(piece)
        elif not _START.match(piece):
            yield self._damaged("its <record> tag is broken", piece)
        elif len(piece) > RECORD_BYTES:
            yield self._damaged(TOO_LARGE, piece)
        elif end := _END.search(piece):
            yield from self._record(decode_text(piece[: end.end()], self.encoding))
            if _MARC.search(piece, end.end()):
                position = self._next(piece[: end.end()])
                number = _number_in(piece[end.end() :])
                yield Damaged(position, "its <record> tag is broken", number=number)
        else:
            self.unclosed = self._damaged("it has no </record>", piece)
        self.line += piece.count(b"\n")
        self.last = piece

    def finish(self) -> Iterator[Damaged]:
        if not self.root:
            raise NotACatalogue("it holds no MARC records")
        prefix, name, empty = self.root.groups()
        if not self.number:
            if error := _ERROR.search(self.last):
                raise NotACatalogue(f"it is a server's error message ({error[1].decode()})")
            if self.has_payload or name not in _MAY_BE_EMPTY:
                raise NotACatalogue("it is XML or HTML without MARC records")
        ending = self.last.rstrip(b" \t\n\0\x1a")[-500:]
        if not re.search(rb"/>$" if empty else rb"</%s\s*>$" % re.escape(prefix + name), ending):
            yield cut_off(self.unclosed.position if self.unclosed else f"line {self.line}")
        elif self.unclosed:
            yield self.unclosed

    def _read_prolog(self, piece: bytes) -> None:
        if b"<!ENTITY" in piece:
            raise LimitExceeded("it declares XML entities, which no catalogue needs")
        if declared := _ENCODING.search(piece):
            self.encoding = declared[1].decode()
        self.root = _ROOT.search(piece)

    def _next(self, passed: bytes = b"") -> str:
        self.number += 1
        line = self.line + passed.count(b"\n")
        return f"record {self.number} (line {line})"

    def _damaged(self, reason: str, piece: bytes) -> Damaged:
        self.deleted, self.identifier = False, ""
        return Damaged(self._next(), reason, number=_number_in(piece))

    def _record(self, text: str) -> Iterator[FlatRecord | Damaged]:
        position = self._next()
        try:
            record = _flatten(_parse(text))
        except BadRecord as error:
            yield Damaged(position, str(error), number=_number_in(text.encode(errors="replace")))
        else:
            if self.deleted:
                record = deletion(record.first("001"), record.first("005"))
            record.alias = self.identifier
            yield record
        self.deleted, self.identifier = False, ""

    def _envelope(self, piece: bytes) -> Iterator[FlatRecord | Damaged]:
        has_payload = bool(_PAYLOAD.search(piece))
        self.has_payload |= has_payload
        self.deleted = bool(_DELETED.search(piece))
        self.identifier = _text_of(b"identifier", piece) if _HEADER.search(piece) else ""
        if self.deleted and (not has_payload or _END.search(piece)):
            identifier, self.deleted, self.identifier = self.identifier, False, ""
            if identifier and _END.search(piece):
                self.number += 1
                number, day = identifier.rpartition(":")[2], _text_of(b"datestamp", piece)
                yield deletion(number, day, identifier, Numbering.GUESSED)
            else:
                self.unclosed = Damaged(self._next(), "its OAI header is broken")
        elif _ESCAPED.search(piece):  # SRU's recordPacking=string
            yield from self._record(_text_of(b"recordData", piece, self.encoding))


def _number_in(piece: bytes) -> str:
    return decode_text(match[1]).strip() if (match := _NUMBER.search(piece)) else ""


def _text_of(name: bytes, piece: bytes, encoding: str = "") -> str:
    match = re.search(rb"<%s%s(?:\s[^<>]*)?>([^<]*)<" % (_PREFIX, name), piece)
    return html.unescape(decode_text(match[1], encoding)).strip() if match else ""


def _parse(text: str, mend: bool = True) -> Element:
    if not text.startswith("<") or "<!DOCTYPE" in text[: text.find("record")]:
        raise BadRecord("it is not a MARCXML record")
    builder = TreeBuilder()
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = builder.start
    parser.EndElementHandler = builder.end
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        if mend and _CONTROL.search(text):
            return _parse(_CONTROL.sub("", text), mend=False)
        raise BadRecord(f"its XML is broken: {expat.ErrorString(error.code)}") from error
    return builder.close()


def _flatten(record: Element) -> FlatRecord:
    leader, tags, fields = "", [], []
    for element in record:
        name = element.tag
        if name.endswith("datafield"):
            field = f"{element.get('ind1', ''):1.1}{element.get('ind2', ''):1.1}"
            for part in element:
                text = "".join(part.itertext()) if len(part) else part.text or ""
                field += f"{SUBFIELD}{part.get('code', ''):1.1}{text}"
        elif name.endswith("controlfield"):
            field = element.text or ""
        else:
            if name.endswith("leader"):
                leader = element.text or ""
            continue
        tag = element.get("tag", "")
        if len(tag) == 3:
            tags.append(tag)
            fields.append(with_references_resolved(field))
        elif not is_local_tag(tag):
            raise BadRecord("a field has no tag of three characters")
    if not tags:
        raise BadRecord("it has no fields")
    return mended(leader, tags, fields)


def _without_comments(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """The stream with only the line ends of each comment, which may hold whole records."""
    held, inside = b"", False
    for chunk in chunks:
        data, start, kept = held + chunk, 0, []
        while True:
            mark = b"-->" if inside else b"<!--"
            at = data.find(mark, start)
            end = at if at >= 0 else max(start, len(data) - 3)
            kept.append(b"\n" * data.count(b"\n", start, end) if inside else data[start:end])
            if at < 0:
                break
            start, inside = at + len(mark), not inside
        held = data[end:]
        yield b"".join(kept)
    yield b"<!--" if inside else held
