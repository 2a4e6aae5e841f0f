"""Fitting text into a box: condense it, shrink it, wrap it, and at last shorten it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from PIL import Image

from kiosk.messages import Message
from kiosk.render.glyphs import Font, Line, length, set_line, settable
from kiosk.render.syllables import breaks
from kiosk.text import one_line

REGULAR, MEDIUM, BOLD = 480, 600, 700

_WIDTHS = (100, 87.5, 75, 62.5)
_WRAPPED_WIDTHS = (87.5, 75)
_SHRINK = 0.92
# In ems: the top of an accented capital, the foot of a descender, and the step between lines.
_ASCENT, _DESCENT, _LEADING = 0.94, 0.24, 1.12
_MORE_THAN_ANY_BOX_HOLDS = 600  # characters
# A syllable that starts a line needs no trema: ge-interesseerd.
_WITHOUT_TREMA = str.maketrans("ëï", "ei")
_PIECES = re.compile(r"[^ /-]*[/-]+ ?|[^ /-]+ ?")


@dataclass(frozen=True)
class Lettering:
    """How to set a text. Sizes are ems in dots.

    One line shrinks from `size` to `floor`; wrapped or shortened text goes down to `smallest`.
    With no floor the text is prose, which wraps before it condenses or shrinks.
    """

    size: int
    floor: int | None
    smallest: int
    weight: int
    align: Literal["left", "centre"]


class Ink(NamedTuple):
    """A mask, and the place of its top left corner in the box that it was made for."""

    mask: Image.Image
    left: int = 0
    top: int = 0
    shortened: bool = False
    doubts: tuple[Message, ...] = ()


def fit(text: str, width: int, height: int, lettering: Lettering) -> Ink:
    """The text, set inside a box of this many dots. Single lines all share one baseline."""
    given = one_line(text)
    text = one_line(settable(given[:_MORE_THAN_ANY_BOX_HOLDS]))
    for lines, font, cut in _attempts(text, width, height, lettering):
        # Text that has shrunk keeps the baseline of its neighbours on the shelf.
        em = lettering.size if len(lines) == 1 else font.size
        block = (_ASCENT + _DESCENT) * em + (len(lines) - 1) * _step(font)
        baseline = round((height - block) / 2 + _ASCENT * em)
        ink = _stack([set_line(line, font) for line in lines], font, width, lettering.align)
        if ink.mask.width <= width and ink.mask.height <= height:
            top = max(0, min(baseline + ink.top, height - ink.mask.height))
            return ink._replace(top=top, shortened=cut or text != given)
    return Ink(Image.new("1", (0, 0)), shortened=True)


def _attempts(
    text: str, width: int, height: int, lettering: Lettering
) -> Iterator[tuple[list[str], Font, bool]]:
    """Ways to set the text, best first: its lines, their font, and whether it was cut."""
    weight, floor, smallest = lettering.weight, lettering.floor, lettering.smallest

    def single(fonts: list[Font]) -> Iterator[tuple[list[str], Font, bool]]:
        return (([text], font, False) for font in fonts if length(text, font) <= width + 2)

    if floor:
        yield from single([Font(lettering.size, weight, percent) for percent in _WIDTHS])
        for size in _sizes(lettering.size, floor):
            yield from single([Font(size, weight, percent) for percent in _WIDTHS[2:]])
    for size in _sizes(lettering.size, smallest):
        for font in (Font(size, weight, percent) for percent in _WRAPPED_WIDTHS):
            room = _room(height, font)
            if length(text, font) <= room * (width + size):
                lines = _wrap(text, font, width)
                if len(lines) <= room and all(length(line, font) <= width for line in lines):
                    yield lines, font, False
        if floor and size < floor:
            yield from single([Font(size, weight, _WIDTHS[-1])])

    font = Font(smallest, weight, _WRAPPED_WIDTHS[-1])
    room, width = _room(height, font), width - 2  # ink can overhang its line by a dot
    lines = _wrap(text, font, width, hyphenate=True)
    if len(lines) <= room:
        yield lines, font, False
    # Breaking at syllables leaves lines short, which the narrowest letters may make up for.
    if any(length(word, font) > width for word in _PIECES.findall(text)):
        narrowest = font._replace(width=_WIDTHS[-1])
        if len(tighter := _wrap(text, narrowest, width, hyphenate=True)) <= room:
            yield tighter, narrowest, False
    for count in range(min(room, len(lines)), 0, -1):
        yield [*lines[: count - 1], _with_ellipsis(lines[count - 1], font, width)], font, True
    yield ["…"], font, True


def _sizes(largest: int, smallest: int) -> Iterator[int]:
    size = largest
    while size > smallest:
        yield size
        size = min(size - 1, round(size * _SHRINK))
    yield smallest


def _step(font: Font) -> int:
    return round(font.size * _LEADING)


def _room(height: int, font: Font) -> int:
    """The number of lines that fit."""
    return max(1, 1 + (height - font.size) // _step(font))


def _wrap(text: str, font: Font, width: int, hyphenate: bool = False) -> list[str]:
    """Lines broken after spaces, hyphens and slashes. A long word sticks out, or is hyphenated."""
    lines = [""]
    for piece in _PIECES.findall(text):
        if lines[-1] and length(lines[-1] + piece.rstrip(), font) > width:
            lines.append("")
        lines[-1] += piece
        while hyphenate and len(word := lines[-1]) > 2 and length(word.rstrip(), font) > width:
            lines[-1:] = _hyphenated(word, font, width, is_last=text.endswith(word))
    return [line.rstrip() for line in lines]


def _hyphenated(word: str, font: Font, width: int, *, is_last: bool) -> tuple[str, str]:
    """The start of a word that fits on a line, with its hyphen, and the rest."""
    most = 1
    while most < len(word) - 1 and length(word[: most + 1] + "-", font) <= width:
        most += 1
    syllables = [at for at in breaks(word[: most + 12]) if at <= most]
    if not syllables:
        return word[:most] + "-", word[most:]
    at = syllables[-1]
    if is_last and (halves := [at for at in syllables if length(word[at:], font) <= width]):
        # The middle of a long compound is the likeliest place for its seam.
        at = min(halves, key=lambda at: abs(2 * at + 1 - len(word)))
    return word[:at] + "-", word[at].translate(_WITHOUT_TREMA) + word[at + 1 :]


def _with_ellipsis(line: str, font: Font, width: int) -> str:
    line = line.rstrip(" -")
    while line and length(line + "…", font) > width:
        line = line[:-1].rstrip()
    return line + "…"


def _stack(lines: list[Line], font: Font, width: int, align: str) -> Ink:
    """The lines under each other; `top` counts from the first baseline."""
    tops = [number * _step(font) - line.rise for number, line in enumerate(lines)]
    bottom = max(top + line.mask.height for top, line in zip(tops, lines, strict=True))
    mask = Image.new("1", (max(line.mask.width for line in lines), bottom - min(tops)))

    def indent(inner: int, outer: int) -> int:
        return (outer - inner) // 2 if align == "centre" else 0

    for top, line in zip(tops, lines, strict=True):
        mask.paste(255, (indent(line.mask.width, mask.width), top - min(tops)), line.mask)
    return Ink(mask, indent(mask.width, width), min(tops))
