"""The EPL2 that a simulated printer understands."""

import re

from PIL import Image

from drivers.printer.simulator.engine import Engine, Interpreter, take_image
from drivers.printer.status import Fault

CODES = {Fault.HEAD_OPEN: b"11", Fault.PAPER_OUT: b"07", Fault.PAUSED: b"12"}
_IMAGE = re.compile(rb"GW(\d{1,4}),(\d{1,4}),(\d{1,3}),(\d{1,4})(?:,|\r?\n)")
_SETTING = re.compile(rb"|[DS]\d+|O[\w,]*|Z[TB]|R\d+,\d+|J[FB]")


class EplInterpreter(Interpreter):
    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self.images: list[tuple[int, int, Image.Image]] = []
        self.width = self.length = 0
        self.reports = False

    def step(self, data: bytearray) -> int:
        if match := _IMAGE.match(data):
            return take_image(match, data, self.images)
        end = data.find(b"\n") + 1
        if end:
            self._obey(bytes(data[:end]).strip())
        return end

    def fault_changed(self) -> None:
        if self.engine.faults:
            self.engine.answer("US", (b"\x15" + self._code()) * self.reports)
        self.engine.replies += b"\x13" if self.engine.faults else b"\x11"

    def _obey(self, line: bytes) -> None:
        if line == b"^ee":
            self.engine.answer("^ee", self._code() + b"\r\n")
        elif line == b"N":
            self.images = []
        elif line in (b"US", b"UN"):
            self.reports = line == b"US"
        elif match := re.fullmatch(rb"q(\d{1,4})", line):
            self.width = int(match[1])
        elif match := re.fullmatch(rb"Q(\d{1,5}),B?\d+", line):
            self.length = int(match[1])
        elif match := re.fullmatch(rb"P(\d{1,5})", line):
            self.print((self.width, self.length), self.images, int(match[1]))
            if self.reports:
                self.engine.pending.append(lambda: self.engine.answer("US", b"\x06"))
        elif not _SETTING.fullmatch(line):
            self.engine.errors.append(f"syntax error: {line[:40]!r}")

    def _code(self) -> bytes:
        idle = b"50" if self.engine.labels_left else b"00"
        return next((code for fault, code in CODES.items() if fault in self.engine.faults), idle)
