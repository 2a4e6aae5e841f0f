"""The journal's table, and a job as a row in it."""

import json
from functools import lru_cache
from typing import Any

from sqlite_utils import Database, Migrations

from kiosk.render.printable import Style, from_json, size_of, to_json
from kiosk.station.printing.job import Job, State
from kiosk.station.printing.order import Order

migrations = Migrations("journal")
_PROGRESS = "id, state, created, printed, confirmed, reason, printer, counter, late"
_BOOK = "code, record, title, profile"
COLUMNS = (
    f"{_PROGRESS}, printable, style, copies, needs_check, doubts, scanned, for_printer, {_BOOK}"
)


@migrations()
def create_jobs(db: Database) -> None:
    db.execute(
        """create table jobs (
            id integer primary key autoincrement, created real not null, state text not null,
            size text not null, printable text not null, style text not null,
            copies integer not null, code text not null, record text not null,
            title text not null, profile text not null, needs_check integer not null,
            printed integer not null default 0, confirmed integer not null default 1,
            reason text not null default '', printer integer, counter integer)"""
    )
    db.execute("create index jobs_by_state on jobs (state, id)")
    db.table("spooler_notes").create({"name": str, "value": str}, pk="name")


@migrations()
def add_doubts_and_late(db: Database) -> None:
    db.execute("alter table jobs add column doubts text not null default '[]'")
    db.execute("alter table jobs add column late integer not null default 0")
    db.execute("alter table jobs add column scanned integer not null default 0")
    db.execute("alter table jobs add column for_printer integer")


def row_for(order: Order) -> dict[str, Any]:
    return {
        "size": size_of(order.printable),
        "printable": json.dumps(to_json(order.printable)),
        "style": json.dumps(vars(order.style)),
        "copies": order.copies,
        "needs_check": order.check,
        "doubts": doubts_text(order),
        "scanned": order.scanned,
        "for_printer": order.printer,
        **{name: getattr(order, name) for name in _BOOK.split(", ")},
    }


def doubts_text(order: Order) -> str:
    return json.dumps(order.doubts) if order.doubts else "[]"


def job_from(row: tuple[Any, ...]) -> Job:
    """From a row with `COLUMNS`."""
    job_id, state, created, printed, confirmed, reason, printer, counter, late, *order = row
    progress = created, printed, bool(confirmed), reason, printer, counter, bool(late)
    return Job(job_id, _order(*order), State(state), *progress)


@lru_cache(maxsize=16)  # A job is read several times on its way to the printer.
def _order(*row: Any) -> Order:
    printable, style, copies, check, doubts, scanned, printer, code, record, title, profile = row
    return Order(
        *(from_json(json.loads(printable)), copies, Style(**json.loads(style))),
        *(code, record, title, profile),
        check=bool(check),
        doubts=json.loads(doubts),
        scanned=bool(scanned),
        printer=printer,
    )
