"""An item list of 100,000 lines: its import, and a scan of an item against a scan of an ISBN.

The list is a workbook with numbers as numbers. The daemon gets item barcodes and ISBNs of different
books in turn; the time is from the scan's last character to the label's first byte.
"""

import random
import resource
import tempfile
from pathlib import Path
from statistics import median

import openpyxl

from benchmarks import report
from benchmarks.records import isbn
from benchmarks.station import fill_catalogue, running_station
from kiosk.settings import Settings
from kiosk.station.item_list import import_items
from kiosk.station.resolver import Resolver

ITEMS = 100_000
RECORDS = 20_000
SCANS = 300
FIRST_BARCODE = 30_000_000_000_000


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        data_dir = Path(name)
        fill_catalogue(data_dir, RECORDS)
        workbook = _workbook(data_dir / "items.xlsx")
        before = _processor_seconds()
        stored = import_items(data_dir, workbook, "items.xlsx").stored
        assert stored == ITEMS, stored
        report.note(f"import of {ITEMS:,} items", f"{_processor_seconds() - before:.1f} s")

        books, by_item, by_isbn = _printable(data_dir), [], []
        copies = random.Random(1)
        with running_station(data_dir) as station:
            for one, other in zip(books[::2], books[1::2], strict=True):
                barcode = FIRST_BARCODE + one + RECORDS * copies.randrange(ITEMS // RECORDS)
                by_item.append(station.timed_scan(str(barcode))[0])
                by_isbn.append(station.timed_scan(isbn(other))[0])
    detail = f"medians {median(by_item) * 1e3:.1f} and {median(by_isbn) * 1e3:.1f} ms"
    report.at_most("scan of an item / of an ISBN", median(by_item) / median(by_isbn), 1.2, detail)


def _workbook(path: Path) -> bytes:
    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet()
    sheet.append(["Barcode", "Titel", "ISBN"])
    for number in range(ITEMS):
        sheet.append([FIRST_BARCODE + number, f"Boek {number}", int(isbn(number % RECORDS))])
    workbook.save(path)
    return path.read_bytes()


def _printable(data_dir: Path) -> list[int]:
    with Resolver(data_dir, Settings()) as resolver:
        ready = [n for n in range(4 * SCANS) if resolver.resolve(isbn(n)).status == "ready"]
    return ready[: 2 * SCANS]


def _processor_seconds() -> float:
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)
