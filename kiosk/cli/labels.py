"""Sending orders to the printer or to a file, and saying how it went."""

from collections.abc import Sequence
from pathlib import Path

import click

from kiosk.cli.context import Context, warn
from kiosk.errors import EtiketError
from kiosk.messages import Message
from kiosk.station.actions import Print
from kiosk.station.printing.exporting import export_label
from kiosk.station.printing.journal import Job, State
from kiosk.station.printing.order import Order
from kiosk.station.printing.routes import printing

output_type = click.Path(path_type=Path, dir_okay=False)


def save(context: Context, order: Order, path: Path) -> None:
    for doubt in export_label(path, order, context.data_dir, context.settings):
        warn(f"Check it: {doubt}")
    click.echo(f"Wrote {path}: {order.printable}")


def print_all(context: Context, wanted: Sequence[Print]) -> bool:
    """Whether every label came out."""
    if not wanted:
        return True
    printed = 0
    with printing(context.data_dir, context.settings) as printers:
        queued = []
        for each in wanted:
            try:
                queued.append((each, printers.submit(each.order)))
            except EtiketError as error:
                warn(f"{_name(each.order)}: not queued. {error}")
        for each, job_id in queued:
            job, obstacle = printers.wait(job_id)
            if job and job.state not in (State.PRINTED, State.COLLECTED):
                warn(f"{_name(each.order)}: {_why_not(job, obstacle)}")
            else:
                printed += 1
                _report(each, job)
    return printed == len(wanted)


def _name(order: Order) -> str:
    return " ".join(filter(None, (order.code, order.title))) or str(order.printable)


def _report(printed: Print, job: Job | None) -> None:
    """`job` is None if the journal has pruned it meanwhile."""
    order = job.order if job else printed.order
    copies = f" {order.copies} of" if order.copies > 1 else ""
    if job and job.state is State.COLLECTED:
        verb = "Kept for `etiket sheet`:"
    else:
        verb = "Printed" if not job or job.confirmed else "Sent, unconfirmed,"
    click.echo(f"{verb}{copies} {_name(order)}")
    doubts = (*map(str, printed.doubts), *(doubt["en"] for doubt in order.doubts))
    for doubt in dict.fromkeys(doubts):
        click.echo(f"  Check it: {doubt}")


def _why_not(job: Job, obstacle: str) -> str:
    if obstacle:
        return (
            f"not printed yet. {obstacle} Job {job.id} waits in the journal and prints when the "
            "station next can, so do not send it again."
        )
    return f"{job.state}. {Message('held') if job.state is State.HELD else job.reason}".strip()
