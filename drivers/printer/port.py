"""A serial port or USB printer node, with flow control and a limit on every wait.

XON and XOFF are handled here and not by the kernel. The kernel would swallow them where they are
TSPL statuses, and would hold back the very query that explains an XOFF.
"""

import re
from collections.abc import Callable

from drivers.printer.host import Host
from drivers.printer.line import PortError
from drivers.printer.settings import PrinterSettings
from drivers.printer.status import Timing

__all__ = ["CHUNK", "INBOX_LIMIT", "USB_BAUD", "XOFF", "XON", "Port", "PortError", "Stalled"]

XON, XOFF = b"\x11", b"\x13"
# What may still be on its way when the printer says XOFF is about twice this.
CHUNK = 64
INBOX_LIMIT = 4096
USB_BAUD = 1_000_000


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
        host: Host | None = None,
    ) -> None:
        host = host or Host()
        self.path, self.settings, self.timing, self._tick = path, settings, timing, tick
        self.clock = host.clock
        self.line = host.open(path, settings)
        self.inbox = bytearray()
        # Whether XON and XOFF stay in `inbox`, and whether they mean anything.
        self.keeps_flow_bytes = False
        self.obeys_flow_bytes = True
        self.told_to_wait = False
        # Whether nothing but a guess says which language is spoken here.
        self.guessed = False
        # Whether the printer has been sent probes, some of which it may have taken for a job.
        self.probed = False
        self.readable = self.line.readable
        self.baud = settings.baud if self.is_serial else USB_BAUD
        self.bytes_heard = 0
        # When the last byte will have reached the printer, and how many followed the last query.
        self._wire_free_at = 0.0
        self._since_query = 0

    @property
    def is_serial(self) -> bool:
        return self.line.is_serial

    def set_baud(self, baud: int) -> None:
        """Change the rate of a serial port, and forget what came in at the old one."""
        if self.is_serial and baud != self.baud:
            self.line.set_baud(baud)
            self.baud = baud
            self.inbox.clear()
            self.told_to_wait = False

    def close(self) -> None:
        self.line.close()

    @property
    def blocked(self) -> bool:
        """Whether flow control forbids sending a job now."""
        self.receive()
        flow = self.settings.flow
        if flow in ("dsrdtr", "rtscts"):
            return self.line.is_high("dsr" if flow == "dsrdtr" else "cts") is False
        return self.told_to_wait and flow == "xonxoff"

    def write(self, data: bytes, *, urgent: bool = False) -> None:
        """Send as fast as the printer allows. Urgent bytes (queries) pass an XOFF."""
        size = CHUNK if self.is_serial else 4096
        deadline = self.clock.now() + self.timing.stall
        self._since_query = 0 if urgent else self._since_query + len(data)
        while data:
            blocked = not urgent and self.blocked
            if not blocked and self._has_room() and (sent := self.line.put(data[:size])):
                data = data[sent:]
                now = self.clock.now()
                self._wire_free_at = max(now, self._wire_free_at) + self.wire_seconds(sent)
                deadline = now + self.timing.stall
            else:
                self._pause(deadline, 0.1 if blocked else self.wire_seconds(CHUNK // 2))

    def wire_seconds(self, size: int) -> float:
        return size * 10 / self.baud

    @property
    def backlog_seconds(self) -> float:
        """How long the bytes that were written may still need to reach the printer."""
        return max(0, self._wire_free_at - self.clock.now())

    def drain(self) -> None:
        """Wait until all that was written has left this computer."""
        deadline = self.clock.now() + self.timing.stall
        while self.line.queued():
            self._pause(deadline, 0.005)

    def receive(self, seconds: float = 0) -> bool:
        """Add what has come in to `inbox`, waiting at most that long. True if anything had."""
        self._tick()
        data = self.line.get(seconds)
        self.readable &= self.line.readable
        if not data:
            return False
        self.bytes_heard += len(data)
        if self.obeys_flow_bytes and (XON in data or XOFF in data):
            self.told_to_wait = data.rfind(XOFF) > data.rfind(XON)
        self.inbox += data if self.keeps_flow_bytes else data.translate(None, XON + XOFF)
        del self.inbox[:-INBOX_LIMIT]
        return True

    def take(self, reply: re.Pattern[bytes]) -> re.Match[bytes] | None:
        """Remove the first such reply from `inbox`, and return it."""
        if not self.inbox:
            return None
        if match := reply.search(bytes(self.inbox)):
            del self.inbox[match.start() : match.end()]
        return match

    def forget(self, reply: re.Pattern[bytes]) -> None:
        """Drop old replies of this kind, so that the next one answers the next query."""
        self.receive()
        if self.inbox:
            self.inbox[:] = reply.sub(b"", self.inbox)

    def expect(self, reply: re.Pattern[bytes], seconds: float) -> re.Match[bytes] | None:
        """Wait for a reply, for that long after the last byte can have reached the printer."""
        deadline = self.clock.now() + self.backlog_seconds + seconds
        while not (match := self.take(reply)):
            left = deadline - self.clock.now()
            if left <= 0:
                self.receive()
                match = self.take(reply)
                break
            self.receive(min(left, 1))
        # A pty is faster than its baud rate: the reply shows how far the printer really is.
        unread = self.wire_seconds(self._since_query)
        self._wire_free_at = min(self._wire_free_at, self.clock.now() + unread)
        return match

    def ask(self, query: bytes, reply: re.Pattern[bytes], seconds: float) -> re.Match[bytes] | None:
        self.forget(reply)
        self.write(query, urgent=True)
        return self.expect(reply, seconds)

    def await_quiet(self) -> None:
        """Let late replies come in."""
        deadline = self.clock.now() + self.timing.reply
        while self.receive(self.timing.quiet) and self.clock.now() < deadline:
            pass

    def _has_room(self) -> bool:
        return not self.is_serial or self.line.queued() <= CHUNK

    def _pause(self, deadline: float, seconds: float) -> None:
        if self.clock.now() > deadline:
            raise Stalled
        self.receive(max(seconds, 0.001))
