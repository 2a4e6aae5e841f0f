"""Whether the catalogue is good enough to work with."""

import time
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal

from kiosk.catalogue.settings import INBOX, SourceSettings

if TYPE_CHECKING:
    from kiosk.catalogue.store import Catalogue, CatalogueInfo

DAY = 86_400


def freshness(
    info: "CatalogueInfo",
    sources: Iterable[SourceSettings],
    stale_days: float,
    now: float | None = None,
) -> Literal["fresh", "empty", "stale"]:
    """A station that only looks books up starts with no records, and is ready all the same."""
    if not info.records:
        return "fresh" if only_looks_up(sources) else "empty"
    now = time.time() if now is None else now
    return "stale" if info.updated and now - info.updated > stale_days * DAY else "fresh"


def only_looks_up(sources: Iterable[SourceSettings]) -> bool:
    return {source.is_feed for source in sources} == {False}


def note_lookups_current(catalogue: "Catalogue", sources: Iterable[SourceSettings]) -> None:
    """Look-ups say nothing about the age of records that came from a feed, a stick or by hand."""
    if only_looks_up(sources) and catalogue.holders().isdisjoint(("", INBOX)):
        catalogue.mark_updated()
