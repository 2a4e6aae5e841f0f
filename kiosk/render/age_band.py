"""The age colours of youth fiction, as black and white bands that differ from afar."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from PIL import Image, ImageChops, ImageDraw

from kiosk.render.fitting import BOLD, Ink, Lettering, fit

_RGB = re.compile(r"\d+,\d+,\d+")
_FINE = 4  # patterns are drawn this many times too large, for round dots and even slopes

# A pattern fills one flank of the band: pen, width and height.
Pattern = Callable[[ImageDraw.ImageDraw, int, int], None]


def _dots(pen: ImageDraw.ImageDraw, width: int, height: int) -> None:
    radius = min(height * 0.3, width * 0.22)
    for x in (radius, width - radius):
        pen.circle((x, height / 2), radius, 255)


def _stripes(pen: ImageDraw.ImageDraw, width: int, height: int) -> None:
    step = round(height / 2 / _FINE) * _FINE or 1
    for x in range(-height, width, step):
        right = x + step // 2
        pen.polygon([(x, height), (x + height, 0), (right + height, 0), (right, height)], 255)


def _peaks(pen: ImageDraw.ImageDraw, width: int, height: int) -> None:
    half, top, foot = width / 4, height * 0.16, height * 0.84
    for x in (half, 3 * half):
        pen.polygon([(x - half, foot), (x, top), (x + half, foot)], 255)


def _rules(pen: ImageDraw.ImageDraw, width: int, height: int) -> None:
    thickness = max(1, height // 8 // _FINE) * _FINE
    for top in (thickness, (height - thickness) // 2 // _FINE * _FINE, height - 2 * thickness):
        pen.rectangle((0, top, width, top + thickness - 1), 255)


class Band(NamedTuple):
    """The age in the middle, and a pattern on both sides of it or a black bar behind it."""

    age: str
    pattern: Pattern | None = None
    solid: bool = False


BANDS = {
    "3+": Band("3+", _peaks),
    "255,255,0": Band("6-8", _dots),
    "255,60,20": Band("9-11", solid=True),
    "110,210,55": Band("12-14", _stripes),
    "160,160,160": Band("", _rules),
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
    size, floor = round(height * 0.92), round(height * 0.6)
    age = fit(band.age, width, height, Lettering(size, floor, floor, BOLD, "centre"))
    mask = Image.new("1", (width, height))
    mask.paste(255, (age.left, (height - age.mask.height) // 2), age.mask)
    if band.solid:
        bar = Image.new("1", mask.size)
        ImageDraw.Draw(bar).rounded_rectangle((0, 0, width - 1, height - 1), height // 6, 255)
        mask = ImageChops.logical_xor(bar, mask)
    if band.pattern:
        flank = _flank(band.pattern, age.left - height // 5 if band.age else width, height)
        mask.paste(255, (0, 0), flank)
        mask.paste(255, (width - flank.width, 0), flank)
    return Ink(mask, shortened=age.shortened)


def _flank(pattern: Pattern, width: int, height: int) -> Image.Image:
    fine = Image.new("L", (max(1, width) * _FINE, height * _FINE))
    pattern(ImageDraw.Draw(fine), *fine.size)
    return fine.reduce(_FINE).convert("1", dither=Image.Dither.NONE)
