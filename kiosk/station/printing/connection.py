"""Finding, opening and closing the printer of one [[printer]] table."""

from collections.abc import Callable, Iterable

from drivers.printer.detection import LONGEST_PAUSE, Finder
from drivers.printer.device import Device
from drivers.printer.host import Host
from drivers.printer.printer import Printer
from drivers.printer.settings import PrinterSettings
from drivers.printer.status import Fault, Timing
from kiosk.station.printing.printer_memory import PrinterMemory


class Connection:
    """`printer` is None while it is closed. `dirty`: the printer may hold half a job."""

    def __init__(
        self,
        settings: PrinterSettings,
        memory: PrinterMemory,
        timing: Timing,
        host: Host,
        reserved: Callable[[], Iterable[str]],
        tick: Callable[[], None],
    ) -> None:
        self.printer: Device | None = None
        self.dirty = memory.dirty
        self.finder = Finder(settings, timing, reserved, tick, host)
        self._settings, self._memory, self._timing, self._tick = settings, memory, timing, tick
        self._now = host.clock.now
        self._heard_at = 0.0

    def open(self) -> Device:
        """Raises PortError."""
        self._memory.keep_dirty(True)  # From now on, only an orderly stop can say otherwise.
        printer: Device
        if self._settings.is_ipp:
            from drivers.printer.ipp import open_ipp  # Most stations never need it.

            printer = open_ipp(self._settings, self._timing, self._tick)
        else:
            port, identity = self.finder.open(self._memory.identity, dirty=self.dirty)
            printer = Printer(port, identity, self._settings, dirty=self.dirty or port.probed)
        self.printer, self._heard_at = printer, self._now()
        return printer

    def close(self, *, in_flight: bool) -> None:
        if self.printer:
            self.dirty = self.printer.dirty or in_flight
            self.printer.close()
            self.printer = None

    def may_be_another(self) -> bool:
        """Whether to search the port again: its printer has long been silent, or is a guess."""
        printer, settings = self.printer, self._settings
        if not isinstance(printer, Printer) or settings.answers == "never":
            return False
        if Fault.SILENT not in printer.status.faults:
            self._heard_at = self._now()
        # One that has said "wait" is still there, and has no room for probes.
        patience = LONGEST_PAUSE if printer.port.told_to_wait else self._timing.search
        silent = self._now() - self._heard_at > patience
        guessed = printer.port.guessed and printer.port.readable
        return (silent or guessed) and self.finder.is_due(printer.identity.device)
