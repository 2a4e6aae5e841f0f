"""Which of the devices that are plugged in the settings mean."""

import errno
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from drivers.scanner import problems
from drivers.scanner.events import ScannerStatus
from drivers.scanner.known import KnownScanners
from drivers.scanner.modes import keyless_scanners
from drivers.scanner.nodes import Inputs, Node
from drivers.scanner.serial_port import scanner_ports
from drivers.scanner.settings import ScannerSettings


@dataclass(frozen=True)
class Choice:
    """Serial `ports` and event nodes that may be `scanners`, and `keyboards` for typing only."""

    ports: list[Path]
    scanners: list[Node]
    keyboards: list[Node]


def serial_ports(settings: ScannerSettings, inputs: Inputs) -> list[Path]:
    """The scanner's serial ports. One that the settings name counts even while unplugged."""
    if settings.kind != "serial":
        return []
    if settings.device == "auto":
        return scanner_ports(inputs.root / "dev")
    return [Path(settings.device)]


def choose(settings: ScannerSettings, inputs: Inputs) -> Choice:
    """The devices to read now."""
    if settings.kind == "serial":
        ports = [port for port in serial_ports(settings, inputs) if os.access(port, os.F_OK)]
        return Choice(ports, [], _with_numbers(inputs) if settings.other_keyboards else [])
    nodes = _with_numbers(inputs)
    if settings.device == "auto":
        return Choice([], [n for n in nodes if not n.built_in], [n for n in nodes if n.built_in])
    named = [n for n in nodes if os.path.realpath(n.path) == os.path.realpath(settings.device)]
    return Choice([], named, [n for n in nodes if settings.other_keyboards and n not in named])


def _with_numbers(inputs: Inputs) -> list[Node]:
    return [node for node in inputs.nodes() if node.writes_numbers]


def survey(settings: ScannerSettings, inputs: Inputs, memory: Path | None = None) -> ScannerStatus:
    """What this user could read, found without opening anything."""
    choice = choose(settings, inputs)
    devices = [(str(port), port, os.R_OK | os.W_OK, "dialout") for port in choice.ports]
    devices += [(node.title, node.path, os.R_OK, "input") for node in choice.scanners]
    titles, failures = {}, {}
    for title, path, mode, group in devices:
        if inputs.allows(path, mode):
            titles[path] = title
        else:
            failures[path] = problems.cannot_open(path, OSError(errno.EACCES, ""), group)
    return Census(settings, inputs, KnownScanners(memory)).status(choice, titles, failures, ())


@dataclass(frozen=True)
class Census:
    """Tells scanners from keyboards, and says why there is no scanner."""

    settings: ScannerSettings
    inputs: Inputs
    known: KnownScanners

    def status(
        self,
        choice: Choice,
        titles: Mapping[Path, str],
        failures: Mapping[Path, str],
        scanned: Collection[Node],
    ) -> ScannerStatus:
        """`titles` are the devices being read, and `failures` those that would not open."""
        named = self.settings.device != "auto"
        sure = [n for n in choice.scanners if named or n.is_scanner or n in self.known]
        scanners = {*choice.ports, *(node.path for node in (*sure, *scanned))}
        keyboards = tuple(title for path, title in titles.items() if path not in scanners)
        wanted = [*choice.ports, *(node.path for node in choice.scanners)]
        problem = next((failures[path] for path in wanted if path in failures), "")
        if len(keyboards) < len(titles):
            return ScannerStatus(tuple(titles.values()), problem, keyboards=keyboards)
        if problem:
            return ScannerStatus((), problem, "unusable", keyboards)
        return replace(self._without_scanner(choice), keyboards=keyboards)

    def _without_scanner(self, choice: Choice) -> ScannerStatus:
        if names := keyless_scanners(self.inputs):
            return ScannerStatus((), problems.in_hid_pos_mode(names[0]), "hid_pos", unread=names[0])
        if self.settings.kind == "hid" and (ports := scanner_ports(self.inputs.root / "dev")):
            problem = problems.in_serial_mode(ports[0])
            return ScannerStatus((), problem, "serial_mode", unread=str(ports[0]))
        if not self.known and any(node.has_letters for node in choice.scanners):
            return ScannerStatus((), problems.unproven(), "unproven")
        return ScannerStatus((), problems.missing(self.settings), "missing")
