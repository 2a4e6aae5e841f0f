"""Making this machine a station, and undoing that."""

import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

from kiosk.appliance import layout
from kiosk.durable import write_durably
from kiosk.errors import EtiketError
from kiosk.settings import SYSTEM_CONFIG, SYSTEM_DATA
from kiosk.settings_layer import load_layered
from kiosk.storage import STATION_DB

THIS_MACHINE = Path("/")


def lay_out(root: Path) -> list[Path]:
    """Write the station's files under `root`, keeping its settings. Returns what was written."""
    written = []
    # The service must be able to read these, whatever the administrator's own umask is.
    umask = os.umask(0o022)
    try:
        for name, path in layout.SYSTEM_FILES.items():
            written.append(_make_room(root, path))
            write_durably(written[-1], layout.content(name))
        if not os.path.lexists(settings := _make_room(root, SYSTEM_CONFIG)):
            write_durably(settings, layout.content(layout.SETTINGS_TEMPLATE), 0o640)
            written.append(settings)
        _make_room(root, SYSTEM_DATA).mkdir(0o750, exist_ok=True)
        written.append(_link(_make_room(root, layout.ENABLED), layout.UNIT))
        script, command = Path(sys.executable).with_name("etiket"), _make_room(root, layout.COMMAND)
        # A real file there is pip's own, from an install outside a virtual environment.
        if script.exists() and (command.is_symlink() or not command.exists()):
            written.append(_link(command, script))
    finally:
        os.umask(umask)
    return written


def remove_files(root: Path, purge: bool) -> None:
    """Remove what `lay_out` wrote; settings and data only with `purge`."""
    for path in (*layout.SYSTEM_FILES.values(), layout.ENABLED):
        _under(root, path).unlink(missing_ok=True)
        if path.parent.name.endswith((".service.d", ".conf.d")):
            with contextlib.suppress(OSError):
                _under(root, path.parent).rmdir()
    if _under(root, layout.COMMAND).is_symlink():
        _under(root, layout.COMMAND).unlink()
    if purge:
        for folder in (_under(root, SYSTEM_CONFIG.parent), _under(root, SYSTEM_DATA)):
            if folder.is_symlink():
                folder.unlink()
            elif folder.exists():
                shutil.rmtree(folder)


def is_new_station() -> bool:
    """Whether Etiket has never been installed here, or has been purged since."""
    return not (layout.UNIT.exists() or os.path.lexists(SYSTEM_DATA / STATION_DB))


def install() -> None:
    """Install or upgrade the service on this machine, and wait until it is ready."""
    _require_root_and_systemd("install")
    load_layered(SYSTEM_CONFIG if SYSTEM_CONFIG.exists() else None, SYSTEM_DATA)
    lay_out(THIS_MACHINE)
    _run("systemd-sysusers", str(layout.SYSTEM_FILES["sysusers.conf"]))
    _run("systemd-tmpfiles", "--create", str(layout.SYSTEM_FILES["tmpfiles.conf"]))
    _run("chown", "-R", "-H", f"{layout.USER}:", str(SYSTEM_DATA))
    _reload_system()
    with contextlib.suppress(EtiketError):  # from memory to the disk; a container may refuse
        _run("journalctl", "--flush")
    present = (f"--subsystem-match={name}" for name in ("leds", "gpio", "tty"))
    _run("udevadm", "trigger", "--action=add", "--settle", *present)
    os.sync()
    try:
        _run("systemctl", "restart", layout.SERVICE)
    except EtiketError as error:
        log = _run("journalctl", "--unit", layout.SERVICE, "--lines=10", "--output=cat")
        raise EtiketError(f"The service is installed but did not start. Its log:\n{log}") from error


def uninstall(purge: bool) -> None:
    """Stop and remove the service. Its user stays for as long as its data does."""
    _require_root_and_systemd("uninstall")
    if layout.UNIT.exists():
        _run("systemctl", "stop", layout.SERVICE, "etiket-stick@*.service")
    remove_files(THIS_MACHINE, purge)
    _reload_system()
    if purge:
        with contextlib.suppress(EtiketError):  # it is gone already after an earlier purge
            _run("userdel", layout.USER)


def _reload_system() -> None:
    _run("systemctl", "daemon-reload")
    _run("udevadm", "control", "--reload")
    _run("systemctl", "try-restart", "systemd-journald.service")
    # Someone logged in on the first console keeps it until they log out.
    if not _first_console_in_use():
        _run("systemctl", "try-restart", "getty@tty1.service")


def _first_console_in_use() -> bool:
    """Debian 13 has no utmp, so `who` knows of a login only where logind is told of it."""
    process = _run("systemctl", "show", "--value", "--property=MainPID", "getty@tty1.service")
    with contextlib.suppress(OSError):
        if Path("/proc", process.strip(), "comm").read_text().strip() == "login":
            return True
    return " tty1" in _run("who")


def _require_root_and_systemd(command: str) -> None:
    if os.geteuid() != 0:
        raise EtiketError(f"This changes the system, so it needs root: sudo etiket {command}")
    if not Path("/run/systemd/system").is_dir():
        raise EtiketError(
            "This machine is not running systemd. Start `etiket run` in another way, "
            "or work on the files of another system with --root DIR."
        )


def _run(*command: str) -> str:
    # After a plain `su`, PATH lacks the administrator's programs.
    environment = {**os.environ, "PATH": f"{os.environ.get('PATH', '')}:/usr/sbin:/sbin"}
    try:
        done = subprocess.run(command, capture_output=True, text=True, env=environment)
    except FileNotFoundError as error:
        raise EtiketError(f"{command[0]} is missing. Install it, then try again.") from error
    if done.returncode:
        raise EtiketError(f"`{' '.join(command)}` failed: {done.stderr.strip()}")
    return done.stdout


def _under(root: Path, path: Path) -> Path:
    return root / path.relative_to("/")


def _make_room(root: Path, path: Path) -> Path:
    _under(root, path).parent.mkdir(parents=True, exist_ok=True)
    return _under(root, path)


def _link(link: Path, target: Path) -> Path:
    link.unlink(missing_ok=True)
    link.symlink_to(target)
    return link
