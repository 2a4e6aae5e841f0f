"""What is wrong with a library's own pictograms, in the operator's words."""

import threading
import time
from collections.abc import Iterable

from icons import Finding, IconError, pictogram, survey
from kiosk.messages import Message
from kiosk.render.printable import Style
from kiosk.standard.label import Label

_FRESH_SECONDS = 10
_USUAL_SIDE = 108  # dots


def stand_in_doubt(code: str) -> Message:
    return Message("pictogram_unusable", code=code)


def pictogram_doubts(label: Label, style: Style) -> tuple[Message, ...]:
    """The doubts that `draw` would have about this label's pictogram."""
    if style.icons and label["icon"]:
        try:
            pictogram(label["icon"], _USUAL_SIDE, style.icons)
        except IconError:
            return (stand_in_doubt(label["icon"]),)
    return ()


def explain(finding: Finding, folder: str = "") -> Message:
    """The cause and remedy, for a finding that has a problem."""
    # A name on disk may hold bytes that are not UTF-8.
    name = (finding.name or folder).encode(errors="replace").decode()
    return Message(f"pictogram_{finding.problem}", file=name)


def pictogram_problems(folders: Iterable[str], wait: bool = True) -> list[Message]:
    """A message for each file in these folders that cannot be used. "" is no folder.

    Without `wait` the answer is immediate, and as of the last look: a thread looks again.
    """
    named = tuple(dict.fromkeys(filter(None, folders)))
    return _problems(named) if wait or not named else _watch.last_seen(named)


def _problems(folders: tuple[str, ...]) -> list[Message]:
    return [explain(each, folder) for folder in folders for each in survey(folder) if each.problem]


class _Watch:
    def __init__(self) -> None:
        self._seen: dict[tuple[str, ...], list[Message]] = {}
        self._looking = threading.Lock()
        self._due = 0.0

    def last_seen(self, folders: tuple[str, ...]) -> list[Message]:
        seen = self._seen.get(folders)
        is_due = seen is None or time.monotonic() >= self._due
        if is_due and self._looking.acquire(blocking=False):
            threading.Thread(target=self._look, args=[folders], daemon=True).start()
        return list(seen or ())

    def _look(self, folders: tuple[str, ...]) -> None:
        try:
            self._seen = {folders: _problems(folders)}
            self._due = time.monotonic() + _FRESH_SECONDS
        finally:
            self._looking.release()


_watch = _Watch()
