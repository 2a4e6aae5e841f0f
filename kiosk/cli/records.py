"""Reading a file of records for the commands that only look at them."""

from collections.abc import Iterator
from pathlib import Path

from pymarc import Record

from kiosk.catalogue.formats import Damaged, read_records
from kiosk.cli.context import warn
from kiosk.errors import EtiketError


def sound_records(path: Path) -> Iterator[Record]:
    """Reports each damaged record as it comes, and fails at the end if there were any."""
    damaged = 0
    for item in read_records(path):
        if isinstance(item, Damaged):
            damaged += 1
            warn(f"{path}: {item}")
        else:
            yield item
    if damaged:
        raise EtiketError(f"{damaged} damaged in {path}. Ask its source for a new copy.")
