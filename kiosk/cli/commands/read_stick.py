import contextlib
from pathlib import Path

import click

from drivers.feedback.signals import Signal
from kiosk.appliance.mounting import belongs_to_system, inside
from kiosk.appliance.stick import FOLDER, take_files
from kiosk.cli.context import Context, pass_context
from kiosk.errors import EtiketError
from kiosk.station.control import NoDaemon, request
from kiosk.text import one_line


@click.command(hidden=True)
@click.argument("device", type=click.Path(path_type=Path))
@pass_context
def command(context: Context, device: Path) -> None:
    """Take catalogue files and corrections from a USB stick. For etiket-stick@.service."""
    if belongs_to_system(device):
        click.echo(f"{device} is on a disk that the system uses, so it is left alone.")
        return
    signal = Signal.REFUSED
    try:
        with inside(device, owner_of=context.data_dir):
            taken = take_files(Path(), context.data_dir, lambda line: click.echo(one_line(line)))
        if not taken:
            raise EtiketError(
                "The stick has no catalogue files or corrections. "
                f"Put them in a folder named {FOLDER}."
            )
        signal = Signal.STICK_DONE
    finally:
        # A station that is not running reads its inbox when it starts.
        with contextlib.suppress(NoDaemon):
            request(context.data_dir, "signal", name=signal.value)
            if signal is Signal.STICK_DONE:
                request(context.data_dir, "sync")
