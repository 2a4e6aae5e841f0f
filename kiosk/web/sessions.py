"""Who is logged in. Sessions outlast a restart of the page, but not their password or a reboot."""

import contextlib
import hmac
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from kiosk.errors import EtiketError
from kiosk.station.private_files import read_private, this_boot, write_private

SESSION_SECONDS = 12 * 3600
MAX_SESSIONS = 100
FORMS_KEPT = 500
SESSIONS_FILE = "sessions.json"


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
    # Just made, and shown until the visitor moves on. It is stored nowhere.
    recovery_code: str = ""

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
    """Every visitor's cookie holds a random token. Only `start` makes one that is a session.

    `file` holds signatures of the tokens, which cannot be used as cookies.
    """

    def __init__(
        self, clock: Callable[[], float] = time.monotonic, file: Path | None = None
    ) -> None:
        self._clock, self._file = clock, file
        self._key, self._password = secrets.token_hex(32), ""
        self._open: dict[str, Session] = {}
        self._lock = threading.Lock()
        match read_private(file) if file else {}:
            case {"key": str(key), "password": str(password), "boot": boot, "open": dict(ends)}:
                self._key, self._password = key, password
                if boot == this_boot():
                    self._open = {name: Session(end) for name, end in ends.items()}

    def belong_to(self, password: str) -> None:
        """End them all if this is not the password, or its hash, that they were started with."""
        with self._lock:
            if (signed := self._sign("password", password)) != self._password:
                self._password = signed
                if self._open:
                    self._open = {}
                    self._save()

    def start(self) -> str:
        token = new_token()
        with self._lock:
            self._open[self._sign("session", token)] = Session(self._clock() + SESSION_SECONDS)
            if len(self._open) > MAX_SESSIONS:
                del self._open[next(iter(self._open))]
            self._save()
        return token

    def find(self, token: str) -> Session | None:
        session = self._open.get(self._sign("session", token))
        return session if session and self._clock() < session.ends else None

    def end(self, token: str) -> None:
        with self._lock:
            self._open.pop(self._sign("session", token), None)
            self._save()

    def csrf(self, token: str) -> str:
        """What this visitor's forms must carry. Another site cannot read it or work it out."""
        return self._sign("form", token)

    def browser_mark(self, token: str) -> str:
        """For a cookie that shows that a browser has had the present password right before."""
        return f"{token}.{self._sign('browser', self._password + token)}"

    def knows_browser(self, mark: str) -> bool:
        return mark.isascii() and hmac.compare_digest(
            mark, self.browser_mark(mark.partition(".")[0])
        )

    def _sign(self, purpose: str, text: str) -> str:
        message = f"{purpose}:{text}".encode(errors="replace")
        return hmac.new(self._key.encode(), message, "sha256").hexdigest()

    def _save(self) -> None:
        if not self._file:
            return
        ends = {name: session.ends for name, session in self._open.items()}
        content = {"key": self._key, "password": self._password, "boot": this_boot(), "open": ends}
        try:
            write_private(self._file, content)
        except OSError:
            # On a full disk, logging in must still work and logging out must still last.
            with contextlib.suppress(OSError):
                self._file.unlink()


def new_token() -> str:
    return secrets.token_urlsafe(32)
