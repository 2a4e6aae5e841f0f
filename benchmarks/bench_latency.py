"""From a scan to the printer: at rest, during a full sync, and with the page in use.

The daemon reads a serial scanner on a pty, holds 20,000 records, journals to disk and prints ZPL
to the unpaced simulator, so the wire hides nothing. Each figure is over 300 different books, 50 ms
apart: the first 300 after the daemon says that it is ready, or 300 after those. The sync is a full
load of 340,000 records from a folder; the page is polled ten times as often as an open one.
"""

import re
import socket
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path
from statistics import median

import httpx2

from benchmarks import report
from benchmarks.records import isbn, write_iso
from benchmarks.station import RunningStation, fill_catalogue, running_station
from kiosk.station.cards import Card

SCANS = 300
PASSWORD = "benchmark-password"


def main() -> None:
    books = (isbn(number) for number in count())
    with tempfile.TemporaryDirectory() as name:
        data_dir = Path(name)
        fill_catalogue(data_dir, 20_000)
        (data_dir / "feed").mkdir()
        source = f'[[source]]\nkind = "folder"\npath = "{data_dir / "feed"}"\n'
        with running_station(data_dir, source) as station:
            cold = _scans(station, books)
            first_byte, label = _scans(station, books)
            report.note("first byte, first 300 scans after a start", _spread(cold[0]))
            report.note("first byte", _spread(first_byte))
            report.note("label out", _spread(label))
            report.at_most("first byte, median in ms", median(first_byte) * 1e3, 10)
            ratio = report.p99(cold[0]) / report.p99(first_byte)
            report.at_most("first byte, p99 after a start / warm p99", ratio, 2)
            _compare("during a full sync", _during_sync(station, books), label)
        with socket.create_server(("127.0.0.1", 0)) as free:
            listen = f"127.0.0.1:{free.getsockname()[1]}"
        page = f'[web]\nlisten = "{listen}"\npassword = "{PASSWORD}"\n'
        with running_station(data_dir, page) as station:
            _scans(station, books)
            _compare("with the page in use", _with_page(station, books, listen), label)


def _scans(
    station: RunningStation, books: Iterator[str], go_on: Callable[[], bool] = lambda: True
) -> tuple[list[float], list[float]]:
    timings = []
    while len(timings) < SCANS and go_on():
        timings.append(station.timed_scan(next(books)))
        time.sleep(0.05)
    return [first for first, _ in timings], [out for _, out in timings]


def _spread(seconds: list[float]) -> str:
    return f"median {median(seconds) * 1e3:.1f} ms, p99 {report.p99(seconds) * 1e3:.1f} ms"


def _compare(when: str, busy: list[float], at_rest: list[float]) -> None:
    detail = f"{_spread(busy)}, {len(busy)} scans"
    report.at_most(f"label out {when} / at rest", median(busy) / median(at_rest), 2, detail)


def _during_sync(station: RunningStation, books: Iterator[str]) -> list[float]:
    dump = station.data_dir / "full.mrc"
    write_iso(dump, 340_000)
    dump.rename(station.data_dir / "feed/full.mrc")
    before = station.status()["catalogue"]["records"]
    station.send(Card("sync").code)
    while station.status()["catalogue"]["records"] == before:
        time.sleep(0.1)
    return _scans(station, books, go_on=lambda: station.status()["syncing"])[1]


def _with_page(station: RunningStation, books: Iterator[str], listen: str) -> list[float]:
    done = threading.Event()
    with httpx2.Client(base_url=f"http://{listen}", trust_env=False) as browser:
        token = re.search(r'name="csrf" value="([^"]+)"', browser.get("/login").text)
        assert token
        browser.post("/login", data={"password": PASSWORD, "csrf": token[1]})

        def watch() -> int:
            pictures: set[str] = set()
            while not done.wait(0.1):
                page = browser.get("/live").raise_for_status().text
                pictures.update(re.findall(r'src="(data:image[^"]+)"', page))
            return len(pictures)

        with ThreadPoolExecutor(1) as thread:
            watching = thread.submit(watch)
            try:
                timings = _scans(station, books)[1]
            finally:
                done.set()
            assert watching.result(), "the page showed no label"
    return timings
