import click

from kiosk.cli.context import Context, pass_context
from kiosk.errors import SettingsError
from kiosk.station import control


@click.command()
@pass_context
def command(context: Context) -> None:
    """Have the running station read its settings again.

    If they are bad it keeps the old ones, and this exits with 2. With no station running, it only
    checks them.

    \b
      sudo etiket reload
    """
    try:
        refused = control.request(context.data_dir, "reload", check=False)
    except control.NoDaemon:
        _ = context.settings
        click.echo("The settings are sound. The station is not running.")
        return
    if refused:
        raise SettingsError(f"{refused} The station keeps its old settings.")
    click.echo("The station has read its settings.")
