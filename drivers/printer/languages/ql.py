"""Brother QL raster. The printer names its own roll, and says by itself when a label is out."""

import re
from dataclasses import replace
from enum import IntEnum

from drivers.printer.languages.base import Commit, Interrupted, Job, Language
from drivers.printer.languages.ql_media import (
    ANY_MODEL,
    DPI,
    MODELS,
    Media,
    media_for,
    media_named,
)
from drivers.printer.languages.ql_raster import INITIALISE, encode_for
from drivers.printer.page import Page
from drivers.printer.port import Port
from drivers.printer.status import Fault, Status, faults_in

# The two bytes of error information, the first one lowest.
ERRORS = {
    0x0003: Fault.PAPER_OUT,  # no roll, or the last die-cut label
    0x4000: Fault.PAPER_OUT,  # it cannot feed, as at the end of continuous tape
    0x0004: Fault.JAM,  # in the cutter
    0x1000: Fault.HEAD_OPEN,
    0x87E0: Fault.ERROR,  # power, fan, another roll than the job's, buffer, transmission, system
}
BUSY = 0x0810  # in use, or its input buffer is full
# In `Timing.stall`s: how long it may print, or cool, before we break the silence.
_PRINTING_STALLS, _COOLING_STALLS = 2, 30


class Says(IntEnum):
    """Byte 18 of the status."""

    REPLY = 0
    COMPLETED = 1
    ERROR = 2
    TURNED_OFF = 4
    NOTIFICATION = 5
    PHASE = 6


class Ql(Language):
    query = b"\x1biS"
    reply = re.compile(rb"\x80\x20\x42.{29}", re.DOTALL)
    padding = bytes(400)
    has_proof = speaks_unasked = binary_replies = True
    reprints = False
    fixed_dpi = DPI

    def __init__(self, port: Port) -> None:
        super().__init__(port)
        self._model, self._is_red = ANY_MODEL, False
        self._media: Media | None = None
        self._last = Status()
        self._completed = self._cropped = False
        # While this lies ahead the printer has our label, and may not be sent anything.
        self._quiet_until = 0.0

    @staticmethod
    def encode(page: Page) -> Job:
        return encode_for(page, ANY_MODEL, media_for(page.settings))[0]

    @staticmethod
    def parse(reply: re.Match[bytes]) -> Status:
        packet = reply[0]
        errors = packet[8] | packet[9] << 8
        faults = faults_in(errors, ERRORS)
        media = media_named(packet[10], packet[17])
        if not packet[11] and not faults:
            faults = (Fault.PAPER_OUT,)
        elif not media and not faults:
            faults = (Fault.WRONG_ROLL,)
        elif packet[18] in (Says.ERROR, Says.TURNED_OFF) and not faults:
            faults = (Fault.ERROR,)
        elif packet[18] == Says.NOTIFICATION and packet[22] == 3:
            faults = (Fault.TOO_HOT,)
        busy = bool(packet[19] or errors & BUSY)
        return Status(tuple(dict.fromkeys(faults)), busy, roll=media.roll if media else None)

    def send(self, page: Page, commit: Commit) -> None:
        drawn_for, self._completed = self._media, False
        status = self.require(self.status())
        if status.busy or not self._media or self._media != drawn_for:
            raise Interrupted(status, harmless=True)
        key = self._model, self._media, self._is_red
        if key not in page.jobs:
            page.jobs[key] = encode_for(page, *key)
        job, cropped = page.jobs[key]
        self.port.write(b"".join(job.prepare))
        commit()
        self._completed, self._cropped = False, cropped
        self._last = replace(status, busy=True)
        self.port.write(b"".join(job.commit))
        self._keep_quiet(_PRINTING_STALLS)

    def listen(self) -> Status | None:
        self.port.receive()
        status = None
        while packet := self.port.take(self.reply):
            status = self._hear(packet)
        return status

    def proved(self) -> bool:
        return self._completed and not self._last.busy and not self._quiet_until

    def reset(self, *, idle: bool) -> bytes:
        return INITIALISE

    def ask(self, then: bytes = b"") -> None:
        if self.asked:
            self.answer(self.port.timing.reply)
        self.listen()
        if self.port.clock.now() < self._quiet_until:
            return
        if self._last.faults and not self._last.busy:
            # An error stands until the printer is initialised, also once its cause has gone.
            self.port.write(self.padding + INITIALISE, urgent=True)
        self._quiet_until = 0
        self.port.write(self.query, urgent=True)
        self.asked = True

    def answer(self, seconds: float) -> Status | None:
        if not self.asked:
            return self.listen() or self._last
        self.asked = False
        packet = self.port.expect(self.reply, seconds)
        return self._hear(packet) if packet else None

    def _hear(self, reply: re.Match[bytes]) -> Status:
        packet, status = reply[0], self.parse(reply)
        self._model = MODELS.get(packet[4], ANY_MODEL)
        self._media = media_named(packet[10], packet[17])
        self._is_red = packet[4] in (0x38, 0x39, 0x41) and bool(packet[25] & 0x80)
        if packet[18] in (Says.ERROR, Says.TURNED_OFF):
            # It has dropped the job. "Completed" can come before the label is all out.
            self._completed, self._quiet_until = False, 0
            status = replace(status, busy=False)
        elif packet[18] == Says.COMPLETED:
            self._completed = True
        elif packet[18] == Says.NOTIFICATION and self._quiet_until:
            self._keep_quiet(_COOLING_STALLS if status.faults else _PRINTING_STALLS)
        if self._completed and not status.busy:
            self._quiet_until = 0
        elif self._quiet_until:
            status = replace(status, busy=True)
        self._last = replace(status, cropped=self._cropped)
        return self._last

    def _keep_quiet(self, stalls: int) -> None:
        self._quiet_until = self.port.clock.now() + stalls * self.port.timing.stall
