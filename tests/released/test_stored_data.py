"""What a release stored opens, whole, in every later one.

Each folder holds the two databases as that release wrote them, dumped as SQL. Never edit one.
"""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from kiosk.station.printing.journal import Journal

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/station.sql"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_it_opens_whole(release, etiket, data_dir):
    data_dir.mkdir()
    for dump in release.glob("*.sql"):
        with closing(sqlite3.connect(data_dir / f"{dump.stem}.db")) as db:
            db.executescript(dump.read_text())

    def fields(code):
        return json.loads(etiket("lookup", code, "--json").stdout)["fields"]

    assert fields("9789461300959")["b"] == "Tuymans"
    assert fields("9799000000219")["b"] == "Ierland"
    assert fields("9026916728")["f"] == "DAM"
    assert fields("30001234567890") == {"f": "HAND", "z": "VF 2*4"}
    assert "9780000000002" in etiket("misses").stdout
    assert json.loads(etiket("status", "--json").stdout)["profile"] == "gent"
    with Journal(data_dir) as journal:
        jobs = [(job.state, job.order.printable["signature"]) for job in journal.since()]
    assert jobs == [("printed", "CASS"), ("waiting", "SELL")]
