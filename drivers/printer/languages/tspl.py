"""TSPL: TSC printers and their many clones."""

import re

from drivers.printer.languages.base import Job, Language
from drivers.printer.page import Page
from drivers.printer.port import Port
from drivers.printer.raster import BLOCK_LIMIT, inked_blocks
from drivers.printer.status import Fault, Status, faults_in

PRINTING = 0x20
FAULTS = {
    0x01: Fault.HEAD_OPEN,
    0x02: Fault.JAM,
    0x04: Fault.PAPER_OUT,
    0x08: Fault.RIBBON_OUT,
    0x10: Fault.PAUSED,
    0x40: Fault.HEAD_OPEN,  # the cover
    0x80: Fault.ERROR,
}
MAX_DENSITY = 15
# The printer stores these, as the last program left them: flip and mirror, origin and shift.
PLAIN = ["DIRECTION 0,0", "REFERENCE 0,0", "SHIFT 0"]
FINISHES = {
    "tear": ["SET PEEL OFF", "SET CUTTER OFF", "SET TEAR ON"],
    "peel": ["SET CUTTER OFF", "SET PEEL ON"],
    "cut": ["SET PEEL OFF", "SET CUTTER 1"],
}
# In TSC's own model names the first digit gives the resolution. Clones follow no such rule.
TSC_MODEL = re.compile(rb"\b(?:TTP|TDP|TE|TX|TC|DA|MB|ME|MH|ML)-?([236])\d\d")
RESOLUTIONS = {b"2": 203, b"3": 300, b"6": 600}
_LINE = re.compile(rb"[^\r\n]+[\r\n]+")
_FLOW_BYTE = re.compile(rb"([\x11\x13])\Z")


class Tspl(Language):
    query = b"\x1b!?"
    reply = re.compile(rb"[\x11\x13]*([^\x11\x13])")
    padding = b"\r\n" * (BLOCK_LIMIT // 2)
    start_seconds = 0.3

    def __init__(self, port: Port) -> None:
        super().__init__(port)
        port.keeps_flow_bytes = True

    @staticmethod
    def encode(page: Page) -> Job:
        settings = page.settings
        width, length = (round(size * 25.4 / settings.dpi, 1) for size in page.ink.size)
        lines = ["", f"SIZE {width:g} mm,{length:g} mm"]
        if settings.stock == "continuous":
            lines.append("GAP 0 mm,0 mm")
        elif settings.tracking != "printer":
            sensor = "GAP" if settings.tracking == "gap" else "BLINE"
            lines.append(f"{sensor} {settings.gap:g} mm,0 mm")
        if settings.darkness is not None:
            lines.append(f"DENSITY {round(settings.darkness * MAX_DENSITY / 100)}")
        if settings.speed:
            lines.append(f"SPEED {settings.speed}")
        lines += [*PLAIN, *FINISHES.get(settings.finish, []), "CLS", ""]
        images = [
            b"BITMAP %d,%d,%d,%d,0," % (block.x, block.y, block.row_bytes, block.rows)
            + (block.data if settings.invert else block.inverted)
            + b"\r\n"
            for block in inked_blocks(page.ink, header=24)
        ]
        return Job(["\r\n".join(lines).encode(), *images], [b"PRINT 1,1\r\n"])

    @staticmethod
    def parse(reply: re.Match[bytes]) -> Status:
        bits = reply[1][0]
        return Status(faults_in(bits, FAULTS), busy=bool(bits & PRINTING))

    def ask(self, then: bytes = b"") -> None:
        if not self.asked:
            self.port.forget(_FLOW_BYTE)
        super().ask(then)

    def answer(self, seconds: float) -> Status | None:
        status = super().answer(seconds)
        if status or not (first := self.port.take(_FLOW_BYTE)):
            return status
        # XON and XOFF are statuses too. They are the reply only if a second query gets the same.
        self.port.inbox.clear()
        self.ask()
        status = super().answer(seconds)
        if status or self.port.inbox != first[0]:
            return status
        self.port.inbox.clear()
        self.port.told_to_wait = False
        return self.parse(first)

    def resolution(self) -> int | None:
        line = self.port.ask(b"~!T", _LINE, self.port.timing.reply)
        self.port.await_quiet()
        self.port.inbox.clear()
        model = TSC_MODEL.search(line[0]) if line else None
        return RESOLUTIONS[model[1]] if model else None
