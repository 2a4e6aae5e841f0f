"""Why no scanner is being read, and what to do about it."""

import errno
import os
from pathlib import Path

from drivers.scanner.settings import ScannerSettings


def missing(settings: ScannerSettings) -> str:
    """The message for when nothing fits the settings."""
    if settings.device == "auto" and settings.kind == "hid":
        return (
            "No scanner was found. Plug one in. "
            'For a scanner in serial mode, set kind = "serial" under [scanner].'
        )
    if settings.device == "auto":
        return (
            "No serial port says that it is a scanner. Plug one in, or name its port "
            'under [scanner], as device = "/dev/serial/by-id/...".'
        )
    if os.access(settings.device, os.F_OK):
        return (
            f"{settings.device} is not an input device with digits and Enter. Pick one from "
            '/dev/input/by-id, or for a serial port set kind = "serial" under [scanner].'
        )
    return (
        f"The scanner {settings.device} is not there. "
        "Plug it in, or correct device under [scanner]."
    )


def unproven() -> str:
    """The message for a first scanner that calls itself a keyboard."""
    return "No scanner is known yet. Plug one in and scan any book: it is remembered from then on."


def in_serial_mode(port: Path) -> str:
    """The message for a scanner with a serial port, while the settings expect keys."""
    return (
        f"The scanner on {port} is in serial mode. Scan the USB keyboard barcode in its manual, "
        'or set kind = "serial" under [scanner].'
    )


def in_hid_pos_mode(name: str) -> str:
    """The message for a scanner that sends neither keys nor lines of text."""
    return (
        f"The scanner {name} is in HID POS mode, or in a mode of its maker's own, which Etiket "
        "cannot read. Scan the USB keyboard barcode in its manual."
    )


def cannot_open(path: Path, error: OSError, group: str) -> str:
    """The message for a device that is there but would not open. `group` may use such devices."""
    if error.errno in (errno.EACCES, errno.EPERM):
        return (
            f"No permission to read {path}. Run `sudo etiket install`, "
            f"or add this user to the group {group} and log in again."
        )
    if error.errno in (errno.EBUSY, errno.EAGAIN):
        return f"Another program is using {path}. Stop it; it may be a second `etiket run`."
    cause = os.strerror(error.errno) if error.errno else "it is not the right kind of device"
    return f"Cannot use {path}: {cause}. Plug it in again, or correct the [scanner] settings."
