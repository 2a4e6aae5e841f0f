"""Scanners in HID POS mode, or a maker's own, which send no keys. Found through sysfs alone."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from drivers.scanner.nodes import Inputs, looks_like_scanner

_USAGE_PAGE, _BARCODE_SCANNER_PAGE = 0x04, 0x8C
_UEVENT = re.compile(r"^HID_(\w+)=(.*)$", re.MULTILINE)


def keyless_scanners(inputs: Inputs) -> list[str]:
    """The names of the HID devices that are scanners and have no node with digits."""
    typing = {node.port for node in inputs.nodes() if node.writes_numbers}
    names = []
    for device in sorted((inputs.root / "sys/bus/hid/devices").glob("*")):
        with suppress(OSError, ValueError, LookupError):  # half plugged in, or just pulled out
            facts = dict(_UEVENT.findall((device / "uevent").read_text(errors="replace")))
            name = "".join(filter(str.isprintable, " ".join(facts["NAME"].split())))
            vendor = int(facts["ID"].split(":")[1], 16)
            is_scanner = looks_like_scanner(vendor, name) or _describes_scanner(device)
            if is_scanner and facts.get("PHYS", "").partition("/")[0] not in typing:
                names.append(name or "unnamed device")
    return list(dict.fromkeys(names))


def _describes_scanner(device: Path) -> bool:
    items = _items((device / "report_descriptor").read_bytes())
    return (_USAGE_PAGE, _BARCODE_SCANNER_PAGE) in items


def _items(descriptor: bytes) -> Iterator[tuple[int, int]]:
    """The tag and value of each item. The low two bits of its first byte give its size."""
    at = 0
    while at < len(descriptor):
        size = (0, 1, 2, 4)[descriptor[at] & 3]
        yield descriptor[at] & ~3, int.from_bytes(descriptor[at + 1 : at + 1 + size], "little")
        at += 1 + size
