"""etiket import"""

import functools
from pathlib import Path

import click

from kiosk.catalogue.formats import Damaged, Input
from kiosk.catalogue.importing import Counts, Importer, Origin
from kiosk.catalogue.store import Catalogue, CatalogueDamaged
from kiosk.cli.context import Context, echo_json, json_option, pass_context, warn
from kiosk.cli.progress import progress_bar
from kiosk.errors import EtiketError


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
@click.option(
    "--format",
    "tags",
    type=click.Choice(["marc21", "winob"], case_sensitive=False),
    default="marc21",
    help="What the tags mean. The kind of file is told from its content.",
)
@json_option
@pass_context
def command(context: Context, files: tuple[Path, ...], tags: str, as_json: bool) -> None:
    """Read catalogue files into the cache.

    Takes ISO 2709, MARCXML, MARC-in-JSON, .mrk and Aleph sequential, also in gzip or zip. A
    damaged record is reported and the rest are stored; the exit status is then 1.

    \b
      etiket import vlacc.mrc.gz
      etiket import updates/*.xml --json
      etiket import --format winob local.iso
    """
    origin = Origin(winob=tags == "winob")
    with Catalogue(context.data_dir) as catalogue:
        try:
            counts, complete = _import(catalogue, files, origin)
        except CatalogueDamaged:  # Damage deep in the file shows only when a batch meets it.
            counts, complete = _import(catalogue, files, origin)
    if as_json:
        echo_json(counts.as_json())
    else:
        click.echo(", ".join(f"{count} {name}" for name, count in counts.as_json().items()) + ".")
    if not complete or counts.rejected:
        raise click.exceptions.Exit(1)


def _import(catalogue: Catalogue, files: tuple[Path, ...], origin: Origin) -> tuple[Counts, bool]:
    if news := catalogue.recover():
        warn(news)
    if catalogue.info().upgrading:
        with progress_bar("upgrading the cache") as advance:
            catalogue.upgrade(advance)
    total, complete = Counts(), True
    for file in files:
        importer = Importer(catalogue, origin)
        try:
            with progress_bar(file.name) as advance:
                importer.read(Input(file), functools.partial(_report, file), advance)
        except CatalogueDamaged:
            raise
        except EtiketError as error:
            warn(f"etiket: {error}")
            complete = False
        if count := importer.counts.other_format:
            kind, advice = ("MARC 21", "without") if origin.winob else ("WINOB", "with")
            warn(f"{file}: skipped {count} {kind} records. Import it {advice} --format winob.")
            complete = False
        if count := importer.counts.clashes:
            warn(
                f"{file}: {count} records have a number that another book has too "
                f"({', '.join(importer.clashing)}). Both books are kept."
            )
        total += importer.counts
    return total, complete


def _report(file: Path, damaged: Damaged) -> None:
    warn(f"{file}: {damaged}")
