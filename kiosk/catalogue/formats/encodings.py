"""Telling encodings apart by the bytes themselves, since leaders and declarations lie."""

import codecs
import contextlib
import io
import itertools
import re
import sys
import unicodedata
from collections.abc import Iterator

from pymarc.marc8 import marc8_to_unicode
from pymarc.marc8_mapping import CODESETS

from kiosk.catalogue.formats.record import BadRecord

ESCAPE = b"\x1b"

# UTF-32 comes first: its little-endian mark starts like UTF-16's.
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_ANSEL = CODESETS[0x45]
_OTHER_SCRIPT = re.compile(rb"\x1b[($),\-bgps]")
_HIGH_BYTES = re.compile(rb"[\x80-\xff]+")
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xcc[\x80-\xbf]|\xe2\x80[\x80-\xbf]")
_REFERENCE = re.compile("&#(?:[xX]([0-9A-Fa-f]{1,6})|([0-9]{1,7}));")
_STRAY = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(256))
# Accented letters that catalogues often hold. MARC-8 writes the accent first, so most
# Windows-1252 text reads as an accent on a letter that never has one.
_USUAL = set("áàâäãåāăąçćčďéèêëēėęěğģíìîïīĭķļńñňņóòôöõōőřśşšșţťțúùûüūŭůűýÿźżžḥḍṣṭẓṇṛṃ")
_VOWELS = b"aeiouy"
_TIE = re.compile(rb"\xeb.\xec")
_ONLY_MARC8 = re.compile(rb"[\xe1\xe2\xe8][aeiou]|\xeaa|\xf0c")
# ée, ão at the end of a word, ié, poé, and é at the start.
_RATHER_WINDOWS = re.compile(rb"\xe9e|\xe3o(?![a-z])|(?:i|[NnPp]o|[ ']|\x1f.)\xe9[a-z]")


def as_utf8(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The stream without its byte-order mark, and turned into UTF-8 if it was UTF-16 or -32."""
    head = next(chunks, b"")
    encoding = _wide_encoding(head)
    if encoding:
        decode = codecs.getincrementaldecoder(encoding)("replace").decode
        head = decode(head).encode()
        chunks = (decode(chunk).encode() for chunk in chunks)
    while head.startswith(codecs.BOM_UTF8):
        head = head[3:]
    return itertools.chain([head], chunks)


def _wide_encoding(head: bytes) -> str:
    for encoding in _WIDE:
        if head.startswith("\ufeff".encode(encoding)):
            return encoding
    if b"\0" in head[:4]:
        for encoding in _WIDE:
            start = head[:32].decode(encoding, "replace")
            if start.isascii() and "\0" not in start:
                return encoding
    return ""


def with_unix_line_ends(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The stream with LF for each CRLF, CR or CR CR LF."""
    held = b""
    for chunk in chunks:
        chunk = held + chunk
        body = chunk[:-2] + chunk[-2:].rstrip(b"\r")
        held = chunk[len(body) :]
        if b"\r" in body:
            body = body.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield body
    yield b"\n" * len(held)


def decode_text(data: bytes, declared: str = "") -> str:
    """UTF-8 where the bytes are that; else the declared encoding, or Windows-1252."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        pass
    with contextlib.suppress(LookupError, ValueError):
        if codecs.lookup(declared).name not in ("iso8859-1", "utf-16", "utf-32"):
            return data.decode(declared)
    if not _UTF8_LETTER.search(data):
        return _windows_1252(data)
    mixed = data.decode(errors="surrogateescape")
    return _STRAY.sub(lambda stray: _WINDOWS_1252[ord(stray[0]) & 0xFF], mixed)


def with_references_resolved(text: str) -> str:
    """MARC-8 writes a character that it lacks as &#x0142;, and conversions often leave that so."""
    if "&#" not in text:
        return text
    return unicodedata.normalize("NFC", _REFERENCE.sub(_referred_to, text))


def _referred_to(reference: re.Match[str]) -> str:
    point = int(reference[1], 16) if reference[1] else int(reference[2])
    # Control characters would change the record's structure, and half a pair is no text.
    is_text = point <= sys.maxunicode and unicodedata.category(chr(point)) not in ("Cc", "Cs")
    return chr(point) if is_text else reference[0]


def _windows_1252(data: bytes) -> str:
    return data.decode("latin-1").translate(_WINDOWS_1252)


class MarcDecoder:
    """Decodes one file's records, each as UTF-8, MARC-8 or Windows-1252.

    Some records read well both ways ("Renée" or "Reně"). Those follow the last clear one, or
    before there is one, `expect_marc8` if it is given.
    """

    def __init__(self, expect_marc8: bool | None = None) -> None:
        self._last_was_marc8 = expect_marc8

    def decode(self, fields: list[bytes]) -> list[str]:
        """One record's flat fields as text."""
        return [with_references_resolved(text) for text in self._decode(fields)]

    def _decode(self, fields: list[bytes]) -> list[str]:
        whole = b"\x1e".join(fields)
        text = whole.decode(errors="ignore")
        if not text.isascii() and _UTF8_LETTER.search(whole):
            return [decode_text(field) for field in fields]
        if len(text.encode()) == len(whole) and not (text.isascii() and ESCAPE in whole):
            return [field.decode() for field in fields]
        if self._is_marc8(whole):
            return [_marc8_field(field) for field in fields]
        return [_windows_1252(field) for field in fields]

    def _is_marc8(self, data: bytes) -> bool:
        if _OTHER_SCRIPT.search(data):
            return True
        votes = [_vote(data, *run.span()) for run in _HIGH_BYTES.finditer(data)]
        if clear := sum(vote for vote in votes if abs(vote) > 1):
            self._last_was_marc8 = clear > 0
        return sum(votes) > 0 if self._last_was_marc8 is None else self._last_was_marc8


def _vote(data: bytes, start: int, end: int) -> int:
    """Positive if this run of high bytes looks like MARC-8: 2 for clearly, 1 for perhaps."""
    run, before, after = data[start:end], data[start - 1 : start], data[end : end + 1]
    if any(byte not in _ANSEL for byte in run):
        return -2
    point, is_accent = _ANSEL[run[-1]]
    if not is_accent:
        if run[-1] >= 0xC0 and after.isalpha():  # Á and Å, where MARC-8 has signs
            return -1
        if chr(point).isalpha():  # ø and ł, where Windows-1252 has ² and ±
            return 2 if after.isalpha() else 1 if before.isalpha() and not after.isdigit() else -1
        return 2 if chr(point) in "©℗£" and after in b" 0123456789" else -1
    if _TIE.search(data, max(0, start - 2), end + 2):
        return 2
    follows_vowel = before.lower() in _VOWELS
    letter = unicodedata.normalize("NFC", after.decode() + chr(point))
    if letter.lower() not in _USUAL or run[:-1] == b"\xe9":
        return -1 if after.isalpha() and (len(letter) == 1 or follows_vowel) else -2
    if after.isupper() or _ONLY_MARC8.match(data, end - 1):
        return 2
    if _RATHER_WINDOWS.search(data, max(0, start - 2), end + 2):
        return -1
    # Vowels and consonants mostly take turns. Here the two readings differ in which comes first.
    return 1 if (after in _VOWELS) != follows_vowel or not before.isalpha() else -1


def _marc8_field(field: bytes) -> str:
    if field.isascii() and ESCAPE not in field:
        return field.decode()
    head, *parts = field.split(b"\x1f")
    return "\x1f".join([_marc8(head), *(chr(p[0]) + _marc8(p[1:]) for p in parts if p)])


def _marc8(data: bytes) -> str:
    try:
        # pymarc writes about a broken Chinese character even when it is asked to be quiet.
        quiet = contextlib.redirect_stderr(io.StringIO())
        with quiet if ESCAPE in data else contextlib.nullcontext():
            return marc8_to_unicode(data, hide_utf8_warnings=True)
    except UnicodeDecodeError as error:
        raise BadRecord("its MARC-8 text is broken") from error
