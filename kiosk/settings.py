"""The settings file, and where it and the data are found."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from drivers.feedback.settings import FeedbackSettings
from drivers.printer.settings import PrinterSettings
from drivers.scanner.settings import ScannerSettings
from kiosk.catalogue.settings import SourceSettings, SyncSettings
from kiosk.errors import EtiketError, SettingsError, UsageError
from kiosk.queue_settings import QueueSettings
from kiosk.settings_tables import from_table
from kiosk.standard.profile import Profile
from kiosk.text import hint, likely
from kiosk.textfile import read_text
from kiosk.web_settings import WebSettings

SYSTEM_CONFIG = Path("/etc/etiket/etiket.toml")
SYSTEM_DATA = Path("/var/lib/etiket")
DEFAULT_PROFILE = "default"

# Settings as TOML gives them: tables by their headings.
Document = dict[str, Any]


@dataclass(frozen=True)
class StationSettings:
    language: Literal["nl", "en"] = "nl"
    question_seconds: float = 60

    def __post_init__(self) -> None:
        if not 0 < self.question_seconds <= 3600:
            raise ValueError("question_seconds must be over 0 and at most 3600.")


@dataclass(frozen=True)
class Settings:
    station: StationSettings = field(default_factory=StationSettings)
    scanner: ScannerSettings = field(default_factory=ScannerSettings)
    printer: tuple[PrinterSettings, ...] = (PrinterSettings(),)
    queue: QueueSettings = field(default_factory=QueueSettings)
    feedback: FeedbackSettings = field(default_factory=FeedbackSettings)
    labels: Profile = field(default_factory=Profile)
    profiles: Mapping[str, Profile] = field(default_factory=dict)
    sync: SyncSettings = field(default_factory=SyncSettings)
    source: tuple[SourceSettings, ...] = ()
    web: WebSettings = field(default_factory=WebSettings)
    # What the administrator's file says, as opposed to the defaults and the page's layer.
    stated: Document | None = field(default=None, compare=False, repr=False)
    file: Path | None = field(default=None, compare=False, repr=False)

    @property
    def all_profiles(self) -> dict[str, Profile]:
        return {DEFAULT_PROFILE: self.labels, **self.profiles}

    def profile(self, name: str) -> Profile:
        """The profile of that name; "default" is [labels]."""
        if name not in self.all_profiles:
            raise UsageError(f"There is no profile {name!r}. {hint(name, self.all_profiles)}")
        return self.all_profiles[name]


TABLES: dict[str, type] = {
    "station": StationSettings,
    "scanner": ScannerSettings,
    "queue": QueueSettings,
    "feedback": FeedbackSettings,
    "labels": Profile,
    "sync": SyncSettings,
    "web": WebSettings,
}
REPEATED_TABLES: dict[str, type] = {"printer": PrinterSettings, "source": SourceSettings}


def default_config() -> Path | None:
    """The user's own settings file, else the installed station's, else none."""
    own = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "etiket/etiket.toml"
    return next((path for path in (own, SYSTEM_CONFIG) if os.access(path, os.F_OK)), None)


def default_data_dir() -> Path:
    """The installed station's data folder if there is one, else the user's own."""
    if SYSTEM_DATA.is_dir():
        return SYSTEM_DATA
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "etiket"


def load_settings(path: Path | None) -> Settings:
    """Read a settings file; with no file, every setting has its default."""
    if path is None:
        return Settings()
    try:
        text = read_text(path)
    except EtiketError as error:
        raise SettingsError(str(error)) from error
    try:
        return replace(parse_settings(text), file=path.absolute())
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from error


def parse_settings(text: str) -> Settings:
    return from_document(parse_document(text))


def parse_document(text: str) -> Document:
    try:
        return tomllib.loads(text.replace("\xa0", " "))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        remedy = (
            'Replace the curly quotes with straight ones (").'
            if set(text) & set("“”‘’„")
            else 'Write each setting once, as name = "text" or name = 1.5, under its [heading].'
        )
        raise SettingsError(f"not valid TOML: {error}. {remedy}") from error


def from_document(document: Document) -> Settings:
    """Check a document and build its settings. Raises SettingsError."""
    profiles = document.get("profiles", {})
    values: dict[str, Any] = {
        name: _section(name, table) for name, table in document.items() if name != "profiles"
    }
    if not isinstance(profiles, dict) or DEFAULT_PROFILE in profiles:
        raise SettingsError("Write a profile as [profiles.NAME]; the default one is [labels].")
    inherited = replace(values.get("labels", Profile()), name="")
    values["profiles"] = {
        name: _table(Profile, table, f"[profiles.{name}]", inherited)
        for name, table in profiles.items()
    }
    if not values.get("printer"):
        values.pop("printer", None)
    return Settings(**values, stated=document)


def _section(name: str, table: object) -> object:
    if name in TABLES:
        return _table(TABLES[name], table, f"[{name}]")
    if name in REPEATED_TABLES:
        tables = table if isinstance(table, list) else [table]
        return tuple(_table(REPEATED_TABLES[name], each, f"[[{name}]]") for each in tables)
    if not isinstance(table, dict | list):
        remedy = _where_it_goes(likely(name, _homes())) or "No heading has such a setting."
        raise SettingsError(f"{name!r} is under no heading. {remedy}")
    headings = [*TABLES, *REPEATED_TABLES, "profiles"]
    meant = likely(name, headings)
    remedy = f"Did you mean [{meant}]?" if meant else hint(name, headings)
    raise SettingsError(f"there is no section [{name}]. {remedy}")


def _table(cls: type, table: object, where: str, defaults: object = None) -> object:
    """A setting at the foot of the file easily lands under the wrong heading."""
    for key in table if isinstance(table, dict) else ():
        if key not in cls.__annotations__ and (remedy := _where_it_goes(key)):
            raise SettingsError(f"{where} has no setting {key!r}. {remedy}")
    return from_table(cls, table, where, defaults)


def _homes() -> dict[str, list[str]]:
    homes: dict[str, list[str]] = {}
    for name, cls in (TABLES | REPEATED_TABLES).items():
        for key in cls.__annotations__:
            homes.setdefault(key, []).append(f"[{name}]" if name in TABLES else f"[[{name}]]")
    return homes


def _where_it_goes(key: str) -> str:
    headings = _homes().get(key)
    return f"Put {key!r} under {' or '.join(headings)}." if headings else ""
