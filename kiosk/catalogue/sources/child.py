"""Child processes, which keep network code and its memory out of the daemon.

Parent and child exchange lines of JSON over pipes, so no secret shows in the process list.
"""

import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from typing import Any

_output_lock = threading.Lock()


def start_child(module: str) -> subprocess.Popen[bytes]:
    """Run a module, of this package unless it has a dot, with unbuffered pipes to and from it."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module if "." in module else f"{__package__}.{module}"],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )


def as_line(message: object) -> bytes:
    return json.dumps(message).encode() + b"\n"


def requests() -> Iterator[Any]:
    """In a child: what the parent sends. The child ends at once when the parent goes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    return _requests()


def _requests() -> Iterator[Any]:
    # Not sys.stdin: Python aborts at exit if a thread is still reading that.
    with os.fdopen(os.dup(0), "rb") as pipe:
        yield from (json.loads(line) for line in pipe if line.endswith(b"\n"))
    os._exit(0)


def reply(message: object) -> None:
    """In a child: send a message to the parent."""
    with _output_lock:
        sys.stdout.buffer.write(as_line(message))
        sys.stdout.buffer.flush()
