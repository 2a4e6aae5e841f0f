"""The simulated printer itself: pacing, printing and faults."""

import os
import select
import socket
import threading
import time
from collections import deque
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Self

from PIL import Image

from drivers.printer.port import XOFF, XON
from drivers.printer.simulator.cable import Cable
from drivers.printer.simulator.engine import Engine, Interpreter
from drivers.printer.simulator.epl import EplInterpreter
from drivers.printer.simulator.escpos import EscPosInterpreter
from drivers.printer.simulator.tspl import TsplInterpreter
from drivers.printer.simulator.zpl import ZplInterpreter
from drivers.printer.status import Fault

INTERPRETERS: dict[str, Callable[[Engine], Interpreter]] = {
    "zpl": ZplInterpreter,
    "epl": EplInterpreter,
    "tspl": TsplInterpreter,
    "escpos": EscPosInterpreter,
}
BUFFER_BYTES = 4096
PACING_SECONDS = 0.004


def decode(job: bytes, language: str, dpi: int = 203) -> list[Image.Image]:
    """The labels that a job prints. Raises ValueError if a printer would refuse any of it."""
    engine = Engine(dpi)
    INTERPRETERS[language](engine).run(bytearray(job))
    if engine.errors:
        raise ValueError("; ".join(engine.errors))
    return [each for each in engine.pending if isinstance(each, Image.Image)]


class SimulatedPrinter:
    """A printer on the pty at `path`. Use it as a context manager; any thread may cause faults.

    With `baud`, bytes take their time on the wire, and are noise if the host uses another rate.
    A label takes `print_seconds`, and then goes to `on_label` if given, or else into `labels`.
    `ignores` names queries that it does not know: "~HS", "~HI", "getvar", "^ee", "US", "ESC!?",
    "~!T", "DLE EOT" or "GS ( H".
    """

    def __init__(
        self,
        language: str = "zpl",
        dpi: int = 203,
        baud: int | None = None,
        *,
        print_seconds: float = 0.002,
        ignores: Collection[str] = (),
        on_label: Callable[[Image.Image], None] | None = None,
    ) -> None:
        self.language, self.baud = language, baud
        self.labels: list[Image.Image] = []
        self.bytes_received = self.bytes_overflowed = 0
        self._print_seconds = print_seconds
        self._on_label = on_label or self.labels.append
        self._engine = Engine(dpi, ignores)
        self.errors = self._engine.errors
        self._interpreter = INTERPRETERS[language](self._engine)
        self._buffer = bytearray()
        self._cable = Cable()
        self.path = str(self._cable.path)
        self._on, self._silent, self._stalled, self._said_xoff = True, False, False, False
        self._trigger: tuple[int, Callable[[], None]] | None = None
        # What is on the wire in each direction, with the time at which it arrives.
        self._incoming: tuple[float, bytes] | None = None
        self._outgoing: deque[tuple[float, bytes]] = deque()
        self._printed_at: float | None = None
        self._lock = threading.RLock()
        self._stopping = False
        self._wake = os.eventfd(0, os.EFD_NONBLOCK | os.EFD_CLOEXEC)
        self._thread = threading.Thread(target=self._run, name="simulated printer", daemon=True)

    def __enter__(self) -> Self:
        self._cable.plug()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._change():
            self._stopping = True
        self._thread.join()
        self._cable.close()
        os.close(self._wake)

    def attach(self, connection: socket.socket | int) -> None:
        """Listen on a connected socket or a file descriptor, in place of the pty."""
        with self._change():
            self._cable.plug(connection if isinstance(connection, int) else connection.fileno())

    def unplug(self) -> None:
        with self._change():
            self._cable.unplug()
            self._incoming = None

    def plug_in(self) -> None:
        """Come back on a new pty, under the same `path`."""
        with self._change():
            self._cable.plug()

    def run_out_of_paper(self) -> None:
        self._set_faults(self._engine.faults | {Fault.PAPER_OUT})

    def open_head(self) -> None:
        self._set_faults(self._engine.faults | {Fault.HEAD_OPEN})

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
            self._outgoing.clear()
            self._engine.replies.clear()
            self._engine.pending.clear()
            self._printed_at = None
            self._interpreter = INTERPRETERS[self.language](self._engine)

    def power_on(self) -> None:
        self._on = True

    def recover(self) -> None:
        """Put right every fault but the cable: power, paper, head, pause, silence and stall."""
        with self._change():
            self._on, self._silent, self._stalled = True, False, False
            self._set_faults(set())

    def after(self, count: int, fault: Callable[[], None]) -> None:
        """Call `fault` when that many more bytes have come in, to strike in the middle of a job."""
        with self._change():
            self._trigger = self.bytes_received + count, fault

    def _set_faults(self, faults: set[Fault]) -> None:
        with self._change():
            if faults != self._engine.faults:
                self._engine.faults = faults
                self._interpreter.fault_changed()

    @contextmanager
    def _change(self) -> Iterator[None]:
        with self._lock:
            yield
            os.eventfd_write(self._wake, 1)

    def _run(self) -> None:
        while not self._stopping:
            poller = select.poll()
            poller.register(self._wake, select.POLLIN)
            with self._lock:
                self._listen()
                self._work()
                self._speak()
                if self._cable.fd is not None and not self._incoming:
                    poller.register(self._cable.fd, select.POLLIN)
                wire = (self._incoming, self._outgoing[0] if self._outgoing else None)
                due = [each[0] for each in wire if each] + [self._printed_at]
            times = [at for at in due if at is not None]
            wait = max(0, min(times) - time.monotonic()) * 1000 if times else None
            if any(fd == self._wake for fd, _ in poller.poll(wait)):
                os.eventfd_read(self._wake)

    def _listen(self) -> None:
        start = time.monotonic()
        if self._incoming:
            if start < self._incoming[0]:
                return
            (start, data), self._incoming = self._incoming, None
            self._receive(data)
        data = self._cable.read(int(self.baud / 10 * PACING_SECONDS) + 1 if self.baud else 4096)
        if data and self.baud:
            heard = data if self._cable.runs_at(self.baud) else b"\xfe" * len(data)
            self._incoming = start + len(data) * 10 / self.baud, heard
        elif data:
            self._receive(data)

    def _receive(self, data: bytes) -> None:
        if self._trigger and self._trigger[0] <= self.bytes_received + len(data):
            (at, fault), self._trigger = self._trigger, None
            cut = at - self.bytes_received
            self._receive(data[:cut])
            self._speak()
            fault()
            data = data[cut:] if self._cable.fd is not None else b""
        self.bytes_received += len(data)
        if not self._on:
            return
        room = max(0, BUFFER_BYTES - len(self._buffer)) if self._stalled else len(data)
        self.bytes_overflowed += len(data[room:])
        self._buffer += data[:room]
        if not self._stalled:
            self._interpreter.run(self._buffer)

    def _work(self) -> None:
        engine = self._engine
        full = self._stalled and len(self._buffer) >= BUFFER_BYTES // 2
        if full != self._said_xoff:
            self._said_xoff = full
            engine.replies += XOFF if full else XON
        if not self._stalled:
            self._interpreter.run(self._buffer)
        while engine.pending and not engine.faults:
            first = engine.pending[0]
            if isinstance(first, Image.Image):
                self._printed_at = self._printed_at or time.monotonic() + self._print_seconds
                if time.monotonic() < self._printed_at:
                    return
                self._printed_at = None
                engine.pending.popleft()
                engine.counter += 1
                self._on_label(first)
            else:
                engine.pending.popleft()
                first()
        self._printed_at = None

    def _speak(self) -> None:
        now, replies = time.monotonic(), self._engine.replies
        if replies and self._on and not self._silent:
            start = self._outgoing[-1][0] if self._outgoing else now
            seconds = len(replies) * 10 / self.baud if self.baud else 0
            self._outgoing.append((start + seconds, bytes(replies)))
        replies.clear()
        while self._outgoing and self._outgoing[0][0] <= now:
            self._cable.write(self._outgoing.popleft()[1])
