"""The daemon's memory over 50,000 labels for different books, and its CPU use at rest.

Memory is the resident set of `etiket run`. The peer is a Python that only imports the libraries
that the daemon is built on. CPU is user and system time over 60 s with scanner and printer
connected. ETIKET_BENCH_LABELS sets another number of labels.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import report
from benchmarks.records import isbn
from benchmarks.station import fill_catalogue, running_station

LABELS = int(os.environ.get("ETIKET_BENCH_LABELS", 50_000))
AHEAD = 10
REST_SECONDS = 60
_PEER = (
    "import click, evdev, pymarc, serial, sqlite_utils, PIL.ImageDraw, PIL.ImageFont;"
    "print(open('/proc/self/status').read())"
)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        fill_catalogue(Path(name), LABELS)
        with running_station(Path(name)) as station:
            status = Path(f"/proc/{station.pid}/status")
            sizes = []
            for number in range(LABELS + AHEAD):
                if number < LABELS:
                    station.send(isbn(number))
                if number >= AHEAD:
                    station.printer.out.get(timeout=60)
                    if (number - AHEAD + 1) % (LABELS // 5) == 0:
                        sizes.append(_megabytes(status.read_text(), "VmRSS"))
            peak = _megabytes(status.read_text(), "VmHWM")
            time.sleep(5)
            before = _cpu_seconds(station.pid)
            time.sleep(REST_SECONDS)
            at_rest = (_cpu_seconds(station.pid) - before) / REST_SECONDS
    peer = _megabytes(subprocess.check_output([sys.executable, "-c", _PEER], text=True), "VmRSS")
    report.at_most("peak memory, MB", peak, 60, f"{peak / peer:.2f}x its libraries' {peer:.0f} MB")
    fifths = ", ".join(f"{size:.1f}" for size in sizes)
    report.at_most(
        f"memory after {LABELS} labels / after a fifth", sizes[-1] / sizes[0], 1.05, fifths
    )
    report.at_most("CPU at rest, % of one core", at_rest * 100, 0.5)


def _megabytes(status: str, name: str) -> float:
    found = re.search(rf"{name}:\s+(\d+) kB", status)
    assert found
    return int(found[1]) * 1024 / 1e6


def _cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
