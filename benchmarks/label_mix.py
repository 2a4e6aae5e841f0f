"""The labels of a pile of different books, as the printer benchmarks use them."""

import pymarc

from benchmarks.records import iso_records
from kiosk.standard.label import Label
from kiosk.standard.stored import stored_labels


def label_mix(count: int, seed: int = 1) -> list[Label]:
    """The first stored label of each of `count` made-up records (see benchmarks/records.py)."""
    records = (pymarc.Record(data, force_utf8=True) for data in iso_records(count, seed))
    return [stored_labels(record)[0] for record in records]
