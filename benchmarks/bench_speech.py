"""From a scan to its label, with and without speech.

Two daemons take turns, so that both see the same load. Each is asked to say a long text, and the
book is scanned while the real espeak-ng is at work on it, writing to a file.
"""

import json
import shutil
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks import report
from benchmarks.records import isbn
from benchmarks.station import RunningStation, fill_catalogue, running_station
from drivers.feedback.speech import ESPEAK, LEAD_IN_SECONDS
from kiosk.station import control

WARM_UP, SCANS = 100, 60
TEXT = "Leg dit boek opzij, het etiket wacht op de lange rol. " * 18


def main() -> None:
    if not shutil.which(ESPEAK[0]):
        raise SystemExit("The voice is missing: sudo apt install espeak-ng")
    with tempfile.TemporaryDirectory() as name:
        loud, quiet, sound = Path(name, "loud"), Path(name, "quiet"), Path(name, "said.wav")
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
                control.request(loud, "say", text=TEXT)
                while not sound.exists():
                    time.sleep(0.002)
                on.append(speaking.timed_scan(isbn(number))[1])
                control.request(quiet, "say", text=TEXT)
                time.sleep(LEAD_IN_SECONDS)
                off.append(silent.timed_scan(isbn(number))[1])
    detail = f"median {median(on) * 1e3:.1f} ms against {median(off) * 1e3:.1f} ms, {SCANS} scans"
    report.at_most(
        "label out while speaking / without speech", median(on) / median(off), 1.25, detail
    )


def _give_a_voice(station: RunningStation, sound: Path) -> None:
    config = station.data_dir / "etiket.toml"
    command = json.dumps([*ESPEAK, "-w", str(sound)])
    text = config.read_text().replace("[feedback]", f"[feedback]\nspeech_command = {command}")
    config.write_text(text)
    control.request(station.data_dir, "reload")


if __name__ == "__main__":
    main()
