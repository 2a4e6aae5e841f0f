"""etiket misses"""

import json
import sys
from contextlib import closing, suppress
from datetime import datetime

import click

from kiosk.catalogue.misses import Miss, Misses
from kiosk.catalogue.store import Catalogue, CatalogueDamaged
from kiosk.cli.context import Context, echo_json, json_option, pass_context
from kiosk.text import write_csv

COLUMNS = ("code", "scans", "first_scan", "last_scan")


@click.command()
@click.option("--csv", "as_csv", is_flag=True, help="Write CSV.")
@click.option("--clear", is_flag=True, help="Empty the list.")
@json_option
@pass_context
def command(context: Context, as_csv: bool, clear: bool, as_json: bool) -> None:
    """List the scanned codes that the catalogue does not have.

    The last scanned comes first. A code leaves the list when a sync, an import or a look-up
    brings its record.

    \b
      etiket misses
      etiket misses --csv > missing.csv
      etiket misses --clear
    """
    if as_csv and (as_json or clear):
        raise click.UsageError("--csv does not go with --json or --clear.")
    with closing(Misses(context.data_dir)) as misses:
        if clear:
            count = misses.clear()
            click.echo(json.dumps({"cleared": count}) if as_json else f"{count} cleared.")
            return
        with Catalogue(context.data_dir) as catalogue, suppress(CatalogueDamaged):
            misses.remove_known(catalogue.find)
        rows = [_row(miss) for miss in misses.list()]
    if as_json:
        echo_json([dict(zip(COLUMNS, row, strict=True)) for row in rows])
    elif as_csv:
        write_csv(sys.stdout, [COLUMNS, *rows])
    elif not rows:
        click.echo("No misses.")
    else:
        click.echo(f"{'code':13}  scans  last scan")
        for code, scans, _, last in rows:
            click.echo(f"{code:13}  {scans:5}  {last[:16].replace('T', ' ')}")


def _row(miss: Miss) -> tuple[str, int, str, str]:
    return miss.code, miss.scans, _local_time(miss.first_scan), _local_time(miss.last_scan)


def _local_time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds).astimezone().isoformat(timespec="seconds")
