"""Printing over IPP: to a CUPS queue, or straight to a driverless printer."""

from collections.abc import Callable

from drivers.printer.ipp.printer import IppPrinter
from drivers.printer.settings import PrinterSettings
from drivers.printer.status import Timing

__all__ = ["IppPrinter", "open_ipp"]


def open_ipp(
    settings: PrinterSettings, timing: Timing, tick: Callable[[], None] = lambda: None
) -> IppPrinter:
    """The printer at `settings.device`, once it has answered. Raises PortError."""
    printer = IppPrinter(settings, timing, tick)
    printer.watch()
    return printer
