"""CODE_OR_FILE arguments."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from kiosk.catalogue.sources.lookups import has_lookups
from kiosk.cli.context import Context, warn
from kiosk.cli.progress import progress_bar
from kiosk.errors import EtiketError
from kiosk.spreadsheet import BadLine
from kiosk.standard.barcode import read_code
from kiosk.station.actions import Print
from kiosk.station.book_list import Wanted, read_list, resolve_wanted
from kiosk.station.printing.orders import order_for
from kiosk.station.resolver import Resolver
from kiosk.text import one_line
from kiosk.textfile import MAX_BYTES, read_bytes

if TYPE_CHECKING:
    from kiosk.catalogue.sources.fetching import FetchReport

# Where it was asked for, and what.
Line = tuple[str, Wanted | BadLine]

# So few books are looked up one by one, as scans are.
FEW_CODES = 5
# Without a terminal, progress is a line after so many codes.
CODES_A_LINE = 50

_SUFFIXES = (".csv", ".txt", ".tsv", ".xlsx", ".xls", ".ods")


def read_arguments(arguments: Iterable[str]) -> list[Line]:
    """Each code, and the lines of each list. Says which columns of a list were used."""
    return [line for argument in arguments for line in _argument(argument)]


def file_or_input(argument: str, max_bytes: int = MAX_BYTES) -> tuple[bytes, str]:
    """The content and name of a file, or of standard input for "-"."""
    if argument == "-":
        return sys.stdin.buffer.read(max_bytes + 1), "standard input"
    return read_bytes(Path(argument), max_bytes), argument


def codes_to_fetch(lines: list[Line]) -> tuple[dict[str, str], list[str]]:
    """Each code to ask for, with the list's title; and what is wrong with the other lines."""
    titles: dict[str, str] = {}
    bad = []
    for place, line in lines:
        if isinstance(line, BadLine):
            # A wrong year or number of copies does not matter here.
            if not line.code:
                bad.append(one_line(f"{place}: {line.reason}"))
                continue
            line = Wanted(line.line, line.code)
        for code in map(read_code, (line.code, *line.others)):
            if code.may_be_item:
                titles.setdefault(code.printed, line.title)
            elif code.kind in ("book", "item", "add_on"):
                titles.setdefault(code.value, line.title)
            else:
                bad.append(one_line(f"{place}: {code.problem or 'it is not an ISBN.'}"))
    return titles, bad


def fetch_with_progress(
    context: Context, codes: Iterable[str], again: bool = False
) -> "FetchReport":
    from kiosk.catalogue.sources.fetching import fetch

    with progress_bar("fetch") as advance:

        def on_progress(done: int, total: int) -> None:
            advance(done, total)
            if done and not done % CODES_A_LINE and not sys.stderr.isatty():
                warn(f"{done} of {total}")

        return fetch(context.data_dir, context.settings.source, codes, on_progress, again)


def fetch_ahead(context: Context, lines: list[Line]) -> bool:
    """Look a long list up at the polite rate. Says whether that was done, so none need be asked."""
    codes = codes_to_fetch(lines)[0] if has_lookups(context.settings.source) else {}
    if len(codes) <= FEW_CODES:
        return False
    try:
        problems = fetch_with_progress(context, codes).problems
    except EtiketError as error:
        problems = [str(error)]
    for problem in problems:
        warn(f"etiket: {problem}")
    return True


def prints_for(
    context: Context, lines: list[Line], profile: str, year: str, record: str, copies: int
) -> list[Print]:
    """What to print for each line that has a label. Says why the others have none."""
    prints, ask = [], not fetch_ahead(context, lines)
    with Resolver(context.data_dir, context.settings) as resolver:
        for place, line in lines:
            try:
                if isinstance(line, BadLine):
                    raise EtiketError(line.reason)
                found = resolve_wanted(resolver, line, profile, year, record, ask)
                order = order_for(found, context.settings, profile, line.copies or copies)
                prints.append(Print(order, found.editions[0].doubts))
            except EtiketError as error:
                warn(one_line(f"{place}: {error}"))
    return prints


def _argument(text: str) -> list[Line]:
    names_a_file = text == "-" or "/" in text or text.lower().endswith(_SUFFIXES)
    if not (names_a_file or os.access(text, os.F_OK)):
        return [(text[:40], Wanted(0, text))]
    books = read_list(*file_or_input(text))
    if books.summary:
        warn(f"{books.name}: {books.summary}")
    return [(f"{books.name}, line {line.line}", line) for line in books.lines]
