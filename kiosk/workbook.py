"""The cells of an .xlsx, .xls or .ods workbook, as text.

A child process reads it. The library fills in a sheet's whole rectangle, so one stray cell far
from the others asks for gigabytes, and it ends its process when it cannot have them.
"""

import contextlib
import datetime
import io
import json
import resource
import subprocess
import sys
import zipfile

from kiosk.messages import Message
from kiosk.textfile import UnusableFile

MAX_CELLS = 5_000_000
MAX_UNPACKED_BYTES = 300_000_000
MAX_MEMORY_BYTES = 700_000_000
MAX_CPU_SECONDS = 120
# A spreadsheet keeps 15 digits of a number.
_EXACT_BELOW = 10**15
_UNREADABLE, _TOO_LARGE = 3, 4

# A sheet's name, and the number and cells of each of its rows.
Sheet = tuple[str, list[tuple[int, list[str]]]]


def workbook_sheets(data: bytes, name: str, max_rows: int) -> list[Sheet]:
    """The visible sheets. Raises UnusableFile."""
    if _unpacked_size(data) <= MAX_UNPACKED_BYTES:
        command = [sys.executable, "-P", "-m", __name__, str(max_rows)]
        child = subprocess.run(command, input=data, capture_output=True)
        if child.returncode == 0:
            sheets: list[Sheet] = json.loads(child.stdout)
            return sheets
        # A signal means that it ran out of memory or time.
        if child.returncode > 0 and child.returncode != _TOO_LARGE:
            raise UnusableFile(Message("workbook_unreadable", name=name))
    rows, cells, unpacked = f"{max_rows:,}", f"{MAX_CELLS:,}", MAX_UNPACKED_BYTES // 1_000_000
    raise UnusableFile(
        Message("workbook_too_large", name=name, rows=rows, cells=cells, unpacked=unpacked)
    )


def _unpacked_size(data: bytes) -> int:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return 0


def _read(data: bytes, max_rows: int) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets: list[Sheet] = []
    rows_left, cells_left = max_rows, MAX_CELLS
    for each in workbook.sheets_metadata:
        if each.typ != SheetTypeEnum.WorkSheet or each.visible != SheetVisibleEnum.Visible:
            continue
        sheet = workbook.get_sheet_by_name(each.name)
        if not sheet.start:
            continue
        rows_left -= sheet.height
        cells_left -= sheet.height * sheet.width
        if rows_left < 0 or cells_left < 0:
            raise MemoryError
        rows = enumerate(sheet.to_python(), sheet.start[0] + 1)
        sheets.append((each.name, [(line, list(map(_as_text, cells))) for line, cells in rows]))
    return sheets


def _as_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, int | float) and abs(value) >= _EXACT_BELOW:
        return f"{value:.5E}"
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _main() -> None:
    for kind, most in (
        (resource.RLIMIT_CORE, 0),
        (resource.RLIMIT_AS, MAX_MEMORY_BYTES),
        (resource.RLIMIT_CPU, MAX_CPU_SECONDS),
    ):
        with contextlib.suppress(OSError, ValueError):
            resource.setrlimit(kind, (most, most))
    try:
        sys.stdout.write(json.dumps(_read(sys.stdin.buffer.read(), int(sys.argv[1]))))
    except MemoryError:
        sys.exit(_TOO_LARGE)
    except Exception as error:
        sys.exit(_TOO_LARGE if "limit exceeded" in str(error).lower() else _UNREADABLE)


if __name__ == "__main__":
    _main()
