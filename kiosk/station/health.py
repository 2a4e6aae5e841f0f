"""What stands in the way of work, and so what the light shows at rest."""

from collections.abc import Sequence
from dataclasses import dataclass

from drivers.feedback.signals import Rest
from drivers.scanner.events import ScannerStatus
from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources.freshness import freshness
from kiosk.catalogue.store import CatalogueInfo
from kiosk.messages import Message
from kiosk.render.pictograms import pictogram_problems
from kiosk.settings import Settings
from kiosk.station.printing.spooler import PrinterStatus, SpoolStatus

_DAY = 86_400
# The light shows the first of these that holds.
_URGENCY = (Rest.FAULT, Rest.ASKING, Rest.DEVICE_MISSING, Rest.HOLDING, Rest.SYNCING, Rest.STALE)
_SCANNER_TEXTS = {
    "unproven": "scanner_unproven",
    "serial_mode": "scanner_unreadable",
    "hid_pos": "scanner_unreadable",
    "unusable": "scanner_unreadable",
}


@dataclass(frozen=True)
class Problem:
    light: Rest
    message: Message

    @property
    def stops_work(self) -> bool:
        """The others are for whoever looks after the station."""
        return self.light in (Rest.FAULT, Rest.DEVICE_MISSING)


def printing_problems(spool: SpoolStatus) -> list[Problem]:
    """A missing printer is a fault once a label waits for it. A wait for a roll is no fault."""
    problems = []
    for printer in spool.printers:
        if printer.problem:
            is_fault = printer.connected or spool.waiting
            light = Rest.FAULT if is_fault else Rest.DEVICE_MISSING
            problems.append(Problem(light, printer_trouble(printer)))
        elif not printer.connected:
            problems.append(Problem(Rest.DEVICE_MISSING, Message("printer_sought")))
    if spool.needs_roll:
        problems.append(Problem(Rest.HOLDING, Message("needs_roll", roll=spool.needs_roll)))
    if spool.held:
        problems.append(Problem(Rest.HOLDING, Message("held")))
    return problems


def printer_trouble(printer: PrinterStatus) -> Message:
    if not printer.connected:
        return Message("printer_missing", detail=printer.problem)
    key = f"printer_{printer.faults[0].name.lower()}" if printer.faults else "failure"
    return Message(key, detail=printer.problem)


def scanner_problems(scanner: ScannerStatus) -> list[Problem]:
    key = _SCANNER_TEXTS.get(scanner.cause, "scanner_missing")
    problem = Problem(Rest.DEVICE_MISSING, Message(key, detail=scanner.problem))
    return [] if scanner.devices else [problem]


def library_problems(profile_known: bool) -> list[Problem]:
    return [] if profile_known else [Problem(Rest.FAULT, Message("choose_library"))]


def upkeep_problems(
    settings_refused: str, failures: int, pictograms: Sequence[Message]
) -> list[Problem]:
    """The station works on, but it is not simply ready."""
    messages = [Message("old_settings", detail=settings_refused)] if settings_refused else []
    if failures:
        messages.append(Message("labels_failed", count=failures))
    if pictograms:
        messages.append(Message("pictograms_unusable", count=len(pictograms), first=pictograms[0]))
    return [Problem(Rest.STALE, message) for message in messages]


def unusable_pictograms(settings: Settings, wait: bool) -> list[Message]:
    return pictogram_problems([each.icons for each in settings.all_profiles.values()], wait)


def age_in_days(catalogue: CatalogueInfo, now: float) -> float | None:
    """Never negative: a computer with no clock battery can wake up in the past."""
    return None if catalogue.updated is None else max(0.0, now - catalogue.updated) / _DAY


def catalogue_problems(
    catalogue: CatalogueInfo, stale_days: float, now: float, sources: Sequence[SourceSettings] = ()
) -> list[Problem]:
    if catalogue.problem:
        return [Problem(Rest.STALE, Message("failure", detail=catalogue.problem))]
    state = freshness(catalogue, sources, stale_days, now)
    days = int(age_in_days(catalogue, now) or 0)
    messages = {"empty": Message("catalogue_empty"), "stale": Message("catalogue_stale", days=days)}
    return [Problem(Rest.STALE, messages[state])] if state in messages else []


def light(problems: list[Problem], asking: bool, syncing: bool) -> Rest:
    holding = {problem.light for problem in problems}
    holding |= {rest for rest, holds in ((Rest.ASKING, asking), (Rest.SYNCING, syncing)) if holds}
    return next((rest for rest in _URGENCY if rest in holding), Rest.READY)
