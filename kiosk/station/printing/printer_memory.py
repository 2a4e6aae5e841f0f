"""What the station remembers of each printer between runs: what it is, and which roll it has."""

from dataclasses import asdict, replace
from pathlib import Path

from drivers.printer.printer import Identity
from drivers.printer.settings import PrinterSettings, Stock
from kiosk.station.printing.journal import Journal
from kiosk.storage import STATION_DB


class PrinterMemory:
    """For the printer at one place among the [[printer]] tables. Changed settings overrule it."""

    def __init__(self, journal: Journal, place: int, settings: PrinterSettings) -> None:
        self._journal, self._place, self._configured = journal, place, settings
        self._basis = [settings.device, settings.language, settings.baud, settings.dpi]
        found, roll = (journal.note(self._name(what)) for what in ("identity", "roll"))
        self.identity = Identity(**found[1]) if found and found[0] == self._basis else None
        self.stock: Stock = roll[1] if roll and roll[0] == settings.stock else settings.stock
        self._had_continuous = bool(roll and roll[2])
        # Whether the printer may hold half a job, because the last run did not end in order.
        self.dirty = bool(journal.note(self._name("dirty")))

    @property
    def settings(self) -> PrinterSettings:
        """The settings with what was detected and the roll that is loaded."""
        settings = replace(self._configured, stock=self.stock)
        if self.stock != self._configured.stock:
            settings = replace(settings, length=None)
        if self._had_continuous and settings.tracking == "printer":
            # Its own tracking was overwritten for the continuous roll.
            settings = replace(settings, tracking="gap")
        if known := self.identity:
            settings = replace(
                settings,
                device=known.device,
                language=known.language,
                baud=known.baud,
                dpi=known.dpi,
            )
        return settings

    def keep_identity(self, identity: Identity) -> None:
        if identity != self.identity:
            self._journal.set_note(self._name("identity"), [self._basis, asdict(identity)])
            self.identity = replace(identity)

    def keep_roll(self, stock: Stock) -> None:
        continuous = self._had_continuous or "continuous" in (stock, self.stock)
        self._journal.set_note(self._name("roll"), [self._configured.stock, stock, continuous])
        self.stock, self._had_continuous = stock, continuous

    def keep_dirty(self, dirty: bool) -> None:
        if dirty != self.dirty:
            self._journal.set_note(self._name("dirty"), dirty)
            self.dirty = dirty

    def _name(self, what: str) -> str:
        return f"printer {self._place} {what}"


def remembered(data_dir: Path, printers: tuple[PrinterSettings, ...]) -> list[PrinterSettings]:
    """These settings with the device, language, baud rate, dpi and roll that were last in use.

    Whatever was never detected stays as it is set, which may be "auto".
    """
    if not (data_dir / STATION_DB).exists():
        return list(printers)
    with Journal(data_dir) as journal:
        return [PrinterMemory(journal, *each).settings for each in enumerate(printers)]
