"""From a barcode, a record number or an alias to the rows that have it, or once had it.

Each is a whole number here, a term. Terms come in no order, and put straight into one large
index each would rewrite a page of its own. So a batch appends its terms as one sorted run to
`staged`, and the runs move to `codes` together, many terms to a page. Nothing is taken out of
the index, and hashes collide, so whoever uses it checks the row itself.
"""

import hashlib
import itertools
import json
import zlib
from collections.abc import Collection

from sqlite_utils import Database

from kiosk.catalogue.database import CatalogueFile

# The keys for the term :code. Runs are few, except during a large load.
KEYS = """select key from codes where code = :code
    union all select key from runs cross join staged where run = id and code = :code"""

_HASHED = -(2**40)
_SMALL_RUN = 4_000
_FEW_RUNS = 8
# Above this many probes of runs it pays to copy their terms into one index in memory.
_MOST_PROBES = 20_000
# These two bound the memory for that copy, and for sorting.
_MOST_WAITING = 800_000
_MOST_JOINED = 100_000
_SAMPLE = 61
_END = 2**63 - 1


def code_term(code: str) -> int:
    return int(code) if len(code) == 13 and code.isdecimal() else _hashed(code)


def number_term(number: str) -> int:
    """The same for a record number with and without leading zeros."""
    if len(number) < 12 and number.isdecimal():
        return -1 - int(number)
    bare = unpadded(number)
    return number_term(bare) if bare != number else _hashed(number)


def unpadded(number: str) -> str:
    prefix, colon, digits = number.rpartition(":")
    return f"{prefix}{colon}{digits.lstrip('0') or '0'}" if digits.isdecimal() else number


def alias_term(alias: str) -> int:
    """Long enough never to collide, since the rows keep it in place of the alias. 0 for none."""
    digest = hashlib.blake2b(alias.encode(errors="replace"), digest_size=8).digest()
    return -1 - (int.from_bytes(digest) >> 1) if alias else 0


def _hashed(text: str) -> int:
    return _HASHED - zlib.crc32(text.encode(errors="replace"))


def keys_for(db: Database, terms: Collection[int]) -> list[int]:
    """The keys for many numbers and aliases at once. For a writer, inside its transaction."""
    (runs,) = db.execute("select count(*) from runs").fetchone()
    if runs * len(terms) > _MOST_PROBES:
        _copy_new_runs(db)
        staged = "recent as found where"
    else:
        staged = "runs cross join staged as found where run = runs.id and"
    found = db.execute(
        "select codes.key from json_each(:terms) cross join codes where code = value union all "
        f"select found.key from json_each(:terms) cross join {staged} code = value",
        {"terms": json.dumps(sorted(terms))},
    )
    return [key for (key,) in found]


def _copy_new_runs(db: Database) -> None:
    db.execute(
        "create temp table if not exists recent (code, key, primary key (code, key)) without rowid"
    )
    db.execute("create temp table if not exists copied (run integer primary key)")
    db.execute(
        "insert or ignore into recent select code, key from runs cross join staged "
        "where run = id and code < 0 and id > (select coalesce(max(run), 0) from copied)"
    )
    db.execute("insert or ignore into copied select max(id) from runs")


def add(db: Database, pairs: list[tuple[int, int]]) -> None:
    """Stage (term, key) pairs."""
    if not pairs:
        return
    run = db.execute("insert into runs (size) values (?)", [len(pairs)]).lastrowid
    pairs.sort()
    # Many rows to a statement take half the time of one each.
    for start in range(0, len(pairs), 250):
        some = pairs[start : start + 250]
        values = ",".join(["(?1, ?, ?)"] * len(some))
        db.execute(
            f"insert or ignore into staged values {values}",
            [run, *itertools.chain.from_iterable(some)],
        )
    small = [run for run, size in _runs(db) if size < _SMALL_RUN]
    if len(small) > _FEW_RUNS:
        _join(db, small)


def is_crowded(db: Database, least: int) -> bool:
    """Whether enough terms wait to be worth rewriting the whole index for."""
    waiting = sum(size for _, size in _runs(db))
    return waiting > max(least, min(_rows(db) // 2, _MOST_WAITING))


def settle(file: CatalogueFile, step: int) -> None:
    """After a load, leave few runs, since a look-up probes each."""
    with file.reading() as db:
        runs, rows = _runs(db), _rows(db)
    if len(runs) <= _FEW_RUNS:
        return
    if sum(size for _, size in runs) > min(rows // 8, _MOST_JOINED):
        move_staged(file, step)
        return
    with file.writing() as db:
        runs = sorted(_runs(db), key=lambda run: run[1])
        while len(runs) > _FEW_RUNS and runs[-1][1] > sum(size for _, size in runs[:-1]):
            runs.pop()
        _join(db, [run for run, _ in runs])


def move_staged(file: CatalogueFile, step: int) -> None:
    """Copy the runs into the index, about `step` terms to a transaction, and then drop them.

    A kill in between leaves some terms in both places, which does no harm.
    """
    with file.reading() as db:
        last = max((run for run, _ in _runs(db)), default=0)
        sample = db.execute(f"select code from staged where key % {_SAMPLE} = 0")
        bounds = sorted(code for (code,) in sample)[:: max(1, step // _SAMPLE)][1:]
    for low, high in itertools.pairwise([-_END - 1, *bounds, _END]):
        file.let_others_write()
        with file.writing() as db:
            db.execute(
                "insert or ignore into codes select code, key from runs cross join staged "
                "where run = id and id <= ? and code >= ? and code < ? order by code, key",
                [last, low, high],
            )
    with file.writing() as db:
        db.execute("delete from runs where id <= ?", [last])
        # SQLite empties a whole table without rewriting its pages.
        db.execute(f"delete from staged {f'where run <= {last}' if _runs(db) else ''}")
        db.execute("drop table if exists temp.recent")
        db.execute("drop table if exists temp.copied")


def _join(db: Database, runs: list[int]) -> None:
    chosen = f"in ({','.join(map(str, runs))})"
    joined = db.execute(f"insert into runs (size) select total(size) from runs where id {chosen}")
    db.execute(
        f"insert or ignore into staged select ?, code, key from staged where run {chosen} "
        "order by code, key",
        [joined.lastrowid],
    )
    db.execute(f"delete from staged where run {chosen}")
    db.execute(f"delete from runs where id {chosen}")


def _runs(db: Database) -> list[tuple[int, int]]:
    return db.execute("select id, cast(size as integer) from runs").fetchall()


def _rows(db: Database) -> int:
    return int(db.execute("select coalesce(max(key), 0) from records").fetchone()[0])
