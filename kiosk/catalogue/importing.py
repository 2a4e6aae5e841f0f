"""Filling the cache from a file, a reply, or single records."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import pymarc

from kiosk.catalogue import writing
from kiosk.catalogue.entries import Entry, entry_of
from kiosk.catalogue.formats import Damaged, Input
from kiosk.catalogue.formats.record import FlatRecord, deletion
from kiosk.catalogue.store import Catalogue
from kiosk.catalogue.winob import is_winob, to_marc21

_BATCH_RECORDS = 4_000
_BATCH_BYTES = 4 * 2**20


@dataclass(frozen=True)
class Origin:
    """Where records come from: a source's name, or "" for an import by hand.

    `winob` records are mapped to MARC 21. With `deletions`, every record is one to delete.
    """

    source: str = ""
    winob: bool = False
    deletions: bool = False


@dataclass(frozen=True)
class Counts:
    """What became of the records; `read` is the sum of the next four.

    `skipped` are sound but of no use, `rejected` are damaged. `whole` is False if the input was
    cut off. `other_format` counts the skipped ones that were WINOB where MARC 21 was expected,
    or the reverse. For a file it is 0 unless that is half of them: union catalogues hold a few.
    """

    read: int = 0
    stored: int = 0
    deleted: int = 0
    skipped: int = 0
    rejected: int = 0
    whole: bool = True
    other_format: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        sums = {name: count + getattr(other, name) for name, count in self.as_json().items()}
        other_format = self.other_format + other.other_format
        return Counts(**sums, whole=self.whole and other.whole, other_format=other_format)

    def as_json(self) -> dict[str, int]:
        """The five counts, as `etiket import --json` shows them."""
        names = ("read", "stored", "deleted", "skipped", "rejected")
        return {name: getattr(self, name) for name in names}


BY_HAND = Origin()


def import_file(
    catalogue: Catalogue,
    file: Path | bytes,
    origin: Origin = BY_HAND,
    *,
    name: str = "",
    on_damage: Callable[[Damaged], object] = lambda damaged: None,
    on_progress: Callable[[int, int], object] = lambda done, total: None,
) -> Counts:
    """Import a file or a reply in any format, in short batches.

    `on_progress` gets the bytes read and the total after each batch, and may raise to stop.
    Batches that were stored before an error stay stored. `name` is for messages.
    """
    importer = Importer(catalogue, origin)
    importer.read(Input(file, name, origin.deletions), on_damage, on_progress)
    return importer.counts


def import_records(
    catalogue: Catalogue, records: Iterable[pymarc.Record], origin: Origin = BY_HAND
) -> Counts:
    """Import records that are already parsed."""
    return Importer(catalogue, origin).add_all(map(FlatRecord.from_pymarc, records))


def delete_records(
    catalogue: Catalogue, ids: Iterable[tuple[str, str]], origin: Origin = BY_HAND
) -> Counts:
    """Delete by (001, time) pairs. The time is a 005, an ISO 8601 datestamp, or ""."""
    return Importer(catalogue, origin).add_all(deletion(*pair) for pair in ids)


class Importer:
    """Gathers records into batches. `counts` covers what was committed, also after an error."""

    def __init__(self, catalogue: Catalogue, origin: Origin) -> None:
        self.counts = Counts()
        self._catalogue = catalogue
        self._origin = origin
        self._entries: list[Entry] = []
        self._size = self._skipped = self._other_format = 0

    def read(
        self,
        records: Input,
        on_damage: Callable[[Damaged], object],
        on_progress: Callable[[int, int], object],
    ) -> None:
        """Import one input, as `import_file` describes."""
        for item in records:
            if isinstance(item, Damaged):
                self.counts += Counts(read=1, rejected=1, whole=not item.cut_off)
                on_damage(item)
            elif self._add(item):
                self._flush()
                on_progress(records.done, records.size)
        self._flush()
        if 2 * self.counts.other_format < self.counts.read:
            self.counts = replace(self.counts, other_format=0)
        # A sync has its own view of when the catalogue is current, and a look-up is no update.
        if not self._origin.source and (self.counts.stored or self.counts.deleted):
            self._catalogue.mark_updated()
        on_progress(records.size, records.size)

    def add_all(self, records: Iterable[FlatRecord]) -> Counts:
        for record in records:
            if self._add(record):
                self._flush()
        self._flush()
        return self.counts

    def _add(self, record: FlatRecord) -> bool:
        """Returns whether the batch is full."""
        origin, entry = self._origin, None
        # Read in the wrong format, a record would replace an unrelated one with its number.
        if "245" in record.tags if origin.winob else is_winob(record):
            self._other_format += 1
        else:
            entry = entry_of(to_marc21(record) if origin.winob else record, origin.deletions)
        if entry:
            self._entries.append(entry)
            self._size += len(entry.data) + len(entry.id) + 100 * len(entry.codes)
        else:
            self._skipped += 1
        return len(self._entries) + self._skipped >= _BATCH_RECORDS or self._size > _BATCH_BYTES

    def _flush(self) -> None:
        entries, skipped, other_format = self._entries, self._skipped, self._other_format
        self._entries = []
        self._size = self._skipped = self._other_format = 0
        outcomes: Counter[writing.Outcome] = Counter()
        if entries:
            outcomes = writing.store(self._catalogue.file, entries, self._origin.source)
        self.counts += Counts(
            read=len(entries) + skipped,
            stored=outcomes["stored"],
            deleted=outcomes["deleted"],
            skipped=outcomes["skipped"] + skipped,
            other_format=other_format,
        )
