"""etiket fetch"""

import sys

import click

from kiosk.catalogue.sources.fetching import fetch
from kiosk.cli.context import Context, echo_json, json_option, pass_context, warn
from kiosk.cli.lists import Line, read_arguments
from kiosk.cli.progress import progress_bar
from kiosk.spreadsheet import BadLine
from kiosk.standard.barcode import read_code
from kiosk.station.book_list import Wanted
from kiosk.text import one_line

# Without a terminal, progress is a line after so many codes.
CODES_A_LINE = 50


@click.command()
@click.argument("arguments", nargs=-1, metavar="CODE_OR_FILE...")
@click.option("--again", is_flag=True, help="Also ask for the books that are cached already.")
@json_option
@pass_context
def command(context: Context, arguments: tuple[str, ...], again: bool, as_json: bool) -> None:
    """Look books up now, so that their labels print with no network.

    Takes codes and lists as `etiket print` does, and asks about one book a second. After a
    stop, the same command goes on where it was. The books that were not found are listed, and
    the exit status is then 1.

    \b
      etiket fetch order.xlsx
      etiket fetch 9789461300959 90-269-1672-8
      etiket fetch shelf.csv > not-found.txt
    """
    if not arguments:
        raise click.UsageError("Give one or more ISBNs, or a file that lists them.")
    titles, bad = _codes(read_arguments(arguments))
    for problem in bad:
        warn(problem)
    with progress_bar("fetch") as advance:

        def on_progress(done: int, total: int) -> None:
            advance(done, total)
            if done and not done % CODES_A_LINE and not sys.stderr.isatty():
                warn(f"{done} of {total}")

        report = fetch(context.data_dir, context.settings.source, titles, on_progress, again)
    if as_json:
        counts = {"fetched": len(report.fetched), "cached": len(report.cached)}
        lists = {"not_found": report.not_found, "failed": report.failed}
        echo_json({**counts, **lists, "problems": [*bad, *report.problems]})
    else:
        for code in report.not_found:
            click.echo(f"{code}\tnot found\t{titles[code]}".strip())
        warn(
            f"{len(report.fetched)} fetched, {len(report.cached)} cached already, "
            f"{len(report.not_found)} not found."
        )
    for problem in report.problems:
        warn(f"etiket: {problem}")
    if report.failed:
        warn(f"{len(report.failed)} got no answer. Run the same command again to go on.")
    if bad or report.not_found or report.failed:
        raise click.exceptions.Exit(1)


def _codes(lines: list[Line]) -> tuple[dict[str, str], list[str]]:
    """Each code to ask for, with the list's title; and what is wrong with the other lines."""
    titles: dict[str, str] = {}
    bad = []
    for place, line in lines:
        if isinstance(line, BadLine):
            # A wrong year or number of copies does not matter here.
            if not line.code:
                bad.append(one_line(f"{place}: {line.reason}"))
                continue
            line = Wanted(line.line, line.code)
        for code in map(read_code, (line.code, *line.others)):
            if code.kind in ("book", "item"):
                titles.setdefault(code.value, line.title)
            else:
                bad.append(one_line(f"{place}: {code.problem or 'it is not an ISBN.'}"))
    return titles, bad
