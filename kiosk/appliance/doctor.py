"""The check-up of a station. Every fault comes with its remedy."""

import os
import pwd
import shutil
import stat
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from kiosk.appliance import device_checks, layout, system_checks
from kiosk.appliance.findings import Finding, Verdict, found, told
from kiosk.catalogue.sources.freshness import freshness
from kiosk.catalogue.sources.status import source_status
from kiosk.catalogue.store import Catalogue
from kiosk.errors import EtiketError, SettingsError
from kiosk.messages import Message
from kiosk.settings import SYSTEM_DATA, Settings
from kiosk.settings_layer import LAYER, load_layered
from kiosk.station import health
from kiosk.station.backups import backups, damage, replaced
from kiosk.station.control import NoDaemon, request
from kiosk.station.corrections.store import ALL_PROFILES, Corrections
from kiosk.storage import STATION_DB

FULL_BYTES, LOW_BYTES = 50_000_000, 500_000_000
_CLOCK_SLACK_SECONDS = 86_400
_RECENT = {0: "today", 1: "yesterday"}


def examine(config: Path | None, data_dir: Path) -> Iterator[Finding]:
    """Check settings, permissions, computer, data, service and devices, in that order."""
    nearest = next(path for path in (data_dir, *data_dir.parents) if os.access(path, os.F_OK))
    if not os.access(nearest, os.W_OK | os.X_OK):
        yield found("permissions", "fault", "cannot_write", folder=nearest)
        return
    installed = data_dir == SYSTEM_DATA and layout.UNIT.exists()
    try:
        settings = load_layered(config, data_dir)
        files = ", ".join(str(f) for f in (config, data_dir / LAYER) if f and f.exists())
        yield found("settings", "ok", "settings" if files else "no_settings", files=files)
    except SettingsError as error:
        settings = None
        yield found("settings", "fault", "bad_settings", detail=error)
    data_dir.mkdir(parents=True, exist_ok=True)
    yield from _permissions(data_dir, _needed_by_service(config, settings) if installed else [])
    yield _disk(data_dir)
    yield from system_checks.computer(data_dir, installed)
    yield (journal := _station_db(data_dir))
    if settings and journal.verdict != "fault" and (data_dir / STATION_DB).exists():
        yield from _orphaned_corrections(data_dir, settings)
    yield from _catalogue(data_dir, settings or Settings())
    yield from _pictograms(settings or Settings())
    yield from _service(data_dir, settings, installed)


def _orphaned_corrections(data_dir: Path, settings: Settings) -> Iterator[Finding]:
    """Only a note: they may have come from a station that labels for other libraries."""
    try:
        with closing(Corrections(data_dir)) as corrections:
            profiles = {each.profile for each in corrections.all()}
    except EtiketError as error:
        yield Finding("journal", "fault", str(error))
        return
    for name in sorted(profiles - {ALL_PROFILES, *settings.profiles}):
        yield found("library", "note", "orphaned_corrections", name=name)


def _service(data_dir: Path, settings: Settings | None, installed: bool) -> Iterator[Finding]:
    try:
        status = request(data_dir, "status")
    except NoDaemon:
        if settings is None:
            # With other settings than the station's own, the wrong ports might be asked.
            yield found("service", "fault", "waits_for_settings")
            return
        if installed:
            yield found("service", "fault", "service_stopped")
        else:
            yield found("service", "note", "stopped")
        yield from device_checks.directly(data_dir, settings)
    except EtiketError:
        yield found("service", "fault", "mute_service" if installed else "mute")
    else:
        if installed and not layout.ENABLED.is_symlink():
            yield found("service", "fault", "not_enabled")
        else:
            yield found("service", "ok", "running")
        if settings and status.get("settings_refused"):
            yield found("settings", "fault", "settings_not_taken")
        yield from device_checks.from_daemon(status)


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
        faults.append(Message("doctor_foreign_file", file=foreign[0], folder=data_dir))
    for path in needed:
        if layout.is_hidden(path):
            faults.append(Message("doctor_hidden", path=path))
        elif closed := _closed_to_service(path):
            faults.append(Message("doctor_closed", path=closed, user=layout.USER))
    yield from (told("permissions", "fault", fault) for fault in faults)
    if not faults:
        yield found("permissions", "ok", "writable", folder=data_dir)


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
    megabytes = f"{free // 1_000_000:,}"
    if free >= LOW_BYTES:
        return found("disk", "ok", "room", megabytes=megabytes)
    verdict: Verdict = "fault" if free < FULL_BYTES else "note"
    return found("disk", verdict, "little_room", megabytes=megabytes, folder=data_dir)


def _station_db(data_dir: Path) -> Finding:
    path, kept = data_dir / STATION_DB, backups(data_dir)
    if not path.exists():
        return found("journal", "ok", "no_journal")
    try:
        problem = damage(path)
    except EtiketError as error:
        return found("journal", "fault", "journal_unreadable", detail=error)
    if problem:
        return found("journal", "fault", "journal_damaged", file=path, detail=problem)
    if earlier := replaced(data_dir):
        return found("journal", "note", "journal_replaced", file=earlier[-1])
    if not kept:
        return found("journal", "note", "no_backup")
    return found("journal", "ok", "journal", name=kept[0].name)


def _catalogue(data_dir: Path, settings: Settings) -> Iterator[Finding]:
    with Catalogue(data_dir) as catalogue:
        info, now = catalogue.info(), time.time()
    state = freshness(info, settings.source, settings.sync.stale_days, now)
    days = int(health.age_in_days(info, now) or 0)
    if info.problem:
        yield found("catalogue", "fault", "catalogue_damaged", detail=info.problem)
    elif state != "fresh":
        yield told("catalogue", "fault", Message(f"catalogue_{state}", days=days))
    elif not info.records:
        yield found("catalogue", "ok", "only_look_ups")
    else:
        age = Message(f"doctor_{_RECENT.get(days, 'days_ago')}", days=days)
        yield found("catalogue", "ok", "catalogue", records=_counted(info.records), age=age)
    for source in source_status(data_dir, settings.source):
        if source.error:
            yield found("source", "fault", "source_failed", name=source.name, detail=source.error)
    if info.updated and info.updated > now + _CLOCK_SLACK_SECONDS:
        yield found("clock", "note", "clock_behind")


def _counted(number: int) -> Message:
    """With each language's mark between the thousands."""
    if number < 1000:
        return Message("doctor_number", number=number)
    return Message("doctor_thousands", high=_counted(number // 1000), low=f"{number % 1000:03}")


def _pictograms(settings: Settings) -> Iterator[Finding]:
    folders = [each.icons for each in settings.all_profiles.values() if each.icons]
    folders = list(dict.fromkeys(folders))
    problems = health.unusable_pictograms(settings, wait=True)
    yield from (told("pictograms", "fault", problem) for problem in problems)
    if folders and not problems:
        yield found("pictograms", "ok", "pictograms", folders=", ".join(folders))
