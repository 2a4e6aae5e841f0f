"""The sheet of command and year cards, with the legend of lights and beeps, as an A4 PDF."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle

from PIL import Image, ImageDraw

from kiosk.render.fitting import BOLD, REGULAR
from kiosk.render.pieces import Area, Barcode, Piece, Text, dots
from kiosk.render.printable import Style

_DPI = 300
# In mm, with heights above the foot of the page. Printers cannot reach the margins.
_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 210, 297, 14, 196, 284, 13
_HEADING, _CARD_HEIGHT, _LEGEND_HEIGHT = 11, 27, 15
# Three to a row leaves over 25 mm between barcodes, so a scan line does not catch a neighbour.
_COLUMNS, _GUTTER, _BARS_WIDTH = 3, 4, 43
_RHYTHM_LEFT = 136


@dataclass(frozen=True)
class Card:
    """A barcode, and the words above it."""

    code: str
    caption: str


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
    longest = max((row.seconds * (2 if row.repeats else 1) for row in legend), default=0)
    pages.keep_together(_HEADING + len(legend) * _LEGEND_HEIGHT if legend else 0)
    for number, row in enumerate(legend):
        top = pages.next_row(_LEGEND_HEIGHT, legend_title, first=number == 0)
        _draw_legend_row(pages, row, top, longest)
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
        self.keep_together(height + first * _HEADING)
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
    middle = (left + right) / 2
    pages.outline(Area(top, top - _CARD_HEIGHT + 3, left, right))
    caption = Area(top - 1.2, top - 9.6, left + 2, right - 2)
    pages.put(Text("caption", caption, 4.6, BOLD, floor=0.9), card.caption)
    bars = Area(top - 10.4, top - 19.8, middle - _BARS_WIDTH / 2, middle + _BARS_WIDTH / 2)
    pages.put(Barcode("code", bars), card.code)
    pages.put(
        Text("code", bars._replace(top=top - 20.2, bottom=top - 23.4), 2.5, REGULAR), card.code
    )


def _draw_legend_row(pages: _Pages, row: LegendRow, top: float, longest: float) -> None:
    area = Area(top - 1, top - _LEGEND_HEIGHT + 1, _LEFT, _LEFT + 33)
    name = Text("name", area, 4, BOLD, "left", floor=None)
    pages.put(name, row.name)
    area = area._replace(left=area.right + 3, right=_RHYTHM_LEFT - 5)
    pages.put(replace(name, area=area, size=3.7, weight=REGULAR), row.meaning)
    pages.fill(Area(top, top - 0.15, _LEFT, _RIGHT))

    # All rhythms share one scale, so that a long beep looks long.
    base = top - _LEGEND_HEIGHT / 2 - 2
    pages.fill(Area(base, base - 0.25, _RHYTHM_LEFT, _RIGHT))
    left, scale = float(_RHYTHM_LEFT), (_RIGHT - _RHYTHM_LEFT) / (longest or 1)
    for on, off in cycle(row.rhythm) if row.repeats and row.seconds else row.rhythm:
        if left >= _RIGHT:
            break
        if on:
            pages.fill(Area(base + 4, base, left, min(left + max(on * scale, 0.3), _RIGHT)))
        left += (on + off) * scale
