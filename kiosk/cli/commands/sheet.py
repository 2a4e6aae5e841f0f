"""etiket sheet"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import click

from kiosk.cli.context import Context, pass_context, warn
from kiosk.cli.labels import output_type
from kiosk.cli.lists import prints_for, read_arguments
from kiosk.cli.options import copies_option, edition_options
from kiosk.errors import EtiketError, UsageError
from kiosk.messages import Message
from kiosk.render.label_sheets import MAX_LABELS, sheets_pdf
from kiosk.render.printable import size_of
from kiosk.render.sheet_formats import DEFAULT, FORMATS, SheetFormat, sheet_format
from kiosk.station.printing.job import Job
from kiosk.station.printing.journal import Journal
from kiosk.station.printing.order import Order
from kiosk.text import one_line

_SHEETS_HELP = "\b\nSheets:\n" + "\n".join(
    f"  {name:12} {sheet.title}{'' if sheet.takes('2*9') else ', short labels only'}"
    for name, sheet in FORMATS.items()
)


class _Target(NamedTuple):
    path: Path
    sheet: SheetFormat
    start: int


@click.command(epilog=_SHEETS_HELP)
@click.argument("codes", nargs=-1, metavar="[CODE_OR_FILE]...")
@click.option("-o", "--output", type=output_type, required=True, help="The PDF to write.")
@click.option(
    "--format",
    "sheet",
    default=DEFAULT,
    metavar="SHEET",
    help='A sheet named below, or measures in mm: "4x10 45.7x25.4 gap 2.6x0 margin 9.7x21.5".',
)
@click.option("--start", default=1, metavar="N", help="The first free sticker, row by row.")
@copies_option
@edition_options
@pass_context
def command(
    context: Context,
    codes: tuple[str, ...],
    output: Path,
    sheet: str,
    start: int,
    copies: int,
    year: str,
    record: str,
    profile: str,
) -> None:
    """Write labels in colour on A4 sheets, as a PDF to print at 100%.

    Takes barcodes and lists as print does. With none, it takes the scans that the station has
    collected for want of a label printer. Says which book is at which place.

    \b
      etiket sheet 9789461300959 -o labels.pdf
      etiket sheet delivery.xlsx --format L7162 --start 5 -o labels.pdf
      etiket sheet -o scanned.pdf
    """
    if output.suffix.lower() != ".pdf":
        raise UsageError(f"The name {output} must end in .pdf.")
    target = _Target(output, sheet_format(sheet), start)
    context.settings.profile(profile)
    if not codes:
        is_whole = _write_collected(context, target)
    else:
        lines = read_arguments(codes)
        wanted = prints_for(context, lines, profile, year, record, copies)
        orders = [each.order for each in wanted if _fits(each.order, target.sheet)]
        _write(orders, target)
        is_whole = len(orders) == len(lines)
    if not is_whole:
        raise click.exceptions.Exit(1)


def _write_collected(context: Context, target: _Target) -> bool:
    """Whether none is left. They count as printed only once the file is on disk."""
    with Journal(context.data_dir) as journal:
        if not (jobs := journal.for_sheet()):
            raise EtiketError("No scans wait for a sheet. Scan some books, or give barcodes.")
        taken: list[Job] = []
        room = MAX_LABELS
        for job in (job for job in jobs if _fits(job.order, target.sheet)):
            if (room := room - job.order.copies) < 0:
                break
            taken.append(job)
        _write([job.order for job in taken], target)
        journal.put_on_sheet([job.id for job in taken])
    if left := len(jobs) - len(taken):
        warn(f"{left} more wait for the next sheet.")
    return not left


def _fits(order: Order, sheet: SheetFormat) -> bool:
    if not (fits := sheet.takes(size_of(order.printable))):
        warn(one_line(f"{order.code} {order.title}: {Message('sheet_too_short')}"))
    return fits


def _write(orders: Sequence[Order], target: _Target) -> None:
    if not orders:
        raise EtiketError("There is no label to put on a sheet, so no file was written.")
    copies = [order for order in orders for _ in range(order.copies)]
    made = sheets_pdf([(each.printable, each.style) for each in copies], target.sheet, target.start)
    with target.path.open("wb") as file:
        file.write(made.pdf)
        file.flush()
        os.fsync(file.fileno())
    for index, order in enumerate(copies):
        page, place = divmod(target.start - 1 + index, target.sheet.count)
        click.echo(one_line(f"Sheet {page + 1}, label {place + 1}: {order.code} {order.title}"))
        doubts = [*(doubt["en"] for doubt in order.doubts), *map(str, made.doubts.get(index, ()))]
        for doubt in dict.fromkeys(doubts):
            click.echo(f"  Check it: {doubt}")
    if made.scale < 1:
        warn(f"These stickers are small, so the labels are at {made.scale:.0%} of their size.")
    click.echo(f"Wrote {target.path}. Print it at 100% (actual size), not fitted to the page.")
    if made.next_free > 1 and not target.sheet.plain:
        click.echo(f"To use the rest of the last sheet: --start {made.next_free}")
