from pathlib import Path

import click

from kiosk.cli.context import Context, pass_context
from kiosk.cli.labels import output_type, print_all, save
from kiosk.cli.options import FIELDS_HELP, copies_option, profile_option, typed_fields
from kiosk.standard.by_hand import SHORT_TYPE_NAMES, make_label, type_named
from kiosk.station.actions import Print
from kiosk.station.corrections.correcting import for_barcode
from kiosk.station.printing.order import Order
from kiosk.station.printing.orders import style_for
from kiosk.station.resolver import Resolver
from kiosk.text import one_line

_TYPES_HELP = "\b\nTypes:\n" + "\n".join(
    f"  {name:14} {', '.join(kind.letters)}" for name, kind in SHORT_TYPE_NAMES.items()
)


@click.command(epilog=f"{_TYPES_HELP}\n\n{FIELDS_HELP}")
@click.argument("kind", metavar="TYPE")
@click.argument("fields", nargs=-1, metavar="FIELD=VALUE...")
@click.option("--bind", metavar="CODE", help="Do not print now, but whenever CODE is scanned.")
@click.option("--title", default="", help="The book's title, for lists and the history.")
@click.option("-o", "--output", type=output_type, help="Write a file, as `render` does.")
@copies_option
@profile_option
@pass_context
def command(
    context: Context,
    kind: str,
    fields: tuple[str, ...],
    bind: str | None,
    title: str,
    output: Path | None,
    copies: int,
    profile: str,
) -> None:
    """Make a label by hand, for a book that is in no catalogue.

    \b
      etiket label vf genre=Thrillers part=2 signature=ASPE
      etiket label zizo zizo=BKBSAZ rug=Ensor year=2024 signature=TRIC -o label.png
      etiket label siso siso=614.6 year=2024 signature=PEET --bind 30001234567890
    """
    style = style_for(context.settings, profile)
    with Resolver(context.data_dir, context.settings) as resolver:
        label = make_label(type_named(kind), typed_fields(fields), resolver.catalogue.zizo)
        order = Order(label, copies, style, title=one_line(title), profile=profile)
        binding = for_barcode(bind, label, profile, title) if bind is not None else []
        if output:
            save(context, order, output)
        if binding:
            resolver.corrections.save(binding)
            click.echo(f"Scanning {binding[0].code} prints {label}")
    if not binding and not output and not print_all(context, [Print(order)]):
        raise click.exceptions.Exit(1)
