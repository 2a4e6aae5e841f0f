"""The optional index of the words in titles and names. The first search of a large cache asks
for it, and from then on each load keeps it up.

It holds no text and forgets nothing, so a search checks the record itself.
"""

import re
import time
import zlib
from collections.abc import Callable, Iterable

from anyascii import anyascii
from sqlite_utils import Database

from kiosk.catalogue import rows
from kiosk.catalogue.database import BadRow, CatalogueFile
from kiosk.catalogue.rows import Stored

SEARCHED_TAGS = ("100", "110", "130", "240", "245", "440", "490", "700", "710", "830")

_SLICE_ROWS = 20_000
_ROW_BYTES = 100
_FIELD = re.compile(f"\x1e({'|'.join(SEARCHED_TAGS)})(..)([^\x1e]*)")
# Subfields that hold no title or name, and the marks of the others.
_NOT_TEXT = re.compile("\x1f[^abnpv][^\x1f]*|\x1f.")
_TITLE = re.compile("\x1fa([^\x1f]*)")
_WORD = re.compile("[a-z0-9]+")
_CREATE = (
    "create virtual table words using fts5"
    "(text, content = '', detail = none, columnsize = 0, tokenize = ascii)"
)


def words_in(text: str) -> list[str]:
    """Without case and accents. D'Haen is one word."""
    return _WORD.findall(_folded(text).replace("'", ""))


def words_to_find(text: str) -> list[str]:
    """Those words, and the parts of each with an apostrophe: "amour" finds "l'amour"."""
    text = _folded(text)
    return words_in(f"""{text} {text.replace("'", " ")}""" if "'" in text else text)


def _folded(text: str) -> str:
    return (text if text.isascii() else anyascii(text)).lower()


def field_text(field: str) -> str:
    """The title or name in a flat field."""
    return _NOT_TEXT.sub(" ", field[2:])


def title_forms(field: str) -> list[list[str]]:
    """The words of the title in a 245, with and without its article."""
    title = found[1] if (found := _TITLE.search(field)) else ""
    skipped = int(field[1]) if field[1:2] in tuple("123456789") else 0
    return [words_in(title), words_in(title[skipped:])] if skipped else [words_in(title)]


def whole_title(words: list[str]) -> str:
    """One token for a whole title, which finds "De reis" among all titles with those words."""
    return f"0{zlib.crc32(' '.join(words).encode()):x}"


def rows_left(db: Database) -> tuple[int | None, int]:
    """The last key in the index, or None if there is no index, and how many rows follow it."""
    done, last = db.execute(
        "select worded, (select coalesce(max(key), 0) from records) from totals"
    ).fetchone()
    if not isinstance(done, int | None):
        raise BadRow
    return done, last - (done or 0)


def build(
    file: CatalogueFile,
    on_progress: Callable[[int, int], object] = lambda done, total: None,
    seconds: float | None = None,
) -> bool:
    """Start the index or add to it, and return whether it now has every row."""
    start = time.monotonic()
    while True:
        with file.writing() as db:
            done, left = rows_left(db)
            if done is None:
                db.execute(_CREATE)
            first, count = done or 0, min(left, _SLICE_ROWS)
            file.check_room(count * _ROW_BYTES)
            bounds = {"first": first, "last": first + count}
            _add(db, rows.select(db, "key > :first and key <= :last", bounds))
            db.execute("update totals set worded = :last", bounds)
        on_progress(first + count, first + left)
        if left == count or (seconds is not None and time.monotonic() - start > seconds):
            return left == count
        file.let_others_write()


def keep_up(file: CatalogueFile) -> None:
    """Add the new rows, if there is an index."""
    with file.reading() as db:
        done, left = rows_left(db)
    if done is not None and left > 0:
        build(file)


def remove(file: CatalogueFile) -> None:
    with file.writing() as db:
        db.execute("drop table if exists words")
        db.execute("update totals set worded = null")


def add_changed(db: Database, changed: list[Stored]) -> None:
    """Give the index the new words of rows that it has passed already."""
    if changed and (done := rows_left(db)[0]):
        passed = (row for row in changed if row.key <= done and row.is_live)
        _add(db, sorted(passed, key=lambda row: row.key))


def _add(db: Database, some: Iterable[Stored]) -> None:
    pairs = ((row.key, tokens_of(row)) for row in some)
    db.conn.executemany("insert into words (rowid, text) values (?, ?)", pairs)


def tokens_of(row: Stored) -> str:
    if not isinstance(row.data, bytes | bytearray):
        raise BadRow
    fields = _FIELD.findall(row.data.decode())
    tokens = words_to_find(_NOT_TEXT.sub(" ", "".join([text for _, _, text in fields])))
    for tag, indicators, text in fields:
        if tag == "245":
            tokens += map(whole_title, title_forms(indicators + text))
    return " ".join(tokens)
