"""Barcode scanners and keyboards."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from drivers.scanner.events import ScannerEvent, ScannerStatus
from drivers.scanner.settings import ScannerSettings

if TYPE_CHECKING:
    from drivers.scanner.watcher import Scanner


def open_scanner(settings: ScannerSettings, emit: Callable[[ScannerEvent], None]) -> "Scanner":
    """The scanners and keyboards that the settings cover. Nothing is opened until `start`.

    `emit` is called from the readers' threads, and must not block.
    """
    from drivers.scanner.watcher import Scanner  # every command imports this package's settings

    return Scanner(settings, emit)


def survey(settings: ScannerSettings) -> ScannerStatus:
    """The scanners that this user could read. It opens none, so it is safe beside the daemon."""
    from drivers.scanner import choice, nodes

    return choice.survey(settings, nodes.Inputs())
