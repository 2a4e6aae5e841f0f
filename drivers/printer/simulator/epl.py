"""The EPL2 that a simulated printer understands."""

import re

from PIL import Image

from drivers.printer.page import LENGTHS_MM, WIDTH_MM, dots
from drivers.printer.simulator.engine import Engine, Interpreter, take_image
from drivers.printer.status import Fault

CODES = {Fault.HEAD_OPEN: b"11", Fault.PAPER_OUT: b"07", Fault.PAUSED: b"12"}
_IMAGE = re.compile(rb"GW(\d{1,4}),(\d{1,4}),(\d{1,3}),(\d{1,4})(?:,|\r?\n)")
# The gaps and marks that Q takes, in dots; 0 is a continuous roll.
_LEAST_GAP, _LEAST_GAP_AT_300_DPI, _MOST_GAP = 16, 18, 240
_SETTING = re.compile(rb"|[DS]\d+|O[\w,]*|J[FB]")


class EplInterpreter(Interpreter):
    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self.images: list[tuple[int, int, Image.Image]] = []
        self.width = 0
        self.reports = False
        self.syntax_error = self.past_the_edge = False

    def step(self, data: bytearray) -> int:
        if match := _IMAGE.match(data):
            if length := take_image(match, data, self.images):
                self._check_edges(*self.images[-1])
            return length
        end = data.find(b"\n") + 1
        if end:
            self._obey(bytes(data[:end]).strip())
        return end

    def fault_changed(self) -> None:
        if self.engine.faults:
            self.engine.answer("US", b"\x15" + self._code() if self.reports else b"")
        self.engine.replies += b"\x13" if self.engine.faults else b"\x11"

    def _obey(self, line: bytes) -> None:
        if line == b"^ee":
            self.engine.answer("^ee", self._report() + b"\r\n")
        elif line == b"N":
            self.images, self.past_the_edge = [], False
        elif line in (b"ZT", b"ZB"):
            self.engine.stored["flip"] = line == b"ZB"
        elif match := re.fullmatch(rb"R(\d{1,4}),(\d{1,4})", line):
            self.engine.stored["origin"], self.width = (int(match[1]), int(match[2])), 0
        elif line in (b"US", b"UN"):
            self.reports = line == b"US"
            if self.reports and self.engine.quirks.acks_us:
                self.engine.answer("US", b"\x06")
        elif match := re.fullmatch(rb"q(\d{1,4})", line):
            self.width = int(match[1])
        elif (match := re.fullmatch(rb"Q(\d{1,5}),B?(\d{1,5})", line)) and self._is_gap(match[2]):
            feeds = self.engine.quirks.feeds_q and not int(match[2])
            length, feed = (0, int(match[1])) if feeds else (int(match[1]), None)
            self.engine.stored |= {"length": length, "feed": feed}
        elif match := re.fullmatch(rb"P(\d{1,5})", line):
            self.print(
                (self.width, self.length or self._fitting_length()), self.images, int(match[1])
            )
            if self.reports:
                self.engine.pending.append(lambda: self.engine.answer("US", b"\x06"))
        elif not _SETTING.fullmatch(line):
            self.engine.errors.append(f"syntax error: {line[:40]!r}")
            self.syntax_error = True

    @property
    def length(self) -> int:
        return self.engine.stored.get("length") or self.engine.quirks.calibration or 0

    def _is_gap(self, digits: bytes) -> bool:
        least = _LEAST_GAP_AT_300_DPI if self.engine.dpi >= 300 else _LEAST_GAP
        return not int(digits) or least <= int(digits) <= _MOST_GAP

    def _fitting_length(self) -> int:
        """With no roll given, it has the shortest standard one that takes the ink."""
        dpi = self.engine.dpi
        needed = max((y + image.height for _, y, image in self.images), default=0)
        if (feed := self.engine.stored.get("feed")) is not None:
            return needed + int(feed)
        sideways = [WIDTH_MM] if self.width >= dots(min(LENGTHS_MM.values()), dpi) else []
        lengths = (dots(mm, dpi) for mm in (*sideways, *LENGTHS_MM.values()))
        return next((length for length in lengths if length >= needed), needed)

    def _check_edges(self, x: int, y: int, image: Image.Image) -> None:
        self.past_the_edge |= 0 < self.width < x + image.width
        self.past_the_edge |= 0 < self.length < y + image.height

    def _report(self) -> bytes:
        """Every code that holds. A syntax error is told once; the edge, until the next N."""
        holding = {b"01": self.syntax_error, b"02": self.past_the_edge, self._code(): True}
        self.syntax_error = False
        return (
            b",".join(code for code, holds in holding.items() if holds and code != b"00") or b"00"
        )

    def _code(self) -> bytes:
        idle = b"12" if self.engine.label_in_peeler else b"50" if self.engine.labels_left else b"00"
        return next((code for fault, code in CODES.items() if fault in self.engine.faults), idle)
