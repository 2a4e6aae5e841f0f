"""Checking a password or a code, with a limit on wrong guesses."""

import hashlib
import hmac
import math
import threading
import time
import unicodedata
from collections.abc import Callable

MAX_WRONG = 5
# From all strangers together, however many addresses they use.
MAX_WRONG_IN_ALL = 100
WINDOW_SECONDS = 60


class TooManyAttempts(Exception):
    def __init__(self, seconds: int) -> None:
        self.seconds = seconds


class Password:
    """Takes MAX_WRONG wrong guesses in any WINDOW_SECONDS from each visitor.

    `password` is the text itself, or a function that tells whether a guess is right.
    """

    def __init__(
        self, password: str | Callable[[str], bool], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._fits = password if callable(password) else lambda guess: is_same(guess, password)
        self._clock = clock
        self._wrong: list[tuple[float, str]] = []
        self._lock = threading.Lock()

    def is_right(self, guess: str, visitor: str = "", stranger: bool = True) -> bool:
        """Past the limit it raises TooManyAttempts, for the right password too."""
        with self._lock:
            now = self._clock()
            self._wrong = [each for each in self._wrong if now < each[0] + WINDOW_SECONDS]
            _hold_at(MAX_WRONG, [when for when, who in self._wrong if who == visitor], now)
            if stranger:
                _hold_at(MAX_WRONG_IN_ALL, [when for when, _ in self._wrong], now)
            right = self._fits(guess)
            if not right:
                self._wrong.append((now, visitor))
            return right


def is_same(guess: str, password: str) -> bool:
    return hmac.compare_digest(_digest(guess), _digest(password))


def _hold_at(limit: int, moments: list[float], now: float) -> None:
    if len(moments) >= limit:
        raise TooManyAttempts(math.ceil(moments[-limit] + WINDOW_SECONDS - now))


def _digest(text: str) -> bytes:
    """Of one length, so that the time to compare does not give the password's length away."""
    return hashlib.sha256(unicodedata.normalize("NFC", text).encode(errors="replace")).digest()
