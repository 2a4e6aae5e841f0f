"""Scanners that send lines of text over a serial port."""

import os
import termios
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import serial
from serial.tools.list_ports_linux import SysFS

from drivers.scanner.barcodes import FNC1
from drivers.scanner.codes import code_in_text
from drivers.scanner.events import Scan, ScanLost
from drivers.scanner.lines import Line
from drivers.scanner.nodes import looks_like_scanner
from drivers.scanner.reader import Reader

_LINE_ENDS = b"\r\n\t\x03"  # the last is ETX


def scanner_ports(dev: Path) -> list[Path]:
    """The USB serial ports in that folder which say that they are scanners. None is opened."""
    found = []
    for path in sorted([*dev.glob("ttyACM*"), *dev.glob("ttyUSB*")]):
        # pyserial fails in these ways on a port that is unplugged while it looks.
        with suppress(OSError, TypeError, ValueError):
            port = SysFS(str(path))
            if looks_like_scanner(port.vid, f"{port.manufacturer} {port.product}"):
                found.append(path)
    return found


class SerialReader(Reader):
    """One serial scanner. Opening it raises OSError, with the system's errno where there is one."""

    def __init__(self, path: Path, baud: int, emit: Callable[[Scan | ScanLost], None]) -> None:
        try:
            self._port = serial.Serial(str(path), baud, timeout=0, exclusive=True)
        except (termios.error, ValueError) as error:
            raise OSError(str(error)) from error
        super().__init__(str(path), self._port.fileno())
        self.line = Line(_read_line, emit)

    def _read(self) -> None:
        try:
            data = os.read(self._fd, 4096)
        except BlockingIOError:
            return
        if not data:
            raise OSError("The port is gone.")
        now = time.monotonic()
        for byte in data:
            if byte in _LINE_ENDS:
                self.line.end(now)
            elif byte >= 0x20 or byte == ord(FNC1):
                self.line.add(byte, now)

    def _close(self) -> None:
        with suppress(OSError, termios.error):
            self._port.close()


def _read_line(data: Sequence[int], by_hand: bool) -> Scan:
    try:
        text = bytes(data).decode("utf-8-sig")
    except UnicodeDecodeError:
        text = bytes(data).decode("cp1252", errors="replace")
    sent = "".join(c if c.isprintable() or c == FNC1 else " " for c in text).strip(" ")
    text = sent.replace(FNC1, "").strip()
    return Scan(code_in_text(text), text, by_hand, sent if FNC1 in sent else "")
