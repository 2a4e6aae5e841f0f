"""The pieces that a layout is made of. Each makes the ink for one field, inside its own box."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple

from PIL import Image, ImageDraw

from icons import IconError, glyph, pictogram
from kiosk.errors import EtiketError
from kiosk.render.age_band import age_band
from kiosk.render.barcode import QUIET_MODULES, modules
from kiosk.render.fitting import BOLD, MEDIUM, Ink, Lettering, fit
from kiosk.render.picture import Box
from kiosk.render.printable import Style

SMALLEST_TEXT = 2.2  # em in mm, about 6 points


def dots(mm: float, dpi: float) -> int:
    """A length in whole dots."""
    return round(mm * dpi / 25.4)


class Area(NamedTuple):
    """In mm. `top` and `bottom` are heights above the foot, where all sizes of label line up."""

    top: float
    bottom: float
    left: float = 1.25
    right: float = 18.75

    def box(self, label_height: int, dpi: float) -> Box:
        """The area in dots, on a label of this many dots."""
        left, top = dots(self.left, dpi), label_height - dots(self.top, dpi)
        return left, top, dots(self.right, dpi), label_height - dots(self.bottom, dpi)


@dataclass(frozen=True)
class Piece(ABC):
    """The place of one field.

    A `turned` piece reads from the top of the spine downwards, like a Dutch title. Pieces with
    the same `part` name form one of the picture's parts; with none, the ink is unique to a book.
    """

    role: str
    area: Area
    _: KW_ONLY
    turned: bool = False
    part: str = ""

    def place(self, value: str, box: Box, dpi: float, style: Style) -> Ink:
        """The ink for a value, positioned on the label."""
        left, top, right, bottom = box
        if not self.turned:
            ink = self.ink(value, right - left, bottom - top, dpi, style)
            return ink._replace(left=left + ink.left, top=top + ink.top)
        ink = self.ink(value, bottom - top, right - left, dpi, style)
        mask = ink.mask.transpose(Image.Transpose.ROTATE_270)
        return Ink(mask, right - ink.top - mask.width, top + ink.left, ink.shortened)

    @abstractmethod
    def ink(self, value: str, width: int, height: int, dpi: float, style: Style) -> Ink:
        """The ink as it reads, in a box of `width` by `height` dots."""


@dataclass(frozen=True)
class Text(Piece):
    """`size` is the em in mm. A line shrinks to `floor` times that before it wraps.

    With no floor it is prose, and wraps first.
    """

    size: float
    weight: int = MEDIUM
    align: Literal["left", "centre"] = "centre"
    floor: float | None = 0.7

    def ink(self, value: str, width: int, height: int, dpi: float, style: Style) -> Ink:
        size, smallest = dots(self.size, dpi), dots(SMALLEST_TEXT, dpi)
        floor = max(round(size * self.floor), smallest) if self.floor else None
        return fit(value, width, height, Lettering(size, floor, smallest, self.weight, self.align))


@dataclass(frozen=True)
class Pictogram(Piece):
    """The pictogram for a code, or the letters of an unknown code in a frame."""

    def ink(self, value: str, width: int, height: int, dpi: float, style: Style) -> Ink:
        side = min(width, height)
        try:
            mask = pictogram(value, side, style.icons)
        except IconError as error:
            raise EtiketError(str(error)) from error
        ink = _framed(value, side, dpi) if mask is None else Ink(mask)
        return ink._replace(left=(width - side) // 2, top=(height - side) // 2)


def _framed(code: str, side: int, dpi: float) -> Ink:
    stroke, smallest = max(1, side // 22), dots(SMALLEST_TEXT, dpi)
    room = side - 5 * stroke
    letters = fit(code, room, room, Lettering(side // 2, smallest, smallest, BOLD, "centre"))
    mask = Image.new("1", (side, side))
    frame = (0, 0, side - 1, side - 1)
    ImageDraw.Draw(mask).rounded_rectangle(frame, side // 7, outline=255, width=stroke)
    corner = (side - letters.mask.width) // 2, (side - letters.mask.height) // 2
    mask.paste(255, corner, letters.mask)
    return Ink(mask, shortened=letters.shortened)


@dataclass(frozen=True)
class Glyph(Piece):
    """A Material Design icon, by its name."""

    def ink(self, value: str, width: int, height: int, dpi: float, style: Style) -> Ink:
        side = min(width, height)
        return Ink(glyph(value, side), (width - side) // 2, (height - side) // 2)


@dataclass(frozen=True)
class AgeBand(Piece):
    """What a black and white printer makes of an age colour."""

    def ink(self, value: str, width: int, height: int, dpi: float, style: Style) -> Ink:
        return age_band(value, width, height, style.age_band == "blank")


@dataclass(frozen=True)
class Barcode(Piece):
    """Code 128 with the widest bars of whole dots that leave room for the quiet zones."""

    def ink(self, value: str, width: int, height: int, dpi: float, style: Style) -> Ink:
        row = modules(value)
        scale = width // (row.width + 2 * QUIET_MODULES)
        if not scale:
            raise EtiketError(f"The barcode {value} does not fit on a label at {dpi:g} dpi.")
        bars = row.resize((row.width * scale, height), Image.Resampling.NEAREST)
        return Ink(bars, (width - bars.width) // 2)
