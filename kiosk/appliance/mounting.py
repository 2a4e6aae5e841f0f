"""Opening a USB stick read-only, and giving up root before anything on it is read."""

import contextlib
import ctypes
import os
import stat
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from kiosk.appliance.stick import FOLDER
from kiosk.errors import EtiketError

_DESKTOP_MOUNTS = ("/media/", "/run/media/")
_PR_SET_KEEPCAPS = 8
_CAPABILITY_VERSION = 0x20080522
_READ_ANY_FILE = 1 << 2  # CAP_DAC_READ_SEARCH


def belongs_to_system(device: Path) -> bool:
    """Whether the system uses any part of this device's disk, as when it boots from USB."""
    node = Path("/sys/class/block", device.name).resolve()
    disk = node.parent if (node / "partition").exists() else node
    places = _mount_points(device.with_name(disk.name))
    return any(not place.startswith(_DESKTOP_MOUNTS) for place in places)


@contextlib.contextmanager
def inside(device: Path, owner_of: Path) -> Iterator[None]:
    """Make the stick the working directory, and become the owner of a folder for good.

    The mount is detached at once, so it ends with the block however this process ends.
    Of root's privileges only reading is kept, and only for a stick whose permissions need it.
    """
    closed = False
    try:
        place = tempfile.mkdtemp()
        _mount(device, place)
        os.chdir(place)
        subprocess.run(["umount", "--lazy", "--no-mtab", place], check=True)
        closed = _is_closed(Path())
    finally:
        _become(owner_of.stat(), _READ_ANY_FILE if closed else 0)
    try:
        yield
    finally:
        os.chdir("/")


def _is_closed(stick: Path) -> bool:
    """A desktop formats an ext4 stick for its own user alone, and may do so with each file."""
    folders = [path for path in stick.iterdir() if path.name.lower() == FOLDER]
    files = [file for folder in folders if not folder.is_symlink() for file in folder.glob("*")]
    modes = (path.lstat().st_mode for path in (stick, *folders, *files))
    return any(not m & stat.S_IROTH or (stat.S_ISDIR(m) and not m & stat.S_IXOTH) for m in modes)


def _become(owner: os.stat_result, capabilities: int) -> None:
    libc = ctypes.CDLL(None, use_errno=True)
    libc.prctl(_PR_SET_KEEPCAPS, ctypes.c_ulong(bool(capabilities)), 0, 0, 0)
    os.setgroups([])
    os.setgid(owner.st_gid)
    os.setuid(owner.st_uid)
    if capabilities:
        header = (ctypes.c_uint32 * 2)(_CAPABILITY_VERSION, 0)
        effective_and_permitted = (ctypes.c_uint32 * 6)(capabilities, capabilities)
        if libc.capset(header, effective_and_permitted):
            raise OSError(ctypes.get_errno(), "Cannot give up root's privileges")


def _mount(device: Path, place: str) -> None:
    # A desktop may have mounted it already, and a filesystem cannot be both ro and rw.
    mounted = _mount_points(device)
    source = ["--bind", mounted[0]] if mounted else [str(device)]
    command = ["mount", "--no-mtab", "-o", "ro,nosuid,nodev,noexec", *source, place]
    # FAT has no permissions: its files get them from the umask of whoever mounts it.
    done = subprocess.run(command, capture_output=True, text=True, umask=0o022)
    if done.returncode:
        raise EtiketError(
            f"Cannot read the stick {device}: {' '.join(done.stderr.split())} "
            "Format it as FAT32 or exFAT, and copy the files again."
        )


def _mount_points(device: Path) -> list[str]:
    command = ["lsblk", "--noheadings", "--list", "--output=MOUNTPOINTS", str(device)]
    listing = subprocess.run(command, capture_output=True, text=True).stdout
    return [line for line in listing.splitlines() if line.strip()]
