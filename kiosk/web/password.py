"""Checking the password, with a limit on wrong guesses."""

import hashlib
import hmac
import math
import threading
import time
import unicodedata
from collections import deque
from collections.abc import Callable

MAX_WRONG = 5
WINDOW_SECONDS = 60


class TooManyAttempts(Exception):
    def __init__(self, seconds: int) -> None:
        self.seconds = seconds


class Password:
    """Takes MAX_WRONG wrong guesses in any WINDOW_SECONDS, from all visitors together.

    Addresses play no part: behind a proxy they are all the same, or whatever a header claims.
    """

    def __init__(self, password: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._digest, self._clock = _digest(password), clock
        self._wrong: deque[float] = deque(maxlen=MAX_WRONG)
        self._lock = threading.Lock()

    def is_right(self, guess: str) -> bool:
        """Past the limit it raises TooManyAttempts, for the right password too."""
        with self._lock:
            now = self._clock()
            if len(self._wrong) == MAX_WRONG and now < self._wrong[0] + WINDOW_SECONDS:
                raise TooManyAttempts(math.ceil(self._wrong[0] + WINDOW_SECONDS - now))
            right = hmac.compare_digest(_digest(guess), self._digest)
            if not right:
                self._wrong.append(now)
            return right


def _digest(text: str) -> bytes:
    """Of one length, so that the time to compare does not give the password's length away."""
    return hashlib.sha256(unicodedata.normalize("NFC", text).encode(errors="replace")).digest()
