from dataclasses import asdict

import click

from kiosk.cli.context import Context, echo_json, json_option, pass_context, warn
from kiosk.errors import UsageError
from kiosk.station import control
from kiosk.station.claim import Invitation, forget_owner, invite


@click.command()
@click.option(
    "--forget-password",
    is_flag=True,
    help="Let the station be claimed again. Settings, corrections and labels stay.",
)
@json_option
@pass_context
def command(context: Context, forget_password: bool, as_json: bool) -> None:
    """Show the address and a one-time code, to set the station up from a browser.

    The running station then opens its page for half an hour. The Set up card does the same.

    \b
      sudo etiket setup
      sudo etiket setup --forget-password
    """
    web = context.settings.web
    if forget_password:
        if web.password:
            raise UsageError("The password is in the settings file. Change it there, under [web].")
        forget_owner(context.data_dir)
    invitation = invite(context.data_dir, web)
    if as_json:
        echo_json(asdict(invitation))
    else:
        show(invitation)
    try:
        control.request(context.data_dir, "status")
    except control.NoDaemon as error:
        warn(f"{error} Its page opens only then.")


def show(invitation: Invitation) -> None:
    if not invitation.address:
        click.echo("This computer has no network. Connect it, then run: sudo etiket setup")
        return
    where = click.style(invitation.address, bold=True)
    if others := invitation.addresses[1:]:
        where += f"  (or {', '.join(others)})"
    if not invitation.code:
        click.echo(f"This station has been set up. Log in with its password at {where}")
        return
    click.echo(f"Set the station up in a browser, within {invitation.minutes} minutes:\n")
    click.echo(f"  Address  {where}")
    click.echo(f"  Code     {click.style(invitation.code, bold=True)}\n")
    click.echo("The code works once. For a new one, scan the Set up card or run: sudo etiket setup")
