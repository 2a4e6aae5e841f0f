"""The print journal in station.db: every job, from before its first byte until it is settled."""

import json
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from sqlite_utils import Database

from kiosk.station.printing.job import DayCount, HoldReason, Job, State
from kiosk.station.printing.job_rows import COLUMNS, create_jobs, job_from, migrations, row_for
from kiosk.station.printing.order import Order
from kiosk.storage import open_station_db

__all__ = [
    "DayCount",
    "HoldReason",
    "Job",
    "Journal",
    "State",
    "create_jobs",
    "migrations",
    "waiting_and_held",
]

_OPEN = "state in ('waiting', 'sending', 'held')"
_PAGE = 500


class Journal:
    """Any thread or process may read it. Only the spooler changes it, but for `put_on_sheet`.

    With `db`, it is kept in that database in place of station.db.
    """

    def __init__(self, data_dir: Path, db: Database | None = None) -> None:
        if db:
            migrations.apply(db)
        self._db = db or open_station_db(data_dir, migrations)
        self._lock = threading.RLock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            self._db.close()

    @contextmanager
    def atomic(self) -> Iterator[None]:
        """Make several changes with one write to the disk."""
        with self._lock, self._db.atomic():
            yield

    def job(self, job_id: int) -> Job | None:
        return next(iter(self._jobs("id = ?", job_id)), None) if abs(job_id) < 2**63 else None

    def recent(self, count: int) -> list[Job]:
        """The last jobs, newest first."""
        return self._jobs("1 order by id desc limit ?", count)

    def since(self, created: float = 0) -> Iterator[Job]:
        """Every job from that Unix time on, oldest first, read a few at a time."""
        last = 0
        while jobs := self._jobs(
            "id > ? and created >= ? order by id limit ?", last, created, _PAGE
        ):
            yield from jobs
            last = jobs[-1].id

    def held(self) -> list[Job]:
        return self.in_state(State.HELD)

    def in_state(self, state: State) -> list[Job]:
        """Those jobs, oldest first."""
        return self._jobs("state = ? order by id", state)

    def count(self, state: State) -> int:
        return int(self._run("select count(*) from jobs where state = ?", state)[0][0])

    def for_sheet(self) -> list[Job]:
        """The labels for the next sheet, oldest first.

        On a station that has never found a label printer, those that wait for one are among them.
        """
        found = self._run("select 1 from spooler_notes where name like 'printer % identity'")
        states = [State.COLLECTED] if found else [State.COLLECTED, State.WAITING, State.HELD]
        where = f"state in ({_marks(states)}) and json_extract(printable, '$.kind') = 'label'"
        return self._jobs(f"{where} order by id", *states)

    def put_on_sheet(self, job_ids: Collection[int]) -> int:
        """Count these jobs as printed, unconfirmed; returns how many were still to do."""
        sql = """update jobs set state = 'printed', printed = copies, confirmed = 0,
            reason = 'on a sheet' where state in ('collected', 'waiting', 'held') and id = ?"""
        with self.atomic():
            return sum(self._db.conn.execute(sql, [job_id]).rowcount for job_id in job_ids)

    def counts(self) -> list[DayCount]:
        """Labels for each day and profile, the latest day first."""
        rows = self._run(
            """select date(created, 'unixepoch', 'localtime') as day, profile, sum(printed)
            from jobs where printed and json_extract(printable, '$.kind') = 'label'
            group by day, profile order by day desc, profile"""
        )
        return [DayCount(*row) for row in rows]

    def open_counts(self) -> dict[tuple[State, str], int]:
        """How many unsettled jobs there are of each state and size."""
        rows = self._run(f"select state, size, count(*) from jobs where {_OPEN} group by 1, 2")
        return {(State(state), size): count for state, size, count in rows}

    def version(self) -> tuple[int, int]:
        """Differs after every change to station.db, by this process or another."""
        with self._lock:
            return self._db.conn.total_changes, self._run("pragma data_version")[0][0]

    def next_waiting(
        self, sizes: Collection[str], skip: Collection[int], place: int | None = None
    ) -> Job | None:
        """The oldest waiting job of one of these sizes or for that printer, but not in `skip`."""
        fits = f"for_printer is null and size in ({_marks(sizes)}) or for_printer = ?"
        where = f"state = 'waiting' and ({fits}) and id not in ({_marks(skip)})"
        return next(iter(self._jobs(f"{where} order by id limit 1", *sizes, place, *skip)), None)

    def add(self, order: Order) -> int:
        """Store a waiting job. It survives a power cut once this returns."""
        values = {"created": time.time(), "state": State.WAITING, **row_for(order)}
        sql = f"insert into jobs ({', '.join(values)}) values ({_marks(values)})"
        with self.atomic():
            return int(self._db.conn.execute(sql, list(values.values())).lastrowid or 0)

    def move(
        self, job_id: int | None, sources: Collection[State], state: State, **columns: object
    ) -> int:
        """Change the state of one job, or of all with None, if it is in one of `sources`.

        Returns how many jobs changed.
        """
        changes = {"state": state, "reason": "", **columns}
        if state is State.HELD:
            changes["late"] = True
        sql = f"update jobs set {', '.join(f'{name} = ?' for name in changes)}"
        sql += f" where state in ({_marks(sources)})" + ("" if job_id is None else " and id = ?")
        values = [*changes.values(), *sources, *([] if job_id is None else [job_id])]
        with self.atomic():
            return self._db.conn.execute(sql, values).rowcount

    def mark_late(self, job_ids: Collection[int] = (), sizes: Collection[str] = ()) -> None:
        """Make these jobs late, and all that wait and have one of these sizes."""
        chosen = f"id in ({_marks(job_ids)}) or state = 'waiting' and size in ({_marks(sizes)})"
        sql = f"update jobs set late = 1 where {_OPEN} and not late and ({chosen})"
        with self.atomic():
            self._db.conn.execute(sql, [*job_ids, *sizes])

    def hold_unfinished(self) -> int:
        """Hold every unsettled job, in a journal that was restored from a backup."""
        unsettled = [State.WAITING, State.SENDING]
        return self.move(None, unsettled, State.HELD, reason=HoldReason.IN_DOUBT)

    def cut_short(self) -> int:
        """Make the copy that is being sent the last of its job; returns how many jobs that cuts."""
        where = "state = 'sending' and copies > printed + 1"
        with self.atomic():
            return self._db.conn.execute(
                f"update jobs set copies = printed + 1 where {where}"
            ).rowcount

    def prune(self, keep: int) -> None:
        """Delete the settled jobs before the last `keep`. The clock plays no part in this."""
        with self.atomic():
            last = "(select max(id) from jobs)"
            settled = "+state in ('printed', 'dropped', 'failed')"  # The + picks the id's index.
            self._db.conn.execute(f"delete from jobs where id <= {last} - ? and {settled}", [keep])

    def note(self, name: str) -> Any:
        """Something that the spooler remembers between runs, or None."""
        rows = self._run("select value from spooler_notes where name = ?", name)
        return json.loads(rows[0][0]) if rows else None

    def set_note(self, name: str, value: object) -> None:
        with self.atomic():
            self._db.conn.execute(
                "replace into spooler_notes values (?, ?)", [name, json.dumps(value)]
            )

    def _run(self, sql: str, *values: object) -> list[Any]:
        with self._lock:
            return self._db.conn.execute(sql, values).fetchall()

    def _jobs(self, where: str, *values: object) -> list[Job]:
        rows = self._run(f"select {COLUMNS} from jobs where {where}", *values)
        return [job_from(row) for row in rows]


def waiting_and_held(open_counts: dict[tuple[State, str], int]) -> tuple[int, int]:
    """The job that is being sent counts as waiting."""
    held = sum(count for (state, _), count in open_counts.items() if state is State.HELD)
    return sum(open_counts.values()) - held, held


def _marks(values: Collection[object]) -> str:
    return ", ".join("?" * len(values))
