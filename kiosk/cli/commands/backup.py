from pathlib import Path

import click

from kiosk.appliance.backup import back_up, back_up_to, back_up_whole, backups
from kiosk.cli.context import Context, pass_context, warn
from kiosk.errors import SettingsError


@click.command()
@click.argument("file", required=False, type=click.Path(path_type=Path, dir_okay=False))
@click.option("--list", "only_list", is_flag=True, help="List the automatic backups, newest first.")
@pass_context
def command(context: Context, file: Path | None, only_list: bool) -> None:
    """Make a backup. The station can keep working meanwhile.

    FILE gets all that a new station needs but the catalogue: corrections, items, the journal,
    settings with their keys, and pictograms. Without FILE, this copies the first three into the
    data folder, as the station does by itself every hour.

    \b
      sudo etiket backup /media/stick/station.db
      sudo etiket backup --list
    """
    if only_list:
        found = backups(context.data_dir)
        click.echo("\n".join(map(str, found)) or "There are no backups yet.")
    elif file:
        try:
            back_up_whole(context.config, context.data_dir, file)
        except SettingsError as error:
            back_up_to(context.data_dir, file)
            warn(f"The backup lacks the settings and pictograms. {error}")
        click.echo(f"Saved {file}.")
    else:
        click.echo(f"Saved {back_up(context.data_dir)}.")
