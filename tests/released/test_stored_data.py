"""What a release stored opens, whole, in every later one.

Each folder holds the two databases as that release wrote them, dumped as SQL. Never edit one.
"""

import json
import sqlite3
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

import pytest

from kiosk.catalogue.misses import Misses
from kiosk.catalogue.store import Catalogue
from kiosk.render.printable import size_of, to_json
from kiosk.station.active_profile import active_profile
from kiosk.station.corrections.store import Corrections
from kiosk.station.printing.journal import Journal
from tests.released.releases import losses

DUMPS = sorted(path.parent for path in Path(__file__).parent.glob("*/station.sql"))


@pytest.fixture(params=DUMPS, ids=lambda path: path.name)
def rows(request, data_dir):
    """Writes the databases, and gives each table's rows as the release left them."""
    data_dir.mkdir()
    tables = {}
    for dump in request.param.glob("*.sql"):
        with closing(sqlite3.connect(data_dir / f"{dump.stem}.db")) as db:
            db.executescript(dump.read_text())
            db.row_factory = sqlite3.Row
            for (name,) in db.execute("select name from sqlite_master where type = 'table'"):
                tables[name] = [dict(row) for row in db.execute(f'select * from "{name}"')]
    return tables


def test_every_record(rows, data_dir):
    by_key = {row["key"]: row for row in rows["records"]}
    with Catalogue(data_dir) as catalogue:
        for code in rows["codes"] + rows["new_codes"]:
            (match,) = catalogue.find(f"{code['code']:013}")
            row = by_key[code["key"]]
            leader, *fields = row["data"].decode().split("\x1e")
            assert match.record.leader[6:8] == leader
            assert [
                field.tag + field.as_marc("utf-8").decode().rstrip("\x1e")
                for field in match.record.fields
            ] == ["001" + row["id"], *fields]
        for row in rows["zizo"]:
            assert catalogue.zizo(row["code"]).as_marc("utf-8").decode() == row["field"] + "\x1e"
        (totals,), info = rows["totals"], catalogue.info()
    assert (info.records, info.updated) == (totals["records"], totals["updated"])


def test_every_correction_and_miss_and_the_profile(rows, data_dir):
    def in_order(corrections):
        return sorted(corrections, key=lambda each: (each["kind"], each["key"], each["field"]))

    with closing(Corrections(data_dir)) as corrections, closing(Misses(data_dir)) as misses:
        found = in_order(map(asdict, corrections.all()))
        assert losses(in_order(rows["corrections"]), found) == []
        missed = [asdict(miss) | {"id": n} for n, miss in enumerate(reversed(misses.list()), 1)]
        assert losses(rows["misses"], missed) == []
    assert [{"name": active_profile(data_dir)}] == rows["active_profile"]


def test_every_job_and_note(rows, data_dir):
    with Journal(data_dir) as journal:
        found = [
            vars(job.order)
            | vars(job)
            | {
                "size": size_of(job.order.printable),
                "printable": to_json(job.order.printable),
                "style": asdict(job.order.style),
                "needs_check": job.order.check,
            }
            for job in journal.since()
        ]
        for note in rows["spooler_notes"]:
            assert journal.note(note["name"]) == json.loads(note["value"])
    stored = [
        row | {column: json.loads(row[column]) for column in ("printable", "style")}
        for row in rows["jobs"]
    ]
    assert losses(stored, found) == []


def test_the_labels(rows, etiket):
    def fields(code):
        return json.loads(etiket("lookup", code, "--json").stdout)["fields"]

    assert fields("9789461300959")["b"] == "Tuymans"
    assert fields("9799000000219")["b"] == "Ierland"
    assert fields("9026916728")["f"] == "DAM"
    assert fields("30001234567890") == {"f": "HAND", "z": "VF 2*4"}
