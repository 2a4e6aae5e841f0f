"""etiket print"""

import click

from kiosk.cli.context import Context, pass_context, warn
from kiosk.cli.labels import print_all
from kiosk.cli.lists import Line, fetch_ahead, read_arguments
from kiosk.cli.options import copies_option, edition_options
from kiosk.errors import EtiketError
from kiosk.spreadsheet import BadLine
from kiosk.station.actions import Print
from kiosk.station.book_list import resolve_wanted
from kiosk.station.printing.orders import order_for
from kiosk.station.resolver import Resolver
from kiosk.text import one_line

__all__ = ["Line", "command"]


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

    A list, such as a delivery note, or a shelf export, is a workbook, CSV or text with an ISBN or
    an item barcode on each line, and optionally a year and a number of copies; - reads it from
    standard input. A bad line is reported and the rest print.

    \b
      etiket print 9789461300959 90-269-1672-8
      etiket print 9789461300959 --year 2013 --copies 3
      etiket print delivery.xlsx --dry-run
    """
    if not codes:
        raise click.UsageError("Give one or more ISBNs, or a file that lists them.")
    context.settings.profile(profile)
    lines = read_arguments(codes)
    wanted, ask = [], not fetch_ahead(context, lines)
    with Resolver(context.data_dir, context.settings) as resolver:
        for place, line in lines:
            try:
                if isinstance(line, BadLine):
                    raise EtiketError(line.reason)
                found = resolve_wanted(resolver, line, profile, year, record, ask)
                order = order_for(found, context.settings, profile, line.copies or copies)
                wanted.append(Print(order, found.editions[0].doubts))
            except EtiketError as error:
                warn(one_line(f"{place}: {error}"))
    if dry_run:
        for each in wanted:
            click.echo(f"{each.order.copies} x {each.order.code} {each.order.printable}")
            for doubt in each.doubts:
                warn(f"  Check it: {doubt}")
    if not (dry_run or print_all(context, wanted)) or len(wanted) < len(lines):
        raise click.exceptions.Exit(1)
