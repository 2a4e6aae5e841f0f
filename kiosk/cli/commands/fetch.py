"""etiket fetch"""

import click

from kiosk.cli.context import Context, echo_json, json_option, pass_context, warn
from kiosk.cli.lists import codes_to_fetch, fetch_with_progress, read_arguments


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
    titles, bad = codes_to_fetch(read_arguments(arguments))
    for problem in bad:
        warn(problem)
    report = fetch_with_progress(context, titles, again)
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
