"""What all feeds share: their saved state, reading into the cache, and the end of a full load."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kiosk.catalogue.formats import Damaged
from kiosk.catalogue.importing import Counts, Origin, import_file
from kiosk.catalogue.settings import INBOX, SourceSettings
from kiosk.catalogue.sources.problems import WrongFormat
from kiosk.catalogue.store import Catalogue

# A full load may drop this share of a source's records, or this many, without being told to.
MAX_DROPPED_SHARE = 0.25
FEW_RECORDS = 2
MAX_DAMAGE_REPORTS = 20


@dataclass(frozen=True)
class SyncOptions:
    """`full` reads each feed from the start. `on_progress` gets a title, a count and its total."""

    full: bool = False
    allow_shrink: bool = False
    on_progress: Callable[[str, int, int | None], object] = lambda *_: None


class Feed:
    """One sync of one feed.

    The state lives in catalogue.db, and is saved only after the records that it vouches for.
    After a kill some records are therefore read twice, but none is left out.

    `state["full_load"]` goes from "reading" to "whole" or "damaged", and then back to "".
    """

    def __init__(
        self, catalogue: Catalogue, name: str, source: SourceSettings, options: SyncOptions
    ) -> None:
        self.catalogue = catalogue
        self.name = name
        self.source = source
        self.options = options
        self.counts = Counts()
        self.dropped = 0
        self.problems: list[str] = []
        self.waiting_files: list[str] = []
        self._damage_reports = 0
        self.state: dict[str, Any] = catalogue.source_state(name)
        if options.full or self.state.get("settings") != _fingerprint(source):
            self.state = {"settings": _fingerprint(source)}

    def save(self, **changes: object) -> None:
        self.state.update(changes)
        self.catalogue.set_source_state(self.name, self.state)

    def origin(self, deletions: bool = False) -> Origin:
        return Origin(self.name, winob=self.source.format == "winob", deletions=deletions)

    def read(self, file: Path | bytes, title: str, deletions: bool = False) -> Counts:
        """Import a file or a page, and report its damaged records."""

        def on_damage(damaged: Damaged) -> None:
            self._damage_reports += 1
            if self._damage_reports <= MAX_DAMAGE_REPORTS:
                self.problems.append(f"{title}: {damaged}")

        def on_progress(done: int, total: int | None) -> None:
            if isinstance(file, Path):
                self.options.on_progress(title, done, total)

        counts = import_file(
            self.catalogue,
            file,
            self.origin(deletions),
            name=title,
            on_damage=on_damage,
            on_progress=on_progress,
        )
        self.counts += counts
        if counts.other_format:
            other = "marc21" if self.source.format == "winob" else "winob"
            advice = "import them by hand" if self.name == INBOX else f'set format = "{other}"'
            raise WrongFormat(f"{title} holds {other.upper()} records, so {advice}.")
        return counts

    def begin_full_load(self, **changes: object) -> None:
        # An earlier load that is still to be finished must not go by this one's marks.
        self.save(full_load="")
        self.catalogue.begin_full_load(self.name)
        self.save(full_load="reading", **changes)

    def drop_what_is_gone(self) -> bool:
        """Finish a full load that has been read to its end, and say whether it was accepted.

        The caller then saves the state, after any clearing up that a kill must not skip.
        """
        if self.state.get("full_load") == "damaged":
            self.problems.append(
                "The full load had damaged records, so it drops none. Ask for a sound export."
            )
            self.save(full_load="")
        if self.state.get("full_load") != "whole":
            return False
        gone, total = self.catalogue.unseen(self.name)
        if gone > max(FEW_RECORDS, total * MAX_DROPPED_SHARE) and not self.options.allow_shrink:
            self.problems.append(
                f"The full load lacks {gone:,} of this source's {total:,} records, so none was "
                "dropped. If they are really gone, run `etiket sync --allow-shrink`."
            )
            return False
        self.dropped += self.catalogue.drop_unseen(self.name)
        self.state["full_load"] = ""
        return True


def _fingerprint(source: SourceSettings) -> str:
    """Changes with the settings that decide which records come, and gives away no secret."""
    decisive = (
        *(source.kind, source.format, source.url, source.metadata_prefix, source.set),
        *(source.full_files, source.deletion_files),
    )
    return hashlib.sha256(repr(decisive).encode()).hexdigest()[:8]
