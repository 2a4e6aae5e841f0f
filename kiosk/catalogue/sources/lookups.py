"""Asking the look-up sources about one unknown code, within a time limit.

A child process asks and stores, so a hung name server or library cannot hold up the caller, and
an answer that comes too late is there for the next scan. The child stays until this process
ends, because starting it would take most of the time limit on a small computer.
"""

import contextlib
import itertools
import json
import os
import queue
import threading
import time
from collections.abc import Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING

from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources.child import as_line, start_child
from kiosk.catalogue.sources.codes import can_answer

if TYPE_CHECKING:
    from kiosk.catalogue.store import Catalogue


def has_lookups(sources: Iterable[SourceSettings]) -> bool:
    return any(not source.is_feed for source in sources)


def can_look_up(sources: Iterable[SourceSettings], code: str) -> bool:
    """Whether any source can be asked about this 13-digit code or item barcode."""
    return any(can_answer(source, code) for source in sources)


def prepare_lookups(sources: Iterable[SourceSettings]) -> None:
    """Start the child ahead of the first look-up, if there is a source to ask."""
    if has_lookups(sources):
        with contextlib.suppress(OSError):
            _Worker.running()


def look_up(
    catalogue: "Catalogue", sources: Iterable[SourceSettings], code: str, seconds: float = 2.0
) -> bool:
    """Whether a source gave a record for this 13-digit code or item barcode in time.

    The record is then in the catalogue, and the barcode among the items.
    Never raises: a source's trouble goes into its status.
    """
    deadline = time.monotonic() + seconds
    sources = tuple(sources)
    if not can_look_up(sources, code):
        return False
    request: dict[str, object] = {
        "data_dir": str(catalogue.file.path.parent.absolute()),
        "sources": [asdict(source) for source in sources],
        "code": code,
    }
    try:
        return _Worker.running().ask(request).get(timeout=max(0, deadline - time.monotonic()))
    except (OSError, ValueError, RuntimeError, queue.Empty):
        return False


class _Worker:
    """The child process, which takes several questions at once."""

    _current: "_Worker | None" = None
    _lock = threading.Lock()

    @classmethod
    def running(cls) -> "_Worker":
        with cls._lock:
            if cls._current is None or cls._current._process.poll() is not None:
                cls._current = cls()
            return cls._current

    def __init__(self) -> None:
        self._process = start_child("lookup_worker")
        self._numbers = itertools.count()
        self._waiting: dict[int, queue.SimpleQueue[bool]] = {}
        threading.Thread(target=self._listen, name="look-ups", daemon=True).start()

    def ask(self, request: dict[str, object]) -> queue.SimpleQueue[bool]:
        assert self._process.stdin
        with self._lock:
            number = next(self._numbers)
            answer = self._waiting[number] = queue.SimpleQueue()
            line = as_line({**request, "number": number})
            os.set_blocking(self._process.stdin.fileno(), False)
            if self._process.stdin.write(line) != len(line):
                self._process.kill()  # It has stopped reading.
        return answer

    def _listen(self) -> None:
        with self._process as process:
            assert process.stdout
            for line in process.stdout:
                number, found = json.loads(line)
                self._waiting.pop(number).put(found)
        for answer in list(self._waiting.values()):
            answer.put(False)
