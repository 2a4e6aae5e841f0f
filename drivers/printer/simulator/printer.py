"""The simulated printer on a pty, in real time."""

import math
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

from drivers.printer.simulator.cable import Cable
from drivers.printer.simulator.engine import Engine, Quirks
from drivers.printer.simulator.mechanism import BUFFER_BYTES, INTERPRETERS, Mechanism

__all__ = ["BUFFER_BYTES", "INTERPRETERS", "PACING_SECONDS", "SimulatedPrinter", "decode"]

PACING_SECONDS = 0.004


def decode(job: bytes, language: str, dpi: int = 203) -> list[Image.Image]:
    """The labels that a job prints. Raises ValueError if a printer would refuse any of it."""
    engine = Engine(dpi)
    INTERPRETERS[language](engine).run(bytearray(job))
    if engine.errors:
        raise ValueError("; ".join(engine.errors))
    return [each for each in engine.pending if isinstance(each, Image.Image)]


class SimulatedPrinter(Mechanism):
    """A printer on the pty at `path`. Use it as a context manager; any thread may cause faults.

    With `baud`, bytes take their time on the wire, and are noise if the host uses another rate.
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
        quirks: Quirks | None = None,
    ) -> None:
        super().__init__(time.monotonic, language, dpi, print_seconds, ignores, on_label, quirks)
        self.baud = baud
        self._cable = Cable()
        self.path = str(self._cable.path)
        # What is on the wire in each direction, with the time at which it arrives.
        self._incoming: tuple[float, bytes] | None = None
        self._outgoing: deque[tuple[float, bytes]] = deque()
        self._lock = threading.RLock()
        # Held during a poll, which keeps the cable's descriptor open even after it is closed.
        self._polling = threading.Lock()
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
        """The host can tell by the time that this returns."""
        with self._lock:
            os.eventfd_write(self._wake, 1)
            with self._polling:
                self._cable.unplug()
            self._incoming = None

    def plug_in(self) -> None:
        """Come back on a new pty, under the same `path`."""
        with self._change():
            self._cable.plug()

    def power_off(self) -> None:
        with self._change():
            super().power_off()
            self._outgoing.clear()

    @contextmanager
    def _change(self) -> Iterator[None]:
        with self._lock:
            yield
            os.eventfd_write(self._wake, 1)

    def _is_plugged_in(self) -> bool:
        return self._cable.fd is not None

    def _run(self) -> None:
        while not self._stopping:
            poller = select.poll()
            poller.register(self._wake, select.POLLIN)
            with self._lock:
                self._listen()
                due = self._work()
                self._speak()
                if self._cable.fd is not None and not self._incoming:
                    poller.register(self._cable.fd, select.POLLIN)
                wire = (self._incoming, self._outgoing[0] if self._outgoing else None)
                due = min([due, *(each[0] for each in wire if each)])
                self._polling.acquire()
            wait = None if due == math.inf else max(0, due - time.monotonic()) * 1000
            try:
                if any(fd == self._wake for fd, _ in poller.poll(wait)):
                    os.eventfd_read(self._wake)
            finally:
                self._polling.release()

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

    def _speak(self) -> None:
        now, replies = time.monotonic(), self._engine.replies
        if replies and self._on and not self._silent:
            start = self._outgoing[-1][0] if self._outgoing else now
            seconds = len(replies) * 10 / self.baud if self.baud else 0
            self._outgoing.append((start + seconds, bytes(replies)))
        replies.clear()
        while self._outgoing and self._outgoing[0][0] <= now:
            self._cable.write(self._outgoing.popleft()[1])
