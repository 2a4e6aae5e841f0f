"""Which of the devices that are plugged in the settings mean."""

import errno
import os
from dataclasses import dataclass
from pathlib import Path

from drivers.scanner import problems
from drivers.scanner.events import ScannerStatus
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


def survey(settings: ScannerSettings, inputs: Inputs) -> ScannerStatus:
    """What this user could read, found without opening anything."""
    choice = choose(settings, inputs)
    devices = [(str(port), port, os.R_OK | os.W_OK, "dialout") for port in choice.ports]
    devices += [(node.title, node.path, os.R_OK, "input") for node in choice.scanners]
    usable, problem = [], "" if devices else problems.missing(settings)
    for title, path, mode, group in devices:
        if inputs.allows(path, mode):
            usable.append(title)
        else:
            problem = problem or problems.cannot_open(path, OSError(errno.EACCES, ""), group)
    return ScannerStatus(tuple(usable), problem)
