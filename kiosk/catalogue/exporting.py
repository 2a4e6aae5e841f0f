"""Writing the cache as a MARC file that another station can import."""

import contextlib
import gzip
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import IO

from sqlite_utils import Database

from kiosk.catalogue import rows
from kiosk.catalogue.formats import iso2709
from kiosk.catalogue.formats.record import FlatRecord
from kiosk.catalogue.sameness import facts_of
from kiosk.catalogue.store import Catalogue
from kiosk.errors import EtiketError

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)
# ISO 2709 would say "no records" with an empty file, which looks like a failed download.
_NO_RECORDS = b'<collection xmlns="http://www.loc.gov/MARC21/slim"/>\n'


@dataclass(frozen=True)
class Exported:
    """What was written. An export since `point` holds every change that this one lacks."""

    records: int
    deletions: int
    point: datetime


def export_file(
    catalogue: Catalogue,
    path: Path,
    since: datetime | None = None,
    on_progress: Callable[[int, int], object] = lambda done, total: None,
) -> Exported:
    """Write ISO 2709 in UTF-8, in gzip if the name ends in .gz: all, or what changed after `since`.

    Deleted records are included. The file gets its name only once it is whole, so a web server
    never hands out half of it.
    """
    after = (since.astimezone(UTC) - _EPOCH) // _MILLISECOND if since else -1
    with catalogue.file.reading() as db:
        (point,) = db.execute("select changed from totals").fetchone()
    slices = list(rows.key_slices(catalogue.file))
    if not slices:
        raise EtiketError("The catalogue is empty. Fill it with `etiket import` or `etiket sync`.")
    written = deletions = 0
    with _whole_file(path, catalogue) as out:
        for done, (first, last) in enumerate(slices, 1):
            with catalogue.file.reading() as db:
                records = _changed(db, first, last, after)
            out.write(b"".join(map(iso2709.encode, records)))
            written += len(records)
            deletions += sum(record.leader[5] == "d" for record in records)
            on_progress(done, len(slices))
        if not written:
            out.write(_NO_RECORDS)
    return Exported(written - deletions, deletions, _EPOCH + point * _MILLISECOND)


def _changed(db: Database, first: int, last: int, after: int) -> list[FlatRecord]:
    found = db.execute(
        f"select {rows.STORED} from records where key between ? and ? and changed > ?",
        [first, last, after],
    )
    return [row.record() for row in map(rows.Stored._make, found) if not _misleads(db, row)]


def _misleads(db: Database, row: rows.Stored) -> bool:
    """A deletion that is only a number would hit another book that has the number now."""
    return not row.is_live and facts_of(row.record()).is_bare and bool(rows.numbered(db, row.id))


@contextlib.contextmanager
def _whole_file(path: Path, catalogue: Catalogue) -> Iterator[IO[bytes] | gzip.GzipFile]:
    target = path.resolve()
    if target.parent == catalogue.file.path.parent.resolve() and ".db" in target.name:
        raise EtiketError(f"{path} is a name for the station's own data. Choose another.")
    if target.exists() and not target.is_file():
        raise EtiketError(f"{path} is not a regular file. Give the name of a file to write.")
    part = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        with part.open("wb") as file:
            if path.suffix.lower() == ".gz":
                with gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
                    yield packed
            else:
                yield file
            file.flush()
            os.fsync(file.fileno())
        part.replace(target)
    except OSError as error:
        raise EtiketError(
            f"Cannot write {path}: {error.strerror}. "
            "Check that its folder exists, has room, and may be written by this user."
        ) from error
    finally:
        with contextlib.suppress(OSError):
            part.unlink()
