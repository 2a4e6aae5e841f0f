from pathlib import Path

import click

from kiosk.appliance.installing import remove_files, uninstall
from kiosk.settings import SYSTEM_CONFIG, SYSTEM_DATA


@click.command()
@click.option("--purge", is_flag=True, help="Also delete settings, corrections and backups.")
@click.option(
    "--root",
    type=click.Path(path_type=Path, file_okay=False, exists=True),
    metavar="DIR",
    help="Only remove the files, under DIR; change nothing else.",
)
def command(purge: bool, root: Path | None) -> None:
    """Stop the service and remove it. Settings and data stay.

    \b
      sudo etiket uninstall
      sudo etiket uninstall --purge
    """
    if root:
        remove_files(root, purge)
    else:
        uninstall(purge)
    if purge:
        click.echo("The service, its settings and its data are removed.")
    else:
        click.echo(f"The service is removed. {SYSTEM_CONFIG} and {SYSTEM_DATA} are kept.")
