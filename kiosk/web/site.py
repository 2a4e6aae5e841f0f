"""What the page's requests share: the station they are about, and who is logged in."""

import threading
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

from flask import current_app

from kiosk.settings import Settings
from kiosk.station import claim, control
from kiosk.station.resolver import Resolver
from kiosk.web.owner import Owner
from kiosk.web.password import Password, is_same
from kiosk.web.sessions import Session, Sessions


@dataclass
class Site:
    data_dir: Path
    settings: Settings
    sessions: Sessions = field(default_factory=Sessions)

    def __post_init__(self) -> None:
        self.owner = Owner(self.data_dir)
        # Counted apart, so that a monitor with an old password cannot lock people out.
        self.login_password = Password(self._is_password)
        self.metrics_password = Password(self._is_password)
        self.claim_code = Password(lambda code: claim.is_invited(self.data_dir, code))
        self.recovery_code = Password(self.owner.has_recovery_code)
        # Held while the password or the settings are changed.
        self.changing = threading.RLock()

    @property
    def is_claimed(self) -> bool:
        return claim.is_claimed(self.data_dir, self.settings.web)

    def session(self, token: str) -> Session | None:
        self.sessions.belong_to(self.settings.web.password or self.owner.password_hash)
        return self.sessions.find(token)

    def ask(self, command: str, **arguments: object) -> Any:
        """Have the daemon carry out a request."""
        return control.request(self.data_dir, command, **arguments)

    def resolver(self) -> Resolver:
        """A resolver for one request. Use it in a `with`."""
        return Resolver(self.data_dir, self.settings)

    def _is_password(self, guess: str) -> bool:
        """One in the administrator's file wins."""
        fixed = self.settings.web.password
        return is_same(guess, fixed) if fixed else self.owner.has_password(guess)


def site() -> Site:
    return cast(Site, current_app.extensions["site"])
