"""What the page's requests share: the station they are about, and who is logged in."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

from flask import current_app

from kiosk.settings import Settings
from kiosk.station import control
from kiosk.station.resolver import Resolver
from kiosk.web.password import Password
from kiosk.web.sessions import Sessions


@dataclass
class Site:
    data_dir: Path
    settings: Settings
    sessions: Sessions = field(default_factory=Sessions)

    def __post_init__(self) -> None:
        # Counted apart, so that a monitor with an old password cannot lock people out.
        self.login_password = Password(self.settings.web.password)
        self.metrics_password = Password(self.settings.web.password)

    def ask(self, command: str, **arguments: object) -> Any:
        """Have the daemon carry out a request."""
        return control.request(self.data_dir, command, **arguments)

    def resolver(self) -> Resolver:
        """A resolver for one request. Use it in a `with`."""
        return Resolver(self.data_dir, self.settings)


def site() -> Site:
    return cast(Site, current_app.extensions["site"])
