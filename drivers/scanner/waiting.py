"""Sleeping until a device has input, a folder changes or another thread calls."""

import ctypes
import os
import select
from contextlib import suppress
from pathlib import Path

_IN_ATTRIB, _IN_CREATE, _IN_DELETE = 0x4, 0x100, 0x200


class Waiter:
    """One thread waits on it; any thread can wake it."""

    def __init__(self) -> None:
        # File objects close with their last user, so a late wake() cannot hit another file.
        self._bell = os.fdopen(os.eventfd(0, os.EFD_NONBLOCK | os.EFD_CLOEXEC), "r+b", 0)

    def wake(self) -> None:
        """End the current wait, or else the next."""
        os.eventfd_write(self._bell.fileno(), 1)

    def wait(self, fd: int | None, seconds: float | None) -> bool:
        """Wait at most `seconds`, or without limit. True if `fd` has input or has failed."""
        poll = select.poll()
        poll.register(self._bell, select.POLLIN)
        if fd is not None:
            poll.register(fd, select.POLLIN)
        ready = dict(poll.poll(None if seconds is None else max(0, seconds) * 1000))
        if self._bell.fileno() in ready:
            self._bell.read(8)
        return fd in ready

    def __del__(self) -> None:
        self._bell.close()


class FolderWatch:
    """Tells at once when a node appears, goes or gets its permissions, through inotify."""

    def __init__(self, folder: Path) -> None:
        self._folder = os.fsencode(folder)
        self._libc = ctypes.CDLL(None)
        fd = self._libc.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC)
        self.fd: int | None = fd if fd >= 0 else None

    def renew(self) -> None:
        """Forget the changes so far, and watch the folder if it exists by now."""
        if self.fd is not None:
            self._libc.inotify_add_watch(
                self.fd, self._folder, _IN_ATTRIB | _IN_CREATE | _IN_DELETE
            )
            with suppress(BlockingIOError):
                os.read(self.fd, 65536)

    def close(self) -> None:
        """Stop watching."""
        if self.fd is not None:
            os.close(self.fd)
