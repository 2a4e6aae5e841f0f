"""Runs the optional page in a process of its own, so that the station never depends on it."""

import contextlib
import logging
import pickle
import queue
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import IO

from kiosk.settings import Settings
from kiosk.station.claim import page_address
from kiosk.text import one_line

FIRST_PAUSE_SECONDS = 1.0
LONGEST_PAUSE_SECONDS = 60.0
# How often a closed page looks for an invitation, and an open one for the end of it.
WATCH_SECONDS = 1.0
# The page exits with these when it has said why it cannot start, or why it closes.
CANNOT_START = 3
CLOSED = 4

log = logging.getLogger("etiket")


class PageProcess:
    """Keeps the page running while the settings or a claim ask for it, and logs what it writes.

    The settings go over standard input, which keeps the password out of the process list. The
    page ends when that pipe closes, and so also when the daemon is killed.
    """

    def __init__(self, data_dir: Path, settings: Settings) -> None:
        self._data_dir, self._settings = data_dir, settings
        self._thread = threading.Thread(target=self._keep_running, name="page", daemon=True)
        self._stopping = threading.Event()
        self._lock = threading.Lock()
        self._child: subprocess.Popen[bytes] | None = None
        self._news: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._last_line = ""

    def start(self) -> None:
        if self._settings.web.listen or self._settings.web.setup:
            self._thread.start()

    def follow(self, settings: Settings) -> None:
        """Hand the page new settings, without a restart. It never waits for the page."""
        with self._lock:
            if settings is not self._settings and self._child:
                self._news.put(settings)
            self._settings = settings

    def stop(self) -> None:
        """Returns once the port is free."""
        with self._lock:
            self._stopping.set()
            if self._child:
                self._child.kill()
        if self._thread.is_alive():
            self._thread.join()

    def alive(self) -> bool:
        """Always true: no trouble with the page is a reason to restart the station."""
        return True

    def _keep_running(self) -> None:
        # A taken port is tried again too: at boot, the address may not be there yet.
        pause = FIRST_PAUSE_SECONDS
        while True:
            started = time.monotonic()
            try:
                while not page_address(self._data_dir, self._settings.web):
                    if self._stopping.wait(WATCH_SECONDS):
                        return
                self._run_once()
            except OSError as error:
                self._say(logging.ERROR, f"cannot be started: {error}.")
            if time.monotonic() - started > LONGEST_PAUSE_SECONDS:
                pause = FIRST_PAUSE_SECONDS
            if self._stopping.wait(pause):
                return
            pause = min(2 * pause, LONGEST_PAUSE_SECONDS)

    def _run_once(self) -> None:
        with self._lock:
            if self._stopping.is_set():
                return
            child = self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", "kiosk.web"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                process_group=0,  # Out of reach of Ctrl+C, which is for the daemon.
            )
            news = self._news = queue.SimpleQueue()
            news.put((self._data_dir, self._settings))
        assert child.stdin and child.stdout
        threading.Thread(target=_feed, args=(child.stdin, news), daemon=True).start()
        with child.stdout:
            for line in child.stdout:
                text = line.decode(errors="replace")
                is_news = text.startswith(("open at", "closed"))
                self._say(logging.INFO if is_news else logging.WARNING, text)
        status = child.wait()
        with self._lock:
            self._child = None
            news.put(None)
        if status not in (CANNOT_START, CLOSED) and not self._stopping.is_set():
            self._say(logging.ERROR, f"ended with status {status}. Starting it again.")

    def _say(self, level: int, line: str) -> None:
        if line != self._last_line:
            self._last_line = line
            log.log(level, "Web page: %s", one_line(line))


def _feed(pipe: IO[bytes], news: queue.SimpleQueue[object]) -> None:
    with contextlib.suppress(BrokenPipeError), pipe:
        while item := news.get():
            pickle.dump(item, pipe)
            pipe.flush()
