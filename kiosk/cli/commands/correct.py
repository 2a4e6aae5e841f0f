from dataclasses import replace
from pathlib import Path
from typing import TextIO

import click

from kiosk.cli.context import Context, echo_json, json_option, pass_context, warn
from kiosk.cli.options import (
    FIELDS_HELP,
    edition_options,
    note_first_letter,
    profile_option,
    typed_fields,
)
from kiosk.errors import EtiketError
from kiosk.spreadsheet import BadLine, read_table
from kiosk.station.corrections import correcting, stamps
from kiosk.station.corrections.store import Correction
from kiosk.station.corrections.table import as_row, corrections_in, write_corrections
from kiosk.station.corrections.unused import why_unused
from kiosk.station.resolver import Resolver

_DAY = 24 * 3600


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
    typed = typed_fields(fields)
    resolver.corrections.save(correcting.typed_for_title(resolver, resolution, typed, profile))
    record = resolution.editions[0].record
    after = resolver.resolve(code, profile, year, record)
    click.echo(after.chosen.label if after.chosen else after.reason)
    note_first_letter(resolution.editions[0].label.type, typed)


@command.command()
@click.argument("name")
@click.argument("signature")
@profile_option
@pass_context
def author(context: Context, name: str, signature: str, profile: str) -> None:
    """Give all books by an author another signature.

    NAME is "Surname, Forename" or "Forename Surname", spelt as in the catalogue. A surname alone
    covers everyone of that name.

    \b
      etiket correct author "Van Dam, Arend" DAM
    """
    context.settings.profile(profile)
    rule = correcting.for_author(name, signature, profile)
    resolver = _open(context)
    resolver.corrections.save([rule])
    click.echo(_in_words(rule))
    _warn_of_unused(resolver, [rule])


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
    if absent := [field for field in fields if all(each.field != field for each in found)]:
        raise EtiketError(f"The {absent[0]} has no correction, so nothing was removed.")
    resolver.corrections.remove(found)
    for each in found:
        click.echo(f"Removed: {_in_words(each)}")


@command.command()
@click.argument("file", type=click.File("w", encoding="utf-8", atomic=True), default="-")
@pass_context
def export(context: Context, file: TextIO) -> None:
    """Write all corrections as CSV, to FILE or standard output.

    The file also says when each was made and which were removed, for another station to import.
    """
    write_corrections(file, _open(context).corrections.all(removed=True))


@command.command()
@click.argument("old")
@click.argument("new")
@pass_context
def move(context: Context, old: str, new: str) -> None:
    """Give a profile's corrections to another, after it was renamed in the settings.

    \b
      etiket correct move gent krook
    """
    context.settings.profile(new)
    corrections = _open(context).corrections
    count = sum(each.profile == old for each in corrections.all())
    if not (old and count):
        raise EtiketError(f"Profile {old!r} has no corrections. See `etiket correct list`.")
    corrections.rename_profile(old, correcting.scope(new))
    click.echo(f"Corrections moved: {count}.")


@command.command("import")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--overwrite", is_flag=True, help="Take the file's values, even older ones.")
@pass_context
def import_(context: Context, file: Path, overwrite: bool = False) -> None:
    """Add corrections from a CSV file or a workbook.

    Of two values for one field, the one that was made later stays. A bad line is reported and the
    rest are stored.

    \b
    The file has the columns that `export` writes; these four are enough:
      isbn;author;field;value
      978-9461300959;;signature;TUYM
      ;Van Dam, Arend;signature;DAM
    """
    resolver = _open(context)
    items = list(corrections_in(read_table(file), resolver))
    sound = [item for item in items if not isinstance(item, BadLine)]
    merged = resolver.corrections.merge(replace(c, made=None) if overwrite else c for c in sound)
    for each in merged.outdated:
        warn(f"Not taken, since this station's is newer: {_in_words(each)}")
    _warn_of_unused(resolver, [each for each in merged.taken if stamps.may_be_typed(each.made)])
    if merged.outdated:
        warn("To take these all the same, use --overwrite.")
    if any((each.made or "") > stamps.now(later=_DAY) for each in merged.taken):
        warn("Some are dated in the future. Check the clock of this station and of the other.")
    for item in items:
        if isinstance(item, BadLine):
            warn(f"{file}, {item}")
    stored = len(sound) - len(merged.outdated)
    click.echo(f"Corrections stored: {stored}. Lines refused: {len(items) - len(sound)}.")
    if removed := sum(each.removed for each in merged.taken):
        click.echo(f"Removed, as the file says: {removed}.")
    if len(sound) < len(items):
        raise click.exceptions.Exit(1)


def _warn_of_unused(resolver: Resolver, corrections: list[Correction]) -> None:
    for each in corrections:
        if warning := why_unused(resolver, each):
            warn(warning)


def _in_words(correction: Correction) -> str:
    about = (correction.kind, correction.code, correction.name, correction.year)
    only_for = f" (profile {correction.profile})" if correction.profile else ""
    value = "(removed)" if correction.removed else correction.value or "(left off)"
    return f"{' '.join(filter(None, about))}{only_for}: {correction.field} = {value}"
