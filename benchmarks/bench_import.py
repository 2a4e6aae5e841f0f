"""A whole import, database included, against pymarc merely reading the same file.

The files hold made-up Vlacc-like records of about 1 kB; pymarc writes the XML. Each side runs
three times in turn, Etiket into a new catalogue each time, and its best time by the clock counts.
A large file is read by a second process, so ISO 2709 is also timed on one core.
"""

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pymarc

from benchmarks import report
from benchmarks.records import write_iso
from kiosk.catalogue.importing import import_file
from kiosk.catalogue.store import Catalogue

ISO_RECORDS = 100_000
XML_RECORDS = 15_000
ROUNDS = 3


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        iso, xml = Path(folder, "records.mrc"), Path(folder, "records.xml")
        write_iso(iso, XML_RECORDS)
        with iso.open("rb") as source, xml.open("wb") as target:
            writer = pymarc.XMLWriter(target)
            pymarc.map_records(writer.write, source)
            writer.close(close_fh=False)
        write_iso(iso, ISO_RECORDS)
        name = "ISO 2709 import speed / pymarc's MARCReader"
        _compare(name, iso, ISO_RECORDS, _read_iso, 3)
        cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {min(cores)})
        try:
            _compare(f"{name}, on one core", iso, ISO_RECORDS, _read_iso, 2)
        finally:
            os.sched_setaffinity(0, cores)
        _compare("MARCXML import speed / pymarc's map_xml", xml, XML_RECORDS, _read_xml, 1)


def _compare(name: str, path: Path, count: int, peer: Callable[[Path], int], target: int) -> None:
    times = [(_timed(_import, path, count), _timed(peer, path, count)) for _ in range(ROUNDS)]
    ours, theirs = map(min, zip(*times, strict=True))
    detail = f"{count / ours:,.0f} against {count / theirs:,.0f} records/s"
    report.at_least(name, theirs / ours, target, detail)


def _timed(work: Callable[[Path], int], path: Path, count: int) -> float:
    start = time.perf_counter()
    done = work(path)
    seconds = time.perf_counter() - start
    assert done == count, f"{work.__name__} handled {done} of {count} records"
    return seconds


def _import(path: Path) -> int:
    with Catalogue(Path(tempfile.mkdtemp(dir=path.parent))) as catalogue:
        return import_file(catalogue, path).stored


def _read_iso(path: Path) -> int:
    with path.open("rb") as file:
        return sum(record is not None for record in pymarc.MARCReader(file))


def _read_xml(path: Path) -> int:
    seen: list[None] = []
    pymarc.map_xml(lambda record: seen.append(None), str(path))
    return len(seen)
