"""Slips for the operator. They are read in the hand, along their length, in the largest type."""

import re
from dataclasses import dataclass
from itertools import product

from PIL import Image, ImageDraw

from kiosk.errors import EtiketError
from kiosk.render.barcode import qr_modules
from kiosk.render.fitting import BOLD, MEDIUM, REGULAR, Ink, Lettering, fit
from kiosk.render.layouts import HEIGHTS, WIDTH
from kiosk.render.picture import Picture
from kiosk.render.pieces import SMALLEST_TEXT, Area, Glyph, Piece, Text, dots
from kiosk.render.printable import BULLET, Notice, Style
from kiosk.standard.label import Size

# Ems in mm. There are few, because each costs a font in memory.
_SIZES = (6.2, 5.2, 4.2, 3.6, 3.2, 2.8, 2.5, SMALLEST_TEXT)
_LINE_HEIGHT, _PARAGRAPH_GAP = 1.2, 0.16  # in ems
_QR_QUIET_MODULES = 1  # the layout's margins give the rest
_SENTENCE_END = re.compile(r"(?<=[a-z]{2}\.) (?=[A-Z])")


@dataclass(frozen=True)
class _Paragraphs(Piece):
    """Paragraphs under each other, all in the largest size at which they fit.

    Where there is room, each sentence starts a line.
    """

    def ink(self, value: str, width: int, height: int, dpi: float, style: Style) -> Ink:
        paragraphs = [line for line in value.splitlines() if line.strip()]
        sentences = [
            sentence
            for text in paragraphs
            for sentence in ([text] if text.startswith(BULLET) else _SENTENCE_END.split(text))
        ]
        for size, texts in product(_SIZES, (sentences, paragraphs)):
            em = dots(size, dpi)
            inks = [_paragraph(text, width, 3 * height, em) for text in texts]
            rows = [max(ink.mask.height + round(_PARAGRAPH_GAP * em), em) for ink in inks]
            # A title is cut only where smaller type would be hard to read.
            whole = size <= 2.8 or not any(ink.shortened for ink in inks)
            if sum(rows) <= height and whole:
                break
        else:
            return _paragraph(" ".join(paragraphs).removeprefix(BULLET), width, height, em)
        mask, top = Image.new("1", (width, height)), (height - sum(rows)) // 2
        for ink, row in zip(inks, rows, strict=True):
            mask.paste(255, (0, top), ink.mask)
            top += row
        prose = (ink for ink, text in zip(inks, texts, strict=True) if not text.startswith(BULLET))
        return Ink(mask, shortened=any(ink.shortened for ink in prose))


def _paragraph(text: str, width: int, height: int, em: int) -> Ink:
    if text.startswith(BULLET):
        return fit(text, width, round(_LINE_HEIGHT * em), Lettering(em, em, em, BOLD, "left"))
    return fit(text, width, height, Lettering(em, None, em, MEDIUM, "left"))


@dataclass(frozen=True)
class _QrCode(Piece):
    def ink(self, value: str, width: int, height: int, dpi: float, style: Style) -> Ink:
        squares = qr_modules(value)
        scale = min(width, height) // (squares.width + 2 * _QR_QUIET_MODULES)
        if not scale:
            raise EtiketError(f"The link is too long for a QR code on a label at {dpi:g} dpi.")
        side = squares.width * scale
        mask = squares.resize((side, side), Image.Resampling.NEAREST)
        return Ink(mask, (width - side) // 2, (height - side) // 2)


def _heading(area: Area, size: float) -> Piece:
    return Text("heading", area, size, BOLD, "left", 0.8, turned=True)


def _footer(area: Area, size: float) -> Piece:
    return Text("footer", area, size, REGULAR, "left", 0.9, turned=True)


# To a reader, an area's top is on the left, and its right side is on top.
_WITH_ICON: dict[Size, tuple[Piece, ...]] = {
    "2*4": (
        Glyph("icon", Area(38.2, 33.8, 14.3, 18.7), turned=True),
        _heading(Area(33, 1.5, 14.3, 18.9), 3.6),
        _Paragraphs("text", Area(38.2, 1.8, 3.8, 14.2), turned=True),
        _footer(Area(38.2, 1.8, 0.9, 3.9), 2.4),
    ),
    "2*9": (
        Glyph("icon", Area(87.5, 75.5, 4, 16), turned=True),
        _heading(Area(73.5, 36, 14, 19.1), 4.2),
        _footer(Area(34, 2, 13.9, 19.1), 2.8),
        _Paragraphs("text", Area(73.5, 2, 1, 14), turned=True),
    ),
}
_WITH_QR: dict[Size, tuple[Piece, ...]] = {
    "2*4": (
        _QrCode("qr", Area(38.8, 23.1, 3.9, 19.6), turned=True),
        _heading(Area(22, 1, 14.3, 18.9), 3.6),
        _Paragraphs("text", Area(22, 1, 4.4, 14.2), turned=True),
        _footer(Area(38.2, 1, 0.2, 3.7), 3.2),
    ),
    "2*9": (
        _QrCode("qr", Area(88.5, 70.5, 1, 19), turned=True),
        _heading(Area(69, 49, 14, 19.1), 4.2),
        _footer(Area(47, 2, 13.9, 19.1), 4.2),
        _Paragraphs("text", Area(69, 2, 1, 13.5), turned=True),
    ),
}


def draw_notice(notice: Notice, dpi: float) -> Picture:
    """A frame tells it from a spine label, also for someone who does not read."""
    image = Image.new("1", (dots(WIDTH, dpi), dots(HEIGHTS[notice.size], dpi)), 255)
    shortened = False
    for piece in (_WITH_QR if notice.qr else _WITH_ICON)[notice.size]:
        if value := getattr(notice, piece.role):
            ink = piece.place(value, piece.area.box(image.height, dpi), dpi, Style())
            image.paste(0, (ink.left, ink.top), ink.mask)
            shortened |= ink.shortened
    if not notice.qr:
        edge = dots(0.4, dpi)
        frame = (edge, edge, image.width - 1 - edge, image.height - 1 - edge)
        ImageDraw.Draw(image).rounded_rectangle(frame, dots(1.5, dpi), width=dots(0.25, dpi))
    return Picture(image, shortened=shortened)
