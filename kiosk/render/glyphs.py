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

# Opening a font costs as much as drawing a few hundred letters, so these are all drawn at once.
_COMMON = bytes(range(32, 127)).decode() + "àáâäçèéêëíîïñóôöøùúûüÉ’–…"
# Hinting distorts spacing, so letters are spaced as they are at this larger size.
_SPACING_SIZE = 128
_NARROWEST_SPACE = 0.26  # in ems; any less and small condensed words run together
_NO_SUCH_LETTER = "\U0010ffff"
# Hebrew, Arabic, the Indic scripts and their like cannot be set one letter after another.
_NEEDS_SHAPING = range(0x0590, 0x1D00)
# In ems. Without a shaping library the font's own kerning is out of reach.
_KERNING = {
    pair: closer
    for closer, pairs in {
        -0.04: "AV VA AW WA LV LW PA FA Va Ve Vo Ya Ye Yo",
        -0.06: "AT TA AY YA LT LY Ta Te To Tu Tr",
    }.items()
    for pair in pairs.split()
}

_freetype = threading.Lock()


class Font(NamedTuple):
    """`size` is the em in dots, `weight` runs from 100 to 900, `width` from 62.5 to 100 percent."""

    size: int
    weight: int
    width: float


class _Glyph(NamedTuple):
    bits: bytes
    width: int
    height: int
    left: int
    top: int
    advance: int


class Line(NamedTuple):
    """`mask` is as large as the ink; its top is `rise` dots above the baseline."""

    mask: Image.Image
    rise: int


def settable(text: str) -> str:
    """The text with every character that the font cannot set transliterated, or else as "?"."""
    return "".join(c if c in _COMMON or _can_set(c) else anyascii(c) or "?" for c in text)


def length(text: str, font: Font) -> float:
    """The length of a line in dots. It does not open the font at that size."""
    model = font._replace(size=_SPACING_SIZE)
    advances = sum(_glyph(character, model).advance for character in text) / _SPACING_SIZE
    kerning = sum(_KERNING.get(text[i : i + 2], 0) for i in range(len(text)))
    return (advances + kerning) * font.size


def set_line(text: str, font: Font) -> Line:
    """One line of settable text."""
    model, scale = font._replace(size=_SPACING_SIZE), font.size / _SPACING_SIZE
    placed, pen = [], 0.0
    for index, character in enumerate(text):
        glyph, spaced = _glyph(character, font), _glyph(character, model)
        if font == model:
            glyph = _rare_glyph(character, font)
        if glyph.bits:
            middle = pen + (spaced.left + spaced.width / 2) * scale
            placed.append((round(middle - glyph.width / 2), glyph))
        pen += spaced.advance * scale + _KERNING.get(text[index : index + 2], 0) * font.size
    if not placed:
        return Line(Image.new("1", (0, 0)), 0)
    left, right = min(x for x, _ in placed), max(x + glyph.width for x, glyph in placed)
    top, bottom = min(g.top for _, g in placed), max(g.top + g.height for _, g in placed)
    mask = Image.new("1", (right - left, bottom - top))
    for x, glyph in placed:
        ink = Image.frombytes("1", (glyph.width, glyph.height), glyph.bits)
        mask.paste(255, (x - left, glyph.top - top), ink)
    return Line(mask, -top)


def _glyph(character: str, font: Font) -> _Glyph:
    return _common_glyphs(font).get(character) or _rare_glyph(character, font)


@lru_cache(maxsize=96)
def _common_glyphs(font: Font) -> dict[str, _Glyph]:
    glyphs = {character: _draw_glyph(character, font) for character in _COMMON}
    if font.size == _SPACING_SIZE:  # Only their measures are used; their dots would take 1 MB.
        return {character: glyph._replace(bits=b"") for character, glyph in glyphs.items()}
    return glyphs


@lru_cache(maxsize=2048)
def _rare_glyph(character: str, font: Font) -> _Glyph:
    return _draw_glyph(character, font)


@lru_cache(maxsize=1)
def _face(font: Font) -> ImageFont.FreeTypeFont:
    face = ImageFont.truetype(TEXT_FONT, font.size, layout_engine=ImageFont.Layout.BASIC)
    # The narrow widths have thinner strokes; some extra weight keeps them as black as the rest.
    face.set_variation_by_axes([font.weight + 1.5 * (100 - font.width), font.width])
    return face


def _draw_glyph(character: str, font: Font) -> _Glyph:
    with _freetype:
        face = _face(font)
        advance = round(face.getlength(character, "1"))
        left, top, right, bottom = map(int, face.getbbox(character, "1", anchor="ls"))
        canvas = Image.new("1", (right - left, bottom - top))
        ImageDraw.Draw(canvas).text((-left, -top), character, 255, face, anchor="ls")
    inked = canvas.getbbox() or (0, 0, 0, 0)
    if character == " ":
        advance = max(advance, round(_NARROWEST_SPACE * font.size))
    ink = canvas.crop(inked)
    return _Glyph(ink.tobytes(), *ink.size, left + inked[0], top + inked[1], advance)


@lru_cache(maxsize=1024)
def _can_set(character: str) -> bool:
    if ord(character) in _NEEDS_SHAPING:
        return False
    probe = Font(24, 400, 100)
    return _draw_glyph(character, probe) != _rare_glyph(_NO_SUCH_LETTER, probe)
