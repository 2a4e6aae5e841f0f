"""The check-up of scanner, printers and lights: through the daemon, or else directly."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from drivers.feedback import Feedback
from drivers.printer.detection import Finder
from drivers.printer.languages import LANGUAGES
from drivers.printer.port import PortError, Stalled
from drivers.printer.settings import PrinterSettings
from drivers.printer.status import REMEDIES, Fault, Timing
from drivers.scanner import open_scanner, survey
from kiosk.appliance.findings import Finding
from kiosk.messages import Message
from kiosk.settings import Settings
from kiosk.station.control import take_lock


def from_daemon(status: dict[str, Any]) -> Iterator[Finding]:
    """What the running station sees, with its own permissions."""
    yield from _scanner(**status["scanner"])
    for printer in status["printers"]:
        if printer["problem"]:
            yield Finding("printer", "fault", printer["problem"])
        elif printer["connected"]:
            yield _printer(*(printer[key] for key in ("device", "language", "dpi", "confirms")))
        else:
            yield Finding("printer", "note", "It is still being looked for. Try again shortly.")
    yield from _lights(**status["feedback"])
    if roll := status["queue"]["needs_roll"]:
        yield Finding("queue", "fault", str(Message("needs_roll", roll=roll)))
    if status["queue"]["held"]:
        yield Finding("queue", "note", str(Message("held")))


def directly(data_dir: Path, settings: Settings) -> Iterator[Finding]:
    """What this user finds while no station runs. Printers get status queries and no more."""
    scanner = survey(settings.scanner)
    yield from _scanner(scanner.devices, scanner.problem)
    if lock := take_lock(data_dir):
        with lock:
            taken = list(open_scanner(settings.scanner, lambda _: None).ports())
            taken += [printer.device for printer in settings.printer]
            yield from (_probe(printer, taken) for printer in settings.printer)
    else:
        yield Finding("printer", "note", "Not checked: another command is printing. Try again.")
    feedback = Feedback(settings.feedback)
    feedback.start()
    outputs, problems = feedback.outputs(), feedback.problems()
    feedback.stop()
    yield from _lights(outputs, problems)


def _probe(settings: PrinterSettings, taken: list[str]) -> Finding:
    try:
        port, found = Finder(settings, Timing(), lambda: taken).open(None)
        taken.append(found.device)
        try:
            asks = settings.answers != "never" and port.readable
            status = LANGUAGES[found.language](port).status() if asks else None
        finally:
            port.close()
    except (PortError, Stalled) as error:
        return Finding("printer", "fault", str(error) or REMEDIES[Fault.BLOCKED])
    faults = status.faults if status else (Fault.SILENT,) * found.answers
    if faults:
        return Finding("printer", "fault", " ".join(REMEDIES[fault] for fault in faults))
    return _printer(found.device, found.language, found.dpi, status is not None)


def _printer(device: str, language: str, dpi: int, confirms: bool) -> Finding:
    text = f"{language.upper()} at {dpi} dpi on {device}."
    if confirms:
        return Finding("printer", "ok", text)
    return Finding(
        "printer",
        "note",
        f"{text} It does not answer, so its labels are unconfirmed. "
        "Check its power and cable, and language and baud under [[printer]].",
    )


def _scanner(devices: tuple[str, ...], problem: str) -> Iterator[Finding]:
    if devices:
        yield Finding("scanner", "ok", ", ".join(devices))
    if problem:
        yield Finding("scanner", "fault", problem)


def _lights(outputs: tuple[str, ...], problems: tuple[str, ...]) -> Iterator[Finding]:
    yield from (Finding("signals", "fault", problem) for problem in problems)
    if real := [output for output in outputs if output != "terminal"]:
        yield Finding("signals", "ok", ", ".join(real))
    elif not problems:
        remedy = "Plug in a keypad with a Num Lock light, or wire LEDs as docs/setup.md shows."
        yield Finding("signals", "note", f"There is no light or beeper. {remedy}")
