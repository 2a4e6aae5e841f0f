"""Asking the reader's process, which is started when needed and ends after a moment of rest."""

import atexit
import json
import select
import subprocess
import sys
import threading
import zlib
from contextlib import suppress
from typing import Literal

from PIL import Image

from icons.problems import Problem, Unusable

_REST_SECONDS = 3
_PATIENCE_SECONDS = 45  # The reader limits its own processor time; this is for a stuck disk.

Question = Literal["names", "ink", "colours"]


class _Reader:
    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._process: subprocess.Popen[bytes] | None = None
        self._rest: threading.Timer | None = None

    def ask(self, what: Question, path: str, member: str = "") -> bytes:
        """The reader's answer about a file, or about a member of a zip. Raises Unusable."""
        with self._lock:
            if self._rest:
                self._rest.cancel()
            try:
                problem, data = self._exchange(json.dumps([what, path, member]).encode() + b"\n")
            except OSError as error:
                self.close()
                raise Unusable(Problem.BUSY) from error
            except BaseException:
                self.close()
                raise
            self._rest = threading.Timer(_REST_SECONDS, self.close)
            self._rest.daemon = True
            self._rest.start()
        if problem != "-":
            raise Unusable(Problem(problem))
        return data

    def close(self) -> None:
        with self._lock:
            if process := self._process:
                self._process = None
                with suppress(OSError), process:
                    process.kill()

    def kill(self) -> None:
        """At exit, when a thread that will never finish may hold the lock."""
        if process := self._process:
            process.kill()

    def _exchange(self, request: bytes) -> tuple[str, bytes]:
        if self._process and self._process.poll() is not None:
            self.close()
        pipe = subprocess.PIPE
        self._process = process = self._process or subprocess.Popen(
            [sys.executable, "-P", "-m", "icons.reader"],
            stdin=pipe,
            stdout=pipe,
            stderr=subprocess.DEVNULL,
        )
        assert process.stdin and process.stdout
        process.stdin.write(request)
        process.stdin.flush()
        poller = select.poll()
        poller.register(process.stdout, select.POLLIN)
        if not poller.poll(_PATIENCE_SECONDS * 1000):
            raise TimeoutError
        if not (line := process.stdout.readline()):
            raise Unusable(Problem.TOO_LARGE)  # It ran out of time or memory.
        problem, length = line.decode().split()
        data = process.stdout.read(int(length))
        if len(data) < int(length):
            raise BrokenPipeError
        return problem, data


_reader = _Reader()
atexit.register(_reader.kill)
ask = _reader.ask


def unpacked(answer: bytes) -> Image.Image:
    """The picture in an answer about "ink" or "colours"."""
    header, _, pixels = answer.partition(b"\n")
    mode, width, height = header.decode().split()
    return Image.frombytes(mode, (int(width), int(height)), zlib.decompress(pixels))
