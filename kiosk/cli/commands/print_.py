"""etiket print"""

import click

from kiosk.cli.context import Context, pass_context, warn
from kiosk.cli.labels import print_all
from kiosk.cli.lists import Line, prints_for, read_arguments
from kiosk.cli.options import copies_option, edition_options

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
    wanted = prints_for(context, lines, profile, year, record, copies)
    if dry_run:
        for each in wanted:
            click.echo(f"{each.order.copies} x {each.order.code} {each.order.printable}")
            for doubt in each.doubts:
                warn(f"  Check it: {doubt}")
    if not (dry_run or print_all(context, wanted)) or len(wanted) < len(lines):
        raise click.exceptions.Exit(1)
