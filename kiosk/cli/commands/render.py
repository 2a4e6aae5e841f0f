from pathlib import Path

import click

from kiosk.cli.context import Context, pass_context, warn
from kiosk.cli.labels import output_type
from kiosk.cli.options import edition_options
from kiosk.station.printing.exporting import export_label, file_format
from kiosk.station.printing.orders import order_for
from kiosk.station.resolver import Resolver


@click.command()
@click.argument("code")
@click.option("-o", "--output", type=output_type, required=True, help="The file to write.")
@click.option("--colour", "--color", is_flag=True, help="A .png in colour.")
@edition_options
@pass_context
def command(
    context: Context,
    code: str,
    output: Path,
    year: str,
    record: str,
    profile: str,
    colour: bool = False,
) -> None:
    """Write a book's label to a file, as a picture or a printer job.

    .png is the upright label, 1 bit, at the printer's resolution. .zpl, .epl, .tspl, .escpos and
    .ql are self-contained jobs for the printer's roll.

    \b
      etiket render 9789461300959 -o label.png
      etiket render 9789461300959 --year 2013 -o label.zpl
    """
    file_format(output)
    with Resolver(context.data_dir, context.settings) as resolver:
        resolution = resolver.resolve_or_look_up(code, profile, year, record)
    order = order_for(resolution, context.settings, profile)
    from_drawing = export_label(output, order, context.data_dir, context.settings, colour)
    click.echo(f"Wrote {output}: {order.printable}")
    for doubt in dict.fromkeys((*from_drawing, *resolution.editions[0].doubts)):
        warn(f"Check it: {doubt}")
