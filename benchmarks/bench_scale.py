"""Import, look-up, search and upgrade at the size of Open Vlacc: 3.4 million made-up records.

ETIKET_BENCH_RECORDS sets a smaller size. The full size needs 10 GB in the temporary folder.

`etiket import` runs as a process of its own on the whole file and on a tenth of it, each sorted
and shuffled. Memory is the peak resident size of that process plus that of its reader. Time is
the processor time of both, user and system, less that of an import of one record; the time by the
clock is shown beside it. Look-ups ask for random known ISBNs, in turn in the large catalogue and
in one of 10,000 records, with the files in the page cache; the medians are compared. The made-up
titles draw on 60 words, so each word fits far more records than a real one would. The upgrade
starts from a cache that the released commit's own code has written.
"""

import contextlib
import itertools
import json
import os
import random
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks import report
from benchmarks.bench_writes import bytes_written
from benchmarks.records import flat_records, isbn, write_iso, write_shuffled
from benchmarks.station import running_station
from kiosk.catalogue.formats.record import subfield
from kiosk.catalogue.search import build_index, search
from kiosk.catalogue.store import Catalogue
from kiosk.station.cards import Card
from tests.released.releases import check_out

FULL_SIZE = 3_400_000
SMALL_SIZE = 10_000
LOOK_UPS = 5_000
SCANS = 200
SEARCHED_BOOKS = 40

# The kernel's own account of a child's peak includes the parent it was forked from.
_IMPORT = """
import atexit, subprocess, sys
from kiosk.cli.main import main
def show_peak(pid):
    print(open(f"/proc/{pid}/status").read(), file=sys.stderr)
kill = subprocess.Popen.kill
subprocess.Popen.kill = lambda child: (show_peak(child.pid), kill(child))
atexit.register(show_peak, "self")
main()
"""


@dataclass(frozen=True)
class Run:
    data_dir: Path
    cpu_seconds: float
    clock_seconds: float
    peak_bytes: int


def main() -> None:
    count = int(os.environ.get("ETIKET_BENCH_RECORDS", FULL_SIZE))
    with tempfile.TemporaryDirectory() as name:
        whole, part = Path(name, "sorted.mrc"), Path(name, "part.mrc")
        write_iso(whole, count)
        report.note("records", f"{count:,}, of {whole.stat().st_size / count:.0f} bytes each")
        write_iso(part, 1)
        start = _import(part, 1)
        write_iso(part, SMALL_SIZE)
        small = _import(part, SMALL_SIZE).data_dir
        write_iso(part, count // 10)
        tenth, large = _import(part, count // 10), _import(whole, count)
        _report_load("sorted", count, start, tenth, large, small)
        _report_search(large.data_dir, count)
        shutil.rmtree(large.data_dir)
        write_shuffled(whole, part, count // 10)
        tenth = _import(part, count // 10)
        write_shuffled(whole, part)
        large = _import(part, count)
        _report_load("shuffled", count, start, tenth, large, small)
        _report_scans(large.data_dir, part, count)
        shutil.rmtree(large.data_dir)
        part.unlink()
        _report_upgrade(whole, count)


def _import(file: Path, count: int, code: Path | None = None) -> Run:
    """With the Etiket in the folder `code`, or with this one."""
    data_dir = Path(tempfile.mkdtemp(dir=file.parent))
    with file.open("rb") as written:
        os.fsync(written.fileno())
    command = [sys.executable, "-c", _IMPORT, "--data-dir", data_dir, "import", file, "--json"]
    before, start = os.times(), time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=code)
    after, clock = os.times(), time.perf_counter() - start
    assert json.loads(done.stdout)["stored"] == count, done.stdout
    peak_kib = sum(map(int, re.findall(r"VmHWM:\s*(\d+)", done.stderr)))
    return Run(data_dir, sum(after[2:4]) - sum(before[2:4]), clock, peak_kib * 1024)


def _report_load(order: str, count: int, start: Run, tenth: Run, large: Run, small: Path) -> None:
    report.at_most(f"{order}: import memory, MB", large.peak_bytes / 1e6, 100)
    runs = [(large, count), (tenth, count // 10)]
    cpu = [(run.cpu_seconds - start.cpu_seconds) / n * 1e6 for run, n in runs]
    clock = [(run.clock_seconds - start.clock_seconds) / n * 1e6 for run, n in runs]
    detail = "{:.1f} against {:.1f} µs; by the clock {:.1f} against {:.1f}".format(*cpu, *clock)
    name = f"{order}: time a record / that at {count // 10:,}"
    report.at_most(name, cpu[0] / cpu[1], 1.5, detail)
    size = _size(large.data_dir)
    report.at_most(f"{order}: cache bytes a title", size / count, 500, f"{size / 1e6:,.0f} MB")
    _report_look_ups(order, large.data_dir, count, small)


def _size(data_dir: Path) -> int:
    return sum(path.stat().st_size for path in data_dir.iterdir())


def _report_look_ups(order: str, large_dir: Path, count: int, small_dir: Path) -> None:
    for path in (*large_dir.iterdir(), *small_dir.iterdir()):
        with path.open("rb") as file:
            while file.read(2**20):  # Into the page cache, so that the disk is not what is timed.
                pass
    choose = random.Random(1).randrange
    with Catalogue(large_dir) as large, Catalogue(small_dir) as small:
        pairs = [
            (_look_up(large, choose(count)), _look_up(small, choose(SMALL_SIZE)))
            for _ in range(LOOK_UPS)
        ]
    in_large, in_small = (statistics.median(times) * 1e6 for times in zip(*pairs, strict=True))
    name = f"{order}: look-up / that in {SMALL_SIZE:,} records"
    report.at_most(name, in_large / in_small, 1.5, f"{in_large:.0f} against {in_small:.0f} µs")


def _look_up(catalogue: Catalogue, n: int) -> float:
    code, start = isbn(n), time.perf_counter()
    matches = catalogue.find(code)
    seconds = time.perf_counter() - start
    assert [match.record["001"].data for match in matches] == [str(n + 1)]
    return seconds


def _report_scans(data_dir: Path, export: Path, count: int) -> None:
    """The real daemon on the large cache: at rest, and while it syncs the whole export again."""
    (feed := data_dir / "feed").mkdir()
    source = f'[[source]]\nkind = "folder"\npath = "{feed}"\nsettle_seconds = 0\n'
    books = map(isbn, random.Random(2).sample(range(count), 3 * SCANS))
    with running_station(data_dir, source) as station, Catalogue(data_dir) as catalogue:

        def median_scan() -> float:
            seconds = []
            for code in itertools.islice(books, SCANS):
                seconds.append(station.timed_scan(code)[1])
                time.sleep(0.05)
            return statistics.median(seconds) * 1e3

        median_scan()
        at_rest = median_scan()
        (feed / "full.mrc").hardlink_to(export)
        station.send(Card("sync").code)
        while catalogue.holders() == {""}:
            time.sleep(1)
        busy = median_scan()
        ended = "" if station.status()["syncing"] else "; the sync ended before the scans"
    detail = f"{busy:.1f} against {at_rest:.1f} ms{ended}"
    report.at_most("shuffled: label out during a full sync / at rest", busy / at_rest, 2, detail)


@contextlib.contextmanager
def _noted(name: str, data_dir: Path, count: int) -> Iterator[None]:
    size, written = _size(data_dir), bytes_written()
    cpu, clock = time.process_time(), time.perf_counter()
    yield
    cpu, clock = time.process_time() - cpu, time.perf_counter() - clock
    report.note(
        name,
        f"{clock:.0f} s ({cpu:.0f} s of processor time), "
        f"{(_size(data_dir) - size) / count:.0f} more bytes a title, "
        f"{(bytes_written() - written) / 1e6:,.0f} MB written",
    )


def _report_search(data_dir: Path, count: int) -> None:
    with _noted("building the word index", data_dir, count), Catalogue(data_dir) as catalogue:
        build_index(catalogue)
    times = []
    with Catalogue(data_dir) as catalogue:
        for text in _searches():
            start = time.process_time()
            found = search(catalogue, text)
            times.append((time.process_time() - start, text))
            assert found.complete, text
            assert bool(found.matches) != ("nergens" in text), text
    (slowest, text), median = max(times), statistics.median(seconds for seconds, _ in times)
    detail = f'for "{text}"; median {median * 1e3:.0f} ms of {len(times)}'
    report.at_most("slowest search, s of processor time", slowest, 1, detail)


def _searches() -> Iterator[str]:
    """Titles, names, both, starts of words, and words that no book has together."""
    yield from ("de", "de nergens", "van de dag nergens")
    for record in flat_records(SEARCHED_BOOKS):
        title, name = subfield(record.first("245"), "a"), subfield(record.first("100"), "a")
        yield from (title, name, f"{title} {name}", f"{title} nergens")
        yield " ".join(word[:4] for word in f"{title} {name}".split())


def _report_upgrade(file: Path, count: int) -> None:
    data_dir = _import(file, count, check_out("0.1.0", file.parent / "released")).data_dir
    with _noted("the rest of the upgrade", data_dir, count), Catalogue(data_dir) as catalogue:
        seconds = _look_up(catalogue, count // 2)
        report.at_most("from opening a released cache to its first answer, s", seconds, 1)
        catalogue.upgrade()
        assert catalogue.info().records == count
        assert catalogue.record(str(count // 2))
