"""The files that make a machine a station, and where each goes."""

import sys
from pathlib import Path

import kiosk

USER = "etiket"
SERVICE = "etiket.service"
UNIT = Path("/etc/systemd/system", SERVICE)
ENABLED = Path("/etc/systemd/system/multi-user.target.wants", SERVICE)
COMMAND = Path("/usr/local/bin/etiket")

# Replaced by every install and removed by uninstall, unlike the settings file.
SYSTEM_FILES = {
    SERVICE: UNIT,
    "etiket-stick@.service": Path("/etc/systemd/system/etiket-stick@.service"),
    # Named to come after a drop-in that logs in automatically.
    "console.conf": Path("/etc/systemd/system/getty@tty1.service.d/zz-etiket.conf"),
    "70-etiket.rules": Path("/etc/udev/rules.d/70-etiket.rules"),
    "sysusers.conf": Path("/etc/sysusers.d/etiket.conf"),
    "tmpfiles.conf": Path("/etc/tmpfiles.d/etiket.conf"),
    "journald.conf": Path("/etc/systemd/journald.conf.d/etiket.conf"),
}
SETTINGS_TEMPLATE = "etiket.toml"

_HIDDEN_BY_SANDBOX = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")
_PACKAGES = Path(kiosk.__file__).parent.parent


def content(name: str) -> str:
    """One of the shipped files, filled in for the copy of Etiket that is running."""
    shipped = Path(__file__).with_name("systemd")
    folder = shipped if shipped.is_dir() else _PACKAGES / "systemd"
    binds = "".join(f"BindReadOnlyPaths={_quoted(path)}\n" for path in _hidden_folders())
    text = (folder / name).read_text(encoding="utf-8")
    return text.replace("@PYTHON@", _quoted(Path(sys.executable))).replace("@BINDS@\n", binds)


def is_hidden(path: Path) -> bool:
    """Whether the service's sandbox hides this path."""
    return any(map(path.is_relative_to, _HIDDEN_BY_SANDBOX))


def _hidden_folders() -> list[Path]:
    """What this copy needs from places that the sandbox hides, as after a pipx install."""
    needed = {Path(sys.prefix), Path(sys.base_prefix), _PACKAGES}
    needed |= {path.resolve() for path in needed}
    return sorted(path for path in needed if is_hidden(path) and not needed & set(path.parents))


def _quoted(path: Path) -> str:
    escaped = str(path).replace("\\", "\\\\").replace('"', '\\"').replace("%", "%%")
    return f'"{escaped}"'
