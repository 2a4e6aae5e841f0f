"""Small records for tests, written as MARCMaker lines."""

from stdnum import ean

from kiosk.catalogue.formats import read_records
from kiosk.catalogue.importing import import_file
from kiosk.catalogue.store import Catalogue


def isbn(number):
    """A valid ISBN in the range that no real book has."""
    body = f"97991{number:07}"
    return body + ean.calc_check_digit(body)


def mrk(*lines, id="1", fiction=True, language="dut", date="s2013", age="volwassenen", kind="am"):
    """A book. Each line is a tag, its two indicators and its subfields: "650 _9$aHumor$9jge"."""
    defaults = ["245 _0$aTitel$hBOEK", *([f"521 __$a{age}"] if age else [])]
    given = {line[:3] for line in lines}
    fields = sorted([*lines, *(line for line in defaults if line[:3] not in given)], key=_tag)
    fixed = f"130101{date}".ljust(33) + f"{int(fiction)} {language}  "
    head = [f"=LDR  00000n{kind} a2200000   4500", f"=001  {id}", f"=008  {fixed}"]
    body = [f"={f[:3]}  {f[4:6].replace('_', chr(92))}{f[6:]}" for f in fields]
    return "\n".join([*head, *body]) + "\n\n"


def _tag(line):
    return line[:3]


def record(*lines, **facts):
    [parsed] = read_records(mrk(*lines, **facts).encode())
    return parsed


def load(data_dir, *texts):
    with Catalogue(data_dir) as catalogue:
        counts = import_file(catalogue, "".join(texts).encode())
    assert counts.rejected == 0
