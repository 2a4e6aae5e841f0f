"""Which column of a list holds what: by its heading, or else by what is in it."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Literal

from kiosk.messages import Message
from kiosk.spreadsheet import Row
from kiosk.station.list_cells import book_codes

Role = Literal["code", "item", "record", "year", "copies", "title", "location"]

_NUMBER = r" ?(nr|no|nummer|number|id)"
_BARCODE = r"(bar ?|streepjes)code"
# For each role its headings, the best first. They are matched in lower case, without punctuation.
HEADINGS: dict[Role, tuple[str, ...]] = {
    "code": (
        rf"(isbn|ean|ismn|gtin|upc)( ?1[03]|s|{_NUMBER}|code)?( .*)?"
        r"|(barcode|code|nummer|nr|artikel|product) (isbn|ean)( ?1[03])?",
    ),
    "item": (
        rf"(item|exemplaar|object|copy) ?{_BARCODE}|{_BARCODE}( exemplaar| item|{_NUMBER})?"
        r"|code (à )?barres?",
        rf"(item|exemplaar|object|copy|ex){_NUMBER}",
    ),
    "record": (rf"(open )?vlacc({_NUMBER})?", rf"record({_NUMBER})?|001"),
    "year": (
        r"(jaar|year) (van |of )?(uitgave|publicatie|publication)|(pub|publicatie|publication"
        r"|uitgave|verschijnings|druk) ?(jaar|year)|year|jaar|jaartal|jr|année",
    ),
    "copies": (
        r"(aantal |aant |qty |quantity )?(geleverd|delivered|shipped)|(aantal )?(etiketten|labels)",
        r"(aantal|aant|no of|number of)( (ex|expl|exempl|exemplaren|st|stuks|boeken|copies))?"
        r"|copies|quantity|qty|exemplaren|exempl|expl|ex|st|stuks|hoeveelheid|quantité|qté|nombre",
        r"(aantal |aant |qty |quantity )?(besteld|ordered)",
        r"aantal (?!pag|blz|blad|p$|uitl|ontl|leningen|reserv|delen|dagen).*",
    ),
    "title": (r"titel|title|titre|omschrijving",),
    "location": (r"locatie|location|lokatie", r"filiaal|branch|vestiging"),
}
_PATTERNS = {role: [re.compile(each) for each in ranked] for role, ranked in HEADINGS.items()}
_TOTAL = re.compile(r"(sub|eind|grand )?tota{1,2}l( generaal| aantal)?( \d+)?")
_ROWS_TO_JUDGE = 50


@dataclass(frozen=True)
class Columns:
    """A row of headings, and the columns for each role. Only "code" can have several."""

    headings: Sequence[str]
    places: Mapping[Role, Sequence[int]]

    def cells(self, row: Row, role: Role) -> list[str]:
        return [cell for place in self.places.get(role, ()) if (cell := row.cell(place))]

    def cell(self, row: Row, role: Role) -> str:
        places = self.places.get(role)
        return row.cell(places[0]) if places else ""

    def is_trimming(self, row: Row) -> bool:
        """The headings again on a new page, a ruled line, or a sum."""
        if row.cells == self.headings or not any(map(str.isalnum, "".join(row.cells))):
            return True
        is_sum = _TOTAL.fullmatch(plain_heading(next(filter(None, row.cells))))
        return bool(is_sum) and not any(map(book_codes, self.cells(row, "code")))

    def used(self, roles: Collection[Role]) -> dict[Role, str]:
        return {
            role: ", ".join(map(self._heading, places))
            for role, places in self.places.items()
            if role in roles and places
        }

    def ignored(self, roles: Collection[Role]) -> list[str]:
        taken = {place for role in roles for place in self.places.get(role, ())}
        return [cell[:40] for n, cell in enumerate(self.headings) if cell and n not in taken]

    def _heading(self, place: int) -> str:
        return Row(0, self.headings).cell(place)[:40] or f"#{place + 1}"


def plain_heading(cell: str) -> str:
    return " ".join(re.sub(r"[\W_]", " ", cell[:60].lower()).split())


def headed_columns(row: Row, below: Sequence[Row]) -> Columns | None:
    """The columns, if this row names any. With no heading for ISBNs, the rows `below` show them."""
    headings = [plain_heading(cell) for cell in row.cells]
    places: dict[Role, list[int]] = {}
    for role, ranked in _PATTERNS.items():
        for pattern in ranked:
            if found := [n for n, heading in enumerate(headings) if pattern.fullmatch(heading)]:
                places[role] = found if role == "code" else found[:1]
                break
    if "code" not in places and (places or "code" in headings):
        others = set(_isbn_columns(below[:_ROWS_TO_JUDGE])) - set(places.get("item", ()))
        if others:
            places["code"] = [min(others)]
        elif "code" in headings and "item" not in places:
            places["code"] = [headings.index("code")]
    return Columns(row.cells, places) if places else None


def _isbn_columns(rows: Sequence[Row]) -> list[int]:
    columns = []
    for place in range(min(100, max((len(row.cells) for row in rows), default=0))):
        cells = [cell for row in rows if any(map(str.isdigit, cell := row.cell(place)))]
        isbns = [cell for cell in cells if any(code[:2] == "97" for code in book_codes(cell))]
        if 2 * len(isbns) > len(cells):
            columns.append(place)
    return columns


def summary(
    used: Mapping[Role, str], ignored: Sequence[str], sheets: Sequence[str] = ()
) -> Message | None:
    """Says which columns were used, and which columns and sheets were not."""
    sentences = []
    if named := [Message(f"column_{role}", heading=heading) for role, heading in used.items()]:
        listed = reduce(lambda a, b: Message("list_and", first=a, second=b), named)
        key = "list_columns_ignored" if ignored else "list_columns"
        sentences.append(Message(key, used=listed, ignored=", ".join(ignored[:30])))
    elif ignored:
        sentences.append(Message("list_headings_unknown", ignored=", ".join(ignored[:30])))
    if sheets:
        sentences.append(Message("list_sheets_ignored", sheets=", ".join(sheets[:30])))
    if len(sentences) == 2:
        return Message("list_sentences", first=sentences[0], second=sentences[1])
    return sentences[0] if sentences else None
