"""Where a line begins and ends, and whether a scanner or a person sent it.

All times are in seconds on the monotonic clock.
"""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from drivers.scanner.events import Scan, ScanLost

T = TypeVar("T")

SCANNER_PACE = 0.05  # from key to key; the slowest scanners take 0.04, quick typists 0.08
# A run of keys is a scan if it has so many, with this share of its gaps under this pace.
# Fingers can roll over a few keys quickly, and a radio link can hold up a few of a scanner's.
BURSTS = ((8, 0.75, SCANNER_PACE), (4, 1.0, 0.012))
EAN_LENGTH = 13
SILENCE = 0.1  # ends a burst as long as an EAN
PAUSE = 0.4  # ends a shorter one, which may be a scan that stalled
LONGEST_LINE = 256


class Line(Generic[T]):
    """Gathers one device's keys or bytes, and emits each finished line as `read` reads it."""

    def __init__(
        self, read: Callable[[Sequence[T], bool], Scan], emit: Callable[[Scan | ScanLost], None]
    ) -> None:
        self._read = read
        self._emit = emit
        self.items: list[T] = []
        self._gaps: list[float] = []  # before each item
        self._longest_gap = 0.0  # since the last item
        self._last = float("-inf")
        self._spoilt = False

    def tick(self, now: float) -> None:
        """A key arrived that is only part of an item, such as a digit of an Alt code."""
        self.advance(now)
        self._longest_gap = max(self._longest_gap, now - self._last)
        self._last = now

    def add(self, item: T, now: float) -> None:
        """Take one more item."""
        self.tick(now)
        gap, self._longest_gap = self._longest_gap, 0.0
        if len(self.items) == LONGEST_LINE:
            self.lose(f"The line is longer than {LONGEST_LINE} characters.", now)
        elif not self._spoilt:
            self.items.append(item)
            self._gaps.append(gap)

    def erase(self) -> None:
        """Take back the last item, if any."""
        del self.items[-1:], self._gaps[-1:]

    def clear(self) -> None:
        """Start afresh."""
        self.items, self._gaps, self._spoilt = [], [], False

    def lose(self, reason: str, now: float) -> None:
        """Drop this line, with the part of it that is still to come."""
        if not self._spoilt:
            self._emit(ScanLost(reason))
        self.clear()
        self._spoilt, self._last = True, now

    def forget_typing(self, before: float) -> None:
        """Drop a line that a person left half-typed before that time."""
        if self.items and self._last < before - SILENCE and self._burst_start() is None:
            self.clear()

    def end(self, now: float) -> None:
        """A suffix arrived, such as Enter."""
        self.advance(now)
        self._finish(last_gap=now - self._last)

    def deadline(self) -> float | None:
        """When `advance` has work to do if nothing more arrives."""
        if self._spoilt:
            return self._last + PAUSE
        if (start := self._burst_start()) is None:
            return None  # a person may think for as long as they like
        return self._last + (SILENCE if len(self.items) - start >= EAN_LENGTH else PAUSE)

    def advance(self, now: float) -> None:
        """Nothing arrived until `now`: end a scan that has no suffix, or one that was lost."""
        if now - self._last < SILENCE or (deadline := self.deadline()) is None or now < deadline:
            return
        self._finish(last_gap=0)

    def _burst_start(self) -> int | None:
        """Where the scan begins, if the items since the last pause are one."""
        start = max((i for i, gap in enumerate(self._gaps) if gap >= PAUSE), default=0)
        gaps = self._gaps[start + 1 :]
        for length, share, pace in BURSTS:
            if len(gaps) + 1 >= length and sum(gap < pace for gap in gaps) >= share * len(gaps):
                return start
        return None

    def _finish(self, last_gap: float) -> None:
        start = self._burst_start()
        # What came before a burst was left half-typed.
        items = self.items[start:]
        by_hand = start is None and max([*self._gaps[1:], last_gap]) >= SCANNER_PACE
        self.clear()
        if items and (scan := self._read(items, by_hand)).text:
            self._emit(scan)
