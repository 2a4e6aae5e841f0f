"""The simulated printer's end of the cable: a pty of its own, or a descriptor that it is given."""

import os
import shutil
import tempfile
import termios
import tty
from contextlib import suppress
from pathlib import Path


class Cable:
    """`fd` is None while it is unplugged. `path` names the pty, however often it is replugged."""

    def __init__(self) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="etiket-printer-"))
        self.path = self._folder / "port"
        self.fd: int | None = None
        self._host_end: int | None = None

    def plug(self, fd: int | None = None) -> None:
        """Connect to a copy of that descriptor, or else to a new pty."""
        self.unplug()
        if fd is None:
            # Keeping the host's end open spares us a hang-up whenever the host closes it.
            self.fd, self._host_end = os.openpty()
            tty.setraw(self._host_end)
            self.path.symlink_to(os.ttyname(self._host_end))
        else:
            self.fd = os.dup(fd)
        os.set_blocking(self.fd, False)

    def unplug(self) -> None:
        self.path.unlink(missing_ok=True)
        for fd in (self.fd, self._host_end):
            if fd is not None:
                os.close(fd)
        self.fd = self._host_end = None

    def close(self) -> None:
        self.unplug()
        shutil.rmtree(self._folder, ignore_errors=True)

    def runs_at(self, baud: int) -> bool:
        """Whether the host has set its port to this rate. Only a pty can tell."""
        if self._host_end is None:
            return True
        return bool(termios.tcgetattr(self._host_end)[5] == getattr(termios, f"B{baud}"))

    def read(self, size: int) -> bytes:
        """What has come in. If the other end has gone, the cable is unplugged."""
        if self.fd is None:
            return b""
        try:
            if data := os.read(self.fd, size):
                return data
        except BlockingIOError:
            return b""
        except OSError:
            pass
        self.unplug()
        return b""

    def write(self, data: bytes) -> None:
        """Send, or lose what nobody is there to read."""
        if self.fd is not None:
            with suppress(OSError):
                os.write(self.fd, data)
