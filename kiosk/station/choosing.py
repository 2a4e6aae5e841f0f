"""From the editions that carry a barcode to one label, or to the question that will settle it."""

from collections.abc import Sequence

from kiosk.messages import Message
from kiosk.standard.derive import why_no_label
from kiosk.standard.materials import is_tangible
from kiosk.standard.profile import Profile
from kiosk.standard.record import Book
from kiosk.station.resolution import Edition, Resolution


def decide(
    code: str, editions: list[Edition], unlabelled: list[Book], year: str, profile: Profile
) -> Resolution:
    """Narrow the editions down to one label, or say what is needed to."""
    # Those that could be the thing in the operator's hand.
    rivals = [book for book in unlabelled if is_tangible(book) and not book.is_child]
    of_that_year = [edition for edition in editions if year and edition.year == year]
    rivals_of_that_year = [book for book in rivals if year and book.edition_year == year]
    if not editions or (rivals_of_that_year and not of_that_year):
        book = (rivals_of_that_year or rivals or unlabelled)[0]
        reason = why_no_label(book, profile.other_materials)
        return Resolution("no_label", code, reason=reason, title=book.title)
    if of_that_year:
        editions = of_that_year
        rivals = [book for book in rivals if book.edition_year in (year, "")]
    if len({edition.label for edition in editions}) > 1:
        return _question(code, [each.judged() for each in editions], "" if of_that_year else year)
    judged = [each.judged(year=year, rivals=tuple(rivals)) for each in editions]
    return settled(code, sorted(judged, key=lambda edition: len(edition.doubts)))


def settled(code: str, editions: Sequence[Edition]) -> Resolution:
    """The resolution for editions that share one label."""
    label, title = editions[0].label, editions[0].title
    if label.unfilled:
        reason = Message("needs_input", field=Message(f"field_{label.unfilled[0]}"))
        return Resolution("needs_input", code, tuple(editions), reason, title)
    if label.is_blank:
        return Resolution("no_label", code, reason=Message("all_left_off"), title=title)
    return Resolution("ready", code, tuple(editions), title=title)


def _question(code: str, editions: list[Edition], unmatched_year: str) -> Resolution:
    ordered = tuple(sorted(editions, key=lambda edition: (edition.year, edition.record)))
    years = list(dict.fromkeys(edition.year or "?" for edition in ordered))
    title = editions[0].title
    if unmatched_year:
        reason = Message("wrong_year", year=unmatched_year)
    elif len(years) > 1:
        reason = Message("needs_year", years=", ".join(years))
        return Resolution("needs_year", code, ordered, reason, title)
    else:
        reason = Message("needs_choice", count=len(ordered))
    return Resolution("needs_choice", code, ordered, reason, title)
