"""EPL2: older Zebra and Eltron desktop printers."""

import re

from drivers.printer.languages.base import Job, Language
from drivers.printer.page import Page, dots
from drivers.printer.raster import BLOCK_LIMIT, inked_blocks
from drivers.printer.status import Fault, Status

ACK = b"\x06"
# A syntax error is what is left of another language's probe; it does not stop the printer.
FINE, SYNTAX_ERROR, BUSY = 0, 1, 50
FAULTS = {7: Fault.PAPER_OUT, 11: Fault.HEAD_OPEN, 12: Fault.PAUSED, 13: Fault.TOO_HOT}
MAX_DENSITY = 15
# The O command resets every option that it does not name; D keeps direct thermal printing.
FINISHES = {"tear": "OD", "peel": "OD,P", "cut": "OD,C"}


class Epl(Language):
    query = b"\n^ee\n"
    reply = re.compile(rb"(\d\d)(?:[PR]\d+|(?:,\d\d)*)\r?\n")
    padding = b"\n" * BLOCK_LIMIT
    has_proof = True

    @staticmethod
    def encode(page: Page) -> Job:
        settings = page.settings
        gap = 0 if settings.stock == "continuous" else dots(settings.gap, settings.dpi)
        mark = "B" if gap and settings.tracking == "mark" else ""
        lines = ["", "US", "N", f"q{page.ink.width}", f"Q{page.ink.height},{mark}{gap}"]
        if settings.darkness is not None:
            lines.append(f"D{round(settings.darkness * MAX_DENSITY / 100)}")
        if settings.speed:
            lines.append(f"S{settings.speed}")
        if settings.finish in FINISHES:
            lines.append(FINISHES[settings.finish])
        images = [
            b"GW%d,%d,%d,%d,%b\n" % (block.x, block.y, block.row_bytes, block.rows, block.inverted)
            for block in inked_blocks(page.ink, header=16)
        ]
        return Job(["\n".join([*lines, ""]).encode(), *images], [b"P1\n"])

    @staticmethod
    def parse(reply: re.Match[bytes]) -> Status:
        code = int(reply[1])
        if code in (FINE, SYNTAX_ERROR, BUSY):
            return Status(busy=code == BUSY)
        return Status((FAULTS.get(code, Fault.ERROR),))

    def proved(self) -> bool:
        return ACK in self.port.inbox
