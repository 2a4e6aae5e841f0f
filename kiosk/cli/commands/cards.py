from datetime import date
from pathlib import Path

import click

from kiosk.cli.context import Context, pass_context
from kiosk.station.card_sheet import card_sheet


@click.command()
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path, dir_okay=False),
    default="cards.pdf",
    show_default=True,
    help="The PDF to write.",
)
@click.option("--language", type=click.Choice(["nl", "en"]), help="Default: the station's.")
@pass_context
def command(context: Context, output: Path, language: str | None) -> None:
    """Write the sheet of barcode cards and the legend of signals.

    Print it on A4 at actual size, and again after adding a profile.

    \b
      etiket cards
      etiket cards --language en -o cards-en.pdf
    """
    settings = context.settings
    language = language or settings.station.language
    output.write_bytes(card_sheet(settings, language, date.today().year))
    click.echo(f"Wrote {output}")
