import contextlib
import logging
import os
import socket
import sys
import threading
import time
import webbrowser
from pathlib import Path
from typing import Any

import click

from kiosk.cli.context import warn
from kiosk.demo.session import Session, session
from kiosk.demo.tour import TOUR
from kiosk.errors import EtiketError
from kiosk.render.printable import from_json
from kiosk.render.sheet import sheet
from kiosk.standard.label import Label
from kiosk.web_settings import split_address

_COLOURS = {
    "done": "green",
    "accepted": "green",
    "check": "yellow",
    "question": "yellow",
    "waiting": "yellow",
}


@click.command()
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path, file_okay=False),
    default="etiket-demo",
    show_default=True,
    help="The folder for the sheet of labels.",
)
@click.option(
    "--baud",
    type=click.Choice([9600, 19200, 38400, 115200]),
    default=115200,
    show_default=True,
    help="The simulated printer's speed.",
)
@click.option("--no-browser", is_flag=True, help="Do not open the web page in a browser.")
def command(output: Path, baud: int, no_browser: bool = False) -> None:
    """Try the station, with a simulated scanner and printer.

    The real daemon runs on example records, and leaves a sheet of the labels as the printer
    decoded them. In a terminal it then opens the web page, on this computer only. There you can
    give a key or a file of records, and see the labels for your library's own books. Your own
    settings and data are not used, and nothing that you enter is kept.
    """
    in_terminal = sys.stdin is not None and sys.stdin.isatty()
    logging.getLogger("etiket").setLevel(logging.ERROR)
    output.mkdir(parents=True, exist_ok=True)
    picture = output / "labels.png"
    with session(baud, with_page=in_terminal) as station:
        for heading, steps in TOUR.items():
            click.secho(f"\n{heading}", bold=True)
            for step in steps:
                _show(step.text, station.enter(step.text, step.typed))
        sheet(station.printer.labels).save(picture)
        labels, size = len(station.printer.labels), station.printer.bytes_received
        click.echo(f"\nThe printer got {size:,} bytes of ZPL and made {labels} labels: {picture}")
        if in_terminal:
            _take_over(station, picture, not no_browser)


def _take_over(station: Session, picture: Path, may_open: bool) -> None:
    web = station.settings.web
    if web.listen:
        guide = f"http://{web.listen}/login?setup=1&language=nl"
        click.echo(f"The web page is at http://{web.listen}/ and its password is {web.password}")
        click.echo(f"To see labels for your own books, follow its set-up: {guide}")
        # With no desktop, a text browser would take this terminal.
        if may_open and (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
            threading.Thread(target=_open_browser, args=(web.listen, guide), daemon=True).start()
    click.echo("Type or scan an ISBN, such as 9799000000226. An empty line ends the demo.")
    try:
        while text := input("> ").strip():
            try:
                _show(text, station.enter(text, typed=True))
            except EtiketError as error:
                warn(str(error))
            sheet(station.printer.labels).save(picture)
    except (EOFError, KeyboardInterrupt):
        click.echo()
    sheet(station.printer.labels).save(picture)


def _open_browser(listen: str, address: str) -> None:
    """As soon as the page listens."""
    for _ in range(300):
        with contextlib.suppress(OSError), socket.create_connection(split_address(listen), 1):
            break
        time.sleep(0.1)
    webbrowser.open(address)


def _show(scanned: str, entries: list[dict[str, Any]]) -> None:
    for entry in entries:
        outcome = entry["outcome"]
        signal = click.style(f"{outcome.replace('_', ' '):9}", _COLOURS.get(outcome, "red"))
        said = [message["en"] for message in entry["messages"]]
        if "printable" in entry:
            printed = from_json(entry["printable"])
            said.insert(0, str(printed) if isinstance(printed, Label) else "Printed on a slip.")
        click.echo(f"  {scanned:14} {signal} {' '.join(said)}")
