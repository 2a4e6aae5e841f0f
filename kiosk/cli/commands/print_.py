import os
import sys
from pathlib import Path

import click

from kiosk.cli.context import Context, pass_context, warn
from kiosk.cli.labels import print_all
from kiosk.cli.options import copies_option, edition_options
from kiosk.errors import EtiketError
from kiosk.spreadsheet import BadLine
from kiosk.station.actions import Print
from kiosk.station.book_list import Wanted, read_book_list
from kiosk.station.printing.orders import order_for
from kiosk.station.resolver import Resolver
from kiosk.text import one_line
from kiosk.textfile import MAX_BYTES, decode_text, read_text

# Where it was asked for, and what.
Line = tuple[str, Wanted | BadLine]


@click.command()
@click.argument("codes", nargs=-1, metavar="CODE_OR_FILE...")
@click.option("--dry-run", is_flag=True, help="Show the labels, and print nothing.")
@copies_option
@edition_options
@pass_context
def command(
    context: Context,
    codes: tuple[str, ...],
    dry_run: bool,
    copies: int,
    year: str,
    record: str,
    profile: str,
) -> None:
    """Print the labels for some barcodes, or for a list.

    A list, such as a delivery note, is text or CSV with an ISBN on each line, and optionally a
    year and a number of copies; - reads it from standard input. A bad line is reported and the
    rest print.

    \b
      etiket print 9789461300959 90-269-1672-8
      etiket print 9789461300959 --year 2013 --copies 3
      etiket print delivery.csv --dry-run
    """
    if not codes:
        raise click.UsageError("Give one or more ISBNs, or a file that lists them.")
    context.settings.profile(profile)
    lines = [line for code in codes for line in _argument(code)]
    wanted = []
    with Resolver(context.data_dir, context.settings) as resolver:
        for place, line in lines:
            try:
                if isinstance(line, BadLine):
                    raise EtiketError(line.reason)
                found = resolver.resolve_or_look_up(line.code, profile, line.year or year, record)
                order = order_for(found, context.settings, profile, line.copies or copies)
                wanted.append(Print(order, found.editions[0].doubts))
            except EtiketError as error:
                warn(one_line(f"{place}: {error}"))
    if dry_run:
        for each in wanted:
            click.echo(f"{each.order.copies} x {each.order.code} {each.order.printable}")
    if not (dry_run or print_all(context, wanted)) or len(wanted) < len(lines):
        raise click.exceptions.Exit(1)


def _argument(text: str) -> list[Line]:
    names_a_file = text == "-" or "/" in text or text.lower().endswith((".csv", ".txt", ".tsv"))
    return (
        _file(text) if names_a_file or os.access(text, os.F_OK) else [(text[:40], Wanted(0, text))]
    )


def _file(name: str) -> list[Line]:
    if name == "-":
        name = "standard input"
        text = decode_text(sys.stdin.buffer.read(MAX_BYTES + 1), name)
    else:
        text = read_text(Path(name))
    lines = read_book_list(text)
    if not lines:
        raise EtiketError(f"{name} holds no ISBN. Put one on each line.")
    return [(f"{name}, line {line.line}", line) for line in lines]
