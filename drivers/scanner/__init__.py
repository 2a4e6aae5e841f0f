"""Barcode scanners and keyboards."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from drivers.scanner.events import ScannerEvent, ScannerStatus
from drivers.scanner.settings import ScannerSettings

if TYPE_CHECKING:
    from drivers.scanner.watcher import Scanner


MEMORY = "scanners.json"  # the usual name of the file in which scanners are remembered


def open_scanner(
    settings: ScannerSettings, emit: Callable[[ScannerEvent], None], memory: Path | None = None
) -> "Scanner":
    """The scanners and keyboards that the settings cover. Nothing is opened until `start`.

    `emit` is called from the readers' threads, and must not block. A "keyboard" that has scanned
    is remembered as a scanner in the file `memory`.
    """
    from drivers.scanner.watcher import Scanner  # every command imports this package's settings

    return Scanner(settings, emit, memory=memory)


def survey(settings: ScannerSettings, memory: Path | None = None) -> ScannerStatus:
    """The scanners that this user could read. It opens none, so it is safe beside the daemon."""
    from drivers.scanner import choice, nodes

    return choice.survey(settings, nodes.Inputs(), memory)
