"""The simulated printer in simulated time: no thread, no pty, and a seed that replays it all.

printer = VirtualPrinter("zpl")
spooler = Spooler(..., host=VirtualHost(printer))
spooler.take_over()
printer.clock.sleep(spooler.turn())
"""

import heapq
import itertools
import math
import random
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager

from PIL import Image

from drivers.printer.clock import Clock
from drivers.printer.host import Host
from drivers.printer.line import Line, PortError, Wire
from drivers.printer.ports import Candidate
from drivers.printer.settings import PrinterSettings
from drivers.printer.simulator.engine import Quirks
from drivers.printer.simulator.mechanism import BUFFER_BYTES, Mechanism

# Every wait takes at least this long, so that a loop which polls gets somewhere.
INSTANT = 0.00002


class VirtualClock(Clock):
    """Time passes only in `sleep`, which does what was planned for that time."""

    def __init__(self, seed: int = 0) -> None:
        self.random = random.Random(seed)
        self._time = 1.0
        self._plans: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()

    def now(self) -> float:
        return self._time

    def at(self, time: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._plans, (time, next(self._order), action))

    def sleep(self, seconds: float, until_filled: Collection[int] = ()) -> None:
        """Let that much time pass, or less if that buffer gets something in it."""
        end, plans = self._time + max(seconds, INSTANT), self._plans
        while plans and plans[0][0] <= end and not until_filled:
            time, _, action = heapq.heappop(plans)
            self._time = max(self._time, time)
            action()
        if not until_filled:
            self._time = end


class VirtualPrinter(Mechanism):
    """A printer at `path` of a `VirtualHost`. With `baud` it is on a serial line, else on USB."""

    def __init__(
        self,
        language: str = "zpl",
        dpi: int = 203,
        baud: int | None = None,
        *,
        print_seconds: float = 0.002,
        ignores: Collection[str] = (),
        on_label: Callable[[Image.Image], None] | None = None,
        quirks: Quirks | None = None,
        clock: VirtualClock | None = None,
        path: str = "/virtual/printer",
    ) -> None:
        self.clock, self.baud, self.path = clock or VirtualClock(), baud, path
        super().__init__(self.clock.now, language, dpi, print_seconds, ignores, on_label, quirks)
        # How often it was plugged in, or None while it is not.
        self.plug: int | None = 1
        self._plugs = itertools.count(2)
        self._line: _VirtualLine | None = None
        self._woken_at = self._spoken_at = 0.0

    def unplug(self) -> None:
        self.plug = self._line = None

    def plug_in(self) -> None:
        self.plug, self._line = next(self._plugs), None

    def connect(self, baud: int) -> Line:
        if self.plug is None:
            raise PortError(f"Cannot open the printer at {self.path}. Plug the printer in.")
        self._line = _VirtualLine(self, baud)
        return self._line

    @contextmanager
    def _change(self) -> Iterator[None]:
        yield
        self.clock.at(self.clock.now(), self._wake)

    def _is_plugged_in(self) -> bool:
        return self.plug is not None

    def _wake(self) -> None:
        due = self._work()
        self._speak()
        if due not in (math.inf, self._woken_at):
            self._woken_at = due
            self.clock.at(due, self._wake)

    def _speak(self) -> None:
        replies, line = self._engine.replies, self._line
        if replies and line and self._on and not self._silent:
            data = bytes(replies) if line.baud == self.baud else b"\xfe" * len(replies)
            seconds = len(data) * 10 / self.baud if self.baud else 0
            self._spoken_at = max(self._spoken_at, self.clock.now()) + seconds
            self.clock.at(self._spoken_at, lambda: line.incoming.extend(data))
        replies.clear()


class _VirtualLine:
    readable = True

    def __init__(self, printer: VirtualPrinter, baud: int) -> None:
        self.is_serial = printer.baud is not None
        self.baud = baud if self.is_serial else None
        self.plug: object = printer.plug
        self.incoming = bytearray()
        self._printer, self._clock = printer, printer.clock
        self._queued, self._free_at = 0, 0.0

    def put(self, data: bytes) -> int:
        printer = self._connected()
        if self.baud:
            self._queued += len(data)
            self._free_at = max(self._free_at, self._clock.now()) + len(data) * 10 / self.baud
            heard = data if self.baud == printer.baud else b"\xfe" * len(data)
            self._clock.at(self._free_at, lambda: self._arrive(heard))
            return len(data)
        # USB takes no more than the printer has room for.
        if printer._stalled:
            data = data[: BUFFER_BYTES - len(printer._buffer)]
        printer._receive(data)
        printer._wake()
        return len(data)

    def get(self, seconds: float) -> bytes:
        self._clock.sleep(seconds, self.incoming)
        self._connected()
        data = bytes(self.incoming)
        self.incoming.clear()
        return data

    def queued(self) -> int:
        return self._queued

    def is_high(self, wire: Wire) -> bool | None:
        return None

    def set_baud(self, baud: int) -> None:
        self.baud = baud

    def close(self) -> None:
        if self._printer._line is self:
            self._printer._line = None

    def _arrive(self, data: bytes) -> None:
        self._queued -= len(data)
        if self._printer._line is self:
            self._printer._receive(data)
            self._printer._wake()

    def _connected(self) -> VirtualPrinter:
        if self._printer._line is not self:
            raise PortError(f"The printer at {self._printer.path} has gone.")
        return self._printer


class VirtualHost(Host):
    """A computer with only these printers, which share one clock."""

    def __init__(self, *printers: VirtualPrinter) -> None:
        super().__init__(printers[0].clock)
        self._printers = {printer.path: printer for printer in printers}

    def open(self, path: str, settings: PrinterSettings) -> Line:
        if path not in self._printers:
            raise PortError(f"Cannot open the printer at {path}. Plug the printer in.")
        return self._printers[path].connect(settings.baud)

    def candidates(self) -> list[Candidate]:
        return [Candidate(path) for path, printer in self._printers.items() if printer.plug]

    def describe(self, path: str) -> Candidate:
        return Candidate(path)
