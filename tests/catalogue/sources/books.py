"""Made-up records, known by their number."""

import gzip

import pymarc
from stdnum import ean

from kiosk.catalogue.store import Catalogue


def isbn(number):
    start = f"978902{number:06}"
    return start + ean.calc_check_digit(start)


def field(tag, **subfields):
    parts = [pymarc.Subfield(code, value) for code, value in subfields.items()]
    return pymarc.Field(tag, pymarc.Indicators(" ", " "), parts)


def book(number, title="Eerste", changed="", stored_isbn="", status="n"):
    record = pymarc.Record(leader=f"00000{status}am a2200000   4500", force_utf8=True)
    record.add_field(pymarc.Field("001", data=str(number)))
    if changed:
        record.add_field(pymarc.Field("005", data=f"{changed}120000.0"))
    record.add_field(
        field("020", a=stored_isbn or isbn(number)),
        field("245", a=title),
        field("999", f="MILL", z="VF 2*4"),
    )
    return record


def with_code(record, kind, code):
    """The record with an ISMN (kind "2") or an EAN ("3") in place of its ISBN."""
    record.remove_fields("020")
    number = [pymarc.Subfield("a", code)]
    record.add_ordered_field(pymarc.Field("024", pymarc.Indicators(kind, " "), number))
    return record


def marc(numbers, title="Eerste", **more):
    return b"".join(book(number, title, **more).as_marc() for number in numbers)


def sealed(numbers, title="Eerste"):
    """An export that shows it when it is cut."""
    return gzip.compress(marc(numbers, title), mtime=0)


def titles(data_dir, numbers=range(1, 120)):
    """The title that a scan finds, for each of these books that the catalogue has."""
    with Catalogue(data_dir) as catalogue:
        found = {number: catalogue.find(isbn(number)) for number in numbers}
    return {number: matches[0].record.title for number, matches in found.items() if matches}


def held(data_dir):
    return list(titles(data_dir))
