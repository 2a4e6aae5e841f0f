"""When a recurring job is due, in monotonic time."""

import time

FIRST_RETRY_SECONDS = 60.0


class Timer:
    """Due at once, and then after each `interval` in seconds; sooner after a failure."""

    def __init__(self, interval: float) -> None:
        self._interval = interval
        self._retry = 0.0
        self._due = time.monotonic()

    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def rest(self) -> None:
        self._retry = 0
        self._due = time.monotonic() + self._interval

    def back_off(self) -> None:
        """Wait twice as long as after the failure before, up to the interval."""
        self._retry = min(self._retry * 2 or FIRST_RETRY_SECONDS, self._interval)
        self._due = time.monotonic() + self._retry
