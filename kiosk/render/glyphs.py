"""Lines of Noto Sans as 1-bit masks, set letter by letter from a cache.

Every letter lands on whole dots, with its stems hinted to whole dots. That keeps small text
even, makes it compress well, and gives the same picture with or without a shaping library.
"""

import threading
from functools import lru_cache
from typing import NamedTuple

from anyascii import anyascii
from PIL import Image, ImageDraw, ImageFont

from icons.drawings import TEXT_FONT

_MEASURING_SIZE = 1000
_NO_SUCH_LETTER = "\U0010ffff"
# Hebrew, Arabic, the Indic scripts and their like cannot be set one letter after another.
_NEEDS_SHAPING = range(0x0590, 0x1D00)

_freetype = threading.Lock()


class Font(NamedTuple):
    """`size` is the em in dots, `weight` runs from 100 to 900, `width` from 62.5 to 100 percent."""

    size: int
    weight: int
    width: float


class _Glyph(NamedTuple):
    bits: bytes
    size: tuple[int, int]
    left: int
    top: int
    advance: int


class Line(NamedTuple):
    """`mask` is as large as the ink; its top is `rise` dots above the baseline."""

    mask: Image.Image
    rise: int


def settable(text: str) -> str:
    """The text with every character that the font cannot set transliterated, or else as "?"."""
    if text.isascii():
        return text
    return "".join(c if _can_set(c) else anyascii(c) or "?" for c in text)


def estimate(text: str, font: Font) -> float:
    """The length of a line in dots, within a few percent, without loading that size."""
    measuring = font._replace(size=_MEASURING_SIZE)
    return sum(_advance(c, measuring) for c in text) * font.size / _MEASURING_SIZE


def length(text: str, font: Font) -> int:
    """The width of the line's ink, in dots."""
    _, (left, _, right, _) = _place(text, font)
    return right - left


def set_line(text: str, font: Font) -> Line:
    """One line of settable text."""
    placed, (left, top, right, bottom) = _place(text, font)
    mask = Image.new("1", (right - left, bottom - top))
    for x, glyph in placed:
        ink = Image.frombytes("1", glyph.size, glyph.bits)
        mask.paste(255, (x - left, glyph.top - top), ink)
    return Line(mask, -top)


def _place(text: str, font: Font) -> tuple[list[tuple[int, _Glyph]], tuple[int, int, int, int]]:
    placed, pen = [], 0
    for character in text:
        glyph = _glyph(character, font)
        if glyph.bits:
            placed.append((pen + glyph.left, glyph))
        pen += glyph.advance
    return placed, (
        min((x for x, _ in placed), default=0),
        min((glyph.top for _, glyph in placed), default=0),
        max((x + glyph.size[0] for x, glyph in placed), default=0),
        max((glyph.top + glyph.size[1] for _, glyph in placed), default=0),
    )


@lru_cache(maxsize=8)
def _face(font: Font) -> ImageFont.FreeTypeFont:
    face = ImageFont.truetype(TEXT_FONT, font.size, layout_engine=ImageFont.Layout.BASIC)
    face.set_variation_by_axes([font.weight, font.width])
    return face


@lru_cache(maxsize=4096)
def _advance(character: str, font: Font) -> float:
    with _freetype:
        return _face(font).getlength(character)


@lru_cache(maxsize=4096)
def _glyph(character: str, font: Font) -> _Glyph:
    origin = 2 * font.size
    canvas = Image.new("1", (3 * origin, 2 * origin))
    with _freetype:
        face = _face(font)
        ImageDraw.Draw(canvas).text((origin, origin), character, 255, face, anchor="ls")
        advance = round(face.getlength(character, "1"))
    box = canvas.getbbox() or (origin,) * 4
    ink = canvas.crop(box)
    return _Glyph(ink.tobytes(), ink.size, box[0] - origin, box[1] - origin, advance)


@lru_cache(maxsize=1024)
def _can_set(character: str) -> bool:
    probe = Font(24, 400, 100)
    missing = _glyph(character, probe) == _glyph(_NO_SUCH_LETTER, probe)
    return not missing and ord(character) not in _NEEDS_SHAPING
