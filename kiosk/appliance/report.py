"""A report for whoever helps: what the station is, how it is set up and how it fares.

It holds no secret, so it can be sent by mail.
"""

import contextlib
import datetime
import json
import os
import platform
import re
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import quote, quote_plus, unquote, urlsplit

import tomlkit

from kiosk.appliance import layout
from kiosk.appliance.doctor import examine
from kiosk.errors import EtiketError
from kiosk.settings import REPEATED_TABLES, SYSTEM_DATA, TABLES, Document, parse_document
from kiosk.settings_layer import LAYER, load_layered
from kiosk.station.control import NoDaemon, request
from kiosk.station.printing.journal import Journal
from kiosk.station.status import stopped_status
from kiosk.text import one_line
from kiosk.textfile import read_text

HIDDEN = "(hidden)"
JOBS, LOG_LINES = 30, 200
_SECRET_NAMES = ("key", "username", "password", "speech_command")
_NAMES = {f.name for table in (TABLES | REPEATED_TABLES).values() for f in fields(table)}
# Any part of an address but its host may be a secret.
_ADDRESS = re.compile(r"(\w+://)(?:[^\s\"'/]*@)?([^\s\"'/?#]*)[^\s\"']*")
# Shorter ones would blank out chance words, and the gaps would give them away.
_SHORTEST_SOUGHT = 6


def report(config: Path | None, data_dir: Path) -> str:
    """Plain text. A part that cannot be made says why, and does not stop the rest."""
    secrets: set[str] = set()
    parts: dict[str, Callable[[], Iterator[str]]] = {
        "System": _system,
        "Settings": lambda: _settings(config, data_dir, secrets),
        "Check-up": lambda: _findings(config, data_dir),
        "Status": lambda: _status(config, data_dir),
        "Last jobs": lambda: _jobs(data_dir),
        "Log": lambda: _log(data_dir),
    }
    lines = []
    for heading, part in parts.items():
        lines.append(f"== {heading} ==")
        try:
            lines.extend(part())
        except Exception as error:  # A report is wanted most when things are broken.
            lines.append(f"Not available: {type(error).__name__}")
        lines.append("")
    text = _ADDRESS.sub(r"\1\2", "\n".join(lines))
    forms = {form(s) for s in secrets for form in (str, quote, quote_plus, _as_json)}
    for secret in sorted(forms, key=len, reverse=True):
        if len(secret) >= _SHORTEST_SOUGHT:
            text = text.replace(secret, HIDDEN)
    return text


def _system() -> Iterator[str]:
    yield f"Etiket {version('etiket-kiosk')}, Python {platform.python_version()}"
    yield f"Made on {datetime.datetime.now().astimezone():%Y-%m-%d %H:%M %z}"
    yield f"Linux {platform.release()} on {platform.machine()}"
    with contextlib.suppress(OSError):
        yield platform.freedesktop_os_release()["PRETTY_NAME"]
    with contextlib.suppress(OSError):
        yield Path("/proc/device-tree/model").read_text().strip("\0")


def _settings(config: Path | None, data_dir: Path, secrets: set[str]) -> Iterator[str]:
    """The files as they are understood: a comment or a faulty line may hold a secret too."""
    for file in (config, data_dir / LAYER):
        if file and os.access(file, os.F_OK):
            yield f"# {file}"
            try:
                document = parse_document(read_text(file))
            except EtiketError:
                yield "# It cannot be read."
            else:
                _hide(document, secrets)
                yield tomlkit.dumps(document).strip()


def _hide(table: Document, secrets: set[str], free_names: bool = False) -> None:
    for name, value in table.items():
        # Under a misspelt name, anything may be a secret.
        is_secret = name in _SECRET_NAMES or (name not in _NAMES and not free_names)
        if is_secret and not _holds_tables(value):
            if name != "username":  # often a plain word
                secrets.add(str(value))
            table[name] = HIDDEN
        elif name == "url" and not _ADDRESS.match(str(value)):
            table[name] = HIDDEN
        elif isinstance(value, str) and _ADDRESS.match(value):
            with contextlib.suppress(ValueError):
                secrets.add(unquote(urlsplit(value).password or ""))
            table[name] = "".join(_ADDRESS.split(value)[1:3])
        for inner in value if isinstance(value, list) else [value]:
            if isinstance(inner, dict):
                _hide(inner, secrets, free_names=name in _NAMES)


def _holds_tables(value: object) -> bool:
    return any(isinstance(each, dict) for each in (value if isinstance(value, list) else [value]))


def _findings(config: Path | None, data_dir: Path) -> Iterator[str]:
    for finding in examine(config, data_dir):
        yield f"{finding.verdict:<5}  {finding.topic:<11}  {one_line(finding.text)}"


def _status(config: Path | None, data_dir: Path) -> Iterator[str]:
    try:
        status = request(data_dir, "status")
    except NoDaemon:
        status = stopped_status(data_dir, load_layered(config, data_dir))
    yield from (f"{name}: {_as_json(value)}" for name, value in status.items())


def _jobs(data_dir: Path) -> Iterator[str]:
    """Not what they print: a slip may hold the set-up code."""
    with Journal(data_dir) as journal:
        for job in journal.recent(JOBS):
            when, order = datetime.datetime.fromtimestamp(job.created), job.order
            facts = (job.id, f"{when:%Y-%m-%d %H:%M}", job.state, order.code, order.title)
            yield one_line("  ".join(map(str, (*facts, job.reason))))


def _log(data_dir: Path) -> Iterator[str]:
    """The service's user may not read the system's log, so the page's report has the scans."""
    if data_dir == SYSTEM_DATA and os.getuid() == 0:
        command = ["journalctl", "--unit", layout.SERVICE, f"--lines={LOG_LINES}", "--no-hostname"]
        yield subprocess.run(command, capture_output=True, errors="replace").stdout
    else:
        with contextlib.suppress(NoDaemon):
            yield from map(_as_json, request(data_dir, "recent"))


def _as_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False).strip('"')
