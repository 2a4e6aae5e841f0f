from pathlib import Path
from typing import TextIO

import click

from kiosk.cli.context import Context, echo_json, json_option, pass_context, warn
from kiosk.cli.options import FIELDS_HELP, edition_options, profile_option, typed_fields
from kiosk.errors import EtiketError
from kiosk.spreadsheet import BadLine
from kiosk.standard.by_hand import filled
from kiosk.station.corrections import correcting
from kiosk.station.corrections.store import Correction
from kiosk.station.corrections.table import as_row, read_corrections, write_corrections
from kiosk.station.resolver import Resolver
from kiosk.textfile import read_text


@click.group()
def command() -> None:
    """Change labels for good: corrections survive every sync.

    \b
      etiket correct set 9789461300959 signature=TUYM year=
      etiket correct author "Van Dam, Arend" DAM
      etiket correct list
    """


def _open(context: Context) -> Resolver:
    return click.get_current_context().with_resource(Resolver(context.data_dir, context.settings))


@command.command("set", epilog=FIELDS_HELP)
@click.argument("code")
@click.argument("fields", nargs=-1, required=True, metavar="FIELD=VALUE...")
@edition_options
@pass_context
def set_(
    context: Context, code: str, fields: tuple[str, ...], year: str, record: str, profile: str
) -> None:
    """Correct fields of one title's label. An empty value leaves the field off.

    \b
      etiket correct set 9789461300959 signature=TUYM year=
      etiket correct set 9789461850393 genre=Humor colour=9-11 --profile gent
    """
    resolver = _open(context)
    resolution = resolver.resolve(code, profile, year, record)
    label = correcting.chosen_edition(resolution).label
    values = filled(label.type, typed_fields(fields), resolver.catalogue.zizo)
    resolver.corrections.save(correcting.for_title(resolution, values, profile))
    click.echo(label.changed(**values))


@command.command()
@click.argument("name")
@click.argument("signature")
@profile_option
@pass_context
def author(context: Context, name: str, signature: str, profile: str) -> None:
    """Give all books by an author another signature.

    NAME is written as in the catalogue. A surname alone covers everyone of that name.

    \b
      etiket correct author "Van Dam, Arend" DAM
    """
    context.settings.profile(profile)
    rule = correcting.for_author(name, signature, profile)
    _open(context).corrections.save([rule])
    click.echo(_in_words(rule))


@command.command("list")
@json_option
@pass_context
def list_(context: Context, as_json: bool) -> None:
    """List corrections, author rules and labels made by hand."""
    corrections = _open(context).corrections.all()
    if as_json:
        echo_json([{**as_row(each), "isbn": each.code} for each in corrections])
    else:
        click.echo("\n".join(map(_in_words, corrections)) or "There are no corrections.")


@command.command()
@click.argument("code_or_author")
@click.argument("fields", nargs=-1)
@edition_options
@pass_context
def remove(
    context: Context,
    code_or_author: str,
    fields: tuple[str, ...],
    year: str,
    record: str,
    profile: str,
) -> None:
    """Remove the corrections for a barcode or an author, or only those of some FIELDS.

    \b
      etiket correct remove 9789461300959 year
      etiket correct remove "Van Dam, Arend"
    """
    resolver = _open(context)
    found = [
        each
        for each in correcting.made_for(resolver, code_or_author, profile)
        if (not fields or each.field in fields)
        and year in ("", each.year)
        and record in ("", each.key)
    ]
    if not found:
        raise EtiketError("There is no such correction. See `etiket correct list`.")
    resolver.corrections.remove(found)
    for each in found:
        click.echo(f"Removed: {_in_words(each)}")


@command.command()
@click.argument("file", type=click.File("w", encoding="utf-8", atomic=True), default="-")
@pass_context
def export(context: Context, file: TextIO) -> None:
    """Write all corrections as CSV, to FILE or standard output."""
    write_corrections(file, _open(context).corrections.all())


@command.command("import")
@click.argument("file", type=click.Path(path_type=Path))
@pass_context
def import_(context: Context, file: Path) -> None:
    """Add corrections from a CSV file. A bad line is reported and the rest are stored.

    \b
    The file has the columns that `export` writes; these four are enough:
      isbn;author;field;value
      978-9461300959;;signature;TUYM
      ;Van Dam, Arend;signature;DAM
    """
    resolver = _open(context)
    items = list(read_corrections(read_text(file), resolver))
    sound = [item for item in items if not isinstance(item, BadLine)]
    resolver.corrections.save(sound)
    for item in items:
        if isinstance(item, BadLine):
            warn(f"{file}, {item}")
    click.echo(f"Corrections stored: {len(sound)}. Lines refused: {len(items) - len(sound)}.")
    if len(sound) < len(items):
        raise click.exceptions.Exit(1)


def _in_words(correction: Correction) -> str:
    about = (correction.kind, correction.code, correction.name, correction.year)
    only_for = f" (profile {correction.profile})" if correction.profile else ""
    value = correction.value or "(left off)"
    return f"{' '.join(filter(None, about))}{only_for}: {correction.field} = {value}"
