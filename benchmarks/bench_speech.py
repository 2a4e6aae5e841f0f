"""From a scan to its label, with and without speech.

Two daemons take turns, so that both see the same load. Each is asked to say a long text, and the
book is scanned while the real espeak-ng is at work on it, writing to a file.
"""

import json
import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from benchmarks import report
from benchmarks.records import isbn
from benchmarks.station import RunningStation, fill_catalogue, running_station
from drivers.feedback.speech import ESPEAK
from kiosk.station import control

WARM_UP, SCANS = 100, 60
TEXT = "Leg dit boek opzij, het etiket wacht op de lange rol. " * 18


def main() -> None:
    if not shutil.which(ESPEAK[0]):
        raise SystemExit("The voice is missing: sudo apt install espeak-ng")
    # A loudspeaker does not use the disk that the journal waits for, so the file is in RAM.
    with tempfile.TemporaryDirectory() as name, tempfile.TemporaryDirectory(dir="/dev/shm") as ram:
        loud, quiet, sound = Path(name, "loud"), Path(name, "quiet"), Path(ram, "said.wav")
        for folder in (loud, quiet):
            fill_catalogue(folder, WARM_UP + SCANS)
        with running_station(loud) as speaking, running_station(quiet) as silent:
            _give_a_voice(speaking, sound)
            for number in range(WARM_UP):
                speaking.timed_scan(isbn(number))
                silent.timed_scan(isbn(number))
            on, off = [], []
            for number in range(WARM_UP, WARM_UP + SCANS):
                sound.unlink(missing_ok=True)
                began = time.monotonic()
                on.append(_scan_when(speaking, isbn(number), sound.exists))
                until = 2 * time.monotonic() - began - 0.05
                off.append(_scan_when(silent, isbn(number), lambda: time.monotonic() > until))  # noqa: B023
    detail = f"median {median(on) * 1e3:.1f} ms against {median(off) * 1e3:.1f} ms, {SCANS} scans"
    report.at_most(
        "label out while speaking / without speech", median(on) / median(off), 1.25, detail
    )


def _scan_when(station: RunningStation, code: str, ready: Callable[[], bool]) -> float:
    control.request(station.data_dir, "say", text=TEXT)
    while not ready():
        time.sleep(0.005)
    time.sleep(0.05)  # Into the sentence; this is not to time the start of a process.
    return station.timed_scan(code)[1]


def _give_a_voice(station: RunningStation, sound: Path) -> None:
    config = station.data_dir / "etiket.toml"
    command = json.dumps([*ESPEAK, "-w", str(sound)])
    text = config.read_text().replace("[feedback]", f"[feedback]\nspeech_command = {command}")
    config.write_text(text)
    control.request(station.data_dir, "reload")


if __name__ == "__main__":
    main()
