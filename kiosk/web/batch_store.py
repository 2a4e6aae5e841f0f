"""Lists that are being prepared on the page. They outlive a restart, and are in no backup."""

import json
import time
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from sqlite_utils import Database, Migrations

from kiosk.station.book_list import Wanted
from kiosk.storage import migrate

BATCHES_DB = "batches.db"
KEPT = 20

migrations = Migrations("batches")


@migrations()
def create(db: Database) -> None:
    db.execute(
        "create table batches (id integer primary key autoincrement, name text, profile text, "
        "summary text, created real)"
    )
    db.execute(
        "create table lines (batch integer, number integer, line text, primary key (batch, number))"
    )


@dataclass(frozen=True)
class Batch:
    """`summary` says, in each language, which columns were used."""

    id: int
    name: str
    profile: str
    summary: dict[str, str] | None
    created: float


@dataclass(frozen=True)
class Line:
    """One line of a list, as it has been mended so far. `number` counts from 1.

    `fault` says, in each language, why it could not be read. `edition` is the record that was
    picked, `asked` whether the look-up sources were tried, and `job` its job in the journal.
    """

    number: int
    wanted: Wanted
    fault: dict[str, str] | None = None
    edition: str = ""
    left_out: bool = False
    asked: bool = False
    job: int | None = None


class Batches:
    def __init__(self, data_dir: Path) -> None:
        self._db = Database(data_dir / BATCHES_DB, execute_plugins=False)
        migrate(self._db, data_dir / BATCHES_DB, migrations)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()

    def add(
        self, name: str, profile: str, summary: dict[str, str] | None, lines: Iterable[Line]
    ) -> int:
        """Store a new list, and forget all but the last few."""
        with self._db.atomic():
            values = [name, profile, json.dumps(summary), time.time()]
            added = self._db.execute("insert into batches values (null, ?, ?, ?, ?)", values)
            batch_id = int(added.lastrowid or 0)
            self.save(batch_id, lines)
            self._db.execute("delete from batches where id <= ?", [batch_id - KEPT])
            self._db.execute("delete from lines where batch <= ?", [batch_id - KEPT])
        return batch_id

    def save(self, batch_id: int, lines: Iterable[Line]) -> None:
        with self._db.atomic():
            for line in lines:
                values = [batch_id, line.number, json.dumps(asdict(line))]
                self._db.execute("replace into lines values (?, ?, ?)", values)

    def all(self) -> list[Batch]:
        """The newest first."""
        rows = self._db.query("select * from batches order by id desc")
        return [Batch(**{**row, "summary": json.loads(row["summary"])}) for row in rows]

    def lines(self, batch_id: int) -> list[Line]:
        rows = self._db.execute(
            "select line from lines where batch = ? order by number", [batch_id]
        )
        return [_line(text) for (text,) in rows]


def _line(text: str) -> Line:
    values = json.loads(text)
    wanted = {**values["wanted"], "others": tuple(values["wanted"]["others"])}
    return Line(**{**values, "wanted": Wanted(**wanted)})
