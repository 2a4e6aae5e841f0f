from pathlib import Path

import click

from kiosk.cli.context import Context, pass_context
from kiosk.cli.labels import output_type, print_all, save
from kiosk.cli.options import (
    FIELDS_HELP,
    copies_option,
    note_first_letter,
    profile_option,
    typed_fields,
)
from kiosk.errors import EtiketError
from kiosk.standard.by_hand import ALL_TYPE_NAMES, make_label, type_named
from kiosk.standard.house_rules import for_hand_made
from kiosk.station.actions import Print
from kiosk.station.corrections.correcting import bind as bound_to
from kiosk.station.printing.order import Order
from kiosk.station.printing.orders import style_for
from kiosk.station.resolver import Resolver
from kiosk.text import one_line

_TYPES_HELP = "\b\nTypes:\n" + "\n".join(
    f"  {name:14} {', '.join(kind.letters)}" for name, kind in ALL_TYPE_NAMES.items()
)


@click.command(epilog=f"{_TYPES_HELP}\n\n{FIELDS_HELP}")
@click.argument("kind", metavar="TYPE")
@click.argument("fields", nargs=-1, metavar="FIELD=VALUE...")
@click.option("--bind", metavar="CODE", help="Do not print now, but whenever CODE is scanned.")
@click.option("--from", "source", metavar="CODE", help="Start from what CODE's record knows.")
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
    source: str | None = None,
) -> None:
    """Make a label by hand, for a book that is in no catalogue or gets no label from it.

    With --bind, it starts from the book's record if that gives no label, or if you give no
    fields. An empty value leaves a field off.

    \b
      etiket label vf genre=Thrillers part=2 signature=ASPE
      etiket label zizo zizo=BKBSAZ rug=Ensor year=2024 signature=TRIC -o label.png
      etiket label siso siso=614.6 year=2024 signature=PEET --bind 30001234567890
      etiket label strip part=12 --from 9789002247279
    """
    style = style_for(context.settings, profile)
    label_type, typed = type_named(kind), typed_fields(fields)
    if bind is not None and copies > 1 and not output:
        raise click.UsageError("--bind prints nothing now, so it takes no --copies.")
    with Resolver(context.data_dir, context.settings) as resolver:
        if source is not None and not resolver.books(source):
            raise EtiketError(f"{one_line(source)[:40]} is not in the catalogue. Leave --from out.")
        if bind and (not typed or resolver.resolve(bind, profile).status == "no_label"):
            source = source or bind
        start = resolver.starting_label(source, label_type, profile) if source else None
        plain = make_label(label_type, typed, resolver.catalogue.zizo, start)
        label = for_hand_made(plain, context.settings.profile(profile))
        order = Order(label, copies, style, title=one_line(title), profile=profile)
        binding = bound_to(resolver, bind, plain, profile, title) if bind is not None else []
        note_first_letter(label_type, typed)
        if output:
            save(context, order, output)
        if binding:
            resolver.corrections.save(binding)
            click.echo(f"Scanning {binding[0].code} prints {label}")
    if not binding and not output and not print_all(context, [Print(order)]):
        raise click.exceptions.Exit(1)
