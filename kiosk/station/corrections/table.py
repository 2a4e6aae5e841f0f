"""Corrections as a table with one row for each field, to edit in a spreadsheet or move."""

import json
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TextIO

from kiosk.errors import EtiketError
from kiosk.settings import DEFAULT_PROFILE
from kiosk.spreadsheet import BadLine, Row, find_columns, plain_number, read_rows
from kiosk.standard.barcode import BadCode, read_code
from kiosk.standard.by_hand import SHORTHANDS, checked, filled, type_named
from kiosk.standard.label import ALL_TYPES, Label
from kiosk.station.corrections import correcting, stamps
from kiosk.station.corrections.correction import TYPE_FIELD, Correction, by_unit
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
    "book_author": "book_author",
    "label_type": "label_type",
    "other_records": "other_records",
    "made": "made",
}
# Before the field's name, so that an Etiket that knows no removals refuses the row.
_REMOVED = "removed "
_DUTCH_FIELDS = {
    "signatuur": "signature",
    "jaar": "year",
    "deel": "part",
    "kleur": "colour",
    "locatie": "location",
}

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
        "field": _REMOVED + correction.field if correction.removed else correction.field,
        "value": correction.value,
        "book_author": correction.author,
        "label_type": correction.label_type,
        # With a letter in front, a spreadsheet leaves the numbers alone.
        "other_records": correction.others and f"nr {correction.others}",
        "made": correction.made or "",
    }


def write_corrections(out: TextIO, corrections: Iterable[Correction]) -> None:
    """With the byte order mark and semicolons that let Belgian Excel open it as it is."""
    out.write("\ufeff")
    write_csv(out, [COLUMNS], delimiter=";")
    for unit in by_unit(corrections):
        # A label's type comes last, so that a file that is cut short gives no part of a label.
        rows = [as_row(each) for each in sorted(unit, key=lambda each: each.field == TYPE_FIELD)]
        sealed = {} if unit[0].made is None else {"made": f"{unit[0].made}/{_seal(unit)}"}
        write_csv(out, ((row | sealed).values() for row in rows), delimiter=";")


def read_corrections(text: str, resolver: Resolver) -> Iterator[Correction | BadLine]:
    return corrections_in(read_rows(text), resolver)


def corrections_in(
    rows: Sequence[Row], resolver: Resolver | None
) -> Iterator[Correction | BadLine]:
    """The rows as corrections, each with the time it was made, for `Corrections.merge`.

    A row that a person added has no time, and counts as made now. With no resolver nobody is
    there: such a row is then undated, and must name its record.
    """
    for number, row in enumerate(rows):  # noqa: B007
        columns = find_columns(row, COLUMNS)
        if {"field", "value"} <= columns.keys() and {"isbn", "author"} & columns.keys():
            break
    else:
        raise EtiketError(
            "The file has no row with the headings field, value, and isbn or author. "
            "`etiket correct export` writes an example."
        )
    reader = _Reader(columns, len(rows[number].cells), resolver)
    groups: dict[object, list[tuple[int, Cells]]] = {}
    for row in rows[number + 1 :]:
        try:
            cells = reader.cells(row)
            is_label = cells["kind"] == "label"
            key = (correcting.bindable(cells["isbn"]), cells["profile"]) if is_label else row.line
            groups.setdefault(key, []).append((row.line, cells))
        except EtiketError as error:
            yield BadLine(row.line, str(error))
    for group in groups.values():
        try:
            yield from reader.corrections(group[0][0], [cells for _, cells in group])
        except (EtiketError, BadCode) as error:
            yield BadLine(group[0][0], str(error))


class _Reader:
    def __init__(self, columns: dict[str, int], width: int, resolver: Resolver | None) -> None:
        self._columns, self._width, self._resolver = columns, width, resolver
        self._is_old_export = "made" not in columns and {"kind", "record"} <= columns.keys()
        self._typed: dict[tuple[str, ...], tuple[int, str]] = {}

    def cells(self, row: Row) -> Cells:
        cells = {name: row.cell(self._columns.get(name)) for name in COLUMNS}
        field = cells["field"].lower()
        cells["removed"] = _REMOVED if field.startswith(_REMOVED) else ""
        field = field.removeprefix(_REMOVED)
        cells |= {name: plain_number(cells[name]) for name in ("isbn", "record")}
        cells["edition"] = re.sub(r"[ .,]", "", plain_number(cells["edition"]))
        cells |= {"field": _DUTCH_FIELDS.get(field, field), "kind": cells["kind"].lower()}
        cells["profile"] = cells["profile"] or DEFAULT_PROFILE
        cells["others"] = cells["other_records"].removeprefix("nr ")
        if any(row.cells[self._width :]):
            raise EtiketError("it has more cells than headings. Put quotes round such text.")
        was_exported = cells["record"] or not self._resolver
        last = self._columns.get("made", 0) if was_exported else 0
        if len(row.cells) <= max(self._columns["value"], last):
            raise EtiketError("it has fewer cells than headings. Check that the file is whole.")
        if not re.fullmatch(r"([0-9]{4})?", cells["edition"]):
            raise EtiketError("its edition must be a year of four digits, or empty.")
        if self._resolver:
            self._resolver.settings.profile(cells["profile"])
        return cells

    def corrections(self, line: int, group: list[Cells]) -> list[Correction]:
        first = group[0]
        made = _whole_label(group) if first["kind"] == "label" else self._one_field(first)
        if first["removed"]:
            made = [replace(each, value="", removed=True) for each in made]
        stamp = self._stamp(group, made)
        if stamp is None and first["kind"] != "label":
            self._refuse_contradiction(line, made)
        return [replace(each, made=stamp) for each in made]

    def _stamp(self, group: list[Cells], made: list[Correction]) -> str | None:
        written = [cells["made"].partition("/") for cells in group if cells["made"]]
        if not written:
            return stamps.UNDATED if self._is_old_export or not self._resolver else None
        if not all(stamps.is_stamp(stamp) and len(seal) == 8 for stamp, _, seal in written):
            raise EtiketError("its cell under made is damaged. Empty it to store the row as new.")
        stamp = max(stamp for stamp, _, _ in written)
        if {seal for _, _, seal in written} == {_seal(made)}:
            return stamp
        return stamps.edited(stamp, stamps.now() if self._resolver else stamps.BEFORE_STAMPS)

    def _refuse_contradiction(self, line: int, made: list[Correction]) -> None:
        for each in made:
            earlier, value = self._typed.setdefault(each.unit, (line, each.value))
            if value != each.value:
                raise EtiketError(f"line {earlier} gives this {each.field} as {value!r}. Keep one.")

    def _one_field(self, cells: Cells) -> list[Correction]:
        field, value, profile = cells["field"], cells["value"], cells["profile"]
        if cells["record"] and (cells["isbn"] or cells["title"]) and field not in SHORTHANDS:
            return [_exported(cells)]
        if not cells["isbn"]:
            if not cells["author"] or field != "signature":
                raise EtiketError("it needs an ISBN, or an author with the field signature.")
            return [correcting.for_author(cells["author"], cells["removed"] or value, profile)]
        if not self._resolver:
            raise EtiketError("it names no record. Store it with `etiket correct import`.")
        resolution = self._resolver.resolve(
            cells["isbn"], profile, cells["edition"], cells["record"]
        )
        if resolution.status in ("needs_year", "needs_choice"):
            raise EtiketError(f"{resolution.reason} Use the columns edition or record.")
        return correcting.typed_for_title(self._resolver, resolution, {field: value}, profile)


def _exported(cells: Cells) -> Correction:
    """Such a row stands by itself: the catalogue may not be loaded yet."""
    code = read_code(cells["isbn"])
    if cells["isbn"] and code.problem and not (code.kind != "other" and cells["made"]):
        raise EtiketError(str(code.problem))
    return Correction(
        "title",
        cells["record"],
        cells["field"],
        checked(cells["field"], cells["value"]),
        correcting.scope(cells["profile"]),
        code.value,
        cells["edition"],
        cells["title"],
        cells["book_author"],
        cells["label_type"] if cells["label_type"] in ALL_TYPES else "",
        cells["others"],
    )


def _whole_label(rows: list[Cells]) -> list[Correction]:
    values, first = {cells["field"]: cells["value"] for cells in rows}, rows[0]
    if TYPE_FIELD not in values:
        raise EtiketError("a label made by hand needs a row whose field is type.")
    if len(values) < len(rows):
        raise EtiketError("this label has two rows for one field. Keep one.")
    if first["removed"]:
        code, scope = correcting.bindable(first["isbn"]), correcting.scope(first["profile"])
        return [Correction("label", code, TYPE_FIELD, "", scope, code, name=first["title"])]
    kind = type_named(values.pop(TYPE_FIELD))
    label = Label.of(kind, **filled(kind, values, lambda _: None))
    hides = first["others"].split()
    return correcting.for_barcode(first["isbn"], label, first["profile"], first["title"], hides)


def _seal(unit: list[Correction]) -> str:
    """Shows whether the rows were changed after they were exported."""
    said = sorted((c.key.lstrip("0"), *c.unit[2:], c.field, c.value, c.removed) for c in unit)
    return f"{zlib.crc32(json.dumps(said).encode()):08x}"
