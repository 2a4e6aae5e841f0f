"""The words that were typed at the station since it started, so that a card can take one back."""

from collections import deque
from dataclasses import dataclass

from kiosk.station.corrections.store import ALL_PROFILES, Correction
from kiosk.station.resolution import Resolution

KEPT = 200


@dataclass(frozen=True)
class TypedWord:
    """`scan` counts the books scanned up to then, which tells whether it is still in the hand."""

    word: str
    asked: Resolution
    corrections: tuple[Correction, ...]
    scan: int
    copies: int

    def reaches(self, profile: str) -> bool:
        return all(each.profile in (ALL_PROFILES, profile) for each in self.corrections)


class TypedWords:
    def __init__(self) -> None:
        self._words: deque[TypedWord] = deque(maxlen=KEPT)

    def add(self, word: TypedWord) -> None:
        self._words.append(word)

    def take(self, code: str, profile: str) -> TypedWord | None:
        """The last word for the book with this code, or else the last of all."""
        own = [each for each in self._words if each.asked.code == code and each.reaches(profile)]
        if not (words := own or self._words):
            return None
        word = words[-1]
        self._words.remove(word)
        return word
