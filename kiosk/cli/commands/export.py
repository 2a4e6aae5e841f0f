"""etiket export"""

from datetime import UTC, datetime
from pathlib import Path

import click

from kiosk.catalogue.exporting import export_file
from kiosk.catalogue.store import Catalogue
from kiosk.cli.context import Context, echo_json, json_option, pass_context
from kiosk.cli.progress import progress_bar


def _point(_: click.Context, __: click.Parameter, text: str | None) -> datetime | None:
    try:
        return None if text is None else datetime.fromisoformat(text).astimezone(UTC)
    except (ValueError, OverflowError) as error:
        raise click.BadParameter(
            "give the point that an earlier export printed, or a date such as 2026-03-01."
        ) from error


@click.command()
@click.argument("file", type=click.Path(path_type=Path, dir_okay=False, readable=False))
@click.option(
    "--since",
    metavar="POINT",
    callback=_point,
    help="Only what changed in this cache after a point: one that an earlier export printed, "
    "or a local date or time such as 2026-03-01T18:00.",
)
@json_option
@pass_context
def command(context: Context, file: Path, since: datetime | None, as_json: bool) -> None:
    """Write the cache as a compact MARC file for other stations.

    The file is ISO 2709 and includes deletions. End its name in .gz to pack it, which also lets
    a station check that it arrived whole.

    \b
      etiket export /var/www/etiket/full.mrc.gz
      etiket export changes.mrc.gz --since 2026-03-01
    """
    with Catalogue(context.data_dir) as catalogue, progress_bar(file.name) as advance:
        done = export_file(catalogue, file, since, advance)
    point = done.point.isoformat(timespec="milliseconds").replace("+00:00", "Z")
    if as_json:
        echo_json({"records": done.records, "deletions": done.deletions, "point": point})
    else:
        click.echo(f"Wrote {done.records} records and {done.deletions} deletions to {file}.")
        click.echo(f"For the changes after this export: --since {point}")
