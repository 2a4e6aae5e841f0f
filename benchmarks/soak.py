"""The real spooler, driver and journal against a simulated printer, in simulated time.

An operator scans books as fast as they print; one in thirty has two copies. Now and then a mishap
strikes, at a random byte or moment, and is put right some seconds later. A kill drops the spooler
where it stands, also in the middle of a write to the journal. The operator resumes a held job if
its label is missing, and drops it otherwise. What left the printer is then compared with the scans.

The scans around a mishap are real labels. The others are one row of dots that spells a number,
which makes a million affordable. The seed decides everything, so it replays a failure exactly.
"""

import itertools
import random
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from PIL import Image, ImageChops
from sqlite_utils import Database

from benchmarks.label_mix import label_mix
from drivers.printer.page import place
from drivers.printer.settings import PrinterSettings
from drivers.printer.simulator import Quirks
from drivers.printer.simulator.virtual import VirtualClock, VirtualHost, VirtualPrinter
from kiosk.render.printable import Notice, Style
from kiosk.standard.label import VF, Label
from kiosk.station.printing.journal import Journal
from kiosk.station.printing.order import Order
from kiosk.station.printing.pages import Drawn, draw_page
from kiosk.station.printing.settings import QueueSettings
from kiosk.station.printing.spooler import Spooler, SpoolStatus

MISHAPS = [
    ("run_out_of_paper",),
    ("run_out_of_paper", "go_silent"),
    ("run_out_of_paper", "power_off"),
    ("open_head",),
    ("open_cover",),
    ("go_silent",),
    ("stall",),
    ("unplug",),
    ("power_off",),
    ("power_off", "unplug"),  # a USB printer
    ("kill",),
    ("kill", "power_off"),  # a power cut
    ("other_program",),
]
# What CUPS and others leave behind.
LEFTOVERS = {
    "zpl": b"^XA^POI^PMY^LH30,30^LS9^XZ",
    "epl": b"\nZB\nR30,30\n",
    "tspl": b"\r\nDIRECTION 1,1\r\nREFERENCE 30,30\r\nSHIFT 9\r\n",
}
OFF_SECONDS = 2.5  # No printer restarts faster.
DISK_SECONDS = 0.002
STUCK_SECONDS = 600
AHEAD = 2
_COUNTED = ("out_of_order", "spoilt", "held", "held_out", "mishaps")
TINY = [Label.of(VF, signature=f"{number:03}") for number in range(1, 100)]
SLIP = Notice("000")


@dataclass(frozen=True)
class Setup:
    """A printer: on a serial line with `baud`, else on USB."""

    language: str
    baud: int | None = None
    ignores: tuple[str, ...] = ()
    quirks: Quirks = field(default_factory=lambda: Quirks(speed=100))
    finish: str = "printer"


@dataclass(frozen=True)
class Result:
    """Counts of labels. `spoilt` ones match no scan; `held_out` came out although they were held.

    `trace` is a digest of all that the printer received and printed, and when.
    """

    lost: int
    doubled: int
    out_of_order: int
    spoilt: int
    held: int
    held_out: int
    overflowed: int
    faults: Counter
    labels: int
    mishaps: int
    trace: int


class _Killed(BaseException):
    pass


class _SlowJournal(Journal):
    """In memory, but each write takes time, in which a kill can fall."""

    def __init__(self, clock):
        super().__init__(Path(), Database(memory=True, execute_plugins=False))
        self._clock = clock

    @contextmanager
    def atomic(self):
        connection = self._db.conn
        if connection.in_transaction:
            yield
            return
        with connection:
            connection.execute("begin")
            yield
            self._clock.sleep(DISK_SECONDS)
        self._clock.sleep(DISK_SECONDS)


@cache
def _real_labels():
    books = (label for label in label_mix(60) if label["signature"])
    return [
        book.changed(signature=f"BO{a}K") for book, a in zip(books, "ABCDEFGHIJKL", strict=False)
    ]


class Soak:
    def __init__(self, setup, seed, labels_between_mishaps=60):
        self._setup, self._between = setup, labels_between_mishaps
        self._chance, self._clock = random.Random(seed), VirtualClock(seed)
        self._printer = VirtualPrinter(
            *(setup.language, 203, setup.baud),
            print_seconds=0,
            ignores=setup.ignores,
            on_label=self._came_out,
            quirks=setup.quirks,
            clock=self._clock,
        )
        self._settings = PrinterSettings(
            self._printer.path, baud=setup.baud or 9600, stock="continuous", finish=setup.finish
        )
        self._journal = _SlowJournal(self._clock)
        self._pages, self._by_picture, self._scan_of = {}, {}, {}
        self._tiny, self._real = itertools.cycle(TINY), itertools.cycle(_real_labels())
        # Each kind once in every round, so that a short run meets them all too.
        rounds = (self._chance.sample(MISHAPS, len(MISHAPS)) for _ in itertools.count())
        self._mishaps = itertools.chain.from_iterable(rounds)
        # By job number: the copies that are wanted, and that came out.
        self._wanted, self._out = bytearray(1), bytearray(1)
        self._resumed, self._counts, self._faults = set(), Counter(), Counter()
        self._last_out = self._trace = 0
        self._progress_at, self._meddles = self._clock.now(), False
        self._status = SpoolStatus((), 0, 0, "")
        self._plan_mishap()

    def run(self, scans):
        while True:
            try:
                self._work(scans)
                break
            except _Killed:
                self._clock.sleep(self._chance.uniform(0.1, 20))
        extra = [out - wanted for out, wanted in zip(self._out, self._wanted, strict=True)]
        return Result(
            lost=-sum(each for each in extra if each < 0),
            doubled=sum(each for each in extra if each > 0),
            **{name: self._counts[name] for name in _COUNTED},
            overflowed=self._printer.bytes_overflowed,
            faults=self._faults,
            labels=sum(self._out),
            trace=self._trace,
        )

    def _work(self, scans):
        spooler = Spooler(
            *(Path(), (self._settings,), QueueSettings(history=100), self._hear),
            announce=lambda _job, _after: SLIP,
            host=VirtualHost(self._printer),
            journal=self._journal,
            draw_page=self._draw,
        )
        spooler.take_over()
        self._status = spooler.status()
        # A kill may have kept the last scan out of the journal; the operator scans it again.
        taken = sum(job.id for job in self._journal.recent(1))
        del self._wanted[taken + 1 :], self._out[taken + 1 :]
        while len(self._out) <= scans or self._status.waiting or self._status.held:
            if self._status.held:
                self._decide(spooler)
            elif self._status.waiting < AHEAD and len(self._out) <= scans:
                spooler.submit(self._scan())
            elif seconds := spooler.turn():
                self._clock.sleep(seconds)
            if self._clock.now() - self._progress_at > STUCK_SECONDS:
                raise TimeoutError(f"Stuck at scan {len(self._out) - 1}: {self._status}")
        self._clock.sleep(STUCK_SECONDS)  # A label too many may yet come.

    def _hear(self, event):
        if isinstance(event, SpoolStatus):
            self._status = event

    def _scan(self):
        number = len(self._out)
        near_mishap = self._mishap_at is None or number >= self._mishap_at
        label = next(self._real if near_mishap else self._tiny)
        self._scan_of[label] = number
        self._wanted.append(2 if number % 30 == 7 else 1)
        self._out.append(0)
        return Order(label, self._wanted[-1])

    def _decide(self, spooler):
        self._clock.sleep(30)  # The operator waits for the printer to stop, and looks.
        for job in self._journal.held():
            if came_out := self._out[job.id] > job.printed:
                self._wanted[job.id] = job.printed + 1
                spooler.drop(job.id)
            else:
                self._resumed.add(job.id)
                spooler.release(job.id)
            self._counts.update(held=1, held_out=came_out)

    def _draw(self, printable, _style, settings, _colour):
        if printable not in self._pages:
            if printable in _real_labels():
                drawn = draw_page(printable, Style(), settings, False)
            else:
                number = 0 if printable == SLIP else int(printable["signature"])
                dots = bytes([0xE0, number, 1]).ljust(20, b"\0")
                drawn = Drawn(place(Image.frombytes("1", (160, 1), dots, "raw", "1;I"), settings))
            self._pages[printable] = drawn
            self._by_picture[self._key(ImageChops.invert(drawn.page.ink))] = printable
        return self._pages[printable]

    def _key(self, picture):
        if self._setup.language == "ql":  # It prints only the printable area.
            picture = picture.crop(ImageChops.invert(picture).getbbox())
        return picture.size, picture.tobytes()

    def _came_out(self, picture):
        self._progress_at = now = self._clock.now()
        printable = self._by_picture.get(self._key(picture))
        number = self._scan_of.get(printable, 0)
        self._trace = hash((self._trace, now, number, self._printer.bytes_received))
        if printable is None:
            self._counts["spoilt"] += 1
        if self._meddles:
            self._meddles = False
            self._printer.obey_another_program(LEFTOVERS.get(self._setup.language, b""))
        if not number:
            return
        self._out[number] += 1
        if number not in self._resumed:
            self._counts["out_of_order"] += number < self._last_out
            self._last_out = number
        if self._mishap_at is not None and number >= self._mishap_at - 1:
            self._arm()

    def _plan_mishap(self):
        self._mishap_at = len(self._out) + self._chance.randint(1, 2 * self._between)

    def _arm(self):
        self._mishap_at, chance = None, self._chance
        mishap = next(self._mishaps)
        if chance.random() < 0.5:
            most = {"zpl": 600, "ql": 20_000}.get(self._setup.language, 4000)
            self._printer.after(chance.randint(1, most), lambda: self._strike(mishap))
        else:
            seconds = chance.uniform(0, chance.choice([0.02, 0.3, 2, 5]))
            self._clock.at(self._clock.now() + seconds, lambda: self._strike(mishap))

    def _strike(self, mishap):
        now = self._clock.now()
        self._faults.update(mishap)
        self._counts["mishaps"] += 1
        for name in mishap:
            if name == "kill":
                self._clock.at(now, _kill)
            elif name == "other_program":
                self._meddles = True
            else:
                getattr(self._printer, name)()
        seconds = self._chance.uniform(0, self._chance.choice([0.5, 4, 40]))
        seconds += OFF_SECONDS if "power_off" in mishap else 0
        self._clock.at(now + seconds, lambda: self._put_right(mishap))

    def _put_right(self, mishap):
        self._printer.recover()
        if "unplug" in mishap:
            self._printer.plug_in()
        self._plan_mishap()


def _kill():
    raise _Killed
