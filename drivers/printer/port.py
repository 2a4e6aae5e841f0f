"""A serial port or USB printer node, with flow control and a limit on every wait.

XON and XOFF are handled here and not by the kernel. The kernel would swallow them where they are
TSPL statuses, and would hold back the very query that explains an XOFF.
"""

import errno
import fcntl
import os
import re
import select
import stat
import termios
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import serial

from drivers.printer.settings import PrinterSettings
from drivers.printer.status import Timing

XON, XOFF = b"\x11", b"\x13"
# What may still be on its way when the printer says XOFF is about twice this.
CHUNK = 64
INBOX_LIMIT = 4096
USB_BAUD = 1_000_000

_OPEN_REMEDIES = {
    errno.ENOENT: "Plug the printer in, or correct the device setting.",
    errno.EACCES: "Add this user to the groups dialout and lp.",
    errno.EAGAIN: "Another program is using it; stop that one.",
    errno.EBUSY: "Another program is using it; stop that one.",
}


class PortError(Exception):
    """The port cannot be opened, or has gone."""


class Stalled(Exception):
    """The printer has taken no data for too long."""


class Port:
    """An open port. What the printer sends collects in `inbox`.

    `tick` is called during every wait, to show a watchdog that the thread is not stuck.
    """

    def __init__(
        self,
        path: str,
        settings: PrinterSettings,
        timing: Timing,
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        self.path, self.timing, self._tick = path, timing, tick
        self.inbox = bytearray()
        self.keeps_flow_bytes = False
        self.told_to_wait = False
        self.readable = True
        self.baud = USB_BAUD
        self._flow = settings.flow
        self._serial: serial.Serial | None = None
        self.bytes_heard = 0
        # When the last byte will have reached the printer, and how many followed the last query.
        self._wire_free_at = 0.0
        self._since_query = 0
        try:
            self._fd = self._open(settings)
        except (OSError, termios.error, ValueError) as error:
            code = getattr(error, "errno", None) or 0
            cause = os.strerror(code) if code else error
            remedy = _OPEN_REMEDIES.get(code, "Check the device and baud settings.")
            raise PortError(f"Cannot open the printer at {path}: {cause}. {remedy}") from error

    def _open(self, settings: PrinterSettings) -> int:
        mode = Path(self.path).stat().st_mode
        if not (stat.S_ISCHR(mode) or stat.S_ISREG(mode) or stat.S_ISFIFO(mode)):
            raise ValueError("it is not a port or a file")
        self.readable = stat.S_ISCHR(mode)
        access = os.O_RDWR if self.readable else os.O_WRONLY | os.O_APPEND
        fd = os.open(self.path, access | os.O_NOCTTY | os.O_NONBLOCK)
        try:
            if not os.isatty(fd):
                fcntl.flock(fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return os.dup(fd)
            rtscts = settings.flow == "rtscts"
            self._serial = serial.Serial(self.path, settings.baud, rtscts=rtscts, exclusive=True)
            self.baud = settings.baud
            return self._serial.fileno()
        finally:
            os.close(fd)

    @property
    def is_serial(self) -> bool:
        return self._serial is not None

    def set_baud(self, baud: int) -> None:
        """Change the rate of a serial port, and forget what came in at the old one."""
        if self._serial and baud != self.baud:
            with self._guard():
                self._serial.baudrate = self.baud = baud
            self.inbox.clear()
            self.told_to_wait = False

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

    @property
    def blocked(self) -> bool:
        """Whether flow control forbids sending a job now."""
        self.receive()
        if self._serial and self._flow in ("dsrdtr", "rtscts"):
            # A pty has no such lines. A port that has gone shows in the next read.
            with suppress(OSError):
                return not (self._serial.dsr if self._flow == "dsrdtr" else self._serial.cts)
        return self.told_to_wait and self._flow == "xonxoff"

    def write(self, data: bytes, *, urgent: bool = False) -> None:
        """Send as fast as the printer allows. Urgent bytes (queries) pass an XOFF."""
        size = CHUNK if self._serial else 4096
        deadline = time.monotonic() + self.timing.stall
        self._since_query = 0 if urgent else self._since_query + len(data)
        while data:
            blocked = not urgent and self.blocked
            if not blocked and self._queued() <= CHUNK and (sent := self._put(data[:size])):
                data = data[sent:]
                now = time.monotonic()
                self._wire_free_at = max(now, self._wire_free_at) + self.wire_seconds(sent)
                deadline = now + self.timing.stall
            else:
                self._pause(deadline, 0.1 if blocked else self.wire_seconds(CHUNK // 2))

    def wire_seconds(self, size: int) -> float:
        return size * 10 / self.baud

    @property
    def backlog_seconds(self) -> float:
        """How long the bytes that were written may still need to reach the printer."""
        return max(0, self._wire_free_at - time.monotonic())

    def drain(self) -> None:
        """Wait until all that was written has left this computer."""
        deadline = time.monotonic() + self.timing.stall
        while self._queued() or not (self._serial or self._poll(select.POLLOUT, 0)):
            self._pause(deadline, 0.005)

    def receive(self, seconds: float = 0) -> bool:
        """Add what has come in to `inbox`, waiting at most that long. True if anything had."""
        self._tick()
        if not self.readable:
            time.sleep(seconds)
            return False
        if not self._poll(select.POLLIN, seconds):
            return False
        data = self._get()
        if not data:
            time.sleep(min(seconds, 0.01))  # A USB printer with nothing to say sends empty packets.
            return False
        self.bytes_heard += len(data)
        if XON in data or XOFF in data:
            self.told_to_wait = data.rfind(XOFF) > data.rfind(XON)
        self.inbox += data if self.keeps_flow_bytes else data.translate(None, XON + XOFF)
        del self.inbox[:-INBOX_LIMIT]
        return True

    def take(self, reply: re.Pattern[bytes]) -> re.Match[bytes] | None:
        """Remove the first such reply from `inbox`, and return it."""
        if match := reply.search(bytes(self.inbox)):
            del self.inbox[match.start() : match.end()]
        return match

    def forget(self, reply: re.Pattern[bytes]) -> None:
        """Drop old replies of this kind, so that the next one answers the next query."""
        self.receive()
        self.inbox[:] = reply.sub(b"", self.inbox)

    def expect(self, reply: re.Pattern[bytes], seconds: float) -> re.Match[bytes] | None:
        """Wait for a reply, for that long after the last byte can have reached the printer."""
        deadline = time.monotonic() + self.backlog_seconds + seconds
        while not (match := self.take(reply)):
            left = deadline - time.monotonic()
            if left <= 0:
                self.receive()
                match = self.take(reply)
                break
            self.receive(min(left, 1))
        # A pty is faster than its baud rate: the reply shows how far the printer really is.
        unread = self.wire_seconds(self._since_query)
        self._wire_free_at = min(self._wire_free_at, time.monotonic() + unread)
        return match

    def ask(self, query: bytes, reply: re.Pattern[bytes], seconds: float) -> re.Match[bytes] | None:
        self.forget(reply)
        self.write(query, urgent=True)
        return self.expect(reply, seconds)

    def await_quiet(self) -> None:
        """Let late replies come in."""
        deadline = time.monotonic() + self.timing.reply
        while self.receive(self.timing.quiet) and time.monotonic() < deadline:
            pass

    def _pause(self, deadline: float, seconds: float) -> None:
        if time.monotonic() > deadline:
            raise Stalled
        self.receive(max(seconds, 0.001))

    def _poll(self, event: int, seconds: float) -> bool:
        poller = select.poll()
        poller.register(self._fd, event)
        events = sum(found for _, found in poller.poll(seconds * 1000))
        if events & (select.POLLHUP | select.POLLERR | select.POLLNVAL):
            raise self._gone()
        return bool(events)

    def _queued(self) -> int:
        with self._guard():
            return self._serial.out_waiting if self._serial else 0

    def _put(self, data: bytes) -> int:
        with self._guard(), suppress(BlockingIOError):
            return os.write(self._fd, data)
        return 0

    def _get(self) -> bytes:
        try:
            return os.read(self._fd, INBOX_LIMIT)
        except BlockingIOError:
            return b""
        except OSError as error:
            if error.errno != errno.EINVAL:
                raise self._gone() from error
            self.readable = False  # A one-way USB printer.
            return b""

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except (OSError, termios.error, ValueError) as error:
            raise self._gone() from error

    def _gone(self) -> PortError:
        return PortError(f"The printer at {self.path} has gone. Check its cable and power.")
