from pathlib import Path

import click

from kiosk.cli.context import Context, echo_json, json_option, pass_context
from kiosk.cli.options import profile_option
from kiosk.cli.records import sound_records
from kiosk.standard.derive import derive, why_no_label
from kiosk.standard.record import Book


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--guess-genre", is_flag=True, help="As the setting guess_genre = true.")
@profile_option
@json_option
@pass_context
def command(context: Context, file: Path, guess_genre: bool, profile: str, as_json: bool) -> None:
    """Show the labels that the rules give for a file of records.

    Any 999 in the records is ignored, and so are house rules.
    --json writes one line for each record.

    \b
      etiket derive records.xml
      etiket derive records.mrc --guess-genre --json
    """
    choices = context.settings.profile(profile)
    guess_genre, materials = choices.guess_genre or guess_genre, choices.other_materials
    for record in sound_records(file):
        book, labels = Book(record), derive(record, guess_genre, materials)
        if as_json:
            echo_json({"id": book.id, "fields": [label.fields for label in labels]})
        else:
            click.echo(f"{book.id}  {book.title}")
            for line in [str(label) for label in labels] or [str(why_no_label(book, materials))]:
                click.echo(f"  {line}")
