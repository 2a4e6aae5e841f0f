"""WINOB's UNIMARC-like records as MARC 21.

WINOB's code lists are not public. Its values are taken to be Open Vlacc's.
"""

import re
from collections.abc import Iterator

from kiosk.catalogue.formats.record import SUBFIELD, FlatRecord, data_field, subfield, subfields

# Local numbers overlap with Vlacc's, so they get a prefix. 035 $a holds the Vlacc number.
LOCAL_PREFIX = "winob:"

# WINOB tag: MARC 21 tag, indicators, and for each WINOB subfield the one it becomes.
_RENAMED = {
    "010": ("020", "  ", {"a": "a", "z": "z", "9": "9"}),
    "013": ("024", "2 ", {"a": "a", "z": "z", "9": "9"}),
    "015": ("024", "3 ", {"a": "a", "z": "z", "9": "9"}),
    "020": ("035", "  ", {"b": "a"}),
    "205": ("250", "  ", {"a": "a"}),
    "210": ("260", "  ", {"d": "c"}),
    "215": ("300", "  ", {"a": "a", "i": "a"}),
    "225": ("490", "  ", {"a": "a", "v": "v"}),
    "300": ("599", "  ", {"a": "a"}),
    "690": ("084", "  ", {"a": "a"}),
    "692": ("521", "  ", {"4": "a"}),
    "694": ("090", "  ", {"4": "a"}),
    "696": ("693", " 2", {"a": "9", "d": "y", "e": "z"}),
}
# Genres have 691 and 695, and may be among the themes too. The rules pass over a "genre" that
# their table lacks.
_GENRES = {"631": "vge", "633": "jge", "691": "vge", "695": "jge"}
_FICTION = {"1": "1", "f": "1", "fictie": "1", "0": "0", "nf": "0", "non-fictie": "0"}
_ARTICLES = {
    "dut": "de het een 't 'n",
    "eng": "the a an",
    "fre": "le la les l' un une",
    "ger": "der die das ein eine",
    "spa": "el la los las un una",
    "ita": "il lo la gli le l' un una",
}
_MARKED_ARTICLE = re.compile("(?:<<|[\x88\x98ˆ˜])(.{1,9}?)(?:>>|[\x89\x9c‰œ])( ?)")


def is_winob(record: FlatRecord) -> bool:
    """Whether the record has its title where WINOB puts it."""
    return "245" not in record.tags and "200" in record.tags


def to_marc21(record: FlatRecord) -> FlatRecord:
    """The fields of a WINOB record that bear on a label, under their MARC 21 tags."""
    language = subfield(record.first("101"), "a").lower()
    vlacc = subfield(record.first("020"), "b")
    number = subfield(record.first("800"), "b") or record.first("001").strip()
    number = number or (vlacc and f"vlacc-{vlacc}")
    fields = [
        ("001", number and LOCAL_PREFIX + number),
        ("005", record.first("005")),
        ("008", _fixed_field(record, language)),
        *_main_author(record),
    ]
    for tag, field in record:
        fields.extend(_mapped(tag, field, language))
    # A genre may be a theme as well.
    mapped = FlatRecord.of(record.leader, sorted(dict.fromkeys(fields), key=lambda pair: pair[0]))
    mapped.alias, mapped.numbering = record.alias, record.numbering
    return mapped


def _mapped(tag: str, field: str, language: str) -> Iterator[tuple[str, str]]:
    if tag in _RENAMED:
        new_tag, indicators, codes = _RENAMED[tag]
        parts = [(codes[p[0]], p[1:]) for p in field.split(SUBFIELD)[1:] if p[:1] in codes]
        if parts:
            yield new_tag, data_field(indicators, parts)
    elif tag in _GENRES:
        for genre in subfields(field, "a"):
            yield "650", data_field("  ", [("a", genre), ("9", _GENRES[tag])])
    elif tag == "635":
        for code in subfields(field, "4"):
            yield "693", data_field(" 3" if code.startswith("KZ") else " 0", [("9", code)])
    elif tag == "200":
        title, skip = _filing(subfield(field, "a"), language)
        material = [("h", text) for text in subfields(field, "b")]
        yield "245", data_field(f" {skip}", [("a", title), *material])
    elif tag == "500" and subfield(field, "a"):
        title, skip = _filing(subfield(field, "a"), language)
        yield "130", data_field(f"{skip} ", [("a", title)])


def _main_author(record: FlatRecord) -> Iterator[tuple[str, str]]:
    person, body = record.first("700"), record.first("710")
    if surname := subfield(person, "a"):
        name = ", ".join(filter(None, [surname, subfield(person, "b")]))
        yield "100", data_field("  ", [("a", name)])
    elif name := subfield(body, "a"):
        yield "110", data_field("  ", [("a", name)])


def _fixed_field(record: FlatRecord, language: str) -> str:
    published = subfield(record.first("210"), "d")
    year = re.search("[0-9]{4}", published)
    kind = " " if not year else "q" if "?" in published else "m" if "-" in published else "s"
    fiction = _FICTION.get(subfield(record.first("105"), "a").lower(), " ")
    return f"      {kind}{year[0] if year else '':26}{fiction} {language:3.3}  "


def _filing(title: str, language: str) -> tuple[str, int]:
    """The title, and how many characters its article takes: WINOB has no indicator for that."""
    if marked := _MARKED_ARTICLE.match(title):
        article = marked[1] + marked[2]
        return article + title[marked.end() :], min(len(article), 9)
    for article in _ARTICLES.get(language or "dut", "").split():
        start = article if article.endswith("'") else f"{article} "
        if title.lower().replace("’", "'").startswith(start):
            return title, len(start)
    return title, 0
