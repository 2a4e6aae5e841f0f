"""Telling a person that what they just stored shows on no label."""

import re

from kiosk.catalogue.search import search
from kiosk.standard.record import Book
from kiosk.station.corrections.belonging import Fit, fit
from kiosk.station.corrections.correction import ALL_PROFILES, Correction, author_keys
from kiosk.station.editions import corrected, edition_of
from kiosk.station.resolver import Resolver
from kiosk.text import likely

_AUTHOR_HITS = 200
_MOST_WORDS = 4


def why_unused(resolver: Resolver, correction: Correction) -> str:
    """A warning, or "" if the correction has its effect or its book is not cached yet."""
    if correction.removed or correction.kind == "label":
        return ""
    check = _for_author if correction.kind == "author" else _for_title
    return check(resolver, correction)


def _for_author(resolver: Resolver, rule: Correction) -> str:
    found = search(resolver.catalogue, rule.name, _AUTHOR_HITS)
    authors = {Book(match.record).author for match in found.matches}
    if any(rule.key in keys for author in authors for keys in author_keys(author)):
        return ""
    if found.more or not found.complete:
        return (
            f"Could not check that {rule.name!r} is an author in the catalogue. "
            "Try one of the books with `etiket lookup`."
        )
    for word in re.findall(r"\w{3,}", rule.name)[:_MOST_WORDS]:
        authors |= {Book(match.record).author for match in search(resolver.catalogue, word).matches}
    spellings = {key: author for author in authors for key in author_keys(author)[-1]}
    meant = spellings.get(likely(rule.key, spellings))
    advice = f"Did you mean {meant!r}?" if meant else "Check its spelling with `etiket lookup`."
    return f"No book here is by {rule.name!r}, so the rule changes nothing yet. {advice}"


def _for_title(resolver: Resolver, correction: Correction) -> str:
    carriers = [Book(match.record) for match in resolver.catalogue.find(correction.code)]
    for name, profile in resolver.settings.all_profiles.items():
        if correction.profile not in (ALL_PROFILES, name):
            continue
        shelf = resolver.shelf(name)
        for book in carriers:
            edition = edition_of(book.record, profile)
            is_own = fit(correction, book, shelf) in (Fit.OWN, Fit.MOVED)
            if edition and is_own and corrected(edition, [correction], profile) is not edition:
                return ""
    advice = "Check the field, or empty the row's cell under record."
    what = f"The {correction.field} for {correction.code}, record {correction.key},"
    return f"{what} shows on no label. {advice}" if carriers else ""
