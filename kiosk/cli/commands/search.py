"""etiket search"""

import click

from kiosk.catalogue.identifiers import identifiers
from kiosk.catalogue.search import Found, build_index, remove_index, search
from kiosk.catalogue.store import Catalogue, Match
from kiosk.cli.context import Context, echo_json, json_option, pass_context, warn
from kiosk.cli.progress import progress_bar
from kiosk.standard.record import Book
from kiosk.station.resolution import record_code
from kiosk.text import one_line


@click.command()
@click.argument("words", nargs=-1)
@click.option(
    "--limit", type=click.IntRange(1, 1000), default=20, help="Show at most this many (20)."
)
@click.option("--drop-index", is_flag=True, help="Remove the index of words, and search nothing.")
@json_option
@pass_context
def command(
    context: Context, words: tuple[str, ...], limit: int, drop_index: bool, as_json: bool
) -> None:
    """Find a book by words from its title, series or author.

    Each line starts with a code that lookup, print and render take, also for a book that has no
    barcode. The first search of a large catalogue builds an index, which can take minutes. The
    exit status is 1 if nothing is found.

    \b
      etiket search reis böll
      etiket print record:251#17
    """
    if drop_index == bool(words):
        raise click.UsageError("Give words from the title or the author, or else --drop-index.")
    with Catalogue(context.data_dir) as catalogue:
        if drop_index:
            remove_index(catalogue)
            warn("The index is removed. New records will use its room.")
            return
        found = _search(catalogue, " ".join(words), limit)
    books = list(map(_described, found.matches))
    if as_json:
        echo_json({"books": books, "more": found.more})
    else:
        _show(books, found.more)
    if not books:
        raise click.exceptions.Exit(1)


def _search(catalogue: Catalogue, text: str, limit: int) -> Found:
    found = search(catalogue, text, limit)
    if found.complete:
        return found
    warn("Indexing the catalogue's words. This is needed only once.")
    with progress_bar("indexing") as advance:
        build_index(catalogue, advance)
    return search(catalogue, text, limit)


def _described(match: Match) -> dict[str, str]:
    book, codes = Book(match.record), identifiers(match.record)
    return {
        "code": record_code(match.ref),
        "record": book.id,
        "title": one_line(book.title),
        "author": book.author or book.first("700", "a"),
        "year": book.edition_year,
        "material": book.material,
        "isbn": next((code for code, exact in codes.items() if exact), ""),
    }


def _show(books: list[dict[str, str]], more: bool) -> None:
    width = max((len(book["code"]) for book in books), default=0)
    for book in books:
        details = ", ".join(filter(None, (book["year"], book["material"].lower(), book["isbn"])))
        name = " / ".join(filter(None, (book["title"], book["author"])))
        click.echo(f"{book['code']:{width}}  {name}{f' ({details})' if details else ''}")
    if more:
        warn("More books fit. Add a word, or raise --limit.")
    if not books:
        warn("No book has all those words. Try fewer, or only the start of a word.")
