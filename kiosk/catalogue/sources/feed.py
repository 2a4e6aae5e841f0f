"""What all feeds share: their saved state, and reading into the cache."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from kiosk.catalogue.formats import Damaged
from kiosk.catalogue.importing import Counts, Origin, import_file
from kiosk.catalogue.settings import INBOX, SourceSettings, SyncSettings
from kiosk.catalogue.sources.full_load import FEW_RECORDS, MAX_DROPPED_SHARE, FullLoad
from kiosk.catalogue.sources.problems import WrongFormat
from kiosk.catalogue.store import Catalogue
from kiosk.textfile import read_bytes

__all__ = [
    "FEW_RECORDS",
    "MAX_DAMAGE_REPORTS",
    "MAX_DROPPED_SHARE",
    "CorrectionsMerger",
    "Feed",
    "SyncOptions",
]

MAX_DAMAGE_REPORTS = 20

_HEAD_BYTES = 4096


class CorrectionsMerger(Protocol):
    """Takes the corrections that travel with the catalogue."""

    def recognise(self, head: bytes) -> bool:
        """Whether a file that starts so holds corrections."""

    def merge(self, data: bytes, name: str) -> tuple[int, list[str]]:
        """How many corrections changed, and what was wrong with the lines that were left out."""


@dataclass(frozen=True)
class SyncOptions:
    """`full` reads each feed from the start, and makes every looked-up record due for a refresh.

    `on_progress` gets a title, a count and its total.
    """

    full: bool = False
    allow_shrink: bool = False
    on_progress: Callable[[str, int, int | None], object] = lambda *_: None
    refresh_days: float = SyncSettings.refresh_days
    refresh_limit: int = SyncSettings.refresh_limit
    corrections: CorrectionsMerger | None = None


class Feed:
    """One sync of one feed.

    The state lives in catalogue.db, and is saved only after the records that it vouches for.
    After a kill some records are therefore read twice, but none is left out.
    `earlier` is the state as it was found, also when the feed is read from the start.
    """

    def __init__(
        self, catalogue: Catalogue, name: str, source: SourceSettings, options: SyncOptions
    ) -> None:
        self.catalogue = catalogue
        self.name = name
        self.source = source
        self.options = options
        self.counts = Counts()
        self.dropped = self.doubted = self.corrections = 0
        self.full_load = FullLoad(self)
        self.problems: list[str] = []
        self.waiting_files: list[str] = []
        self._damage_reports = 0
        self.state: dict[str, Any] = catalogue.source_state(name)
        self.earlier = dict(self.state)
        if options.full or self.state.get("settings") != _fingerprint(source):
            self.state = {"settings": _fingerprint(source)}

    def save(self, **changes: object) -> None:
        self.state.update(changes)
        self.catalogue.set_source_state(self.name, self.state)

    def origin(self, deletions: bool = False) -> Origin:
        return Origin(self.name, winob=self.source.format == "winob", deletions=deletions)

    def read(self, file: Path | bytes, title: str, deletions: bool = False) -> Counts:
        """Import a file or a page, and report its damaged records."""

        def on_progress(done: int, total: int | None) -> None:
            if isinstance(file, Path):
                self.options.on_progress(title, done, total)

        counts = import_file(
            self.catalogue,
            file,
            self.origin(deletions),
            name=title,
            on_damage=lambda damaged: self.report(title, damaged),
            on_progress=on_progress,
        )
        self.count(counts, title)
        return counts

    def count(self, counts: Counts, title: str) -> None:
        self.counts += counts
        if counts.other_format:
            other = "marc21" if self.source.format == "winob" else "winob"
            advice = "import them by hand" if self.name == INBOX else f'set format = "{other}"'
            raise WrongFormat(f"{title} holds {other.upper()} records, so {advice}.")

    def report(self, title: str, damaged: Damaged) -> None:
        self._damage_reports += 1
        if self._damage_reports <= MAX_DAMAGE_REPORTS:
            self.problems.append(f"{title}: {damaged}")

    def holds_corrections(self, path: Path) -> bool:
        merger = self.options.corrections
        return merger is not None and merger.recognise(read_bytes(path, _HEAD_BYTES))

    def merge_corrections(self, path: Path, title: str) -> None:
        assert self.options.corrections
        changed, problems = self.options.corrections.merge(read_bytes(path), title)
        self.corrections += changed
        self.problems += problems[:MAX_DAMAGE_REPORTS]

    def begin_full_load(self, **changes: Any) -> None:
        """As `full_load.begin`."""
        self.full_load.begin(**changes)

    def drop_what_is_gone(self) -> bool:
        """As `full_load.finish`."""
        return self.full_load.finish()


def _fingerprint(source: SourceSettings) -> str:
    """Changes with the settings that decide which records come, and gives away no secret."""
    decisive = (
        *(source.kind, source.format, source.url, source.metadata_prefix, source.set),
        *(source.full_files, source.deletion_files),
    )
    return hashlib.sha256(repr(decisive).encode()).hexdigest()[:8]
