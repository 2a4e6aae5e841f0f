"""Every label exactly once: 10,000 scans for each language, through random faults and kills.

The real spooler runs in a process of its own, which scans books with different labels as fast as
they print; one in thirty has two copies. About every 60 labels a fault strikes, at a random byte
or a random moment. The seed fixes the faults, not how they fall in time. The pictures that leave
the simulated printer are then compared with the scans. Time-outs are shortened; a printer that is
switched off stays off for longer than `Timing.restart`, as a real one does.
"""

import itertools
import random
import string
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from benchmarks import report
from benchmarks.label_mix import label_mix
from drivers.printer.languages import LANGUAGES
from drivers.printer.settings import PrinterSettings
from drivers.printer.simulator import SimulatedPrinter
from drivers.printer.status import Timing
from kiosk.render.draw import draw
from kiosk.station.printing.journal import Journal, State
from kiosk.station.printing.order import Order
from kiosk.station.printing.settings import QueueSettings
from kiosk.station.printing.spooler import Spooler

SCANS = 10_000
TIMING = Timing(reply=0.25, restart=0.3, proof=0.3, stall=0.3, poll_fault=0.02, reconnect=0.02)
OFF_SECONDS = 0.5
STUCK_SECONDS = 120
FAULTS = [
    ("run_out_of_paper",),
    ("run_out_of_paper", "go_silent"),  # as a Zebra does
    ("open_head",),
    ("go_silent",),
    ("stall",),
    ("unplug",),
    ("power_off",),
    ("power_off", "unplug"),  # a USB printer
    ("kill",),
    ("kill", "power_off"),  # a power cut
]


@dataclass(frozen=True)
class Result:
    """Counts of labels. `spoilt` ones match no scan; `held_out` came out although they are held."""

    lost: int
    doubled: int
    out_of_order: int
    spoilt: int
    held: int
    held_out: int
    overflowed: int
    faults: Counter


def orders(count):
    """The scans. Each has a signature of its own, so each picture tells which scan it is."""
    books = [label for label in label_mix(60) if label["signature"]]
    signatures = map("".join, itertools.product(string.ascii_uppercase, repeat=4))
    for n, label, signature in zip(range(count), itertools.cycle(books), signatures):
        yield Order(label.changed(signature=signature), copies=2 if n % 30 == 7 else 1)


def run_station(data_dir, device, language, count):
    """Go on where the journal ends, until every scan is settled."""
    changed = threading.Event()
    printer = PrinterSettings(device, language, baud=921600, stock="continuous")
    spooler = Spooler(data_dir, (printer,), QueueSettings(), lambda _: changed.set(), timing=TIMING)
    done = sum(job.id for job in spooler.journal.recent(1))
    spooler.start()
    for order in [*itertools.islice(orders(count), done, None), None]:
        while spooler.status().waiting > (2 if order else 0):
            assert spooler.alive()
            changed.wait(1)
            changed.clear()
        if order:
            spooler.submit(order)
    spooler.stop()


class _Station:
    def __init__(self, *arguments):
        self._command = [sys.executable, "-m", __spec__.name, *map(str, arguments)]
        self.start()

    def start(self):
        self.process = subprocess.Popen(self._command, cwd=Path(__file__).parent.parent)

    def wait_until(self, condition):
        """False if the station has finished first."""
        deadline = time.monotonic() + STUCK_SECONDS
        while not condition() and self.process.poll() is None:
            if time.monotonic() > deadline:
                raise TimeoutError("The station is stuck.")
            time.sleep(0.002)
        return self.process.poll() is None


def soak(language, count, seed=1, labels_between_faults=60, ignores=()):
    scans = list(orders(count))
    which = {_key(draw(order.printable).image): n for n, order in enumerate(scans, 1)}
    assert len(which) == count
    pile = []
    printer = SimulatedPrinter(
        language,
        # TSPL's proof is to be seen printing, and it waits long for that.
        print_seconds=0.015 if language == "tspl" else 0.004,
        ignores=ignores,
        on_label=lambda image: pile.append(which.get(_key(image))),
    )
    with tempfile.TemporaryDirectory() as folder, printer:
        station = _Station(folder, printer.path, language, count)
        try:
            faults = _harass(station, printer, pile, random.Random(seed), labels_between_faults)
        finally:
            station.process.kill()
            code = station.process.wait()
        assert code == 0
        with Journal(Path(folder)) as journal:
            held = {job.id: job.printed for job in journal.in_state(State.HELD)}
    numbers = [n for n in pile if n]
    out = Counter(numbers)
    # A held job must have the copies that the journal gives it, and may have one more.
    extra = {n: out[n] - held.get(n, order.copies) for n, order in enumerate(scans, 1)}
    return Result(
        lost=sum(max(0, -each) for each in extra.values()),
        doubled=sum(max(0, each - (n in held)) for n, each in extra.items()),
        out_of_order=sum(a > b for a, b in itertools.pairwise(numbers)),
        spoilt=pile.count(None),
        held=len(held),
        held_out=sum(extra[n] > 0 for n in held),
        overflowed=printer.bytes_overflowed,
        faults=faults,
    )


def _harass(station, printer, pile, chance, labels_between_faults):
    done, struck = Counter(), threading.Event()
    # Each kind once in every round, so that a short run meets them all too.
    rounds = (chance.sample(FAULTS, len(FAULTS)) for _ in itertools.count())
    for fault in itertools.chain.from_iterable(rounds):

        def strike(fault=fault):
            for name in fault:
                station.process.kill() if name == "kill" else getattr(printer, name)()
            struck.set()

        due = len(pile) + chance.randint(1, 2 * labels_between_faults)
        if not station.wait_until(lambda due=due: len(pile) >= due):
            return done
        struck.clear()
        if chance.random() < 0.5:
            printer.after(chance.randint(1, 500 if printer.language == "zpl" else 4000), strike)
        else:
            time.sleep(chance.uniform(0, 0.02))
            strike()
        if not station.wait_until(struck.is_set) and not struck.wait(0.5):
            return done
        done.update(fault)
        time.sleep(chance.uniform(0, 0.4) + OFF_SECONDS * ("power_off" in fault))
        printer.recover()
        if "unplug" in fault:
            printer.plug_in()
        if "kill" in fault:
            station.process.wait()
            station.start()


def _key(image):
    return hash((image.size, image.tobytes()))


def main():
    for language in LANGUAGES:
        result = soak(language, SCANS)
        for name in ("lost", "doubled", "out_of_order", "overflowed"):
            report.at_most(f"{language} {name.replace('_', ' ')}", getattr(result, name), 0)
        # ESC/POS prints rows as they come in, so a fault can leave half a label, which is held.
        report.at_most(f"{language} spoilt", result.spoilt, result.held * (language == "escpos"))
        report.note(
            f"{language} held as in doubt",
            f"{result.held} of {SCANS}, of which {result.held_out} had come out; "
            + ", ".join(f"{name} {count}" for name, count in sorted(result.faults.items())),
        )


if __name__ == "__main__":
    run_station(Path(sys.argv[1]), sys.argv[2], sys.argv[3], int(sys.argv[4]))
