"""Talking to the running daemon: one line of JSON each way, over a socket in the data folder.

Whoever may write to the data folder may use it. It opens no network port.
"""

import contextlib
import fcntl
import json
import os
import socket
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from kiosk.errors import EtiketError

SOCKET = "control.sock"
LOCK = "daemon.lock"
MAX_REQUEST_BYTES = 100_000
PATIENCE_SECONDS = 30

Handler = Callable[[str, dict[str, Any]], object]


class NoDaemon(EtiketError):
    """Nothing is listening, so the request was certainly not carried out."""


def request(data_dir: Path, command: str, /, **arguments: object) -> Any:
    """Have the daemon carry out a command, and return its result."""
    with socket.socket(socket.AF_UNIX) as link:
        link.settimeout(PATIENCE_SECONDS)
        try:
            with _address(data_dir) as address:
                link.connect(address)
        except (FileNotFoundError, ConnectionRefusedError) as error:
            raise NoDaemon("The station is not running. Start it with `etiket run`.") from error
        except OSError as error:
            raise EtiketError(
                f"Cannot reach the station in {data_dir}: {error}. Run this with sudo."
            ) from error
        try:
            link.sendall(_line({"command": command, "arguments": arguments}))
            with link.makefile("rb") as replies:
                reply = json.loads(replies.readline())
        except (OSError, ValueError) as error:
            raise EtiketError(
                "The station did not answer. See `etiket history` before you print again."
            ) from error
    if "error" in reply:
        raise EtiketError(reply["error"])
    return reply["result"]


def take_lock(data_dir: Path) -> IO[str] | None:
    """The right to drive the printers, until the file is closed; None if another has it."""
    data_dir.mkdir(parents=True, exist_ok=True)
    file = (data_dir / LOCK).open("a")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        return None
    return file


class ControlServer:
    """Serves each request on a thread of its own. Start it only while holding the lock."""

    def __init__(self, data_dir: Path, handle: Handler) -> None:
        self._path, self._handle = data_dir / SOCKET, handle
        self._path.unlink(missing_ok=True)
        self._listener = socket.socket(socket.AF_UNIX)
        with _address(data_dir) as address:
            self._listener.bind(address)
        self._path.chmod(0o660)
        self._listener.listen()
        threading.Thread(target=self._accept, name="control", daemon=True).start()

    def stop(self) -> None:
        self._path.unlink(missing_ok=True)
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                link, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=(link,), daemon=True).start()

    def _serve(self, link: socket.socket) -> None:
        link.settimeout(PATIENCE_SECONDS)
        with contextlib.suppress(OSError), link, link.makefile("rb") as lines:
            try:
                asked = json.loads(lines.readline(MAX_REQUEST_BYTES))
                reply = {"result": self._handle(asked["command"], asked["arguments"])}
            except EtiketError as error:
                reply = {"error": str(error)}
            except Exception as error:
                reply = {"error": f"The station could not carry out the request: {error!r}"}
            link.sendall(_line(reply))


def _line(value: object) -> bytes:
    return json.dumps(value).encode() + b"\n"


@contextlib.contextmanager
def _address(data_dir: Path) -> Iterator[str]:
    """A short name for the socket: an address holds 107 bytes, and a folder's path may not fit."""
    folder = os.open(data_dir, os.O_PATH)
    try:
        yield f"/proc/self/fd/{folder}/{SOCKET}"
    finally:
        os.close(folder)
