"""The pass over its rows that a cache from release 0.1.0 needs, in short transactions.

Scans are answered meanwhile, and after a kill it goes on where it was. It indexes record numbers,
and the barcodes that the release passed over, and notes which source holds each row.
"""

import json
import re
from collections import defaultdict
from collections.abc import Callable

from sqlite_utils import Database

from kiosk.catalogue import holdings, index, rows
from kiosk.catalogue.database import BadRow, CatalogueFile
from kiosk.catalogue.entries import State
from kiosk.catalogue.holdings import HAND, Holdings, Role
from kiosk.catalogue.identifiers import codes_of
from kiosk.catalogue.rows import Stored
from kiosk.catalogue.settings import INBOX

# One transaction's worth. A cache of no more is done as it is opened.
SLICE_ROWS = 20_000

_MOST_STAGED = 1_000_000
_TERMS_A_MOVE = 20_000
_ROW_BYTES = 40
# A $z, or an $a that is more than one plain number.
_MAY_HAVE_MORE = re.compile(rb"\x1e02[04][^\x1e]*?\x1f(?:z|a(?![-0-9X]{10,17}(?:[\x1e\x1f]|\Z)))")


def rows_left(file: CatalogueFile) -> int:
    with file.reading() as db:
        return _rows_left(db)


def finish(
    file: CatalogueFile, on_progress: Callable[[int, int], object] = lambda done, total: None
) -> None:
    """Do what is left, if anything."""
    total = left = rows_left(file)
    while left:
        with file.writing() as db:
            file.check_room(SLICE_ROWS * _ROW_BYTES if left > SLICE_ROWS else 0)
            left = _do_slice(db)
            crowded = index.is_crowded(db, _MOST_STAGED)
        if crowded or (not left and total > SLICE_ROWS):
            index.move_staged(file, _TERMS_A_MOVE)
        on_progress(total - left, total)
        file.let_others_write()


def _rows_left(db: Database) -> int:
    found = db.execute("select to_upgrade from totals").fetchone()
    if not (found and isinstance(found[0], int)):
        raise BadRow
    return max(0, found[0])


def _do_slice(db: Database) -> int:
    if not (last := _rows_left(db)):
        return 0
    left = max(0, last - SLICE_ROWS)
    sources = dict(db.execute("select id, source from loads"))
    roles = _roles(db, set(sources.values()))
    terms, held = [], defaultdict(list)
    found = db.execute(
        f"select {rows.STORED} from records where key > ? and key <= ?", [left, last]
    )
    for row in map(Stored._make, found.fetchall()):
        terms.append((index.number_term(str(row.id)), row.key))
        if not row.is_live:
            continue
        source = sources.get(row.load, HAND)
        held[source].append(row.key)
        if not isinstance(row.data, bytes) or _MAY_HAVE_MORE.search(row.data):
            terms += _barcode_terms(db, row)
        if roles.get(source) == Role.LOOK_UP:
            _note_answer(db, source, row)
    index.add(db, terms)
    everyone = Holdings(db)
    for source, keys in held.items():
        everyone[source].role = roles.get(source, Role.UPDATES)
        everyone[source].held |= holdings.as_set(keys)
    everyone.save()
    live = sum(map(len, held.values()))
    db.execute("update totals set to_upgrade = ?, outdated = outdated + ?", [left, live])
    if not left:
        db.execute("drop index if exists released_numbers")
    return left


def _roles(db: Database, sources: set[str]) -> dict[str, Role]:
    """Only feeds saved a state, and it tells of a full load if they ever had one."""
    states = dict(db.execute("select name, instr(state, '\"full_load\"') from sources"))
    roles = dict.fromkeys(sources - {HAND, INBOX}, Role.LOOK_UP)
    return roles | {name: Role.COMPLETE if full else Role.UPDATES for name, full in states.items()}


def _barcode_terms(db: Database, row: Stored) -> list[tuple[int, int]]:
    codes = codes_of(row.record())
    if codes and row.state == State.NO_BARCODE:
        db.execute("update records set state = ? where key = ?", [State.FINDABLE.value, row.key])
        db.execute("update totals set records = records + 1")
    return [(index.code_term(code), row.key) for code in codes]


def _note_answer(db: Database, source: str, row: Stored) -> None:
    """Which code was asked for is not known, so the record's first stands in."""
    codes = codes_of(row.record())
    for code in sorted(codes, key=lambda code: not codes[code])[:1]:
        db.execute(
            "insert into answers values (?1, ?2, ?3 / 1000.0, ?4, 0) "
            "on conflict do update set keys = json_insert(keys, '$[#]', ?5)",
            [source, code, row.changed, json.dumps([row.key]), row.key],
        )
