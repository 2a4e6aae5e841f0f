from dataclasses import replace

import click

from kiosk.cli.context import Context, echo_json, json_option, pass_context
from kiosk.cli.options import edition_options
from kiosk.render.draw import draw
from kiosk.render.printable import Style
from kiosk.station.corrections.correcting import explained
from kiosk.station.printing.orders import style_for
from kiosk.station.resolution import Edition, Resolution
from kiosk.station.resolver import Resolver

_ORIGINS = {
    "stored": "as the catalogue stores it",
    "derived": "derived from the record",
    "local": "with the library's own changes",
}


@click.command()
@click.argument("code")
@edition_options
@json_option
@pass_context
def command(
    context: Context, code: str, year: str, record: str, profile: str, as_json: bool
) -> None:
    """Show the label for a barcode, and where each part comes from.

    CODE is an ISBN, EAN or ISMN, an item barcode, or record:NUMBER for a book with no barcode.
    The exit status is 0 only if the label is ready to print.

    \b
      etiket lookup 978-94-6130-095-9
      etiket lookup 90-269-1672-8 --year 2006 --json
    """
    with Resolver(context.data_dir, context.settings) as resolver:
        resolution = resolver.resolve_or_look_up(code, profile, year, record)
    if resolution.status == "ready":
        resolution = _as_drawn(resolution, style_for(context.settings, profile))
    if as_json:
        echo_json(resolution.to_json())
    else:
        _explain(resolution)
    if resolution.status != "ready":
        raise click.exceptions.Exit(1)


def _as_drawn(resolution: Resolution, style: Style) -> Resolution:
    """With the doubts that only the picture shows, as a printed label has them."""
    chosen, *others = resolution.editions
    picture = draw(chosen.label, style=style)
    chosen = replace(chosen, doubts=(*chosen.doubts, *picture.all_doubts))
    return replace(resolution, editions=(chosen, *others))


def _explain(resolution: Resolution) -> None:
    if chosen := resolution.chosen:
        click.echo(_book(chosen))
        click.echo(f"{chosen.label.type.name}, {_ORIGINS[chosen.origin]}")
        width = max(len(text) for _, text in chosen.label.values)
        for role, text in chosen.label.values:
            click.echo(f"  {role:10} {text:{width}}  {chosen.sources[role]}")
        for doubt in chosen.doubts:
            click.echo(f"Check it: {doubt}")
    else:
        for edition in resolution.editions:
            click.echo(f"{_book(edition)}\n  {edition.label}")
    if resolution.reason:
        click.echo(explained(resolution))


def _book(edition: Edition) -> str:
    record = edition.record and f"record {edition.record}"
    parts = (edition.title, edition.author, edition.year, record)
    return " · ".join(filter(None, parts)) or "Made by hand"
