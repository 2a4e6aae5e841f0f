"""Keeping `sudo etiket …` from leaving files that the service cannot write."""

import os
from pathlib import Path

# These change the system, or give up root by themselves.
ROOT_COMMANDS = frozenset({"install", "uninstall", "read-stick"})

_PR_SET_SECUREBITS = 28
_SECBIT_NO_SETUID_FIXUP = 1 << 2


def act_as_owner(data_dir: Path, command: str | None) -> None:
    """As root, make every new file belong to the data folder's owner.

    Root's privileges stay, so files named on the command line can still be read and written.
    Call it before any thread starts. It does nothing for other users, or in root's own folder.
    """
    if os.geteuid() != 0 or command in ROOT_COMMANDS or not data_dir.is_dir():
        return
    folder = data_dir.stat()
    if folder.st_uid == 0:
        return
    import ctypes

    ctypes.CDLL(None).prctl(_PR_SET_SECUREBITS, ctypes.c_ulong(_SECBIT_NO_SETUID_FIXUP), 0, 0, 0)
    os.setegid(folder.st_gid)
    os.seteuid(folder.st_uid)
