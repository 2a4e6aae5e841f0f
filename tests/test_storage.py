import sqlite3

import pytest
from sqlite_utils import Migrations

from kiosk.errors import EtiketError
from kiosk.storage import STATION_DB, open_station_db


def release(*steps):
    migrations = Migrations("store")
    for step in steps:
        migrations(name=step)(lambda db, step=step: db.table(step).insert({"kept": 1}))
    return migrations


def test_an_older_file_is_migrated_and_a_newer_one_refused(data_dir):
    open_station_db(data_dir, release("first")).close()
    db = open_station_db(data_dir, release("first", "second"))
    assert (db.table("first").count, db.table("second").count) == (1, 1)
    with pytest.raises(EtiketError, match="newer Etiket"):
        open_station_db(data_dir, release("first"))


def test_a_damaged_file_is_named_and_left_alone(data_dir):
    data_dir.mkdir()
    (data_dir / STATION_DB).write_bytes(b"rubbish" * 1000)
    with pytest.raises(EtiketError, match="etiket restore"):
        open_station_db(data_dir, release("first"))
    assert (data_dir / STATION_DB).read_bytes() == b"rubbish" * 1000


def test_a_transaction_that_reads_first_is_not_overtaken(data_dir):
    ours, theirs = (open_station_db(data_dir, release("first")) for _ in range(2))
    theirs.execute("pragma busy_timeout = 0")
    with ours.atomic():
        count = ours.table("first").count
        with pytest.raises(sqlite3.OperationalError, match="locked"):
            theirs.execute("insert into first values (0)")
        ours.table("first").insert({"kept": count + 1})
    assert [row["kept"] for row in theirs.table("first").rows] == [1, 2]
