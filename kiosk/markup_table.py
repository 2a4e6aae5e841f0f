"""The cells of an HTML table or an Excel 2003 XML sheet, which many systems export as ".xls"."""

from html.parser import HTMLParser

from kiosk.messages import Message
from kiosk.textfile import UnusableFile
from kiosk.workbook import MAX_CELLS, Sheet

_MAX_COLUMNS = 256
_CELLS = ("td", "th", "cell")
_ROWS = ("tr", "row")


def markup_sheets(text: str, max_rows: int) -> list[Sheet]:
    """A page's tables make one sheet, since a title often has a table of its own."""
    reader = _Reader(max_rows)
    reader.feed(text)
    return reader.sheets


class _Reader(HTMLParser):
    def __init__(self, max_rows: int) -> None:
        super().__init__()
        self.sheets: list[Sheet] = [("", [])]
        self._max_rows = max_rows
        self._rows = self._all_cells = self._next_column = 0
        self._cells: list[str] = []
        self._text: list[str] | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        given = {name.rpartition(":")[2]: value or "" for name, value in attrs}
        if tag in (*_CELLS, *_ROWS, "comment"):
            self._end_cell()
        if tag == "worksheet":
            self.sheets.append((given.get("name", ""), []))
        elif tag in _ROWS:
            self._cells, self._next_column = [], 0
            self._rows += 1
            rows = self.sheets[-1][1]
            rows.append((len(rows) + 1, self._cells))
        elif tag in _CELLS:
            self._start_cell(given)
        elif tag == "br":
            self.handle_data(" ")
        if self._rows > self._max_rows or self._all_cells > MAX_CELLS:
            raise UnusableFile(Message("file_too_long", limit=f"{self._max_rows:,}"))

    def handle_endtag(self, tag: str) -> None:
        if tag.rpartition(":")[2] in (*_CELLS, *_ROWS, "table"):
            self._end_cell()

    def handle_data(self, data: str) -> None:
        if self._text is not None:
            self._text.append(data)

    def _start_cell(self, given: dict[str, str]) -> None:
        column = max(self._next_column, _number(given.get("index", "")) - 1)
        span = _number(given.get("colspan", "")) or _number(given.get("mergeacross", "")) + 1
        if column < _MAX_COLUMNS:
            self._all_cells += column + 1 - len(self._cells)
            self._cells += [""] * (column + 1 - len(self._cells))
            self._next_column, self._text = column + span, []

    def _end_cell(self) -> None:
        if self._text is not None:
            self._cells[-1], self._text = "".join(self._text), None


def _number(text: str) -> int:
    return int(text) if text.isdecimal() and len(text) < 6 else 0
