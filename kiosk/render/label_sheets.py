"""Labels in colour and at true size on A4 sheets, for an office printer."""

from collections.abc import Sequence
from dataclasses import dataclass

from PIL import Image

from drivers.printer.pdf import Packed, Placed, pdf
from kiosk.messages import Message
from kiosk.render.draw import draw
from kiosk.render.layouts import HEIGHTS, WIDTH
from kiosk.render.printable import Printable, Style, size_of
from kiosk.render.sheet_formats import PAGE_HEIGHT, PAGE_WIDTH, SheetError, SheetFormat
from kiosk.standard.label import Size

MAX_LABELS = 2000
_DPI = 600

Item = tuple[Printable, Style]


@dataclass(frozen=True)
class Sheets:
    """`next_free` is where to start on the last sheet next time; 1 if it is full.

    `doubts` are those that came up in drawing, by the index of the label.
    """

    pdf: bytes
    pages: int
    next_free: int
    scale: float
    doubts: dict[int, tuple[Message, ...]]


def sheets_pdf(labels: Sequence[Item], sheet: SheetFormat, start: int = 1) -> Sheets:
    """The labels row by row, from sticker number `start` on the first sheet.

    Raises SheetError, also for a label that the sheet does not take: see `SheetFormat.takes`.
    """
    if not 1 <= start <= sheet.count:
        raise SheetError("sheet_start", count=sheet.count)
    if not 1 <= len(labels) <= MAX_LABELS:
        raise SheetError("sheet_count", count=len(labels), most=MAX_LABELS)
    if not all(sheet.takes(size_of(printable)) for printable, _ in labels):
        raise SheetError("sheet_too_short")
    drawn = {item: _drawn(item, sheet) for item in dict.fromkeys(labels)}
    pages: list[list[Placed]] = []
    for number, item in enumerate(labels, start - 1):
        if not pages or number % sheet.count == 0:
            pages.append([])
        pages[-1].append(_placed(drawn[item][0], size_of(item[0]), sheet, number % sheet.count))
    return Sheets(
        pdf(pages, PAGE_WIDTH, PAGE_HEIGHT),
        len(pages),
        next_free=(start - 1 + len(labels)) % sheet.count + 1,
        scale=sheet.scale,
        doubts={index: drawn[item][1] for index, item in enumerate(labels) if drawn[item][1]},
    )


def _drawn(item: Item, sheet: SheetFormat) -> tuple[Packed, tuple[Message, ...]]:
    picture = draw(item[0], _DPI, item[1], colour=True)
    image = picture.image
    if sheet.width > sheet.height:
        image = image.transpose(Image.Transpose.ROTATE_90)  # The foot goes to the right.
    return Packed.of(image), picture.all_doubts


def _placed(picture: Packed, size: Size, sheet: SheetFormat, index: int) -> Placed:
    """The longest label is in the middle of its sticker, and a short one has the same foot."""
    left, top = sheet.corner(index)
    width, length = WIDTH * sheet.scale, HEIGHTS[size] * sheet.scale
    across, along = sorted((sheet.width, sheet.height))
    side, head = (across - width) / 2, (along + HEIGHTS[sheet.longest] * sheet.scale) / 2 - length
    if sheet.width > sheet.height:
        return Placed(picture, left + head, top + side, length, width, sheet.plain)
    return Placed(picture, left + side, top + head, width, length, sheet.plain)
