"""A4 label sheets: the common ones by number, and any other by its measures."""

import re
from dataclasses import dataclass

from kiosk.errors import UsageError
from kiosk.messages import Message
from kiosk.render.layouts import HEIGHTS, WIDTH
from kiosk.standard.label import Size

PAGE_WIDTH, PAGE_HEIGHT = 210, 297
SMALLEST_SCALE = 0.9
_SLACK = 0.5  # mm that makers' rounded measures may run over the page


class SheetError(UsageError):
    """`message` is the same in Dutch and English."""

    def __init__(self, key: str, /, **values: object) -> None:
        self.message = Message(key, **values)
        super().__init__(str(self.message))


@dataclass(frozen=True)
class SheetFormat:
    """Stickers of `width` by `height` mm on an upright A4, with `gap` across and down between them.

    They are in the middle of the page, unless `margin` gives the left and top of the first.
    `numbers` are makers' names for the sheet. A `plain` one has no stickers, and gets lines to
    cut along.
    """

    columns: int
    rows: int
    width: float
    height: float
    gap: tuple[float, float] = (0, 0)
    margin: tuple[float, float] | None = None
    numbers: str = ""
    plain: bool = False

    @property
    def count(self) -> int:
        return self.columns * self.rows

    @property
    def title(self) -> str:
        """It needs no translation."""
        measures = f"{self.count} × ({self.width:g} × {self.height:g} mm)"
        return f"{self.numbers or 'A4'}: {measures}"

    @property
    def extent(self) -> tuple[float, float]:
        """The width and height of all the stickers together."""
        across, down = self.gap
        return self.columns * (self.width + across) - across, self.rows * (
            self.height + down
        ) - down

    def corner(self, index: int) -> tuple[float, float]:
        """The left and top of a sticker. They count from 0, row by row."""
        width, height = self.extent
        left, top = self.margin or ((PAGE_WIDTH - width) / 2, (PAGE_HEIGHT - height) / 2)
        row, column = divmod(index, self.columns)
        return left + column * (self.width + self.gap[0]), top + row * (self.height + self.gap[1])

    def takes(self, size: Size) -> bool:
        return self._scale(size) >= SMALLEST_SCALE

    @property
    def longest(self) -> Size:
        """The longest label that it takes."""
        return "2*9" if self.takes("2*9") else "2*4"

    @property
    def scale(self) -> float:
        """1 for true size. Labels shrink, all alike, for stickers that are a little too small."""
        return self._scale(self.longest)

    def _scale(self, size: Size) -> float:
        across, along = sorted((self.width, self.height))
        return min(1, across / WIDTH, along / HEIGHTS[size])


DEFAULT = "plain"
FORMATS = {
    "plain": SheetFormat(9, 3, 20, 90, (2, 2), plain=True),
    "plain-short": SheetFormat(9, 6, 20, 40, (2, 2), plain=True),
    "L7162": SheetFormat(2, 8, 99.1, 33.9, (2.5, 0), numbers="Avery L7162"),
    "L7163": SheetFormat(2, 7, 99.1, 38.1, (2.5, 0), numbers="Avery L7163"),
    "3477": SheetFormat(2, 7, 105, 41, numbers="Avery Zweckform 3477"),
    "4346": SheetFormat(4, 12, 45.7, 21.2, (2.55, 0), numbers="Herma 4346"),
    "4272": SheetFormat(4, 11, 48.3, 25.4, numbers="Herma 4272, 4608"),
    "L7654": SheetFormat(4, 10, 45.7, 25.4, (2.6, 0), numbers="Avery L7654, J8654, L6140"),
    "L7651": SheetFormat(5, 13, 38.1, 21.2, (2.5, 0), numbers="Avery L7651, J8651"),
    "L7160": SheetFormat(3, 7, 63.5, 38.1, (2.5, 0), numbers="Avery L7160, J8160, Herma 4677"),
    "3474": SheetFormat(3, 8, 70, 37.1, numbers="Avery Zweckform 3474, Herma 4464"),
}

_MM = r"(\d{1,3}(?:[.,]\d{1,3})?) ?(?:mm)?"
_PAIR = rf"{_MM} ?[x×*] ?{_MM}"
_MEASURES = re.compile(
    rf"(\d\d?) ?[x×*] ?(\d\d?)[ ,;]+{_PAIR}(?:[ ,;]+(?:gap|tussenruimte) ?{_PAIR})?"
    rf"(?:[ ,;]+(?:margin|marge) ?{_PAIR})?"
)


def sheet_format(text: str) -> SheetFormat:
    """By a name in FORMATS, a maker's number, or measures: "2x8 99.1x33.9 gap 2.5x0 margin 4.7x13".

    Raises SheetError.
    """
    tidy = " ".join(text.lower().split())
    if measures := _MEASURES.fullmatch(tidy):
        return _measured(measures)
    number = re.sub(r"^(avery|zweckform|herma|[ -])+", "", tidy)
    for name, known in FORMATS.items():
        if number in (name.lower(), *re.findall(r"[a-z]?\d{4}", known.numbers.lower())):
            return known
    raise SheetError("sheet_unknown", text=text[:60], names=", ".join(FORMATS))


def _measured(measures: re.Match[str]) -> SheetFormat:
    numbers = (float(each.replace(",", ".")) if each else 0 for each in measures.groups())
    columns, rows, width, height, across, down, left, top = numbers
    margin = (left, top) if measures[7] else None
    sheet = SheetFormat(int(columns), int(rows), width, height, (across, down), margin)
    right, bottom = left + sheet.extent[0], top + sheet.extent[1]
    if not sheet.count or right > PAGE_WIDTH + _SLACK or bottom > PAGE_HEIGHT + _SLACK:
        raise SheetError("sheet_overflows", width=f"{right:g}", height=f"{bottom:g}")
    if not sheet.takes("2*4"):
        raise SheetError("sheet_too_small", width=f"{width:g}", height=f"{height:g}")
    return sheet
