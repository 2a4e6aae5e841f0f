"""Telling whether a file is still being written."""

import contextlib
import fcntl
import os
import signal
from pathlib import Path


def is_open_for_writing(path: Path) -> bool:
    """Linux grants no read lease on such a file. It tells only the owner, and on local disks."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        # The signal that a lease sends by default would end this process.
        fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
        try:
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except BlockingIOError:
            return _grants_leases(path)
    return False


def _grants_leases(path: Path) -> bool:
    """Network file systems refuse a lease in the same way when nobody is writing."""
    device = path.stat().st_dev
    wanted = f"{os.major(device)}:{os.minor(device)}"
    for mount in Path("/proc/self/mountinfo").read_text(errors="replace").splitlines():
        if mount.split()[2] == wanted:
            return not mount.partition(" - ")[2].startswith(("nfs", "cifs", "smb"))
    return True
