"""Who is logged in. Sessions live in memory, so they all end when the page restarts."""

import hmac
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from kiosk.errors import EtiketError

SESSION_SECONDS = 12 * 3600
MAX_SESSIONS = 100
FORMS_KEPT = 500


class Notice(NamedTuple):
    tone: Literal["good", "warn", "bad"]
    text: str


@dataclass
class Session:
    """`notices` are shown once, on the next page."""

    ends: float
    notices: list[Notice] = field(default_factory=list)
    _outcomes: dict[object, EtiketError | None] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def take_notices(self) -> list[Notice]:
        taken, self.notices = self.notices, []
        return taken

    def once(self, form: object, action: Callable[[], object]) -> bool:
        """Do the action unless this form came before, and say whether it was done now.

        A form that failed fails again: after a double click, only the second reply is seen.
        """
        with self._lock:
            is_new = form not in self._outcomes
            if is_new:
                try:
                    action()
                    self._outcomes[form] = None
                except EtiketError as error:
                    self._outcomes[form] = error
                if len(self._outcomes) > FORMS_KEPT:
                    del self._outcomes[next(iter(self._outcomes))]
            if failure := self._outcomes[form]:
                raise failure
            return is_new


class Sessions:
    """Every visitor's cookie holds a random token. Only `start` makes one that is a session."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._key = secrets.token_bytes(32)
        self._open: dict[str, Session] = {}
        self._lock = threading.Lock()

    def start(self) -> str:
        token = new_token()
        with self._lock:
            self._open[token] = Session(self._clock() + SESSION_SECONDS)
            if len(self._open) > MAX_SESSIONS:
                del self._open[next(iter(self._open))]
        return token

    def find(self, token: str) -> Session | None:
        session = self._open.get(token)
        return session if session and self._clock() < session.ends else None

    def end(self, token: str) -> None:
        with self._lock:
            self._open.pop(token, None)

    def csrf(self, token: str) -> str:
        """What this visitor's forms must carry. Another site cannot read it or work it out."""
        return hmac.new(self._key, token.encode(errors="replace"), "sha256").hexdigest()


def new_token() -> str:
    return secrets.token_urlsafe(32)
