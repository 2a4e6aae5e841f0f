"""The check-up of scanner, printers, lights and speech: through the daemon, or else directly."""

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from drivers.feedback import Feedback, speech
from drivers.printer.detection import Finder
from drivers.printer.device import Identity
from drivers.printer.languages import ALL_LANGUAGES
from drivers.printer.port import PortError, Stalled
from drivers.printer.settings import SHEET, PrinterSettings
from drivers.printer.status import REMEDIES, Fault, Status, Timing
from drivers.scanner import MEMORY, open_scanner, survey
from kiosk.appliance.findings import Finding, found, told
from kiosk.messages import TEXTS, Message
from kiosk.settings import Settings
from kiosk.station.control import take_lock

USB_DEVICES = Path("/sys/bus/usb/devices")
_BROTHER, _MASS_STORAGE, _PRINTER = "04f9", "08", "07"


def from_daemon(status: dict[str, Any]) -> Iterator[Finding]:
    """What the running station sees, with its own permissions."""
    yield from _scanner(status["scanner"])
    for printer in status["printers"]:
        if printer["language"] == SHEET:
            yield found("printer", "ok", "sheets")
        elif printer["problem"]:
            yield _printer_trouble(printer["problem"], printer["faults"])
        elif printer["connected"]:
            yield _printer(*(printer[key] for key in ("device", "language", "dpi", "confirms")))
        else:
            yield found("printer", "note", "printer_sought")
    yield from _editor_lite()
    feedback = status["feedback"]
    yield from _lights(feedback["outputs"], feedback["problems"])
    yield from _speech(feedback.get("speech", ""), feedback.get("speech_problem", ""))
    if not status.get("profile_known", True):
        yield found("library", "fault", "no_library", name=status["profile"])
    if roll := status["queue"]["needs_roll"]:
        yield told("queue", "fault", Message("needs_roll", roll=roll))
    if status["queue"]["held"]:
        yield told("queue", "note", Message("held"))
    if failed := status.get("failed"):
        yield found("queue", "note", "failed_jobs", count=failed)


def directly(data_dir: Path, settings: Settings) -> Iterator[Finding]:
    """What this user finds while no station runs. Printers get status queries and no more."""
    yield from _scanner(asdict(survey(settings.scanner, data_dir / MEMORY)))
    if lock := take_lock(data_dir):
        with lock:
            taken = list(open_scanner(settings.scanner, lambda _: None).ports())
            taken += [printer.device for printer in settings.printer]
            yield from (_probe(printer, taken) for printer in settings.printer)
    else:
        yield found("printer", "note", "printer_in_use")
    yield from _editor_lite()
    feedback = Feedback(settings.feedback)
    feedback.start()
    outputs, problems = feedback.outputs(), feedback.problems()
    feedback.stop()
    yield from _lights(outputs, problems)
    voice = speech.survey(settings.feedback)
    own = bool(settings.feedback.speech_command)
    yield from _speech(next(iter(voice.command), ""), voice.problem, wanted=own)


def _probe(settings: PrinterSettings, taken: list[str]) -> Finding:
    if settings.device == SHEET:
        return found("printer", "ok", "sheets")
    try:
        identity, status = _ask(settings, taken)
    except (PortError, Stalled) as error:
        return _printer_trouble(str(error) or REMEDIES[Fault.BLOCKED], ())
    silence = (Fault.SILENT,) if identity.answers else ()
    if faults := status.faults if status else silence:
        return _printer_trouble(" ".join(REMEDIES[fault] for fault in faults), faults)
    return _printer(identity.device, identity.language, identity.dpi, status is not None)


def _ask(settings: PrinterSettings, taken: list[str]) -> tuple[Identity, Status | None]:
    if settings.is_ipp:
        from drivers.printer.ipp import open_ipp

        with closing(open_ipp(settings, Timing())) as printer:
            return printer.identity, printer.status
    port, identity = Finder(settings, Timing(), lambda: taken).open(None)
    taken.append(identity.device)
    with closing(port):
        asks = settings.answers != "never" and port.readable
        return identity, ALL_LANGUAGES[identity.language](port).status() if asks else None


def _printer(device: str, language: str, dpi: int, confirms: bool) -> Finding:
    facts = {"language": language.upper(), "dpi": dpi, "device": device}
    if confirms:
        return found("printer", "ok", "printer", **facts)
    return found("printer", "note", "printer_unconfirmed", **facts)


def _printer_trouble(problem: str, faults: Sequence[str]) -> Finding:
    finding = found("printer", "fault", "printer_trouble", detail=problem)
    keys = (f"printer_{Fault(fault).name.lower()}" for fault in faults)
    dutch = " ".join(Message(key, detail="").text("nl") for key in keys if key in TEXTS)
    return replace(finding, dutch=dutch or finding.dutch)


def _editor_lite() -> Iterator[Finding]:
    """While that light is on, a Brother QL is a disk with Windows software, and no printer."""
    for device in USB_DEVICES.glob("*"):
        with suppress(OSError):
            name = (device / "product").read_text(errors="replace").strip()
            if (device / "idVendor").read_text().strip() == _BROTHER and "QL-" in name:
                classes = {file.read_text().strip() for file in device.glob("*/bInterfaceClass")}
                if _MASS_STORAGE in classes and _PRINTER not in classes:
                    yield found("printer", "fault", "editor_lite", name=name)


def _scanner(status: dict[str, Any]) -> Iterator[Finding]:
    keyboards = status.get("keyboards", ())
    if scanners := [device for device in status["devices"] if device not in keyboards]:
        yield found("scanner", "ok", "scanner", devices=", ".join(scanners))
    if status["problem"]:
        cause = status.get("cause") or "unusable"
        yield found("scanner", "fault", f"scanner_{cause}", detail=status["problem"])
    if keyboards:
        yield found("keyboard", "ok", "keyboards", devices=", ".join(keyboards))


def _lights(outputs: Sequence[str], problems: Sequence[str]) -> Iterator[Finding]:
    yield from (found("signals", "fault", "output_trouble", detail=each) for each in problems)
    if real := [output for output in outputs if output != "terminal"]:
        yield found("signals", "ok", "outputs", outputs=", ".join(real))
    elif not problems:
        yield found("signals", "note", "no_outputs")


def _speech(command: str, problem: str, wanted: bool = False) -> Iterator[Finding]:
    """Speech is optional: it is a fault only once there is something that should speak."""
    if problem and (command or wanted):
        yield found("speech", "fault", "speech_trouble", detail=problem)
    elif problem:
        yield found("speech", "note", "no_speech", detail=problem)
    elif command:
        yield found("speech", "ok", "speech", command=command)
