"""The formats with a line for each field: MARCMaker (.mrk) and Aleph sequential."""

import codecs
import html.entities
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from kiosk.catalogue.formats.encodings import MarcDecoder
from kiosk.catalogue.formats.limits import ENDLESS_BYTES, RECORD_BYTES, TOO_LARGE
from kiosk.catalogue.formats.pieces import cut_at
from kiosk.catalogue.formats.record import (
    SUBFIELD,
    BadRecord,
    Damaged,
    FlatRecord,
    LimitExceeded,
    Numbering,
    deletion,
    is_control,
    is_system_number,
    mended,
    subfield,
)
from kiosk.standard.type_names import types_named

MRK_LINE = re.compile(rb"[ \t]*=([0-9A-Za-z]{3})(?:[ \t]{1,2}|$)")
ALEPH_LINE = re.compile(rb"(\d{9}) ([0-9A-Za-z]{3})([ -~]{2}) [A-Z](?: |$)")
NUMBER_LINE = re.compile(rb"[ \t]*\"?([\w.:/|-]{0,50}\d[\w.:/|-]{0,50})\"?[ \t;,]*$")

# Put after the last byte of a stream that is known to be cut off.
CUT = b"\0cut"

_NUMBER_FIELD = re.compile(rb"(?:[ \t]*=001|\d{9} 001   L)[ \t]+([!-~]{1,100})")
# A line of a field whose tag is a system's own, and longer than MARC has room for.
_LONG_TAG = re.compile(rb"[ \t]*=[A-Za-z]\w{3,39}[ \t]")
_STRUCTURE = bytes.maketrans(b"\x1d\x1e\x1f", b"   ")
_LEADERS = (b"LDR", b"000")
# A longer file was written by a program, and programs end their last line.
_MOST_TYPED_BY_HAND = 100
_MNEMONIC = re.compile(r"\{(\w{2,10})\}")
_ACCENTED = re.compile(r"((?:\{\w{2,10}\})+)([^\W\d])")
_ACCENTS = {
    **{"grave": "\u0300", "acute": "\u0301", "circ": "\u0302", "tilde": "\u0303"},
    **{"macr": "\u0304", "breve": "\u0306", "dot": "\u0307", "uml": "\u0308", "ring": "\u030a"},
    **{"dblac": "\u030b", "caron": "\u030c", "dotb": "\u0323", "cedil": "\u0327", "ogon": "\u0328"},
}


@dataclass
class _Block:
    """The lines of one record."""

    line: int
    lines: list[bytes] = field(default_factory=list)
    size: int = 0
    ended: bool = True

    def add(self, line: bytes, ended: bool) -> None:
        self.size += len(line) + 1
        self.ended = ended
        if self.size <= RECORD_BYTES:
            self.lines.append(line)
        elif self.size > ENDLESS_BYTES:
            raise LimitExceeded("a record in it runs on far past the limit of 1 MB")


def read_mrk(chunks: Iterable[bytes]) -> Iterator[FlatRecord | Damaged]:
    """The records in MARCMaker text."""
    return _records(_mrk_blocks(chunks), _mrk_record)


def read_aleph(chunks: Iterable[bytes]) -> Iterator[FlatRecord | Damaged]:
    """The records in Aleph sequential text. One without a 001 gets its system number."""
    return _records(_aleph_blocks(chunks), _aleph_record)


def read_numbers(chunks: Iterable[bytes]) -> Iterator[FlatRecord | Damaged]:
    """A deleted record for each line of a list of record numbers."""
    for number, line, _ in _lines(chunks):
        if match := NUMBER_LINE.match(line):
            named = match[1].decode()
            yield deletion(named, alias=named if is_system_number(named) else "")
        elif number > 1:  # The first may be a heading.
            yield Damaged(f"line {number}", "it is not a record number")


def _lines(chunks: Iterable[bytes]) -> Iterator[tuple[int, bytes, bool]]:
    """Each line that is not blank: its number, its text, and whether it has a line end."""
    for number, (line, end) in enumerate(cut_at(chunks, b"\n"), 1):
        if line.strip(b" \t\0\x1a"):
            text = line.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a").translate(_STRUCTURE)
            yield number, text, end > 0


def _records(
    blocks: Iterable[_Block], parse: Callable[[list[bytes], MarcDecoder], FlatRecord]
) -> Iterator[FlatRecord | Damaged]:
    decoder = MarcDecoder(expect_marc8=False)
    for number, block in enumerate(blocks, 1):
        position = f"record {number} (line {block.line})"
        try:
            if block.size > RECORD_BYTES:
                raise BadRecord(TOO_LARGE)
            record = parse(block.lines, decoder)
            if not block.ended and (
                number > _MOST_TYPED_BY_HAND or CUT in block.lines[-1] or _stops_short(record)
            ):
                raise BadRecord
            yield record
        except BadRecord as error:
            reason = "the file seems cut off here. Copy it again, or end its last line."
            reason = str(error) if block.ended else reason
            yield Damaged(position, reason, not block.ended, _number_in(block))


def _number_in(block: _Block) -> str:
    found = next(filter(None, map(_NUMBER_FIELD.match, block.lines)), None)
    return found[1].decode() if found else ""


def _stops_short(record: FlatRecord) -> bool:
    """Whether a last record with no line end shows that more should have followed."""
    last = record.fields[-1]
    if record.tags[-1] == "999":
        return len(types_named(subfield(last, "z"))) != 1
    has_title = "245" in record.tags or "200" in record.tags or record.leader[5] == "d"
    return not has_title or SUBFIELD in last[-2:] or len(last) < 3


def _mrk_blocks(chunks: Iterable[bytes]) -> Iterator[_Block]:
    block: _Block | None = None
    previous_number, previous_tag = 0, b""
    for number, line, ended in _lines(chunks):
        if line.startswith(b"#") or (_LONG_TAG.match(line) and line.lstrip()[1:4] != b"LDR"):
            previous_number += 1
            continue
        tag = match[1].upper() if (match := MRK_LINE.match(line)) else b""
        # After a blank line a record goes on only if its tags do, so that the fields of a
        # record with a broken leader never join the record before it.
        restarts = number > previous_number + 1 and not (tag.isdigit() and tag >= previous_tag)
        if tag in _LEADERS or restarts or not block:
            if not tag and not block:
                continue  # A title above the records.
            if block:
                yield block
            block = _Block(number)
        block.add(line, ended)
        previous_number, previous_tag = number, b"" if tag in _LEADERS else tag
    if block:
        yield block


def _mrk_record(lines: list[bytes], decoder: MarcDecoder) -> FlatRecord:
    tags, contents = [], []
    for line in lines:
        if not (match := MRK_LINE.match(line)):
            raise BadRecord("one of its lines does not start with = and a tag")
        tag, content = match[1].decode().upper(), line[match.end() :]
        if tag == "LDR" or is_control(tag):
            content = content.replace(b"\\", b" ")
        else:
            head, dollar, rest = content.rstrip().partition(b"$")
            head = head.replace(b"\\", b" ").replace(b"#", b" ")
            content = head.rjust(2) + (dollar + rest).replace(b"$", b"\x1f")
        tags.append(tag)
        contents.append(content)
    if tags[0].encode() not in _LEADERS or tags.count("001") > 1:
        raise BadRecord("its =LDR line is missing")
    if len(tags) == 1:
        raise BadRecord("it has no fields")
    leader, *fields = (_spelled_out(text) for text in decoder.decode(contents))
    return mended(leader, tags[1:], fields)


def _spelled_out(text: str) -> str:
    """The text with MARCMaker's {dollar}, {eacute} and {acute}e as characters."""
    if "{" not in text:
        return text
    text = _MNEMONIC.sub(lambda name: name[0] if name[1] in _ACCENTS else _character(name), text)
    return unicodedata.normalize("NFC", _ACCENTED.sub(_accented, text))


def _character(name: re.Match[str]) -> str:
    character = html.entities.html5.get(f"{name[1]};", "")
    return character if character and character.isprintable() else name[0]


def _accented(match: re.Match[str]) -> str:
    names = _MNEMONIC.findall(match[1])
    if all(name in _ACCENTS for name in names):
        return match[2] + "".join(_ACCENTS[name] for name in names)
    return match[0]


def _aleph_blocks(chunks: Iterable[bytes]) -> Iterator[_Block]:
    block: _Block | None = None
    current = b""
    for number, line, ended in _lines(chunks):
        if line[:9] != current and ALEPH_LINE.match(line):
            if block:
                yield block
            block, current = _Block(number), line[:9]
        if block:
            block.add(line, ended)
    if block:
        yield block


def _aleph_record(lines: list[bytes], decoder: MarcDecoder) -> FlatRecord:
    tags, contents = [], []
    for line in lines:
        if not (match := ALEPH_LINE.match(line)):
            raise BadRecord("one of its lines does not start with a system number and a tag")
        tag, content = match[2].decode(), line[match.end() :]
        if tag in ("LDR", "006", "007", "008"):
            content = content.replace(b"^", b" ").replace(b"-", b" ")
        elif not is_control(tag):
            parts = content.rstrip().replace(b"$$", b"\x1f")
            content = match[3] + (parts if parts.startswith(b"\x1f") else b"\x1fa" + parts)
        tags.append(tag)
        contents.append(content)
    fields = decoder.decode(contents)
    leader = ""
    if "LDR" in tags:
        leader = fields.pop(tags.index("LDR"))
        tags.remove("LDR")
    elif "DEL" not in tags:
        raise BadRecord("its LDR line is missing")
    system_number, numbering = lines[0][:9].decode(), Numbering.OWN
    if "001" not in tags:
        tags.insert(0, "001")
        fields.insert(0, system_number)
        numbering = Numbering.LIKELY
    record = mended(leader, tags, fields)
    record.alias, record.numbering = system_number, numbering
    if "DEL" in tags:
        record.leader = f"{record.leader[:5]}d{record.leader[6:]}"
    return record
