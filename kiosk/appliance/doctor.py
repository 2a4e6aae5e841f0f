"""The check-up of a station. Every fault comes with its remedy."""

import os
import pwd
import shutil
import stat
import time
from collections.abc import Iterator
from pathlib import Path

from kiosk.appliance import device_checks, layout
from kiosk.appliance.backup import backups, damage, replaced
from kiosk.appliance.findings import Finding, Verdict
from kiosk.catalogue.sources.status import source_status
from kiosk.catalogue.store import Catalogue
from kiosk.errors import EtiketError, SettingsError
from kiosk.settings import SYSTEM_DATA, Settings, load_settings
from kiosk.station import health
from kiosk.station.control import NoDaemon, request
from kiosk.storage import STATION_DB

FULL_BYTES, LOW_BYTES = 50_000_000, 500_000_000
_CLOCK_SLACK_SECONDS = 86_400


def examine(config: Path | None, data_dir: Path) -> Iterator[Finding]:
    """Check settings, permissions, disk, data, service and devices, in that order."""
    nearest = next(path for path in (data_dir, *data_dir.parents) if os.access(path, os.F_OK))
    if not os.access(nearest, os.W_OK | os.X_OK):
        remedy = "Run this with sudo, or choose another folder with --data-dir."
        yield Finding("permissions", "fault", f"Cannot write in {nearest}. {remedy}")
        return
    installed = data_dir == SYSTEM_DATA and layout.UNIT.exists()
    try:
        settings = load_settings(config)
        yield Finding("settings", "ok", str(config or "No file; every setting has its default."))
    except SettingsError as error:
        settings = None
        yield Finding("settings", "fault", str(error))
    data_dir.mkdir(parents=True, exist_ok=True)
    yield from _permissions(data_dir, _needed_by_service(config, settings) if installed else [])
    yield _disk(data_dir)
    yield _station_db(data_dir)
    yield from _catalogue(data_dir, settings or Settings())
    try:
        status = request(data_dir, "status")
    except NoDaemon:
        yield _stopped(installed, settings is not None)
        # With other settings than the station's own, the wrong ports might be asked.
        if settings:
            yield from device_checks.directly(data_dir, settings)
    except EtiketError:
        remedy = "Restart it: sudo systemctl restart etiket" if installed else "Restart it."
        yield Finding("service", "fault", f"The station runs but does not answer. {remedy}")
    else:
        if installed and not layout.ENABLED.is_symlink():
            text = "It will not start after a power cut. Run: sudo systemctl enable etiket"
            yield Finding("service", "fault", text)
        else:
            yield Finding("service", "ok", "The station is running.")
        yield from device_checks.from_daemon(status)


def _stopped(installed: bool, sound_settings: bool) -> Finding:
    if not sound_settings:
        return Finding("service", "fault", "The station cannot work until the settings are mended.")
    if installed:
        remedy = "See why with `journalctl -u etiket`, then: sudo systemctl start etiket"
        return Finding("service", "fault", f"The station is not running. {remedy}")
    remedy = "Start it with `etiket run`, or for good with `sudo etiket install`."
    return Finding("service", "note", f"The station is not running. {remedy}")


def _needed_by_service(config: Path | None, settings: Settings | None) -> list[Path]:
    paths = [str(config or "")]
    if settings:
        paths += [source.path for source in settings.source]
        paths += [profile.icons for profile in settings.all_profiles.values()]
    return [Path(path).resolve() for path in dict.fromkeys(paths) if path]


def _permissions(data_dir: Path, needed: list[Path]) -> Iterator[Finding]:
    owner, faults = data_dir.stat().st_uid, []
    foreign = [path for path in data_dir.rglob("*") if _owner(path) not in (owner, None)]
    if foreign and owner != 0:
        faults.append(
            f"{foreign[0]} belongs to another user, so the station may not be able to write it. "
            f"Run: sudo chown -R --reference={data_dir} {data_dir}"
        )
    for path in needed:
        if layout.is_hidden(path):
            faults.append(f"The service's sandbox hides {path}. Move it, for example to /srv.")
        elif closed := _closed_to_service(path):
            faults.append(
                f"The service may not read {closed}. "
                f"Run: sudo chgrp {layout.USER} {closed} && sudo chmod g+rX {closed}"
            )
    yield from (Finding("permissions", "fault", fault) for fault in faults)
    if not faults:
        yield Finding("permissions", "ok", f"{data_dir} can be written.")


def _owner(path: Path) -> int | None:
    try:
        return path.lstat().st_uid
    except FileNotFoundError:  # The daemon's temporary files come and go.
        return None


def _closed_to_service(path: Path) -> Path | None:
    """The first part of a path whose mode keeps the service's user out."""
    user = pwd.getpwnam(layout.USER)
    groups = os.getgrouplist(user.pw_name, user.pw_gid)
    for part in (*reversed(path.parents), path):
        if not os.access(part, os.F_OK):
            break
        status = part.stat()
        wanted = stat.S_IROTH if part == path else stat.S_IXOTH
        shift = 6 if status.st_uid == user.pw_uid else 3 if status.st_gid in groups else 0
        if not status.st_mode >> shift & wanted:
            return part
    return None


def _disk(data_dir: Path) -> Finding:
    free = shutil.disk_usage(data_dir).free
    text = f"{free // 1_000_000:,} MB free."
    if free >= LOW_BYTES:
        return Finding("disk", "ok", text)
    verdict: Verdict = "fault" if free < FULL_BYTES else "note"
    return Finding("disk", verdict, f"{text} Make room; old files in {data_dir}/inbox may go.")


def _station_db(data_dir: Path) -> Finding:
    path, kept = data_dir / STATION_DB, backups(data_dir)
    if not path.exists():
        return Finding("journal", "ok", "Nothing has been printed or corrected yet.")
    try:
        problem = damage(path)
    except EtiketError as error:
        return Finding("journal", "fault", str(error))
    if problem:
        remedy = "Restart the station, which puts back the last backup, or use `etiket restore`."
        return Finding("journal", "fault", f"{path} is damaged: {problem}. {remedy}")
    if earlier := replaced(data_dir):
        remedy = f"Check `etiket correct list`, then delete {earlier[-1]}."
        return Finding("journal", "note", f"It was replaced, so work may be missing. {remedy}")
    if not kept:
        return Finding("journal", "note", "It has no backup yet. Run `etiket backup`.")
    return Finding("journal", "ok", f"Sound; the last backup is {kept[0].name}.")


def _catalogue(data_dir: Path, settings: Settings) -> Iterator[Finding]:
    with Catalogue(data_dir) as catalogue:
        info, now = catalogue.info(), time.time()
    problems = health.catalogue_problems(info, settings.sync.stale_days, now)
    yield from (Finding("catalogue", "fault", info.problem or str(p.message)) for p in problems)
    if not problems:
        days = int(health.age_in_days(info, now) or 0)
        age = {0: "in the last 24 hours", 1: "a day ago"}.get(days, f"{days} days ago")
        yield Finding("catalogue", "ok", f"{info.records:,} records, updated {age}.")
    for source in source_status(data_dir, settings.source):
        if source.error:
            yield Finding("source", "fault", f"{source.name}: {source.error}")
    if info.updated and info.updated > now + _CLOCK_SLACK_SECONDS:
        remedy = (
            "Labels are not affected. Set it with: sudo timedatectl set-time 'YYYY-MM-DD HH:MM'"
        )
        yield Finding("clock", "note", f"The date is before the catalogue's last update. {remedy}")
