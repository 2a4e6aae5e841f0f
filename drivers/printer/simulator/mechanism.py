"""A simulated printer but for its cable and clock: the buffer, the printing and the faults."""

import math
from collections import deque
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager, nullcontext

from PIL import Image

from drivers.printer.languages import ALL_LANGUAGES
from drivers.printer.port import XOFF, XON
from drivers.printer.simulator.engine import Engine, Interpreter, Quirks
from drivers.printer.simulator.epl import EplInterpreter
from drivers.printer.simulator.escpos import EscPosInterpreter
from drivers.printer.simulator.ql import QlInterpreter
from drivers.printer.simulator.tspl import TsplInterpreter
from drivers.printer.simulator.zpl import ZplInterpreter
from drivers.printer.status import Fault

INTERPRETERS: dict[str, Callable[[Engine], Interpreter]] = {
    "zpl": ZplInterpreter,
    "epl": EplInterpreter,
    "tspl": TsplInterpreter,
    "escpos": EscPosInterpreter,
    "ql": QlInterpreter,
}
BUFFER_BYTES = 4096


class Mechanism:
    """A label takes `print_seconds`, and then goes to `on_label` if given, or else into `labels`.

    `ignores` names queries that it does not know: "~HS", "~HI", "getvar", "^ee", "US", "ESC!?",
    "~!T", "DLE EOT", "GS ( H" or "ESC i S".
    """

    def __init__(
        self,
        now: Callable[[], float],
        language: str,
        dpi: int,
        print_seconds: float,
        ignores: Collection[str],
        on_label: Callable[[Image.Image], None] | None,
        quirks: Quirks | None,
    ) -> None:
        self.language = language
        self.labels: list[Image.Image] = []
        self.bytes_received = self.bytes_overflowed = 0
        self._now, self._print_seconds = now, print_seconds
        self._on_label = on_label or self.labels.append
        dpi = ALL_LANGUAGES[language].fixed_dpi or dpi
        self._engine = Engine(dpi, ignores, quirks=quirks or Quirks())
        self.errors = self._engine.errors
        self._interpreter = INTERPRETERS[language](self._engine)
        self._buffer = bytearray()
        self._on, self._silent, self._stalled, self._said_xoff = True, False, False, False
        self._says_xoff = not ALL_LANGUAGES[language].binary_replies
        self._trigger: tuple[int, Callable[[], None]] | None = None
        # When the label under way will be out, will be taken, and each will have been counted.
        self._printed_at: float | None = None
        self._taken_at: float | None = None
        self._counted_at: deque[float] = deque()

    def run_out_of_paper(self) -> None:
        self._set_faults(self._engine.faults | {Fault.PAPER_OUT})

    def open_head(self) -> None:
        self._set_faults(self._engine.faults | {Fault.HEAD_OPEN})

    def open_cover(self) -> None:
        with self._change():
            self._engine.cover_open = True
            self.open_head()

    def pause(self) -> None:
        self._set_faults(self._engine.faults | {Fault.PAUSED})

    def go_silent(self) -> None:
        """Go on working, but send nothing back."""
        self._silent = True

    def stall(self) -> None:
        """Stop reading the buffer. It says XOFF when that is half full, and overflows when full."""
        self._stalled = True

    def power_off(self) -> None:
        """Lose the buffer, the labels not yet printed and the graphics in RAM, and hear nothing."""
        with self._change():
            self._on = False
            self._buffer.clear()
            self._engine.replies.clear()
            self._engine.pending.clear()
            self._counted_at.clear()
            self._printed_at = None
            self._interpreter = INTERPRETERS[self.language](self._engine)

    def power_on(self) -> None:
        self._on = True

    def recover(self) -> None:
        """Put right every fault but the cable: power, paper, head, pause, silence and stall."""
        with self._change():
            self._on, self._silent, self._stalled = True, False, False
            self._engine.cover_open = False
            self._set_faults(set())

    def after(self, count: int, fault: Callable[[], None]) -> None:
        """Call `fault` when that many more bytes have come in, to strike in the middle of a job."""
        with self._change():
            self._trigger = self.bytes_received + count, fault

    def obey_another_program(self, commands: bytes) -> None:
        """Take commands by another way than the cable, as from a network port."""
        with self._change():
            INTERPRETERS[self.language](self._engine).run(bytearray(commands))

    def _change(self) -> AbstractContextManager[None]:
        """Surrounds every change from outside."""
        return nullcontext()

    def _is_plugged_in(self) -> bool:
        return True

    def _speak(self) -> None:
        """Put the engine's replies on the cable."""

    def _set_faults(self, faults: set[Fault]) -> None:
        with self._change():
            if faults != self._engine.faults:
                self._engine.faults = faults
                self._interpreter.fault_changed()

    def _receive(self, data: bytes) -> None:
        if self._trigger and self._trigger[0] <= self.bytes_received + len(data):
            (at, fault), self._trigger = self._trigger, None
            cut = at - self.bytes_received
            self._receive(data[:cut])
            self._speak()
            fault()
            data = data[cut:] if self._is_plugged_in() else b""
        self.bytes_received += len(data)
        if not self._on:
            return
        room = max(0, BUFFER_BYTES - len(self._buffer)) if self._stalled else len(data)
        self.bytes_overflowed += len(data[room:])
        self._buffer += data[:room]
        if not self._stalled:
            self._interpreter.run(self._buffer)

    def _work(self) -> float:
        """Do what is due; returns the time at which more will be."""
        engine, now = self._engine, self._now()
        full = self._stalled and len(self._buffer) >= BUFFER_BYTES // 2
        if full != self._said_xoff and self._says_xoff:
            self._said_xoff = full
            engine.replies += XOFF if full else XON
        if self._buffer and not self._stalled:
            self._interpreter.run(self._buffer)
        self._print(now)
        while self._counted_at and self._counted_at[0] <= now:
            self._counted_at.popleft()
            engine.counter += 1
        counted_at = self._counted_at[0] if self._counted_at else math.inf
        return min(self._printed_at or math.inf, self._taken_at or math.inf, counted_at)

    def _seconds_for(self, label: Image.Image) -> float:
        mm = label.height * 25.4 / self._engine.dpi
        return self._print_seconds + mm / self._engine.quirks.speed

    def _print(self, now: float) -> None:
        engine, quirks = self._engine, self._engine.quirks
        if self._taken_at and now >= self._taken_at:
            self._taken_at, engine.label_in_peeler = None, False
        while engine.pending and not (engine.faults or engine.label_in_peeler):
            first = engine.pending[0]
            if not isinstance(first, Image.Image):
                engine.pending.popleft()
                first()
                continue
            self._printed_at = self._printed_at or now + self._seconds_for(first)
            if now < self._printed_at:
                return
            self._printed_at = None
            engine.pending.popleft()
            if quirks.counter_lag:
                self._counted_at.append(now + quirks.counter_lag)
            elif not quirks.counter_stuck:
                engine.counter += 1
            if quirks.peel_seconds:
                self._taken_at, engine.label_in_peeler = now + quirks.peel_seconds, True
            self._on_label(first)
        self._printed_at = None
