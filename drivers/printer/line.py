"""The bare line to a printer: a serial port, a USB printer node or a file."""

import errno
import fcntl
import os
import select
import stat
import termios
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal, Protocol

import serial

from drivers.printer.settings import PrinterSettings

Wire = Literal["cts", "dsr"]

# The kernel's usblp reports each failed transfer once, and tries again. So many in a row, within
# a second, is no longer a hiccup.
FAILED_READS = 5
_OPEN_REMEDIES = {
    errno.ENOENT: "Plug the printer in, or correct the device setting.",
    errno.EACCES: "Add this user to the groups dialout and lp.",
    errno.EAGAIN: "Another program is using it; stop that one.",
    errno.EBUSY: "Another program is using it; stop that one.",
}


class PortError(Exception):
    """The port cannot be opened, or has gone."""


class Line(Protocol):
    """Any method but `close` may raise PortError."""

    readable: bool
    is_serial: bool
    # Differs once the device has been plugged in anew.
    plug: object

    def put(self, data: bytes) -> int:
        """Send what it takes now, without waiting; returns how many bytes."""

    def get(self, seconds: float) -> bytes:
        """What has come in, waiting at most that long for it."""

    def queued(self) -> int:
        """How many bytes have not left this computer yet; at least 1 if that is unknown."""

    def is_high(self, wire: Wire) -> bool | None:
        """The state of a handshake wire; None if there is none."""

    def set_baud(self, baud: int) -> None: ...

    def close(self) -> None: ...


class DeviceLine:
    """A line of this computer, which no other program may have open."""

    def __init__(self, path: str, settings: PrinterSettings) -> None:
        self._path = path
        self._serial: serial.Serial | None = None
        self._failed_at: list[float] = []
        try:
            node = Path(path).stat()
            self.readable = stat.S_ISCHR(node.st_mode)
            if not (self.readable or stat.S_ISREG(node.st_mode) or stat.S_ISFIFO(node.st_mode)):
                raise ValueError("it is not a port or a file")
            self._fd = self._open(settings)
        except (OSError, termios.error, ValueError) as error:
            code = getattr(error, "errno", None) or 0
            cause = os.strerror(code) if code else error
            remedy = _OPEN_REMEDIES.get(code, "Check the device and baud settings.")
            raise PortError(f"Cannot open the printer at {path}: {cause}. {remedy}") from error
        self.is_serial = self._serial is not None
        self.plug: object = node.st_ino, node.st_ctime_ns

    def _open(self, settings: PrinterSettings) -> int:
        access = os.O_RDWR if self.readable else os.O_WRONLY | os.O_APPEND
        fd = os.open(self._path, access | os.O_NOCTTY | os.O_NONBLOCK)
        try:
            if not os.isatty(fd):
                fcntl.flock(fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return os.dup(fd)
            rtscts = settings.flow == "rtscts"
            self._serial = serial.Serial(self._path, settings.baud, rtscts=rtscts, exclusive=True)
            return self._serial.fileno()
        finally:
            os.close(fd)

    def put(self, data: bytes) -> int:
        with self._guard(), suppress(BlockingIOError):
            return os.write(self._fd, data)
        return 0

    def get(self, seconds: float) -> bytes:
        if not self.readable:
            time.sleep(seconds)
            return b""
        if not self._poll(select.POLLIN, seconds):
            return b""
        if not (data := self._read()):
            time.sleep(min(seconds, 0.01))  # A USB printer with nothing to say sends empty packets.
        return data

    def queued(self) -> int:
        if not self._serial:
            return 0 if self._poll(select.POLLOUT, 0) else 1
        with self._guard():
            return self._serial.out_waiting

    def is_high(self, wire: Wire) -> bool | None:
        # A pty has no such wires. A port that has gone shows in the next read.
        with suppress(OSError):
            return bool(getattr(self._serial, wire)) if self._serial else None
        return None

    def set_baud(self, baud: int) -> None:
        if self._serial:
            with self._guard():
                self._serial.baudrate = baud

    def close(self) -> None:
        if not self._serial:
            with suppress(OSError):
                os.close(self._fd)
            return
        # Closing waits half a minute for bytes that a stopped printer will not take.
        with suppress(OSError, termios.error):
            if self._serial.out_waiting:
                self._serial.reset_output_buffer()
        with suppress(OSError):
            self._serial.close()

    def _poll(self, event: int, seconds: float) -> bool:
        poller = select.poll()
        poller.register(self._fd, event)
        events = sum(found for _, found in poller.poll(seconds * 1000))
        if events & (select.POLLHUP | select.POLLERR | select.POLLNVAL):
            raise self._gone()
        return bool(events)

    def _read(self) -> bytes:
        try:
            data = os.read(self._fd, 4096)
            self._failed_at.clear()
            return data
        except BlockingIOError:
            pass
        except OSError as error:
            if error.errno == errno.EINVAL:
                self.readable = False  # A one-way USB printer.
            elif error.errno != errno.EIO or self._keeps_failing():
                raise self._gone() from error
        return b""

    def _keeps_failing(self) -> bool:
        now = time.monotonic()
        self._failed_at = [at for at in self._failed_at if now - at < 1] + [now]
        return len(self._failed_at) >= FAILED_READS

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except (OSError, termios.error, ValueError) as error:
            raise self._gone() from error

    def _gone(self) -> PortError:
        return PortError(f"The printer at {self._path} has gone. Check its cable and power.")
