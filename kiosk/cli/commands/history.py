"""etiket history"""

import sys
from collections import deque
from dataclasses import asdict
from datetime import datetime
from typing import Any

import click

from kiosk.cli.context import Context, echo_json, json_option, pass_context
from kiosk.errors import UsageError
from kiosk.render.printable import to_json
from kiosk.standard.label import Label
from kiosk.station.printing.journal import Job, Journal, State
from kiosk.text import one_line, write_csv

JOB_COLUMNS = "id time state printed copies confirmed reason code record title profile label doubts"
COUNT_COLUMNS = "day profile labels"
TEXT_LIMIT = 20


@click.command()
@click.option("--count", is_flag=True, help="Count the printed labels for each day and profile.")
@click.option(
    "--since", type=click.DateTime(["%Y-%m-%d"]), metavar="YYYY-MM-DD", help="From this day on."
)
@click.option("--profile", metavar="NAME", help="Only this profile's jobs.")
@click.option(
    "--state", type=click.Choice([state.value for state in State]), help="Only jobs in this state."
)
@click.option(
    "-n",
    "--last",
    type=click.IntRange(1, 10**9),
    metavar="N",
    help=f"Only the last N jobs. Plain text with no filter shows {TEXT_LIMIT}.",
)
@json_option
@click.option("--csv", "as_csv", is_flag=True, help="Write CSV, with a title row.")
@pass_context
def command(
    context: Context,
    count: bool,
    since: datetime | None,
    profile: str | None,
    state: str | None,
    last: int | None,
    as_json: bool,
    as_csv: bool,
) -> None:
    """List or count what was printed, oldest first.

    \b
    Examples:
      etiket history
      etiket history --state held
      etiket history --count --since 2026-01-01 --csv > labels.csv
    """
    if as_json and as_csv:
        raise UsageError("Choose --json or --csv, not both.")
    if count and (state or last):
        raise UsageError("--count counts printed labels; leave out --state and --last.")
    day = since.date().isoformat() if since else ""
    with Journal(context.data_dir) as journal:
        if count:
            counts = (asdict(each) for each in reversed(journal.counts()) if each.day >= day)
            rows = [row for row in counts if profile in (None, row["profile"])]
        else:
            last = last or (None if as_json or as_csv or since or profile or state else TEXT_LIMIT)
            filtered = since or profile or state
            jobs = reversed(journal.recent(last)) if last and not filtered else journal.since()
            wanted = (
                row
                for row in map(_row, jobs)
                if row["time"] >= day
                and profile in (None, row["profile"])
                and state in (None, row["state"])
            )
            rows = list(deque(wanted, last))
    if as_json:
        echo_json(rows)
    elif as_csv:
        columns = (COUNT_COLUMNS if count else JOB_COLUMNS).split()
        cells = ([_cell(row, name) for name in columns] for row in rows)
        write_csv(sys.stdout, [columns, *cells])
    elif count:
        for row in rows:
            click.echo(f"{row['day']}  {row['labels']:>6}  {one_line(row['profile'])}".rstrip())
        click.echo(f"{'total':<10}  {sum(row['labels'] for row in rows):>6}")
    else:
        click.echo("\n".join(map(_line, rows)) or "No jobs.")


def _row(job: Job) -> dict[str, Any]:
    order, fields = job.order, to_json(job.order.printable)
    kind = fields.pop("kind")
    if fields.get("qr"):  # The set-up slip, whose code opens the page.
        fields = {"heading": fields["heading"]}
    if kind == "notice":
        fields = {name: fields[name] for name in ("heading", "text", "footer") if fields.get(name)}
    words = f"{kind}: {' / '.join(str(each) for each in fields.values() if each)}"
    return {
        "id": job.id,
        "time": datetime.fromtimestamp(job.created).astimezone().isoformat(timespec="seconds"),
        "state": job.state.value,
        "printed": job.printed,
        "copies": order.copies,
        "confirmed": job.confirmed and job.printed > 0,
        "reason": job.reason,
        "code": order.code,
        "record": order.record,
        "title": order.title,
        "profile": order.profile,
        "kind": kind,
        "label": str(order.printable) if isinstance(order.printable, Label) else words,
        "fields": fields,
        "check": order.check,
        "doubts": list(order.doubts),
        "late": job.late,
    }


def _cell(row: dict[str, Any], name: str) -> Any:
    return " ".join(doubt["en"] for doubt in row[name]) if name == "doubts" else row[name]


def _line(row: dict[str, Any]) -> str:
    notes = [row["reason"]]
    if row["copies"] > 1:
        notes.append(f"{row['printed']} of {row['copies']} copies")
    if row["printed"] and not row["confirmed"]:
        notes.append("unconfirmed")
    note = ", ".join(filter(None, notes))
    cells = (row["code"], row["title"], f"[{row['label']}]", note and f"({note})")
    when = row["time"][:16].replace("T", " ")
    rest = "  ".join(one_line(cell) for cell in cells if cell)
    doubts = (f"\n{'':8}Check it: {one_line(doubt['en'])}" for doubt in row["doubts"])
    return f"{row['id']:>6}  {when}  {row['state']:<7}  {rest}{''.join(doubts)}"
