"""Finding a book by words from its title, series or authors, for one that has no barcode."""

from collections.abc import Callable
from dataclasses import dataclass

from sqlite_utils import Database

from kiosk.catalogue import rows, words
from kiosk.catalogue.formats.record import FlatRecord
from kiosk.catalogue.rows import Stored, Title
from kiosk.catalogue.store import Catalogue, Match, match_of

# So many rows are read one by one, which saves a small cache the index.
MOST_UNINDEXED = 10_000
MAX_CHARACTERS = 200

_MOST_WORDS = 12
_FEW_WORDS = 2
_CANDIDATES = 300
# A shorter start of a word fits too much of the catalogue.
_SHORTEST_START = 3


@dataclass(frozen=True)
class Found:
    """The best matches first. With `more`, others fit too.

    `complete` is False if part of the cache was not searched: it needs `build_index`.
    """

    matches: list[Match]
    more: bool
    complete: bool


def search(catalogue: Catalogue, text: str, limit: int = 20) -> Found:
    """The titles that have all the words, whatever their case and accents.

    If few have, the starts of words count too.
    """
    wanted = words.words_in(text[:MAX_CHARACTERS])[:_MOST_WORDS]
    with catalogue.file.reading() as db:
        done, left = words.rows_left(db)
        found: dict[int, Stored] = {}
        if wanted:
            found = _indexed(db, wanted, limit) if done else {}
            found |= _unindexed(db, wanted, (done or 0) + max(0, left - MOST_UNINDEXED))
        ranked = sorted(
            (rank, -each.key, each)
            for each in rows.titles_of(db, found.values())
            if (rank := _rank(each, wanted))
        )
    matches = [match_of(each) for _, _, each in ranked[:limit]]
    return Found(matches, len(ranked) > limit, left <= MOST_UNINDEXED)


def build_index(
    catalogue: Catalogue,
    on_progress: Callable[[int, int], object] = lambda done, total: None,
    seconds: float | None = None,
) -> bool:
    """Index the words, or go on with that for about `seconds`. Returns whether it is done."""
    return words.build(catalogue.file, on_progress, seconds)


def remove_index(catalogue: Catalogue) -> None:
    """Give its room to new records, and spare each load the writes."""
    words.remove(catalogue.file)


def _indexed(db: Database, wanted: list[str], limit: int) -> dict[int, Stored]:
    def matching(tokens: list[str]) -> dict[int, Stored]:
        newest = "select rowid from words where words match :query order by rowid desc limit :most"
        values = {"query": " ".join(tokens), "most": max(_CANDIDATES, limit + 1)}
        return {row.key: row for row in rows.select(db, f"key in ({newest})", values)}

    # Words are letters and digits only, so nothing in them is FTS5 syntax.
    found = matching([f'"{words.whole_title(wanted)}"'])
    found |= matching([f'"{word}"' for word in wanted])
    # The start of a word is the slow kind of query, and adds little to a hit on several words.
    if not found or (len(found) <= limit and len(wanted) <= _FEW_WORDS):
        found |= matching([f'"{w}"*' if len(w) >= _SHORTEST_START else f'"{w}"' for w in wanted])
    return found


def _unindexed(db: Database, wanted: list[str], after: int) -> dict[int, Stored]:
    some = rows.select(db, "key > :after", {"after": after})
    return {row.key: row for row in some if _has_all(words.tokens_of(row).split(), wanted)}


def _has_all(present: list[str], wanted: list[str]) -> bool:
    return all(
        word in present
        or (len(word) >= _SHORTEST_START and any(each.startswith(word) for each in present))
        for word in wanted
    )


def _rank(title: Title, wanted: list[str]) -> tuple[object, ...]:
    """Lower is better, and () is no match: the whole title, whole words, then new books."""
    record = title.record
    present = _words(record, *words.SEARCHED_TAGS)
    if not _has_all(present, wanted):
        return ()
    forms = words.title_forms(record.first("245"))
    year = record.first("008")[7:11]
    return (
        wanted not in forms,
        not set(wanted) <= set(present),
        not set(wanted) <= set(_words(record, "100", "110", "245", "700")),
        not set(forms[-1]) <= set(wanted),
        -int(year) if year.isdecimal() else 0,
    )


def _words(record: FlatRecord, *tags: str) -> list[str]:
    return words.words_to_find(" ".join(map(words.field_text, record.all(*tags))))
