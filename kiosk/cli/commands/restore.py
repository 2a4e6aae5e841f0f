from pathlib import Path

import click

from kiosk.appliance.backup import backups
from kiosk.appliance.restoring import restore_whole
from kiosk.cli.context import Context, pass_context
from kiosk.errors import EtiketError
from kiosk.station.control import take_lock


@click.command()
@click.argument("file", required=False, type=click.Path(True, dir_okay=False, path_type=Path))
@pass_context
def command(context: Context, file: Path | None) -> None:
    """Put back a backup, with its settings and pictograms if it holds them.

    Takes FILE, or else the newest automatic backup. What is there now is kept beside the backups.
    Stop the station first.

    \b
      sudo systemctl stop etiket
      sudo etiket restore /media/stick/station.db
      sudo systemctl start etiket
    """
    file = file or next(iter(backups(context.data_dir)), None)
    if file is None:
        raise EtiketError(f"{context.data_dir} has no backups. Name the file to restore.")
    lock = take_lock(context.data_dir)
    if lock is None:
        raise EtiketError("The station is running. Stop it first: sudo systemctl stop etiket")
    with lock:
        kept, notes = restore_whole(context.config, context.data_dir, file)
    click.echo(f"Restored {file}." + (f" What was there is kept as {kept}." if kept else ""))
    for note in notes:
        click.echo(note)
