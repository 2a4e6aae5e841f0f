"""Opening a USB stick read-only, and giving up root before anything on it is read."""

import contextlib
import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from kiosk.errors import EtiketError

_DESKTOP_MOUNTS = ("/media/", "/run/media/")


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
    """
    try:
        place = tempfile.mkdtemp()
        _mount(device, place)
        os.chdir(place)
        subprocess.run(["umount", "--lazy", "--no-mtab", place], check=True)
    finally:
        owner = owner_of.stat()
        os.setgroups([])
        os.setgid(owner.st_gid)
        os.setuid(owner.st_uid)
    try:
        yield
    finally:
        os.chdir("/")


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
