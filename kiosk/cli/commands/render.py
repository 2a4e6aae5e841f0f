from pathlib import Path

import click

from kiosk.cli.context import Context, pass_context, warn
from kiosk.cli.labels import output_type, save
from kiosk.cli.options import edition_options
from kiosk.station.printing.exporting import file_format
from kiosk.station.printing.orders import order_for
from kiosk.station.resolver import Resolver


@click.command()
@click.argument("code")
@click.option("-o", "--output", type=output_type, required=True, help="The file to write.")
@edition_options
@pass_context
def command(
    context: Context, code: str, output: Path, year: str, record: str, profile: str
) -> None:
    """Write a book's label to a file, as a picture or a printer job.

    .png is the upright label, 1 bit, at the printer's resolution. .zpl, .epl, .tspl and .escpos
    are self-contained jobs for the printer's roll.

    \b
      etiket render 9789461300959 -o label.png
      etiket render 9789461300959 --year 2013 -o label.zpl
    """
    file_format(output)
    with Resolver(context.data_dir, context.settings) as resolver:
        resolution = resolver.resolve_or_look_up(code, profile, year, record)
    save(context, order_for(resolution, context.settings, profile), output)
    for doubt in resolution.editions[0].doubts:
        warn(f"Check it: {doubt}")
