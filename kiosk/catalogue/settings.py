"""The [sync] and [[source]] settings."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from pathlib import PurePath
from typing import Literal
from urllib.parse import urlsplit

INBOX = "inbox"
CATALOGUS_URL = "https://cataloguswebservices.bibliotheek.be"

_LOGIN = ("username", "password")
_RATE = "lookups_per_minute"
_PATTERNS = ("full_files", "deletion_files")
# For each kind: the setting that it needs, and the others that it takes.
_TAKES = {
    "folder": ("path", ("format", "settle_seconds", *_PATTERNS)),
    "url": ("url", ("format", *_LOGIN, *_PATTERNS)),
    "oai": ("url", ("format", "metadata_prefix", "set", *_LOGIN)),
    "sru": ("url", ("format", "index", "ean_index", "schema", *_LOGIN, _RATE)),
    "z3950": ("host", ("format", "port", "database", *_LOGIN, _RATE)),
    "catalogus": ("key", ("url", "profile", _RATE)),
}


@dataclass(frozen=True)
class SyncSettings:
    # Hours from one sync of a feed to the next.
    interval_hours: float = 6
    # Days without a sync or import after which the light says that the catalogue is stale.
    stale_days: float = 14
    # Days after which a sync asks again for a book that was looked up.
    refresh_days: float = 30
    # The most books that one sync asks for again; 0 turns that off.
    refresh_limit: int = 200

    def __post_init__(self) -> None:
        if not 0 < self.interval_hours <= 8760:
            raise ValueError("interval_hours must be over 0 and at most 8760.")
        if self.stale_days <= 0:
            raise ValueError("stale_days must be over 0.")
        if self.refresh_days <= 0:
            raise ValueError("refresh_days must be over 0.")
        if not 0 <= self.refresh_limit <= 100_000:
            raise ValueError("refresh_limit must be from 0 to 100000.")


@dataclass(frozen=True)
class SourceSettings:
    # A feed ("folder", "url", "oai") or a look-up ("sru", "z3950", "catalogus").
    kind: Literal["folder", "url", "oai", "sru", "z3950", "catalogus"]
    # What messages call the source, and what its records are filed under. Default: kind:place.
    name: str = ""
    # "winob" maps the records from WINOB's tags.
    format: Literal["marc21", "winob"] = "marc21"
    # folder: where the files are.
    path: str = ""
    # folder: seconds for which a new file must stay the same before it is read.
    settle_seconds: float = 5
    # folder, url: a pattern for the names of files that hold the whole catalogue.
    full_files: str = "*full*"
    # folder, url: a pattern for the names of files whose records are all to be deleted.
    deletion_files: str = ""
    # url, oai, sru, catalogus: the address, which may hold a secret.
    url: str = field(default="", repr=False)
    # oai: the server's name for MARCXML.
    metadata_prefix: str = "marc21"
    # oai: the set to harvest. Default: everything.
    set: str = ""
    # sru: the CQL index for ISBNs.
    index: str = "bath.isbn"
    # sru: the server's name for MARCXML.
    schema: str = "marcxml"
    # z3950: the server's name or IP address.
    host: str = ""
    # z3950: the server's port.
    port: int = 210
    # z3950: the database to search.
    database: str = "Default"
    # catalogus: the catalogue to search.
    profile: str = "zbb"
    # catalogus: the API key.
    key: str = field(default="", repr=False)
    # url, oai, sru, z3950: the login, if the server wants one.
    username: str = ""
    # The password for that login.
    password: str = field(default="", repr=False)
    # sru: the CQL index for EANs and ISMNs.
    ean_index: str = "bath.standardIdentifier"
    # sru, z3950, catalogus: the most books a minute that `etiket fetch` and a sync ask for.
    lookups_per_minute: float = 60

    def __post_init__(self) -> None:
        needed, others = _TAKES[self.kind]
        if not getattr(self, needed):
            raise ValueError(f'of kind "{self.kind}" needs {needed}.')
        for setting in fields(self):
            value = getattr(self, setting.name)
            if value != setting.default and setting.name not in ("kind", "name", needed, *others):
                raise ValueError(
                    f'of kind "{self.kind}" has no use for {setting.name}. '
                    f"It takes {', '.join(('name', needed, *others))}."
                )
            if isinstance(value, str) and not value.isprintable():
                raise ValueError(f"{setting.name} must hold no line break or control character.")
        self._check_values()

    def _check_values(self) -> None:
        if self.name == INBOX:
            raise ValueError(f'name must not be "{INBOX}", which is the folder for USB sticks.')
        if self.path and not PurePath(self.path).is_absolute():
            raise ValueError("path must start with /.")
        if self.url and not _is_web_address(self.url):
            raise ValueError("url must be an address such as https://example.org/marc.")
        if set(self.host) & set("/@, ") or self.host.count(":") == 1:
            raise ValueError("host must be a name or IP address alone. Set port and database too.")
        if not 0 < self.port < 65536:
            raise ValueError("port must be from 1 to 65535.")
        if not 0 <= self.settle_seconds <= 3600:
            raise ValueError("settle_seconds must be from 0 to 3600.")
        if not 1 <= self.lookups_per_minute <= 60_000:
            raise ValueError("lookups_per_minute must be from 1 to 60000.")
        if self.password and not self.username:
            raise ValueError("needs username to go with password.")

    @property
    def is_feed(self) -> bool:
        return self.kind in ("folder", "url", "oai")

    @property
    def place(self) -> str:
        """The folder or host alone: any other part of a URL may be a secret."""
        return self.path or self.host or urlsplit(self.url or CATALOGUS_URL).hostname or ""


def _is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


def by_name(sources: Iterable[SourceSettings]) -> dict[str, SourceSettings]:
    """The sources under their names. A name that is taken gets a number."""
    named: dict[str, SourceSettings] = {}
    for source in sources:
        name = first = source.name or f"{source.kind}:{source.place}"
        number = 1
        while name in named:
            number += 1
            name = f"{first} ({number})"
        named[name] = source
    return named
