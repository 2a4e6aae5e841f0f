"""The check-up of the computer itself: whether it keeps what it is given, and its time and logs."""

import os
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from kiosk.appliance.findings import Finding, found
from kiosk.station.printing.downtime import clock_ran_while_off

MOUNTS = Path("/proc/self/mountinfo")
CONTAINER_MARKS = (Path("/.dockerenv"), Path("/run/.containerenv"), Path("/run/systemd/container"))
JOURNALD_FOLDERS = tuple(Path(top, "systemd") for top in ("/usr/lib", "/run", "/etc"))
WORD_BITS = sys.maxsize.bit_length() + 1

_IN_MEMORY = ("tmpfs", "ramfs")
_STORAGE = re.compile(r"^\s*Storage\s*=\s*(\w+)", re.MULTILINE)


@dataclass(frozen=True)
class _Mount:
    place: Path
    kind: str
    options: str


def computer(data_dir: Path, installed: bool) -> Iterator[Finding]:
    yield from forgetful_storage(data_dir, installed)
    if WORD_BITS < 64:
        yield found("system", "note", "32_bit")
    if installed:
        if forgetful := _journald_forgets():
            yield found("logs", "note", "logs_vanish", file=forgetful)
        if not clock_ran_while_off():
            yield found("clock", "ok", "no_clock")


def forgetful_storage(data_dir: Path, installed: bool) -> Iterator[Finding]:
    """A finding if what is written to the data folder is gone after a restart."""
    mounts = _mounts()
    mount = _holding(data_dir.resolve(), mounts)
    if mount is None:
        return
    if mount.kind in _IN_MEMORY:
        yield found("storage", "fault" if installed else "note", "in_memory", folder=data_dir)
    elif mount.kind in ("overlay", "aufs") and not _writes_to_disk(mount, mounts):
        if any(os.access(mark, os.F_OK) for mark in CONTAINER_MARKS):
            yield found("storage", "note", "in_container", folder=data_dir)
        else:
            yield found("storage", "fault", "overlay", folder=data_dir)


def _writes_to_disk(overlay: _Mount, mounts: list[_Mount]) -> bool:
    upper = re.search(r"upperdir=([^,]+)", overlay.options)
    below = _holding(Path(upper[1]), mounts) if upper else None
    return below is not None and below.kind not in (*_IN_MEMORY, overlay.kind)


def _holding(path: Path, mounts: list[_Mount]) -> _Mount | None:
    """The deepest mount above a path, and of those on one place the last."""
    above = [mount for mount in reversed(mounts) if path.is_relative_to(mount.place)]
    return max(above, key=lambda mount: len(mount.place.parts), default=None)


def _mounts() -> list[_Mount]:
    try:
        lines = MOUNTS.read_text(errors="replace").splitlines()
    except OSError:
        return []
    mounts = []
    for line in lines:
        where, _, what = line.partition(" - ")
        place = re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), where.split()[4])
        mounts.append(_Mount(Path(place), what.split()[0], what.split()[-1]))
    return mounts


def _journald_forgets() -> Path | None:
    """The file whose word keeps the logs in memory. Drop-ins count in the order of their names."""
    drop_ins = {f.name: f for top in JOURNALD_FOLDERS for f in top.glob("journald.conf.d/*.conf")}
    files = [JOURNALD_FOLDERS[-1] / "journald.conf", *(drop_ins[name] for name in sorted(drop_ins))]
    for file in reversed(files):
        if os.access(file, os.R_OK) and (
            said := _STORAGE.findall(file.read_text(errors="replace"))
        ):
            return file if said[-1] in ("volatile", "none") else None
    return None
