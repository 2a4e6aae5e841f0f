"""One record's label for one library: stored or derived, then house rules, then corrections."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from pymarc import Record

from kiosk.standard import label as types
from kiosk.standard.derive import derive, out_of_scope
from kiosk.standard.doubts import Evidence
from kiosk.standard.genres import guessed_genre
from kiosk.standard.house_rules import in_house_style
from kiosk.standard.label import ALL_TYPES, Label
from kiosk.standard.profile import Profile
from kiosk.standard.provenance import derived_from, house_rule
from kiosk.standard.record import Book
from kiosk.standard.signature import signature, signature_with_tag
from kiosk.standard.stored import stored_labels
from kiosk.station.corrections.belonging import suits, volume_of
from kiosk.station.corrections.correction import TYPE_FIELD, Correction
from kiosk.station.resolution import Edition


def edition_of(record: Record, profile: Profile, code: str = "") -> Edition | None:
    """The label before any correction, or None. `code` may be the ISBN of one volume.

    Its doubts follow from `Edition.judged`.
    """
    book, stored = Book(record), stored_labels(record)
    labels = stored or derive(record, profile.guess_genre, profile.other_materials)
    if not labels and book.is_youth and not book.is_fiction and not out_of_scope(book):
        # The standard has no label for it, but a house rule may.
        labels = [Label.of(types.JN_STANDING)]
    if not labels:
        return None
    found = next((each for each in labels if profile.prefers(each.type, book.is_youth)), labels[0])
    completed = _with_signature(found, book) if stored else found
    label, rules = in_house_style(completed, book, profile)
    if not found.values and label.type is found.type:
        return None

    is_stored = bool(stored) and label.type is found.type
    in_999 = found.values if is_stored else ()
    derived = derived_from(book, label) if not is_stored or label != found else {}
    sources = derived | {role: f"999 ${found.type.letters[role]}" for role, _ in in_999}
    sources |= {role: house_rule(rule, derived.get(role, "")) for role, rule in rules.items()}
    has_room = "part" in label.type.letters and not label["part"] and "part" not in profile.omit
    if has_room and (volume := volume_of(book, code)):
        label, sources["part"] = label.changed(part=volume), "the note with this ISBN in 020"

    guess = guessed_genre(book) if profile.guess_genre and not is_stored else None
    has_genre = label.type in (*types.FICTION, *types.OTHER_MATERIALS)
    evidence = Evidence(
        book,
        stored=completed if is_stored else None,
        overruled=frozenset(profile.omit),
        is_derived=profile.check_derived and not stored,
        guessed=guess.genre if guess and has_genre else "",
        other_type="" if profile.prefers(label.type, book.is_youth) else label.type.name,
    )
    return Edition(
        label,
        "stored" if is_stored else "derived",
        record=book.id,
        year=book.edition_year,
        title=book.title,
        author=book.author,
        detail=", ".join(filter(None, (book.material.lower(), book.first("250", "a")))),
        sources=sources,
        evidence=evidence,
    )


def made_by_hand(rows: Sequence[Correction], profile: Profile) -> Edition:
    """The edition for the rows of one label."""
    values = {row.field: row.value for row in rows}
    typed = Label.of(ALL_TYPES[values.pop(TYPE_FIELD)], **values)
    label, rules = in_house_style(typed, None, profile)
    sources = {role: "made by hand" for role, _ in label.values}
    sources |= {role: house_rule(setting, "") for role, setting in rules.items()}
    others = tuple(rows[0].others.split())
    return Edition(label, "local", title=rows[0].name, sources=sources, typed=typed, others=others)


def located(edition: Edition, location: str, profile: Profile) -> Edition:
    """With a copy's own location in place of the library's."""
    is_typed = edition.typed is not None and edition.typed["location"]
    if not location or is_typed or "location" in profile.omit:
        return edition
    sources = {**edition.sources, "location": "the item list"}
    return replace(edition, label=edition.label.changed(location=location), sources=sources)


def corrected(edition: Edition, corrections: Iterable[Correction], profile: Profile) -> Edition:
    """Later corrections win."""
    kind, values, sources = edition.label.type, {}, dict(edition.sources)
    for correction in corrections:
        role, value = kind.placed(correction.field, correction.value)
        if role in kind.subfields and role not in profile.omit and suits(correction, kind):
            values[role] = value
            sources[role] = f"the library's correction for this {correction.kind}"
    if not values:
        return edition
    if "icon" in values and "wording" in values:
        # Another genre was chosen, and each library words a genre in its own way.
        genre, rules = in_house_style(Label.of(kind, **values), None, profile)
        for role in {"icon", "wording"} & rules.keys():
            values[role], sources[role] = genre[role], house_rule(rules[role], "")
    evidence = replace(edition.evidence, overruled=edition.evidence.overruled.union(values))
    label = edition.label.changed(**values)
    return replace(edition, label=label, origin="local", sources=sources, evidence=evidence)


def files_under_author(edition: Edition) -> bool:
    """A rule for an author leaves alone a comic that files under its series, and any film."""
    book = edition.evidence.book
    if book is None or edition.label.type not in types.OTHER_MATERIALS:
        return True
    return signature_with_tag(book, kind=edition.label.type)[1] in ("100", "110")


def wants_series(edition: Edition) -> bool:
    """Whether it is a comic that would file elsewhere if its record named a series."""
    book = edition.evidence.book
    is_open = edition.label.type is types.COMIC and "signature" not in edition.evidence.overruled
    return is_open and book is not None and book.series is None


def _with_signature(label: Label, book: Book) -> Label:
    role, letters = label.type.placed("signature", signature(book))
    return label if label[role] else label.changed(**{role: letters})
