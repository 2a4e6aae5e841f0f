"""The age colours of youth fiction, as black and white bands that differ from afar."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from PIL import Image, ImageChops, ImageDraw

from kiosk.render.fitting import BOLD, Ink, Lettering, fit

_RGB = re.compile(r"\d+,\d+,\d+")
_FINE = 4  # patterns are drawn this many times too large, for round dots and even slopes

# A pattern gets a pen, the band's width and height, and the free width on each side of the age.
Pattern = Callable[[ImageDraw.ImageDraw, int, int, int], None]


def _whole_dots(length: float) -> int:
    return max(1, round(length / _FINE)) * _FINE


def _outline(pen: ImageDraw.ImageDraw, width: int, height: int, flank: int) -> None:
    box = (0, 0, width - 1, height - 1)
    pen.rounded_rectangle(box, height // 2, outline=255, width=_whole_dots(height / 11))


def _dots(pen: ImageDraw.ImageDraw, width: int, height: int, flank: int) -> None:
    radius = flank * 0.22
    for x in (radius, flank - radius, width - flank + radius, width - radius):
        pen.circle((x, height / 2), radius, 255)


def _solid(pen: ImageDraw.ImageDraw, width: int, height: int, flank: int) -> None:
    pen.rounded_rectangle((0, 0, width - 1, height - 1), height // 6, 255)


def _stripes(pen: ImageDraw.ImageDraw, width: int, height: int, flank: int) -> None:
    step = _whole_dots(height / 2)
    for x in range(-height, width, step):
        right = x + step // 2
        pen.polygon([(x, height), (x + height, 0), (right + height, 0), (right, height)], 255)
    pen.rectangle((flank, 0, width - flank - 1, height), 0)


def _rules(pen: ImageDraw.ImageDraw, width: int, height: int, flank: int) -> None:
    thickness, step = _whole_dots(height / 8), _whole_dots(height / 3)
    for top in range(thickness, 3 * step, step):
        pen.rectangle((0, top, width, top + thickness - 1), 255)


class Band(NamedTuple):
    """The age is black on the paper, and white where it falls on the pattern."""

    age: str
    pattern: Pattern | None = None


BANDS = {
    "3+": Band("3+", _outline),
    "255,255,0": Band("6-8", _dots),
    "255,60,20": Band("9-11", _solid),
    "110,210,55": Band("12-14", _stripes),
    "160,160,160": Band("", _rules),  # easy reading, for any age
}


@lru_cache(maxsize=32)
def age_band(colour: str, width: int, height: int, blank: bool) -> Ink:
    """The band for a 999 $h. A value that BANDS lacks, such as "0+", is printed as it is.

    `blank` leaves room for a sticker in place of a colour, and prints an age without a pattern.
    """
    value = colour.replace(" ", "")
    if blank:
        band = Band("" if _RGB.fullmatch(value) else colour)
    else:
        band = BANDS.get(value, Band(colour))
    size, floor = round(height * 0.86), round(height * 0.6)
    age = fit(band.age, width, height, Lettering(size, floor, floor, BOLD, "centre"))
    mask = Image.new("1", (width, height))
    mask.paste(255, (age.left, (height - age.mask.height) // 2), age.mask)
    if band.pattern:
        fine = Image.new("L", (width * _FINE, height * _FINE))
        band.pattern(ImageDraw.Draw(fine), *fine.size, (age.left - height // 5) * _FINE)
        pattern = fine.reduce(_FINE).convert("1", dither=Image.Dither.NONE)
        mask = ImageChops.logical_xor(pattern, mask)
    return Ink(mask, shortened=age.shortened)


def rgb(colour: str) -> tuple[int, int, int] | None:
    """The colour that a 999 $h names; None for a text such as "3+"."""
    value = colour.replace(" ", "")
    if not _RGB.fullmatch(value) or len(value) > len("255,255,255"):
        return None
    red, green, blue = map(int, value.split(","))
    return (red, green, blue) if max(red, green, blue) <= 255 else None


def age_alone(colour: str, width: int, height: int) -> Ink:
    """The age to print on the real colour, for readers who cannot tell red from green."""
    band = BANDS.get(colour.replace(" ", ""), Band(""))
    return age_band(band.age, width, height, blank=True)
