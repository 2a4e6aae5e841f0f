from pathlib import Path

import click

from kiosk.appliance.installing import install, lay_out
from kiosk.settings import SYSTEM_CONFIG


@click.command()
@click.option(
    "--root",
    type=click.Path(path_type=Path, file_okay=False),
    metavar="DIR",
    help="Only write the files, under DIR; change nothing else.",
)
def command(root: Path | None) -> None:
    """Make this machine a station that starts by itself.

    Adds the service, its user, the udev rules and a commented settings file, and starts it.
    Running it again upgrades these, and keeps settings and data.

    \b
      sudo etiket install
      etiket install --root staging
    """
    if root:
        for path in lay_out(root):
            click.echo(path)
        return
    install()
    click.echo(
        "Etiket is running, and starts with the machine. Plug in the scanner and the printer.\n"
        "Keyboards now type to the station. To log in at its screen, press Ctrl+Alt+F2 twice.\n"
        f"Settings, if you need any: {SYSTEM_CONFIG}\n"
        "To check the station: sudo etiket doctor"
    )
