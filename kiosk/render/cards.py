"""The sheet of command and year cards, with the legend of lights and beeps, as an A4 PDF."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, replace

from PIL import Image, ImageDraw

from kiosk.render.fitting import BOLD, REGULAR
from kiosk.render.pieces import Area, Barcode, Glyph, Piece, Text, dots
from kiosk.render.printable import Style

_DPI = 300
# In mm, with heights above the foot of the page. Printers cannot reach the margins.
_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 210, 297, 14, 196, 284, 13
_HEADING, _CARD_HEIGHT, _LEGEND_HEIGHT = 11, 41, 15
# An imager sees a patch, not a line: barcodes are 50 mm apart sideways, and over 30 downwards.
_COLUMNS, _GUTTER, _BARS_WIDTH = 2, 8, 43
_RHYTHM_LEFT = 143
# As in the guide: a dot for a short pulse and a dash for a long one.
_DOT, _DASH, _DASH_THICKNESS, _SPACE = 3, 7.5, 1.5, 2
_SHORT_SECONDS, _PAUSE_SECONDS = 0.2, 0.3


@dataclass(frozen=True)
class Card:
    """A barcode, and the words above it. `icon` names a Material Design icon."""

    code: str
    caption: str
    icon: str = ""
    use: str = ""


@dataclass(frozen=True)
class CardGroup:
    """Cards under one heading."""

    title: str
    cards: Sequence[Card]


@dataclass(frozen=True)
class LegendRow:
    """One signal. `rhythm` is pairs of seconds on and seconds off, which a state `repeats`."""

    name: str
    meaning: str
    rhythm: Sequence[tuple[float, float]]
    repeats: bool = False
    icon: str = ""

    @property
    def seconds(self) -> float:
        """The length of the rhythm, played once."""
        return sum(on + off for on, off in self.rhythm)


def cards_pdf(
    title: str, groups: Sequence[CardGroup], legend_title: str, legend: Sequence[LegendRow]
) -> bytes:
    """The cards and then the legend, on as many pages as they need."""
    pages = _Pages(title)
    for group in groups:
        for start in range(0, len(group.cards), _COLUMNS):
            top = pages.next_row(_CARD_HEIGHT, group.title, first=start == 0)
            for column, card in enumerate(group.cards[start : start + _COLUMNS]):
                _draw_card(pages, card, top, column)
    pages.keep_together(_HEADING + len(legend) * _LEGEND_HEIGHT if legend else 0)
    for number, row in enumerate(legend):
        top = pages.next_row(_LEGEND_HEIGHT, legend_title, first=number == 0)
        _draw_legend_row(pages, row, top)
    return pages.finish()


class _Pages:
    """Fills pages from the top. Only the current one is kept as an image: each takes 9 MB."""

    def __init__(self, title: str) -> None:
        self._title, self._pdf, self._number = title, io.BytesIO(), 0
        self._image = Image.new("1", (dots(_WIDTH, _DPI), dots(_HEIGHT, _DPI)))
        self._top, self._used = 0.0, False
        self._start_page()

    def keep_together(self, height: float) -> None:
        """Turn the page, unless it is empty or still has room for `height` mm."""
        if self._used and self._top - height < _BOTTOM:
            self._save_page()
            self._start_page()

    def next_row(self, height: float, heading: str, first: bool) -> float:
        """The top of a new row. The heading goes above the first, and again on each new page."""
        self.keep_together(height + _HEADING if first else height)
        if first or not self._used:
            area = Area(self._top - 2, self._top - _HEADING + 2, _LEFT, _RIGHT)
            self.put(Text("heading", area, 5, BOLD, "left"), heading)
            self._top -= _HEADING
        self._used = True
        self._top -= height
        return self._top + height

    def put(self, piece: Piece, value: str) -> None:
        ink = piece.place(value, piece.area.box(self._image.height, _DPI), _DPI, Style())
        self._image.paste(0, (ink.left, ink.top), ink.mask)

    def fill(self, area: Area) -> None:
        self._image.paste(0, area.box(self._image.height, _DPI))

    def mark(self, left: float, middle: float, width: float, height: float) -> None:
        """A dot or a dash, with round ends."""
        area = Area(middle + height / 2, middle - height / 2, left, left + width)
        box = area.box(self._image.height, _DPI)
        ImageDraw.Draw(self._image).rounded_rectangle(box, dots(height / 2, _DPI), fill=0)

    def outline(self, area: Area) -> None:
        box = area.box(self._image.height, _DPI)
        ImageDraw.Draw(self._image).rounded_rectangle(box, dots(2, _DPI), outline=0, width=2)

    def finish(self) -> bytes:
        self._save_page()
        return self._pdf.getvalue()

    def _start_page(self) -> None:
        self._number += 1
        self._image.paste(255, (0, 0, *self._image.size))
        line = Area(_TOP, _TOP - 9, _LEFT, _RIGHT - 12)
        self.put(Text("title", line, 7, BOLD, "left"), self._title)
        corner = line._replace(left=_RIGHT - 8, right=_RIGHT)
        self.put(Text("page", corner, 7, REGULAR), str(self._number))
        self.fill(Area(_TOP - 10, _TOP - 10.5, _LEFT, _RIGHT))
        self._top, self._used = _TOP - 12, False

    def _save_page(self) -> None:
        self._image.save(
            self._pdf, "PDF", resolution=_DPI, title=self._title, append=self._number > 1
        )


def _draw_card(pages: _Pages, card: Card, top: float, column: int) -> None:
    pitch = (_RIGHT - _LEFT + _GUTTER) / _COLUMNS
    left = _LEFT + column * pitch
    right = left + pitch - _GUTTER
    pages.outline(Area(top, top - _CARD_HEIGHT + 4, left, right))
    if card.icon:
        pages.put(Glyph("icon", Area(top - 9, top - 27, left + 4, left + 22)), card.icon)
    left += 24
    middle = (left + right - 2) / 2
    caption = Area(top - 1.5, top - 11.5, left, right - 2)
    pages.put(Text("caption", caption, 6.2, BOLD, floor=0.8), card.caption)
    if card.use:
        use = caption._replace(top=top - 11.5, bottom=top - 16.5)
        pages.put(Text("use", use, 3.2, REGULAR, floor=0.9), card.use)
    bars = Area(top - 21, top - 31, middle - _BARS_WIDTH / 2, middle + _BARS_WIDTH / 2)
    pages.put(Barcode("code", bars), card.code)
    digits = bars._replace(top=top - 31.6, bottom=top - 35)
    pages.put(Text("code", digits, 2.5, REGULAR), card.code)


def _draw_legend_row(pages: _Pages, row: LegendRow, top: float) -> None:
    middle = top - _LEGEND_HEIGHT / 2
    if row.icon:
        pages.put(Glyph("icon", Area(middle + 4, middle - 4, _LEFT, _LEFT + 8)), row.icon)
    area = Area(top - 1, top - _LEGEND_HEIGHT + 1, _LEFT + 11, _LEFT + 42)
    name = Text("name", area, 4, BOLD, "left", floor=None)
    pages.put(name, row.name)
    area = area._replace(left=area.right + 3, right=_RHYTHM_LEFT - 5)
    pages.put(replace(name, area=area, size=3.7, weight=REGULAR), row.meaning)
    pages.fill(Area(top, top - 0.15, _LEFT, _RIGHT))

    left, end = float(_RHYTHM_LEFT), _RIGHT - (6 if row.repeats else 0)
    pulses = [(on, off) for on, off in row.rhythm if on]
    for on, off in pulses * (20 if row.repeats else 1):
        short = on < _SHORT_SECONDS
        width = _DOT if short else _DASH * max(0.6, on / 0.4) ** 0.5
        width = width if off or not row.repeats else end - left  # A steady light.
        if width <= 0 or left + width > end:
            break
        pages.mark(left, middle, width, _DOT if short else _DASH_THICKNESS)
        left += width + _SPACE + (3 + 3 * off if off > _PAUSE_SECONDS else 0)
    if row.repeats and pulses:
        pages.put(Glyph("again", Area(middle + 2, middle - 2, _RIGHT - 4, _RIGHT)), "repeat")
