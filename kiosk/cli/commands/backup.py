from pathlib import Path

import click

from kiosk.appliance.backup import back_up, back_up_to, backups
from kiosk.cli.context import Context, pass_context


@click.command()
@click.argument("file", required=False, type=click.Path(path_type=Path, dir_okay=False))
@click.option("--list", "only_list", is_flag=True, help="List the automatic backups, newest first.")
@pass_context
def command(context: Context, file: Path | None, only_list: bool) -> None:
    """Copy the corrections and the print journal.

    The station does this by itself every hour, into its data folder. Name a FILE to keep a copy
    somewhere else. The station can keep working meanwhile.

    \b
      sudo etiket backup /media/stick/station.db
      sudo etiket backup --list
    """
    if only_list:
        found = backups(context.data_dir)
        click.echo("\n".join(map(str, found)) or "There are no backups yet.")
    elif file:
        back_up_to(context.data_dir, file)
        click.echo(f"Saved {file}.")
    else:
        click.echo(f"Saved {back_up(context.data_dir)}.")
