"""Turning what a person asks to change into corrections."""

import re
from collections.abc import Mapping

from kiosk.errors import EtiketError, UsageError
from kiosk.settings import DEFAULT_PROFILE
from kiosk.standard.barcode import BadCode, compact, parse_code
from kiosk.standard.by_hand import checked
from kiosk.standard.label import Label
from kiosk.standard.record import Book
from kiosk.station.cards import is_card_code
from kiosk.station.corrections.store import ALL_PROFILES, TYPE_FIELD, Correction, author_key
from kiosk.station.resolution import Edition, Resolution
from kiosk.station.resolver import Resolver
from kiosk.text import one_line


def scope(profile: str) -> str:
    """Other profiles inherit the default one's corrections, as they inherit its settings."""
    return ALL_PROFILES if profile == DEFAULT_PROFILE else profile


def chosen_edition(resolution: Resolution) -> Edition:
    """The one edition that a resolution found, or an error that says how to get there."""
    if resolution.chosen is None:
        raise EtiketError(explained(resolution))
    return resolution.chosen


def explained(resolution: Resolution) -> str:
    """Why there is no label yet, for someone at the command line."""
    records = ", ".join(f"{each.record} ({each.year or '?'})" for each in resolution.editions)
    remedy = {
        "needs_year": " Use --year.",
        "needs_choice": f" Use --record with one of: {records}.",
        "needs_input": f" Use: etiket correct set {resolution.code} FIELD=WORD",
    }
    return f"{resolution.reason}{remedy.get(resolution.status, '')}"


def for_title(resolution: Resolution, values: Mapping[str, str], profile: str) -> list[Correction]:
    """Corrects all editions that share the label, so that they go on counting as one."""
    chosen = chosen_edition(resolution)
    if not chosen.record:
        return for_barcode(resolution.code, chosen.label.changed(**values), profile, chosen.title)
    return [
        Correction(
            "title",
            each.record,
            role,
            value,
            scope(profile),
            resolution.code,
            each.year,
            each.title,
        )
        for each in resolution.editions
        for role, value in values.items()
    ]


def for_author(name: str, signature: str, profile: str) -> Correction:
    """A rule for "Surname, Forename", or for everyone with a surname given alone."""
    key, signature = author_key(name), checked("signature", signature)
    if not key or not signature:
        raise UsageError('Give a name and a signature, such as "Van Dam, Arend" and DAM.')
    return Correction("author", key, "signature", signature, scope(profile), name=one_line(name))


def for_barcode(text: str, label: Label, profile: str, title: str = "") -> list[Correction]:
    """Binds a whole label to a barcode, which need not be an ISBN."""
    code = bindable(text)
    if not label.values:
        raise UsageError("The label would be empty. Remove it instead.")
    return [
        Correction("label", code, field, value, scope(profile), code, name=one_line(title))
        for field, value in ((TYPE_FIELD, label.type.name), *label.values)
    ]


def made_for(resolver: Resolver, code_or_author: str, profile: str) -> list[Correction]:
    """One profile's corrections for an author, or for a barcode and the records that carry it."""
    try:
        code = bindable(code_or_author)
    except UsageError:
        code = ""
    keys = {("author", author_key(code_or_author))}
    keys |= {("title", Book(match.record).id) for match in resolver.catalogue.find(code) if code}
    return [
        each
        for each in resolver.corrections.all()
        if each.profile == scope(profile)
        and ((each.kind, each.key) in keys or each.code == code != "")
    ]


def bindable(text: str) -> str:
    """The code as the resolver will look it up."""
    try:
        return parse_code(text)
    except BadCode as error:
        code = compact(text)
        mistyped_isbn = error.message.key == "check_digit" and code.startswith(("978", "979"))
        if mistyped_isbn or error.message.key == "spreadsheet_number":
            raise UsageError(str(error)) from error
    if not re.fullmatch(r"[0-9]{6,24}", code) or is_card_code(code):
        raise UsageError(
            f"A label cannot be bound to {one_line(text)[:40]!r}. Use a barcode of 6 to 24 digits "
            "that is not one of the station's cards."
        )
    return code
