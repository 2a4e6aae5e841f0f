"""What each look-up source answered, and when, so that it can be asked again."""

import json
import time
from collections.abc import Iterable
from typing import NamedTuple

import pymarc
from sqlite_utils import Database

from kiosk.catalogue import dropping, rows, upgrading, writing
from kiosk.catalogue.batches import Batch
from kiosk.catalogue.formats.record import FlatRecord
from kiosk.catalogue.holdings import Holdings, KeySet, Role
from kiosk.catalogue.identifiers import codes_of
from kiosk.catalogue.importing import Counts, Origin, counts_of
from kiosk.catalogue.store import Catalogue


class Asked(NamedTuple):
    """A code, and when it was last answered, in seconds since 1970."""

    code: str
    at: float


def keep_answer(
    catalogue: Catalogue,
    origin: Origin,
    code: str,
    records: Iterable[pymarc.Record],
    whole: bool = True,
) -> Counts:
    """Store a source's answer about a code, and drop what it gave before and no longer does.

    So a record does not outlive a merge. An answer that is not `whole` drops nothing, and an
    empty one only if the one before was empty too. Those dropped count as read and deleted.
    """
    batch, source = Batch(origin.winob, origin.deletions), origin.source
    for record in records:
        batch.add(FlatRecord.from_pymarc(record))
    upgrading.finish(catalogue.file)
    if not batch.entries:
        with catalogue.file.reading() as db:
            if not _last_answer(db, source, code)[0]:
                return counts_of(batch, writing.Written())
    with catalogue.file.writing() as db:
        if not db.execute("select 1 from answers where source = ? limit 1", [source]).fetchall():
            everyone = Holdings(db)
            everyone[source].role = Role.LOOK_UP
            everyone.save()
        written = writing.apply(catalogue.file, db, batch.entries, source, (), KeySet())
        dropped = _note(db, source, code, written.keys, whole) if code else 0
    return counts_of(batch, written) + Counts(read=dropped, deleted=dropped)


def oldest(
    catalogue: Catalogue, source: str, limit: int, before: float | None = None
) -> list[Asked]:
    """The codes that a source has answered, longest ago first; with `before`, only until then.

    An answer from the future was noted by a clock that was wrong, so it counts as old.
    """
    upgrading.finish(catalogue.file)
    with catalogue.file.reading() as db:
        found = db.execute(
            "select code, iif(asked > :future, 0, asked) as at from answers "
            "where source = :source and (:before is null or at < :before) order by at limit :limit",
            {"source": source, "before": before, "limit": limit, "future": time.time() + 86_400},
        )
        return list(map(Asked._make, found))


def is_settled(catalogue: Catalogue, code: str) -> bool:
    """Whether asking about a code is likely to add nothing.

    A record that came in the answer about another of its codes says nothing of reprints.
    """
    found = catalogue.find(code)
    with catalogue.file.reading() as db:
        sources = [source for (source,) in db.execute("select distinct source from loads")]
        if any(_last_answer(db, source, code)[0] for source in sources):
            return True
        carrying = [row for row in rows.with_code(db, code) if code in codes_of(row.record())]
        return bool(found) and not all(rows.was_looked_up(db, row) for row in carrying)


def _note(db: Database, source: str, code: str, keys: set[int], whole: bool) -> int:
    earlier, was_empty = _last_answer(db, source, code)
    is_empty = not keys and whole
    if not whole or (is_empty and not was_empty):
        keys = keys | earlier
    if keys:
        # A first answer with a part missing is due again at once.
        asked = time.time() if whole or earlier else 0
        answer = [source, code, asked, json.dumps(sorted(keys)), is_empty]
        db.execute("replace into answers values (?, ?, ?, ?, ?)", answer)
    else:
        db.execute("delete from answers where source = ? and code = ?", [source, code])
    gone = [key for key in earlier - keys if not _answers_another_code(db, source, key)]
    return dropping.let_go(db, Holdings(db), source, gone) if gone else 0


def _last_answer(db: Database, source: str, code: str) -> tuple[set[int], bool]:
    found = db.execute(
        "select value, empty from answers, json_each(keys) where source = ? and code = ?",
        [source, code],
    ).fetchall()
    return {key for key, _ in found}, any(empty for _, empty in found)


def _answers_another_code(db: Database, source: str, key: int) -> bool:
    return any(
        key in _last_answer(db, source, code)[0]
        for row in rows.select(db, "key = :key", {"key": key})
        for code in codes_of(row.record())
    )
