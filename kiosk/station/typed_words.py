"""The words that were last typed at the station, so that a card can take one back."""

from collections import deque
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

from kiosk.station.corrections.store import ALL_PROFILES, Correction
from kiosk.station.resolution import Resolution

KEPT = 100


@dataclass(frozen=True)
class TypedWord:
    """What follows `corrections` is for asking again, and is not kept over a restart.

    `scan` counts the books scanned up to then, which tells whether it is still in the hand.
    """

    word: str
    code: str
    title: str
    corrections: tuple[Correction, ...]
    asked: Resolution | None = None
    scan: int = 0
    copies: int = 1

    def reaches(self, profile: str) -> bool:
        return all(each.profile in (ALL_PROFILES, profile) for each in self.corrections)


class TypedWords:
    def __init__(self) -> None:
        self._words: deque[TypedWord] = deque(maxlen=KEPT)

    def add(self, word: TypedWord) -> None:
        self._words.append(word)

    def take(self, code: str, profile: str) -> TypedWord | None:
        """The last word for the book with this code, or else the last one since the start."""
        own = [each for each in self._words if each.code == code and each.reaches(profile)]
        if not (words := own or [each for each in self._words if each.asked]):
            return None
        self._words.remove(words[-1])
        return words[-1]

    def to_json(self) -> list[Any]:
        return [
            [each.word, each.code, each.title, [asdict(row) for row in each.corrections]]
            for each in self._words
        ]

    def restore(self, stored: list[Any]) -> None:
        # They are a convenience: a note that cannot be read must not keep the station down.
        with suppress(TypeError, ValueError):
            for word, code, title, rows in stored:
                self.add(TypedWord(word, code, title, tuple(Correction(**row) for row in rows)))
