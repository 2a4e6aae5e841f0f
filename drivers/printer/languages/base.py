"""What a printer language must provide, and the way of sending that most of them share."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar

from drivers.printer.page import Page
from drivers.printer.port import Port
from drivers.printer.raster import BLOCK_LIMIT
from drivers.printer.status import Fault, Status

# Called just before the first byte that can make a label come out. It may raise to prevent that.
Commit = Callable[[], None]

# No printer restarts faster, so a restart in mid-job always leaves a query unanswered.
PIECE_SECONDS = 0.5
PIECE_LIMIT = 2048


class Interrupted(Exception):
    """A job was broken off. `harmless`: no byte that can make a label come out was sent."""

    def __init__(self, status: Status | None, *, harmless: bool = False) -> None:
        self.status = status or Status((Fault.SILENT,))
        self.harmless = harmless


@dataclass(frozen=True)
class Job:
    """Commands that only prepare a label, then those that make it come out."""

    prepare: list[bytes]
    commit: list[bytes]

    def __bytes__(self) -> bytes:
        return b"".join(self.prepare + self.commit)


class Language(ABC):
    """One connection to a printer that speaks this language.

    A new language sets `query` and `reply`, and writes `encode` and `parse`. The rest is optional.
    """

    query: ClassVar[bytes]
    reply: ClassVar[re.Pattern[bytes]]
    # Harmless bytes that complete an image which was cut short.
    padding: ClassVar[bytes] = b""
    # Sent whenever the printer has become ready, to undo what another program left.
    fresh_start: ClassVar[bytes] = b""
    # Whether `proved` can ever be true.
    has_proof: ClassVar[bool] = False
    # Seconds in which a printer may still say "ready" after it got a job.
    start_seconds: ClassVar[float] = 0.05
    # Whether the status says "busy" while a label is being printed.
    shows_printing: ClassVar[bool] = True
    # Whether the printer finishes a label by itself once a fault has been put right.
    reprints: ClassVar[bool] = True
    # Whether it may not be asked anything while it prints, and reports to `listen` instead.
    speaks_unasked: ClassVar[bool] = False
    # Whether XON and XOFF are only data in its replies.
    binary_replies: ClassVar[bool] = False
    # The resolution of every printer that speaks this language, if they have one.
    fixed_dpi: ClassVar[int | None] = None

    def __init__(self, port: Port) -> None:
        self.port = port
        # The printer's label counter before the last job, where it has one.
        self.counter: int | None = None
        self.counter_lags = False
        # Whether `proved` may become true with this very printer.
        self.acknowledges = self.has_proof
        self.asked = False
        self._heard_at = 0.0
        self._starting_over = False
        port.keeps_flow_bytes, port.obeys_flow_bytes = self.binary_replies, not self.binary_replies

    @staticmethod
    @abstractmethod
    def encode(page: Page) -> Job:
        """A job that needs nothing from earlier ones."""

    @staticmethod
    @abstractmethod
    def parse(reply: re.Match[bytes]) -> Status:
        """The meaning of a reply to `query`."""

    def job_for(self, page: Page) -> Job:
        """The job for this very printer. Each page is encoded once, however many copies it has."""
        if type(self) not in page.jobs:
            page.jobs[type(self)] = self.encode(page)
        job: Job = page.jobs[type(self)]
        return job

    def resolution(self) -> int | None:
        """The printer's dots an inch, if it can tell."""
        return self.fixed_dpi

    def listen(self) -> Status | None:
        """What the printer has said by itself since the last call, if anything."""
        return None

    def greet(self) -> None:
        """Learn what this printer can do, once it has answered."""
        return None

    def reset(self, *, idle: bool) -> bytes:
        """What clears a job that was cut short. `idle`: no earlier label is still to print."""
        return b""

    def proved(self) -> bool:
        """Whether the printer has said that the last job came out."""
        return False

    def read_counter(self) -> int | None:
        """How many labels the printer has ever printed, if it can tell."""
        return None

    def kept_job(self, status: Status) -> bool | None:
        """Whether an idle printer got all of the last job and stayed on; None if it cannot tell."""
        return None

    def ask(self, then: bytes = b"") -> None:
        """Send the status query without waiting for the reply."""
        if self.asked:
            self.answer(self.port.timing.reply)
        self.port.forget(self.reply)
        self.port.write(self.query, urgent=True)
        self.asked = True
        if then:
            self.port.write(then)

    def answer(self, seconds: float) -> Status | None:
        """The reply to `ask`; None if there is none in time."""
        self.asked = False
        match = self.port.expect(self.reply, seconds)
        return self.parse(match) if match else None

    def status(self) -> Status | None:
        self.ask()
        return self.answer(self.port.timing.reply)

    def send(self, page: Page, commit: Commit) -> None:
        """Send a job to a printer that answers, checking after each piece that it is there."""
        job = self.job_for(page)
        self._heard_at = self.port.clock.now()
        for piece in self._pieces(job.prepare):
            self._send_piece(piece)
        commit()
        self._require_no_pause(0, harmless=True)
        self.port.inbox.clear()
        *pieces, last = self._pieces(job.commit)
        for piece in pieces:
            self._send_piece(piece)
        self.port.write(last)
        self._require_no_pause(len(last))
        self._starting_over = False

    @staticmethod
    def require(status: Status | None) -> Status:
        """Break off the job unless the printer answered and has no fault."""
        if status is None or status.faults:
            raise Interrupted(status)
        return status

    def _send_piece(self, piece: bytes) -> None:
        self.port.write(piece)
        self.require(self.status())
        self._require_no_pause(len(piece))

    def _require_no_pause(self, size: int, *, harmless: bool = False) -> None:
        # During an XOFF, or while the disk was slow, the printer may have restarted unnoticed.
        # If it happens again at once it is the printer's habit, and must not stop it for ever.
        before, self._heard_at = self._heard_at, self.port.clock.now()
        pause = self._heard_at - before - self.port.wire_seconds(size)
        if pause > self.port.timing.restart and not self._starting_over:
            self._starting_over = True
            raise Interrupted(Status(busy=True), harmless=harmless)

    def _pieces(self, commands: list[bytes]) -> Iterator[bytes]:
        limit = min(max(self.port.baud / 10 * PIECE_SECONDS, BLOCK_LIMIT), PIECE_LIMIT)
        piece = b""
        for command in commands:
            if piece and len(piece) + len(command) > limit:
                yield piece
                piece = b""
            piece += command
        yield piece
