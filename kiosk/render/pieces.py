"""The pieces that a layout is made of. Each makes the ink for one field, inside its own box."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple

from PIL import Image, ImageDraw

from icons import IconError, colour_pictogram, glyph, pictogram
from kiosk.errors import EtiketError
from kiosk.render.age_band import age_alone, age_band, rgb
from kiosk.render.barcode import QUIET_MODULES, modules
from kiosk.render.fitting import BOLD, MEDIUM, Ink, Lettering, fit
from kiosk.render.pictograms import stand_in_doubt
from kiosk.render.picture import Box
from kiosk.render.printable import Style

SMALLEST_TEXT = 2.2  # em in mm, about 6 points
SMALLEST_HEADING = 1.75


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
        return ink._replace(mask=mask, left=right - ink.top - mask.width, top=top + ink.left)

    def paint(
        self, image: Image.Image, value: str, box: Box, dpi: float, style: Style
    ) -> Ink | None:
        """Paint on an RGB label and return the ink that goes on top; None if it has no colour."""
        return None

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
class Heading(Text):
    """Text with a line under it, which sets it apart from the label's own fields.

    A long text takes two lines of small letters, and the room of the line.
    """

    def ink(self, value: str, width: int, height: int, dpi: float, style: Style) -> Ink:
        stroke = max(1, dots(0.25, dpi))
        text = super().ink(value, width, height - stroke - 1, dpi, style)
        if text.shortened:
            em = dots(SMALLEST_HEADING, dpi)
            return fit(value, width, height, Lettering(em, None, em, self.weight, self.align))
        mask = Image.new("1", (width, height))
        mask.paste(255, (text.left, text.top), text.mask)
        mask.paste(255, (0, height - stroke, width, height))
        return Ink(mask)


@dataclass(frozen=True)
class Pictogram(Piece):
    """The pictogram for a code, or the letters of an unknown code in a frame.

    A library's file that cannot be used gives way to the stand-in, with a doubt.
    """

    def ink(self, value: str, width: int, height: int, dpi: float, style: Style) -> Ink:
        side, doubts = min(width, height), []
        try:
            mask = pictogram(value, side, style.icons)
        except IconError:
            mask, doubts = pictogram(value, side), [stand_in_doubt(value)]
        ink = _framed(value, side, dpi) if mask is None else Ink(mask)
        return ink._replace(left=(width - side) // 2, top=(height - side) // 2, doubts=(*doubts,))

    def paint(
        self, image: Image.Image, value: str, box: Box, dpi: float, style: Style
    ) -> Ink | None:
        left, top, right, bottom = box
        side = min(right - left, bottom - top)
        try:
            own = colour_pictogram(value, side, style.icons) if style.icons else None
        except IconError:
            return None
        if own is None:
            return None
        if self.turned:
            own = own.transpose(Image.Transpose.ROTATE_270)
        image.paste(own, ((left + right - side) // 2, (top + bottom - side) // 2))
        return Ink(Image.new("1", (0, 0)))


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
    """An age colour: a pattern in black and white. In colour it reaches `behind` mm further down,
    to lie behind the top line.
    """

    behind: float = 0

    def paint(
        self, image: Image.Image, value: str, box: Box, dpi: float, style: Style
    ) -> Ink | None:
        if style.age_band == "blank" or not (colour := rgb(value)):
            return None
        left, top, right, bottom = box
        block = left, top, right - 1, bottom + dots(self.behind, dpi) - 1
        ImageDraw.Draw(image).rounded_rectangle(block, dots(0.7, dpi), colour)
        return age_alone(value, right - left, bottom - top)._replace(left=left, top=top)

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
