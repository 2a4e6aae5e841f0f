"""etiket items"""

import sys
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

import click

from kiosk.catalogue.items import Items
from kiosk.cli.context import Context, echo_json, json_option, pass_context, warn
from kiosk.cli.lists import file_or_input
from kiosk.errors import EtiketError, UsageError
from kiosk.station.item_list import COLUMN_NAMES, LIMITS, import_items, write_items
from kiosk.station.list_columns import Role

MAX_LINES_NAMED = 50


@click.group()
def command() -> None:
    """Keep the list of the library's own barcodes.

    A scan of one then prints that copy's label, with no question.
    """


@command.command("import")
@click.argument("file")
@click.option("--replace", is_flag=True, help="Forget the items that this file does not have.")
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="WHAT=HEADING",
    help=f"The column for {', '.join(COLUMN_NAMES)}. With no heading, it is left out.",
)
@json_option
@pass_context
def import_(
    context: Context, file: str, replace: bool, columns: tuple[str, ...], as_json: bool
) -> None:
    """Read an item list from a workbook or CSV.

    Each line has a barcode, an ISBN or a record number, and optionally a year and a location,
    which is printed on the label. A bad line is reported and the rest are stored.

    \b
      etiket items import exemplaren.xlsx
      etiket items import export.csv --replace --column location=Afdeling
      etiket items import export.csv --column location=
    """
    headings = dict(map(_column, columns))
    data, name = file_or_input(file, LIMITS.size)
    done = import_items(context.data_dir, data, name, replace, headings)
    warn(f"{name}: {done.summary}")
    for line in done.bad[:MAX_LINES_NAMED]:
        warn(f"{name}, {line}")
    if len(done.bad) > MAX_LINES_NAMED:
        warn(f"And {len(done.bad) - MAX_LINES_NAMED:,} more lines; --json lists them all.")
    with closing(Items(context.data_dir)) as items:
        total = items.count()
    if as_json:
        problems = [{"line": line.line, "reason": line.reason} for line in done.bad]
        counts = {"stored": done.stored, "rejected": len(done.bad), "items": total}
        echo_json({**counts, "problems": problems})
    else:
        click.echo(f"{done.stored} stored, {len(done.bad)} rejected. The list has {total} items.")
    if done.bad or not done.stored:
        raise click.exceptions.Exit(1)


@command.command()
@click.argument("barcode", required=False)
@json_option
@pass_context
def show(context: Context, barcode: str | None, as_json: bool) -> None:
    """Show what the list says of a barcode, or how many items it has."""
    with closing(Items(context.data_dir)) as items:
        if barcode is None:
            shown: dict[str, object] = {"items": items.count()}
        elif item := items.find(barcode):
            shown = asdict(item)
        else:
            raise _not_listed(barcode)
    if as_json:
        echo_json(shown)
    else:
        lines = (f"{key:10} {value}" for key, value in shown.items() if value or key == "items")
        click.echo("\n".join(lines))


@command.command()
@click.argument("file", required=False, type=click.Path(path_type=Path, dir_okay=False))
@pass_context
def export(context: Context, file: Path | None) -> None:
    """Write the list as CSV, to a file or to standard output."""
    with closing(Items(context.data_dir)) as items:
        if file is None:
            write_items(sys.stdout, items)
        else:
            with file.open("w", encoding="utf-8", newline="") as out:
                write_items(out, items)


@command.command()
@click.argument("barcodes", nargs=-1, metavar="BARCODE...")
@click.option("--all", "everything", is_flag=True, help="Empty the list.")
@pass_context
def remove(context: Context, barcodes: tuple[str, ...], everything: bool) -> None:
    """Take barcodes off the list."""
    if bool(barcodes) == everything:
        raise click.UsageError("Give one or more barcodes, or --all.")
    with closing(Items(context.data_dir)) as items:
        unknown = [barcode for barcode in barcodes if not items.remove(barcode)]
        click.echo(f"{items.clear() if everything else len(barcodes) - len(unknown)} removed.")
    if unknown:
        raise _not_listed(", ".join(unknown))


def _not_listed(barcode: str) -> EtiketError:
    return EtiketError(f"{barcode[:200]!r} is not on the item list. Import a list that has it.")


def _column(argument: str) -> tuple[Role, str]:
    what, equals, heading = argument.partition("=")
    if not equals or what.lower() not in COLUMN_NAMES:
        raise UsageError(f"Write --column as WHAT=HEADING, for one of {', '.join(COLUMN_NAMES)}.")
    return COLUMN_NAMES[what.lower()], heading
