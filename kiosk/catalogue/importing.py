"""Filling the cache from a file, a reply, or single records."""

import contextlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import pymarc

from kiosk.catalogue import writing
from kiosk.catalogue.batches import Batch, batches
from kiosk.catalogue.formats import Damaged, Input
from kiosk.catalogue.formats.record import FlatRecord, Numbering, deletion
from kiosk.catalogue.holdings import KeySet
from kiosk.catalogue.store import Catalogue

_BATCH_RECORDS = 4_000
_MOST_CLASHES_NAMED = 10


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

    `clashes` counts records whose number their source had used for another book: both are kept.
    `unmatched` counts the skipped deletions that hit no record, or could mean several. An
    `open_ended` input could have been cut between two records without a trace.
    """

    read: int = 0
    stored: int = 0
    deleted: int = 0
    skipped: int = 0
    rejected: int = 0
    whole: bool = True
    other_format: int = 0
    clashes: int = 0
    unmatched: int = 0
    open_ended: bool = False

    def __add__(self, other: "Counts") -> "Counts":
        names = (*self.as_json(), "other_format", "clashes", "unmatched")
        sums = {name: getattr(self, name) + getattr(other, name) for name in names}
        open_ended = self.open_ended or other.open_ended
        return Counts(**sums, whole=self.whole and other.whole, open_ended=open_ended)

    @property
    def proven(self) -> bool:
        """Whether the input shows by itself that no record is missing from it."""
        return self.whole and not (self.open_ended or self.rejected)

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


def counts_of(batch: Batch, written: writing.Written) -> Counts:
    return Counts(
        read=len(batch.entries) + batch.skipped,
        stored=written.outcomes["stored"],
        deleted=written.outcomes["deleted"],
        skipped=written.outcomes["skipped"] + batch.skipped,
        other_format=batch.other_format,
        clashes=len(written.clashes),
        unmatched=written.unmatched,
    )


class Importer:
    """Gathers records into batches. `counts` covers what was committed, also after an error.

    `clashing` has the first few numbers that `counts.clashes` counts.
    """

    def __init__(self, catalogue: Catalogue, origin: Origin) -> None:
        self.counts = Counts()
        self.clashing: list[str] = []
        self._catalogue = catalogue
        self._origin = origin
        self._batch = Batch(origin.winob, origin.deletions)
        self._in_file: KeySet | None = None

    def read(
        self,
        records: Input,
        on_damage: Callable[[Damaged], object],
        on_progress: Callable[[int, int], object],
    ) -> None:
        """Import one input, as `import_file` describes."""
        self._in_file = KeySet()
        origin = self._origin
        read = batches(records, origin.winob, origin.deletions, _BATCH_RECORDS)
        with contextlib.closing(read):
            for item in read:
                if isinstance(item, Damaged):
                    self._reject(item, on_damage)
                else:
                    self._write(item)
                    on_progress(records.done, records.size)
        self.counts += Counts(open_ended=records.open_ended)
        if 2 * self.counts.other_format < self.counts.read:
            self.counts = replace(self.counts, other_format=0)
        # A sync has its own view of when the catalogue is current, and a look-up is no update.
        if not self._origin.source and (self.counts.stored or self.counts.deleted):
            self._catalogue.mark_updated()
        writing.settle(self._catalogue.file)
        on_progress(records.size, records.size)

    def take(
        self,
        page: Input,
        on_damage: Callable[[Damaged], object] = lambda damaged: None,
        prefix: str | None = None,
    ) -> int:
        """Add one page of a harvest to the batch, and return how many records it had.

        Nothing is written until `flush`. A deleted OAI header hits the record that came under
        its identifier. One that was stored without is hit by what follows `prefix`, if given.
        """
        self._in_file = self._in_file or KeySet()
        count = 0
        for item in page:
            count += 1
            if isinstance(item, Damaged):
                self._batch.add_damaged(item)
                self._reject(item, on_damage)
            else:
                self._batch.add(_harvested(item, prefix))
        return count

    @property
    def due(self) -> bool:
        """Whether the batch is large enough to `flush`."""
        return self._batch.is_full(_BATCH_RECORDS)

    def add_all(self, records: Iterable[FlatRecord]) -> Counts:
        for record in records:
            self._batch.add(record)
            if self.due:
                self.flush()
        self.flush()
        return self.counts

    def flush(self) -> None:
        """Write the batch, in one transaction."""
        batch, self._batch = self._batch, Batch(self._origin.winob, self._origin.deletions)
        self._write(batch)

    def _write(self, batch: Batch) -> None:
        written = writing.Written()
        if batch.entries or batch.damaged:
            file, source = self._catalogue.file, self._origin.source
            written = writing.store_batch(file, batch.entries, source, batch.damaged, self._in_file)
        self.counts += counts_of(batch, written)
        self.clashing = (self.clashing + written.clashes)[:_MOST_CLASHES_NAMED]

    def _reject(self, damaged: Damaged, on_damage: Callable[[Damaged], object]) -> None:
        self.counts += Counts(read=1, rejected=1, whole=not damaged.cut_off)
        on_damage(damaged)


def _harvested(record: FlatRecord, prefix: str | None) -> FlatRecord:
    """A harvest is in order of time, so a deleted header needs no date to be the latest news."""
    if record.numbering is not Numbering.GUESSED:
        return record
    if prefix is not None and record.alias.startswith(prefix):
        return deletion(record.alias.removeprefix(prefix), "", record.alias, Numbering.LIKELY)
    return deletion(record.first("001"), "", record.alias, Numbering.GUESSED)
