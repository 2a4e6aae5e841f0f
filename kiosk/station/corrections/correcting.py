"""Turning what a person asks to change into corrections."""

import re
from collections.abc import Iterable, Mapping

from kiosk.errors import EtiketError, UsageError
from kiosk.settings import DEFAULT_PROFILE
from kiosk.standard.barcode import read_code
from kiosk.standard.by_hand import checked, filled
from kiosk.standard.label import Label
from kiosk.station.corrections.belonging import Fit, fit, lasting_code
from kiosk.station.corrections.correction import (
    ALL_PROFILES,
    TYPE_FIELD,
    Correction,
    author_key,
    author_keys,
    bound_key,
)
from kiosk.station.resolution import Edition, Resolution
from kiosk.station.resolver import Resolver
from kiosk.text import one_line

_ITEM_BARCODE = re.compile(r"(?=.*[0-9])\S{6,24}")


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
        "needs_input": f" Use: etiket correct set {resolution.item or resolution.code} FIELD=WORD",
    }
    if resolution.reason and resolution.reason.key == "other_material":
        return f"{resolution.reason} The setting other_materials can give it one."
    return f"{resolution.reason}{remedy.get(resolution.status, '')}"


def for_title(resolution: Resolution, values: Mapping[str, str], profile: str) -> list[Correction]:
    """Corrects all editions that share the label, so that they go on counting as one."""
    chosen = chosen_edition(resolution)
    if not chosen.record:
        label = (chosen.typed or chosen.label).changed(**values)
        return for_barcode(resolution.code, label, profile, chosen.title, chosen.others)
    return [
        _for_edition(each, resolution, role, value, profile)
        for each in resolution.editions
        for role, value in values.items()
    ]


def typed_for_title(
    resolver: Resolver, resolution: Resolution, typed: Mapping[str, str], profile: str
) -> list[Correction]:
    """As `for_title`, from fields and shorthands as typed. What would not show is refused."""
    chosen = chosen_edition(resolution)
    values = filled(chosen.label.type, typed, resolver.catalogue.zizo)
    omitted = resolver.settings.profile(profile).omit if chosen.record else ()
    for role in omitted:
        if values.get(role) and (role in typed or values.keys() <= set(omitted)):
            raise UsageError(
                f"Profile {profile!r} leaves the {role} off every label, so this would not show. "
                "Take it out of the omit setting, or correct it for another profile."
            )
    if chosen.evidence.year and chosen.year not in ("", chosen.evidence.year):
        raise EtiketError(
            f"No edition is from {chosen.evidence.year}. To correct the one from {chosen.year}, "
            "give that year."
        )
    return for_title(resolution, values, profile)


def for_author(name: str, signature: str, profile: str) -> Correction:
    """A rule for "Surname, Forename" or "Forename Surname", or for all who have a surname."""
    key, signature = author_key(name), checked("signature", signature)
    if not key or not signature:
        raise UsageError('Give a name and a signature, such as "Van Dam, Arend" and DAM.')
    return Correction("author", key, "signature", signature, scope(profile), name=one_line(name))


def for_barcode(
    text: str, label: Label, profile: str, title: str = "", hides: Iterable[str] = ()
) -> list[Correction]:
    """Binds a whole label to a barcode, which need not be an ISBN.

    `hides` are the numbers of the records that it is meant to replace. Any other is a doubt.
    """
    code, others = bindable(text), " ".join(hides)
    if label.is_blank:
        raise UsageError("The label would be empty. Remove it instead.")
    name = one_line(title)
    return [
        Correction("label", code, field, value, scope(profile), code, name=name, others=others)
        for field, value in ((TYPE_FIELD, label.type.name), *label.values)
    ]


def bind(
    resolver: Resolver, text: str, label: Label, profile: str, title: str = ""
) -> list[Correction]:
    """As `for_barcode`, in place of whatever label the catalogue gives now."""
    books, label_of = resolver.books(text), resolver.shelf(profile).label_of
    hides = [book.id for book in books if label_of(book)]
    return for_barcode(text, label, profile, title or (books[0].title if books else ""), hides)


def made_for(resolver: Resolver, code_or_author: str, profile: str) -> list[Correction]:
    """One profile's corrections for an author, or for a barcode and the records that carry it."""
    scan, shelf = read_code(code_or_author), resolver.shelf(profile)
    codes = {scan.value, scan.printed, bound_key(scan)} - {""}
    books = resolver.books(code_or_author)

    def is_meant(each: Correction) -> bool:
        if each.kind == "author":
            return _is_same_person(each, code_or_author)
        return each.code in codes or (
            each.kind == "title"
            and any(fit(each, book, shelf) is not Fit.FOREIGN for book in books)
        )

    rows = resolver.corrections.all()
    return [each for each in rows if each.profile == scope(profile) and is_meant(each)]


def bindable(text: str) -> str:
    """The code as the resolver will look it up."""
    code = read_code(text)
    if code.kind == "book":
        return bound_key(code)
    problem = code.problem.key if code.problem else ""
    is_mistyped_isbn = problem == "check_digit" and code.value.startswith(("978", "979"))
    if is_mistyped_isbn or problem == "spreadsheet_number":
        raise UsageError(str(code.problem))
    if code.kind not in ("item", "misprint") or not _ITEM_BARCODE.fullmatch(code.value):
        raise UsageError(
            f"A label cannot be bound to {one_line(text)[:40]!r}. Use a barcode of 6 to 24 digits "
            "and letters that is not one of the station's cards."
        )
    return code.value if code.kind == "item" else code.printed


def _for_edition(
    edition: Edition, resolution: Resolution, role: str, value: str, profile: str
) -> Correction:
    book = edition.evidence.book
    corrected = {each.record for each in resolution.editions}
    return Correction(
        "title",
        book.id if book else edition.record,
        role,
        value,
        scope(profile),
        lasting_code(book, resolution.code) if book else resolution.code,
        edition.year,
        edition.title,
        edition.author,
        edition.label.type.name,
        " ".join(other for other in edition.others if other not in corrected),
    )


def _is_same_person(rule: Correction, name: str) -> bool:
    """Whichever way round either was typed."""
    return rule.key in author_keys(name)[-1] or author_key(name) in author_keys(rule.name)[-1]
