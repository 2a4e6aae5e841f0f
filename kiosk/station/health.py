"""What stands in the way of work, and so what the light shows at rest."""

from dataclasses import dataclass

from drivers.feedback.signals import Rest
from drivers.scanner.events import ScannerStatus
from kiosk.catalogue.store import CatalogueInfo
from kiosk.messages import Message
from kiosk.station.printing.spooler import SpoolStatus

_DAY = 86_400
# The light shows the first of these that holds.
_URGENCY = (Rest.FAULT, Rest.ASKING, Rest.DEVICE_MISSING, Rest.HOLDING, Rest.SYNCING, Rest.STALE)


@dataclass(frozen=True)
class Problem:
    light: Rest
    message: Message


def printing_problems(spool: SpoolStatus) -> list[Problem]:
    """A missing printer is a fault once a label waits for it."""
    problems = []
    for printer in spool.printers:
        if not printer.connected:
            # With no problem given, it is still being looked for.
            light = Rest.FAULT if spool.waiting and printer.problem else Rest.DEVICE_MISSING
            key = "printer_missing" if printer.problem else "printer_sought"
            problems.append(Problem(light, Message(key, detail=printer.problem)))
        elif printer.problem:
            key = f"printer_{printer.faults[0].name.lower()}" if printer.faults else "failure"
            problems.append(Problem(Rest.FAULT, Message(key, detail=printer.problem)))
    if spool.needs_roll:
        problems.append(Problem(Rest.FAULT, Message("needs_roll", roll=spool.needs_roll)))
    if spool.held:
        problems.append(Problem(Rest.HOLDING, Message("held")))
    return problems


def scanner_problems(scanner: ScannerStatus) -> list[Problem]:
    return [] if scanner.devices else [Problem(Rest.DEVICE_MISSING, Message("scanner_missing"))]


def age_in_days(catalogue: CatalogueInfo, now: float) -> float | None:
    """Never negative: a computer with no clock battery can wake up in the past."""
    return None if catalogue.updated is None else max(0.0, now - catalogue.updated) / _DAY


def catalogue_problems(catalogue: CatalogueInfo, stale_days: float, now: float) -> list[Problem]:
    age = age_in_days(catalogue, now)
    if catalogue.problem:
        return [Problem(Rest.STALE, Message("failure", detail=catalogue.problem))]
    if not catalogue.records:
        return [Problem(Rest.STALE, Message("catalogue_empty"))]
    if age is not None and age > stale_days:
        return [Problem(Rest.STALE, Message("catalogue_stale", days=int(age)))]
    return []


def light(problems: list[Problem], asking: bool, syncing: bool) -> Rest:
    holding = {problem.light for problem in problems}
    holding |= {rest for rest, holds in ((Rest.ASKING, asking), (Rest.SYNCING, syncing)) if holds}
    return next((rest for rest in _URGENCY if rest in holding), Rest.READY)
