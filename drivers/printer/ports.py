"""The ports on which a label printer may be, told from what the system knows of them."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from drivers.printer.settings import LanguageName

SCANNER_VENDORS = {"05e0", "0c2e", "0536", "05f9", "080c", "1eab", "065a"}
NOT_A_PRINTER = re.compile(r"scan|bar ?code|imager|modem|\bups\b", re.IGNORECASE)
# Words in a USB printer's IEEE 1284 id. An office printer has none, and would print our queries.
LANGUAGE_WORDS: dict[LanguageName, str] = {
    "zpl": r"ZPL",
    "tspl": r"TSPL|\bTSC\b",
    "epl": r"\bEPL",
    "escpos": r"ESC/?POS|\bTM-",
}


@dataclass(frozen=True)
class Candidate:
    """`language` is what a USB printer node says of itself."""

    path: str
    language: LanguageName | None = None


def candidates(root: Path = Path("/")) -> list[Candidate]:
    """USB label printers, then USB serial ports that do not look like something else.

    Built-in serial ports are left out: they may be the console, or wired to Bluetooth.
    """
    found = []
    for node in sorted(root.glob("sys/class/usbmisc/lp*")):
        identity = _read(node / "device/ieee1284_id")
        for language, words in LANGUAGE_WORDS.items():
            if re.search(words, identity, re.IGNORECASE):
                found.append(Candidate(str(root / "dev/usb" / node.name), language))
                break
    stable = {link.resolve(): link for link in root.glob("dev/serial/by-id/*")}
    for node in sorted(root.glob("sys/class/tty/tty[UA][SC][BM]*")):
        if not _is_something_else(node):
            path = root / "dev" / node.name
            found.append(Candidate(str(stable.get(path, path))))
    return found


def describe(path: str, root: Path = Path("/")) -> Candidate:
    return Candidate(path)


def is_among(path: str, others: Iterable[str]) -> bool:
    """Whether the path is one of these ports, by whichever name."""
    return os.path.realpath(path) in map(os.path.realpath, others)


def _is_something_else(node: Path) -> bool:
    for folder in (node / "device").resolve().parents:
        if vendor := _read(folder / "idVendor"):
            product = _read(folder / "product")
            named = NOT_A_PRINTER.search(product) and "print" not in product.lower()
            return vendor in SCANNER_VENDORS or bool(named)
    return False


def _read(path: Path) -> str:
    with suppress(OSError):
        return path.read_text(errors="replace").strip()
    return ""
