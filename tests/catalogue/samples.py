"""Records for tests, written out by pymarc rather than by the code under test."""

import io
import json
import zipfile

import pymarc

from benchmarks.records import isbn
from kiosk.catalogue.formats import Damaged, read_records


def record(*lines, leader="00000nam a2200000   4500"):
    """From lines like "245 _0$aTitle"."""
    made = pymarc.Record(leader=leader, force_utf8=True)
    for line in lines:
        tag, text = line[:3], line[4:]
        if tag < "010":
            made.add_field(pymarc.Field(tag, data=text))
        else:
            indicators, *parts = text.split("$")
            subfields = [pymarc.Subfield(part[0], part[1:]) for part in parts]
            indicators = pymarc.Indicators(*indicators.replace("_", " "))
            made.add_field(pymarc.Field(tag, indicators, subfields))
    return made


def book(n, signature="BOLL", *, year=2020, code=None, author="Böll, Heinrich", status="n"):
    """Record n, last changed in `year` (None for no 005). `code` "" leaves out its ISBN."""
    code = isbn(n) if code is None else code
    lines = [
        f"001 {n}",
        year and f"005 {year}0101120000.0",
        f"008 010215s2000{'':22}1 dut  ",
        code and f"020 __$a{code}",
        f"100 __$a{author}$4aut",
        "245 _3$aDe reis$hBOEK",
        "521 __$avolwassenen",
        f"999 __$f{signature}$zVF 2*4",
    ]
    return record(*filter(None, lines), leader=f"00000{status}am a2200000   4500")


def work(number, n, signature="AAAA", *, title=None, changed=2020, catalogue="", status="n"):
    """Book n, with an ISBN and a title of its own, under any record number."""
    made = book(n, signature, year=changed, status=status)
    made["001"].data, made["245"]["a"] = str(number), title or f"De reis {n}"
    if catalogue:
        made.add_ordered_field(pymarc.Field("003", data=catalogue))
    return made


def oai_page(*items):
    """From (identifier, record) pairs; a record of None is a deleted header."""
    parts = [
        b"<record><header%b><identifier>%b</identifier></header>%b</record>"
        % (
            b"" if made else b' status="deleted"',
            identifier.encode(),
            b"<metadata>%b</metadata>" % pymarc.record_to_xml(made) if made else b"",
        )
        for identifier, made in items
    ]
    return b"<OAI-PMH><ListRecords>%b</ListRecords></OAI-PMH>" % b"".join(parts)


def found(catalogue, numbers=range(120)):
    """Those of the books that a scan finds."""
    return [n for n in numbers if catalogue.find(isbn(n))]


def iso(records):
    return b"".join(r.as_marc() for r in records)


def xml(records):
    body = b"\n".join(pymarc.record_to_xml(r) for r in records)
    return b'<?xml version="1.0"?>\n<collection>\n' + body + b"\n</collection>\n"


def json_array(records):
    return json.dumps([r.as_dict() for r in records], indent=1, ensure_ascii=False).encode()


def json_lines(records):
    lines = (json.dumps(r.as_dict(), ensure_ascii=False, sort_keys=True) for r in records)
    return "".join(f"{line}\n" for line in lines).encode()


def mrk(records):
    return "\n".join(map(str, records)).encode()


def aleph(records):
    lines = []
    for number, r in enumerate(records, 1):
        lines += [
            f"{number:09} FMT   L BK",
            f"{number:09} LDR   L {str(r.leader).replace(' ', '^')}",
        ]
        for f in r.fields:
            if f.control_field:
                lines.append(f"{number:09} {f.tag}   L {f.data.replace(' ', '^')}")
            else:
                parts = "".join(f"$${code}{value}" for code, value in f.subfields)
                lines.append(f"{number:09} {f.tag}{''.join(f.indicators)} L {parts}")
    return "".join(f"{line}\n" for line in lines).encode()


WRITERS = [iso, xml, json_array, json_lines, mrk, aleph]


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def content(r):
    """What two readings of a record must agree on."""
    return str(r.leader)[5:8], [str(field) for field in r.fields if field.tag != "FMT"]


def read(data):
    """The content of each sound record, and the reports of damage."""
    items = list(read_records(data))
    damaged = [item for item in items if isinstance(item, Damaged)]
    return [content(item) for item in items if not isinstance(item, Damaged)], damaged


def signatures(catalogue, n):
    """The signature on the label of each title that has record n's ISBN."""
    return [match.record["999"]["f"] for match in catalogue.find(isbn(n))]
