"""The ports on which a label printer may be, told from what the system knows of them."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from drivers.printer.settings import LanguageName
from drivers.printer.usb_ids import MODELS, read_id

SCANNER_VENDORS = {"05e0", "0c2e", "0536", "05f9", "080c", "1eab", "065a"}
NOT_A_PRINTER = re.compile(r"scan|bar ?code|imager|modem|\bups\b", re.IGNORECASE)
# The words that name a language in an IEEE 1284 id, of whichever model.
LANGUAGE_WORDS: dict[LanguageName, str] = {
    each.language: each.commands for each in MODELS if each.commands
}


@dataclass(frozen=True)
class Candidate:
    """`language`, `dpi` and `is_office` are what a USB printer node says of itself."""

    path: str
    language: LanguageName | None = None
    dpi: int | None = None
    is_office: bool = False


def candidates(root: Path = Path("/")) -> list[Candidate]:
    """USB label printers, then USB serial ports that do not look like something else.

    Built-in serial ports are left out: they may be the console, or wired to Bluetooth.
    """
    nodes = sorted(root.glob("sys/class/usbmisc/lp*"))
    printers = (describe(str(root / "dev/usb" / node.name), root) for node in nodes)
    found = [each for each in printers if each.language]
    stable = {link.resolve(): link for link in root.glob("dev/serial/by-id/*")}
    for node in sorted(root.glob("sys/class/tty/tty[UA][SC][BM]*")):
        if not _is_something_else(node):
            path = root / "dev" / node.name
            found.append(Candidate(str(stable.get(path, path))))
    return found


def describe(path: str, root: Path = Path("/")) -> Candidate:
    """What the system knows of a port, by whichever name."""
    node = Path(os.path.realpath(path))
    if not node.is_relative_to(os.path.realpath(root / "dev")):
        return Candidate(path)
    usb = read_id(_read(root / "sys/class/usbmisc" / node.name / "device/ieee1284_id"))
    return Candidate(path, usb.language, usb.dpi, usb.is_office)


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
