"""Options and arguments that several commands share."""

import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click

from kiosk.cli.context import warn
from kiosk.errors import UsageError
from kiosk.settings import DEFAULT_PROFILE
from kiosk.standard.by_hand import SHORTHANDS
from kiosk.standard.label import ALL_ROLES, LabelType
from kiosk.station.printing.order import MAX_COPIES

F = TypeVar("F", bound=Callable[..., Any])

FIELDS_HELP = "\b\nFields:\n" + "\n".join(
    f"  {name:10} {meaning}" for name, meaning in {**ALL_ROLES, **SHORTHANDS}.items()
)

profile_option = click.option(
    "--profile", default=DEFAULT_PROFILE, metavar="NAME", help="Use [profiles.NAME], not [labels]."
)
copies_option = click.option(
    "--copies", type=click.IntRange(1, MAX_COPIES), default=1, help="How many of each."
)


def _year(_context: click.Context, _option: click.Parameter, year: str) -> str:
    if not re.fullmatch(r"([0-9]{4})?", year):
        raise click.BadParameter("give four digits, such as 2013.")
    return year


def edition_options(command: F) -> F:
    """--year, --record and --profile."""
    year = click.option(
        "--year", default="", metavar="YEAR", callback=_year, help="The edition, where they differ."
    )
    record = click.option(
        "--record", default="", metavar="NUMBER", help="The edition, by its record number."
    )
    return year(record(profile_option(command)))


def typed_fields(arguments: Iterable[str]) -> dict[str, str]:
    """FIELD=VALUE arguments by field."""
    fields: dict[str, str] = {}
    for argument in arguments:
        name, equals, value = argument.partition("=")
        if not equals:
            raise UsageError(f"Write {argument!r} as FIELD=VALUE, such as signature=MILL.")
        if fields.setdefault(name.strip().lower(), value) != value:
            raise UsageError(f"The {name.strip().lower()} is given twice. Give it once.")
    return fields


def note_first_letter(kind: LabelType, typed: dict[str, str]) -> None:
    if "letter" in kind.letters and len(typed.get("signature", "").strip()) > 1:
        warn(f"{kind.name} has room for the first letter of the signature only.")
