"""Import and look-up at the size of Open Vlacc: 3.4 million made-up records of about 1 kB.

ETIKET_BENCH_RECORDS sets a smaller size. The full size needs 5 GB in the temporary folder.

`etiket import` runs as a process of its own on the whole file and on a tenth of it; memory is
that process's peak resident size. Its time is processor time, user and system, less that of an
import of one record; the time by the clock is shown beside it. Look-ups ask for random known
ISBNs, in turn in the large catalogue and in one of 10,000 records, with the files in the page
cache; the medians are compared.
"""

import itertools
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from benchmarks import report
from benchmarks.records import isbn, iso_records
from kiosk.catalogue.store import Catalogue

FULL_SIZE = 3_400_000
SMALL_SIZE = 10_000
LOOK_UPS = 5_000

# The kernel's own account of a child's peak includes the parent it was forked from.
_IMPORT = """
import atexit, sys
from kiosk.cli.main import main
atexit.register(lambda: print(open("/proc/self/status").read(), file=sys.stderr))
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
    sizes = sorted({1, SMALL_SIZE, count // 10, count})
    with tempfile.TemporaryDirectory() as folder:
        file, records, runs = Path(folder, "records.mrc"), iso_records(sizes[-1]), {}
        for before, size in itertools.pairwise([0, *sizes]):
            with file.open("ab") as out:
                out.writelines(itertools.islice(records, size - before))
                out.flush()
                os.fsync(out.fileno())
            runs[size] = _import(file, size)
        large = runs[count]
        report.note("records", f"{count:,}, of {file.stat().st_size / sizes[-1]:.0f} bytes each")
        report.at_most("import memory, MB", large.peak_bytes / 1e6, 100)
        _report_time(runs, count)
        on_disk = sum(path.stat().st_size for path in large.data_dir.iterdir())
        report.at_most("cache bytes a title", on_disk / count, 500, f"{on_disk / 1e6:,.0f} MB")
        file.unlink()
        _report_look_ups(large.data_dir, count, runs[SMALL_SIZE].data_dir)


def _import(file: Path, count: int) -> Run:
    data_dir = file.with_name(str(count))
    command = [sys.executable, "-c", _IMPORT, "--data-dir", data_dir, "import", file, "--json"]
    before, start = os.times(), time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    after, clock = os.times(), time.perf_counter() - start
    assert json.loads(done.stdout)["stored"] == count, done.stdout
    peak_kib = int(done.stderr.partition("VmHWM:")[2].split()[0])
    return Run(data_dir, sum(after[2:4]) - sum(before[2:4]), clock, peak_kib * 1024)


def _report_time(runs: dict[int, Run], count: int) -> None:
    sizes, start = (count, count // 10), runs[1]
    cpu = [(runs[n].cpu_seconds - start.cpu_seconds) / n * 1e6 for n in sizes]
    clock = [(runs[n].clock_seconds - start.clock_seconds) / n * 1e6 for n in sizes]
    detail = "{:.1f} against {:.1f} µs; by the clock {:.1f} against {:.1f}".format(*cpu, *clock)
    report.at_most(f"time a record / that at {count // 10:,}", cpu[0] / cpu[1], 1.5, detail)


def _report_look_ups(large_dir: Path, count: int, small_dir: Path) -> None:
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
    detail = f"{in_large:.0f} against {in_small:.0f} µs"
    report.at_most(f"look-up / that in {SMALL_SIZE:,} records", in_large / in_small, 1.5, detail)


def _look_up(catalogue: Catalogue, n: int) -> float:
    code, start = isbn(n), time.perf_counter()
    matches = catalogue.find(code)
    seconds = time.perf_counter() - start
    assert [match.record["001"].data for match in matches] == [str(n + 1)]
    return seconds
