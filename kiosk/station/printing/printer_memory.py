"""What the station remembers of each printer between runs: what it is, and which roll it has."""

import threading
from dataclasses import asdict, replace
from pathlib import Path

from drivers.printer.device import Identity
from drivers.printer.languages.ql_media import fitted
from drivers.printer.settings import SHEET, PrinterSettings, Stock
from drivers.printer.status import Roll
from kiosk.station.printing.journal import Journal
from kiosk.storage import STATION_DB


class PrinterMemory:
    """For the printer at one place among the [[printer]] tables. Changed settings overrule it."""

    def __init__(self, journal: Journal, place: int, settings: PrinterSettings) -> None:
        self._journal, self._place, self._configured = journal, place, settings
        self._basis = [settings.device, settings.language, settings.baud, settings.dpi]
        found, roll = (journal.note(self._name(what)) for what in ("identity", "roll"))
        self.identity = Identity(**found[1]) if found and found[0] == self._basis else None
        self._by_card: Stock = roll[1] if roll and roll[0] == settings.stock else settings.stock
        self.stock = self._by_card
        self._had_continuous = bool(roll and roll[2])
        sensed = journal.note(self._name("sensed")) if self.identity else None
        self._sensed = Roll(**sensed) if sensed else None
        # Whether the printer may hold half a job, because the last run did not end in order.
        self.dirty = bool(journal.note(self._name("dirty")))
        self._lock = threading.Lock()
        self._work_out_settings()

    @property
    def settings(self) -> PrinterSettings:
        """The settings with what was detected and the roll that is loaded."""
        return self._settings

    @property
    def language(self) -> str:
        """As in `settings`, or "sheet"."""
        return SHEET if self._configured.device == SHEET else self._settings.language

    def keep_identity(self, identity: Identity) -> None:
        if identity != self.identity:
            with self._journal.atomic():
                self._journal.set_note(self._name("identity"), [self._basis, asdict(identity)])
                if not self.identity or identity.language != self.identity.language:
                    self._journal.set_note(self._name("sensed"), None)
                    self._sensed = None
            self.identity = replace(identity)
            self._work_out_settings()

    def keep_roll(self, stock: Stock) -> None:
        if self._sensed:
            return
        continuous = self._had_continuous or "continuous" in (stock, self._by_card)
        self._journal.set_note(self._name("roll"), [self._configured.stock, stock, continuous])
        self._by_card, self._had_continuous = stock, continuous
        self._work_out_settings()

    def keep_sensed(self, roll: Roll) -> bool:
        """Note the roll that the printer says it has. Returns whether that is news."""
        if roll == self._sensed:
            return False
        self._journal.set_note(self._name("sensed"), asdict(roll))
        self._sensed = roll
        self._work_out_settings()
        return True

    def keep_dirty(self, dirty: bool) -> None:
        if dirty != self.dirty:
            self._journal.set_note(self._name("dirty"), dirty)
            self.dirty = dirty

    def _work_out_settings(self) -> None:
        with self._lock:  # A roll card comes from another thread than a printer's answer.
            settings = self._configured
            if known := self.identity:
                found = {name: getattr(known, name) for name in ("language", "baud", "dpi")}
                device = settings.device if settings.is_ipp else known.device
                settings = replace(settings, device=device, **found)
            if settings.is_ipp:
                settings = replace(settings, language="ipp")
            if self._by_card != settings.stock:
                settings = replace(settings, stock=self._by_card, length=None)
            if self._had_continuous and settings.tracking == "printer":
                # Its own tracking was overwritten for the continuous roll.
                settings = replace(settings, tracking="gap")
            if self._sensed:
                settings = replace(settings, **asdict(self._sensed))
            elif settings.language == "ql":
                settings = fitted(settings)
            elif settings.device == SHEET:
                settings = replace(settings, stock="continuous", length=None)  # It takes any size.
            self._settings, self.stock = settings, settings.stock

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
