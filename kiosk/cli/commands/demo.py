import logging
import sys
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

_COLOURS = {"done": "green", "accepted": "green", "check": "yellow", "question": "yellow"}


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
def command(output: Path, baud: int) -> None:
    """Try the station, with a simulated scanner and printer.

    The real daemon runs on example records, and leaves a sheet of the labels as the printer
    decoded them. In a terminal you can then type or scan ISBNs yourself, and open the web page.
    Your own settings and data are not used.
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
            _take_over(station, picture)


def _take_over(station: Session, picture: Path) -> None:
    web = station.settings.web
    if web.listen:
        click.echo(f"The web page is at http://{web.listen}/ and its password is {web.password}")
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


def _show(scanned: str, entries: list[dict[str, Any]]) -> None:
    for entry in entries:
        outcome = entry["outcome"]
        signal = click.style(f"{outcome.replace('_', ' '):9}", _COLOURS.get(outcome, "red"))
        said = [message["en"] for message in entry["messages"]]
        if "printable" in entry:
            printed = from_json(entry["printable"])
            said.insert(0, str(printed) if isinstance(printed, Label) else "Printed on a slip.")
        click.echo(f"  {scanned:14} {signal} {' '.join(said)}")
