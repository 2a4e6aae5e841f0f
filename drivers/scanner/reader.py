"""What keyboards and serial scanners share: a thread that reads one device and nothing else."""

import threading
import time
from abc import ABC, abstractmethod
from typing import Any

from drivers.scanner.lines import Line
from drivers.scanner.waiting import Waiter


class Reader(ABC):
    """Reads one open device until it is unplugged or stopped."""

    line: Line[Any]

    def __init__(self, title: str, fd: int) -> None:
        self.title = title
        self.finished = False
        self.crashed = False
        self._fd = fd
        self._waiter = Waiter()
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="scanner-reader", daemon=True)
        self._other_scan = float("-inf")

    def start(self) -> None:
        """Begin reading. `finished` becomes true once the device is closed."""
        self._thread.start()

    def stop(self) -> None:
        """Stop reading and give the device back."""
        self._stopping = True
        self._waiter.wake()
        self._thread.join(2)

    def forget_typing(self) -> None:
        """Another device scanned, so what is half-typed here was meant for an earlier book."""
        self._other_scan = time.monotonic()

    @abstractmethod
    def _read(self) -> None:
        """Decode what has arrived. Raises OSError when the device is gone."""

    @abstractmethod
    def _close(self) -> None:
        """Close the device, which may be gone already."""

    def _tend(self) -> None:  # noqa: B027
        """Do what is due apart from reading, each time that the thread wakes."""

    def _run(self) -> None:
        try:
            while not self._stopping:
                self._step()
        except OSError:
            if self.line.items:
                self.line.lose(f"{self.title} was unplugged in the middle of a line.", 0)
        except Exception:
            self.crashed = True
            raise
        finally:
            self._close()
            self.finished = True

    def _step(self) -> None:
        # Taken before the wait: only an empty queue after this time proves silence up to it.
        now = time.monotonic()
        deadline = self.line.deadline()
        if self._waiter.wait(self._fd, None if deadline is None else deadline - now):
            self.line.forget_typing(before=self._other_scan)
            self._read()
        else:
            self.line.advance(now)
        self._tend()
