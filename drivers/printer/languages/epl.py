"""EPL2: older Zebra and Eltron desktop printers."""

import re
from dataclasses import replace

from drivers.printer.languages.base import Commit, Job, Language
from drivers.printer.page import Page, dots
from drivers.printer.port import Port
from drivers.printer.raster import BLOCK_LIMIT, inked_blocks
from drivers.printer.status import Fault, Status

ACK = b"\x06"
FINE, SYNTAX_ERROR, PAST_THE_EDGE, BUSY = 0, 1, 2, 50
# Complaints about a command, such as another language's probe. They do not stop the printer.
HARMLESS = {FINE, SYNTAX_ERROR, PAST_THE_EDGE, 3, 8, 9, 10, BUSY}
FAULTS = {
    7: Fault.PAPER_OUT,
    11: Fault.HEAD_OPEN,
    12: Fault.PAUSED,  # or a label waits in the peeler
    13: Fault.TOO_HOT,
    14: Fault.TOO_HOT,
    81: Fault.JAM,
    62: Fault.TOO_HOT,  # Intermec's
    92: Fault.PAUSED,  # Intermec's
}
# In dots. A printer refuses a Q with another gap, and keeps the length that it had.
LEAST_GAP, LEAST_GAP_AT_300_DPI, MOST_GAP = 16, 18, 240
MAX_DENSITY = 15
# The O command resets every option that it does not name; D keeps direct thermal printing.
FINISHES = {"tear": "OD", "peel": "OD,P", "cut": "OD,C"}
# The origin and the direction stay as the last program left them. R undoes q, so it comes first.
PLAIN = ["R0,0", "ZT"]


class Epl(Language):
    query = b"\n^ee\n"
    reply = re.compile(rb"(\d\d(?:,\d\d)*)(?:[PR]\d+)?(?:L\d+)?\r?\n")
    padding = b"\n" * BLOCK_LIMIT
    has_proof = True

    def __init__(self, port: Port) -> None:
        super().__init__(port)
        self._sent_at: float | None = None

    @staticmethod
    def encode(page: Page) -> Job:
        settings, blocks = page.settings, inked_blocks(page.ink, header=16)
        # An image is whole bytes wide, and one that reaches past q is an error.
        width = max([page.ink.width, *(block.x + block.row_bytes * 8 for block in blocks)])
        lines = ["", "US", "N", *PLAIN, f"q{width}", *_form_length(page)]
        if settings.darkness is not None:
            lines.append(f"D{round(settings.darkness * MAX_DENSITY / 100)}")
        if settings.speed:
            lines.append(f"S{settings.speed}")
        if settings.finish in FINISHES:
            lines.append(FINISHES[settings.finish])
        images = [
            b"GW%d,%d,%d,%d,%b\n" % (block.x, block.y, block.row_bytes, block.rows, block.inverted)
            for block in blocks
        ]
        return Job(["\n".join([*lines, ""]).encode(), *images], [b"P1\n"])

    @staticmethod
    def parse(reply: re.Match[bytes]) -> Status:
        codes = [int(code) for code in reply[1].split(b",")]
        faults = {FAULTS.get(code, Fault.ERROR): None for code in codes if code not in HARMLESS}
        return Status(tuple(faults), busy=BUSY in codes, cropped=PAST_THE_EDGE in codes)

    def send(self, page: Page, commit: Commit) -> None:
        super().send(page, commit)
        self._sent_at = self.port.clock.now() + self.port.backlog_seconds

    def answer(self, seconds: float) -> Status | None:
        status = super().answer(seconds)
        if status and status.faults == (Fault.PAUSED,) and self._may_be_peeling():
            return replace(status, faults=(), busy=True)
        return status

    def _may_be_peeling(self) -> bool:
        finish = self.port.settings.finish
        if finish != "printer" or self._sent_at is None:
            return finish == "peel"
        return self.port.clock.now() - self._sent_at < self.port.timing.stall

    def proved(self) -> bool:
        return ACK in self.port.inbox


def _form_length(page: Page) -> list[str]:
    """Q replaces the length and gap that the printer has measured, so it is sent only if asked."""
    settings, length = page.settings, page.ink.height
    if settings.stock == "continuous":
        # The manuals feed this length after the ink. A printer that took it for the whole label's
        # would cut the picture off, which is worse than a blank.
        ink = page.ink.getbbox()
        return [f"Q{length - ink[3] if settings.short_feed and ink else length},0"]
    if settings.tracking == "printer":
        return []
    least = LEAST_GAP_AT_300_DPI if settings.dpi >= 300 else LEAST_GAP
    gap = min(max(least, dots(settings.gap, settings.dpi)), MOST_GAP)
    return [f"Q{length},{'B' if settings.tracking == 'mark' else ''}{gap}"]
