"""Corrections as a table with one row for each field, to edit in a spreadsheet or move."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TextIO

from kiosk.errors import EtiketError
from kiosk.settings import DEFAULT_PROFILE
from kiosk.spreadsheet import BadLine, find_columns, plain_number, read_rows
from kiosk.standard.barcode import BadCode, parse_code
from kiosk.standard.by_hand import checked, filled, type_named
from kiosk.standard.label import Label
from kiosk.station.corrections import correcting
from kiosk.station.corrections.store import TYPE_FIELD, Correction
from kiosk.station.resolver import Resolver
from kiosk.text import code_cell, write_csv

# Each column, with the headings that it may have.
COLUMNS = {
    "kind": "kind|soort",
    "isbn": r"isbn|ean|(bar)?code",
    "record": "record|vlacc.*",
    "edition": "edition|year|uitgave|jaar",
    "title": "title|titel",
    "author": "author|auteur",
    "profile": "profile|profiel",
    "field": "field|veld",
    "value": "value|waarde",
}
_DUTCH_FIELDS = {"signatuur": "signature", "jaar": "year", "deel": "part", "kleur": "colour"}

Cells = dict[str, str]


def as_row(correction: Correction) -> Cells:
    is_author = correction.kind == "author"
    return {
        "kind": correction.kind,
        "isbn": code_cell(correction.code),
        "record": correction.key if correction.kind == "title" else "",
        "edition": correction.year,
        "title": "" if is_author else correction.name,
        "author": correction.name if is_author else "",
        "profile": correction.profile,
        "field": correction.field,
        "value": correction.value,
    }


def write_corrections(out: TextIO, corrections: Iterable[Correction]) -> None:
    """With the byte order mark and semicolons that let Belgian Excel open it as it is."""
    out.write("\ufeff")
    write_csv(out, [COLUMNS, *(as_row(each).values() for each in corrections)], delimiter=";")


def read_corrections(text: str, resolver: Resolver) -> Iterator[Correction | BadLine]:
    rows = read_rows(text)
    for number, row in enumerate(rows):  # noqa: B007
        columns = find_columns(row, COLUMNS)
        if {"field", "value"} <= columns.keys() and {"isbn", "author"} & columns.keys():
            break
    else:
        raise EtiketError(
            "The file has no row with the headings field, value, and isbn or author. "
            "`etiket correct export` writes an example."
        )
    by_hand: dict[tuple[str, str], list[tuple[int, Cells]]] = {}
    for row in rows[number + 1 :]:
        cells = {name: row.cell(columns.get(name)) for name in COLUMNS}
        cells["field"] = _DUTCH_FIELDS.get(cells["field"].lower(), cells["field"].lower())
        cells["isbn"] = plain_number(cells["isbn"])
        cells["profile"] = cells["profile"] or DEFAULT_PROFILE
        try:
            if any(row.cells[len(rows[number].cells) :]):
                raise EtiketError("it has more cells than headings. Put quotes round such text.")
            if len(row.cells) <= columns["value"]:
                raise EtiketError("it has fewer cells than headings. Check that the file is whole.")
            resolver.settings.profile(cells["profile"])
            if cells["kind"].lower() == "label":
                key = (correcting.bindable(cells["isbn"]), cells["profile"])
                by_hand.setdefault(key, []).append((row.line, cells))
            else:
                yield from _one_field(cells, resolver)
        except (EtiketError, BadCode) as error:
            yield BadLine(row.line, str(error))
    for group in by_hand.values():
        try:
            yield from _whole_label([cells for _, cells in group])
        except EtiketError as error:
            yield BadLine(group[0][0], str(error))


def _one_field(cells: Cells, resolver: Resolver) -> list[Correction]:
    field, value, profile = cells["field"], cells["value"], cells["profile"]
    if not cells["isbn"]:
        if not cells["author"] or field != "signature":
            raise EtiketError("it needs an ISBN, or an author with the field signature.")
        return [correcting.for_author(cells["author"], value, profile)]
    code = parse_code(cells["isbn"])
    if cells["record"]:
        # An exported row stands by itself: the catalogue may not be loaded yet.
        title = Correction("title", cells["record"], field, checked(field, value), code=code)
        scope = correcting.scope(profile)
        return [replace(title, profile=scope, year=cells["edition"], name=cells["title"])]
    resolution = resolver.resolve(code, profile, year=cells["edition"])
    if resolution.status in ("needs_year", "needs_choice"):
        raise EtiketError(f"{resolution.reason} Use the columns edition or record.")
    kind = correcting.chosen_edition(resolution).label.type
    values = filled(kind, {field: value}, resolver.catalogue.zizo)
    return correcting.for_title(resolution, values, profile)


def _whole_label(rows: list[Cells]) -> list[Correction]:
    values, first = {cells["field"]: cells["value"] for cells in rows}, rows[0]
    if TYPE_FIELD not in values:
        raise EtiketError("a label made by hand needs a row whose field is type.")
    kind = type_named(values.pop(TYPE_FIELD))
    label = Label.of(kind, **filled(kind, values, lambda _: None))
    return correcting.for_barcode(first["isbn"], label, first["profile"], first["title"])
