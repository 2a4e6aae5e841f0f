"""ESC/POS: Epson's TM-L90 and receipt printers. They print each row as it comes in."""

import re
import struct
from dataclasses import replace

from drivers.printer.languages.base import Commit, Job, Language
from drivers.printer.page import Page
from drivers.printer.port import Port
from drivers.printer.raster import BLOCK_LIMIT, Block, inked_blocks
from drivers.printer.status import Fault, Status, faults_in

INITIALISE = b"\x1b@"
TO_PEELER = b"\x1c(L\x02\x00A0"
TO_CUTTER = b"\x1c(L\x02\x00B0"
TO_NEXT_LABEL = b"\x1d\x0c"  # GS FF, which clones have in place of those two
CUT = b"\x1dVB\x00"
FEED_TO_TEAR_BAR = b"\x1bd\x05"
ECHO = b"\x1d(H\x06\x0000"
ECHO_TRIES = 2
OFFLINE_CAUSES = {0x04: Fault.HEAD_OPEN, 0x20: Fault.PAPER_OUT, 0x40: Fault.ERROR}
PAPER_SENSOR = {0x60: Fault.PAPER_OUT}
_STATUS_BYTE = b"([%b])" % re.escape(bytes(b for b in range(256) if b & 0x93 == 0x12))
# None of these letters can be taken for a status byte.
_TOKEN_LETTERS = b"ABCDEFGHIJKLMNO"
# The printer obeys real-time commands even inside an image; one of them switches it off.
_REAL_TIME = re.compile(rb"\x10(?=\x04[\1-\4\7\10]|\x05[\0-\2]|\x14[\1-\3\7\10])")


class EscPos(Language):
    query = b"\x10\x04\x02\x10\x04\x04"
    reply = re.compile(_STATUS_BYTE + rb'(?:7"[A-O]{4}\0)?' + _STATUS_BYTE)
    padding = bytes(BLOCK_LIMIT + 8)
    has_proof = True
    shows_printing = False
    _echo = b"none yet"

    def __init__(self, port: Port) -> None:
        super().__init__(port)
        self.acknowledges = False
        self._is_clone = port.settings.clone

    @staticmethod
    def encode(page: Page) -> Job:
        return _job(page, page.settings.clone)

    def job_for(self, page: Page) -> Job:
        if (EscPos, self._is_clone) not in page.jobs:
            page.jobs[EscPos, self._is_clone] = _job(page, self._is_clone)
        job: Job = page.jobs[EscPos, self._is_clone]
        return job

    @staticmethod
    def parse(reply: re.Match[bytes]) -> Status:
        faults = faults_in(reply[1][0], OFFLINE_CAUSES) + faults_in(reply[2][0], PAPER_SENSOR)
        return Status(tuple(dict.fromkeys(faults)))

    def answer(self, seconds: float) -> Status | None:
        self.asked = False
        match = self.port.expect(self.reply, seconds)
        if match and self._echo in match[0]:
            self.port.inbox += self._echo  # It came between the two status bytes.
        return self.parse(match) if match else None

    def greet(self) -> None:
        """Tell an Epson from a clone, by whether it gives the echo."""
        port = self.port
        for _ in range(0 if self.acknowledges or port.settings.clone else ECHO_TRIES):
            # A clone takes it for text, which ESC @ throws away before it is printed.
            port.write(INITIALISE + self._echo_request() + INITIALISE)
            seconds = min(port.timing.reply, port.timing.proof)
            self.acknowledges = bool(port.expect(re.compile(re.escape(self._echo)), seconds))
            self._is_clone = not self.acknowledges
            if self.acknowledges:
                port.inbox += self._echo  # For `proved`.
                return
            self.require(self.status())

    def send(self, page: Page, commit: Commit) -> None:
        if self.proved():  # The echo came after all.
            self.acknowledges, self._is_clone = True, False
        request = self._echo_request()
        super().send(page, commit)
        if self.acknowledges:
            self.port.write(request)
        self._require_no_pause(BLOCK_LIMIT)

    def reset(self, *, idle: bool) -> bytes:
        # Neither does anything unless half a label is in the printer.
        return INITIALISE + (TO_NEXT_LABEL if self._is_clone else TO_CUTTER + INITIALISE)

    def proved(self) -> bool:
        return self._echo in self.port.inbox

    def _echo_request(self) -> bytes:
        token = bytes(self.port.clock.random.choices(_TOKEN_LETTERS, k=4))
        self._echo = b'7"' + token + b"\0"
        return ECHO + token


def _job(page: Page, is_clone: bool) -> Job:
    settings = page.settings
    setup = INITIALISE
    if settings.darkness is not None and not is_clone:
        setup += b"\x1d(K\x02\x001" + struct.pack("b", round(settings.darkness * 0.12) - 6)
    if settings.speed and not is_clone:
        setup += b"\x1d(K\x02\x002" + bytes([round(settings.speed * 1.5)])
    blocks, row = [], 0
    for block in inked_blocks(page.ink, header=12, from_left=True):
        blocks += [*_blank(block.y - row), block]
        row = block.y + block.rows
    blocks += _blank(page.ink.height - row)
    return Job([setup], [*map(_raster, blocks), _finish(page, is_clone)])


def _finish(page: Page, is_clone: bool) -> bytes:
    finish = page.settings.finish
    if page.settings.stock == "continuous":
        return FEED_TO_TEAR_BAR if finish == "tear" else CUT  # With no cutter, CUT only feeds.
    if is_clone:
        feed = TO_NEXT_LABEL
    else:
        # If it is a clone all the same, ESC @ keeps it from printing the command.
        feed = (TO_PEELER if finish == "peel" else TO_CUTTER) + INITIALISE
    return feed + CUT if finish == "cut" else feed


def _blank(rows: int) -> list[Block]:
    # A byte a row. ESC J is shorter, but its unit is a dot on one model and half a dot on the next.
    empty = Block(0, 0, 1, b"")
    return [
        replace(empty, data=bytes(min(BLOCK_LIMIT, rows - start)))
        for start in range(0, rows, BLOCK_LIMIT)
    ]


def _raster(block: Block) -> bytes:
    # One more black dot keeps image data from spelling a real-time command.
    data = _REAL_TIME.sub(b"\x18", block.data)
    return b"\x1dv0\x00" + struct.pack("<HH", block.row_bytes, block.rows) + data
