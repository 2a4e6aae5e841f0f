from pathlib import Path

import click

from kiosk.appliance.installing import install, is_new_station, lay_out
from kiosk.appliance.system_checks import forgetful_storage
from kiosk.cli.commands.setup import show
from kiosk.cli.context import warn
from kiosk.settings import SYSTEM_CONFIG, SYSTEM_DATA
from kiosk.settings_layer import load_layered
from kiosk.station.claim import invite, is_claimed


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
    The first time, it ends with an address and a one-time code, to set the station up from a
    browser. Running it again upgrades the station: it keeps settings and data, and opens no port.

    \b
      sudo etiket install
      etiket install --root staging
    """
    if root:
        for path in lay_out(root):
            click.echo(path)
        return
    is_new = is_new_station()
    install()
    click.echo(
        "Etiket is running, and starts with the machine. Plug in the scanner and the printer.\n"
        "Keyboards now type to the station. To log in at its screen, press Ctrl+Alt+F2 twice.\n"
        f"Settings, if you need any: {SYSTEM_CONFIG}\n"
        "To check the station: sudo etiket doctor"
    )
    for finding in forgetful_storage(SYSTEM_DATA, installed=True):
        warn(f"Warning: {finding.text}")
    web = load_layered(SYSTEM_CONFIG, SYSTEM_DATA).web
    if web.setup and not is_claimed(SYSTEM_DATA, web):
        if is_new:
            click.echo()
            show(invite(SYSTEM_DATA, web))
        else:
            click.echo("To look after it from a browser: sudo etiket setup")
