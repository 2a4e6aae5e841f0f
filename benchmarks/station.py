"""`etiket run` in a process of its own, between a serial scanner's pty and a simulated printer."""

import contextlib
import os
import queue
import re
import subprocess
import sys
import time
import tty
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.records import write_iso
from drivers.printer.simulator import SimulatedPrinter
from kiosk.catalogue.importing import import_file
from kiosk.catalogue.store import Catalogue
from kiosk.station import control

SETTINGS = """
[scanner]
kind = "serial"
device = "{scanner}"
debounce = 0
[feedback]
sound = false
keyboard_lights = false
[[printer]]
device = "{printer}"
language = "zpl"
"""
_STARTS_A_JOB = re.compile(rb"\^XA|~DG")


class TimedPrinter(SimulatedPrinter):
    """Notes when a job's first byte arrives and when its label is out. It is not paced."""

    def __init__(self) -> None:
        self.first_byte: float | None = None
        self.out: queue.SimpleQueue[float] = queue.SimpleQueue()
        super().__init__(print_seconds=0, on_label=lambda _: self.out.put(time.perf_counter()))

    def _receive(self, data: bytes) -> None:
        if self.first_byte is None and _STARTS_A_JOB.search(data):
            self.first_byte = time.perf_counter()
        super()._receive(data)


@dataclass
class RunningStation:
    pid: int
    data_dir: Path
    printer: TimedPrinter
    scanner: int

    def send(self, code: str) -> None:
        os.write(self.scanner, f"{code}\r".encode())

    def timed_scan(self, code: str) -> tuple[float, float]:
        """Seconds from the scan's last character to the job's first byte, and to the label."""
        self.printer.first_byte = None
        start = time.perf_counter()
        self.send(code)
        out = self.printer.out.get(timeout=60)
        assert self.printer.first_byte
        return self.printer.first_byte - start, out - start

    def status(self) -> Any:
        return control.request(self.data_dir, "status")


def fill_catalogue(data_dir: Path, count: int) -> None:
    data_dir.mkdir(exist_ok=True)
    write_iso(data_dir / "records.mrc", count)
    with Catalogue(data_dir) as catalogue:
        import_file(catalogue, data_dir / "records.mrc")


@contextlib.contextmanager
def running_station(data_dir: Path, more_settings: str = "") -> Iterator[RunningStation]:
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    config = data_dir / "etiket.toml"
    command = [sys.executable, "-m", "kiosk", f"--config={config}", f"--data-dir={data_dir}", "run"]
    with TimedPrinter() as printer, (data_dir / "log").open("w") as log:
        settings = SETTINGS.format(scanner=os.ttyname(theirs), printer=printer.path)
        config.write_text(settings + more_settings)
        with subprocess.Popen(command, stderr=log) as daemon:
            try:
                while "Status: Ready." not in (data_dir / "log").read_text():
                    assert daemon.poll() is None, (data_dir / "log").read_text()
                    time.sleep(0.05)
                yield RunningStation(daemon.pid, data_dir, printer, ours)
            finally:
                daemon.terminate()
    os.close(ours)
    os.close(theirs)
