import os
import sys
from collections.abc import Iterator
from pathlib import Path

import click

from kiosk.cli.context import Context, pass_context, warn
from kiosk.cli.labels import print_all
from kiosk.cli.options import copies_option, edition_options
from kiosk.errors import EtiketError
from kiosk.spreadsheet import BadLine
from kiosk.station.actions import Print
from kiosk.station.book_list import Wanted, read_book_list
from kiosk.station.orders import order_for
from kiosk.station.resolver import Resolver
from kiosk.text import one_line
from kiosk.textfile import MAX_BYTES, decode_text, read_text


@click.command()
@click.argument("codes", nargs=-1, metavar="CODE_OR_FILE...")
@click.option(
    "--list", "lists", multiple=True, metavar="FILE", help="A list of ISBNs; - is standard input."
)
@click.option("--dry-run", is_flag=True, help="Show the labels, and print nothing.")
@copies_option
@edition_options
@pass_context
def command(
    context: Context,
    codes: tuple[str, ...],
    lists: tuple[str, ...],
    dry_run: bool,
    copies: int,
    year: str,
    record: str,
    profile: str,
) -> None:
    """Print the labels for some barcodes, or for a list such as a delivery note.

    A list is text or CSV with an ISBN on each line, and optionally a year and a number of
    copies. A bad line is reported and the rest print.

    \b
      etiket print 9789461300959 90-269-1672-8
      etiket print 9789461300959 --year 2013 --copies 3
      etiket print delivery.csv --dry-run
    """
    if not codes and not lists:
        raise click.UsageError("Give one or more ISBNs, or a file that lists them.")
    context.settings.profile(profile)
    lines = [
        line
        for code in codes
        for line in (_lines(code) if _is_file(code) else [("", Wanted(0, code))])
    ]
    lines += [line for name in lists for line in _lines(name)]
    wanted = []
    with Resolver(context.data_dir, context.settings) as resolver:
        for place, line in lines:
            try:
                if isinstance(line, BadLine):
                    raise EtiketError(line.reason)
                found = resolver.resolve(line.code, profile, line.year or year, record)
                order = order_for(found, context.settings, profile, line.copies or copies)
                wanted.append(Print(order, found.editions[0].doubts))
            except EtiketError as error:
                code = line.code if isinstance(line, Wanted) and not place else ""
                warn(one_line(f"{place or code[:40]}: {error}"))
    if dry_run:
        for each in wanted:
            click.echo(f"{each.order.copies} x {each.order.code} {each.order.printable}")
    if not (dry_run or print_all(context, wanted)) or len(wanted) < len(lines):
        raise click.exceptions.Exit(1)


def _is_file(argument: str) -> bool:
    looks_like_one = argument.lower().endswith((".csv", ".txt", ".tsv")) or "/" in argument
    return argument == "-" or looks_like_one or os.access(argument, os.F_OK)


def _lines(name: str) -> Iterator[tuple[str, Wanted | BadLine]]:
    if name == "-":
        name = "standard input"
        text = decode_text(sys.stdin.buffer.read(MAX_BYTES + 1), name)
    else:
        text = read_text(Path(name))
    lines = read_book_list(text)
    if not lines:
        raise EtiketError(f"{name} holds no ISBN. Put one on each line.")
    return ((f"{name}, line {line.line}", line) for line in lines)
