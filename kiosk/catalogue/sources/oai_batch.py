"""The pages of a harvest, gathered into few writes."""

import time
from dataclasses import replace

from kiosk.catalogue.formats import Input, NotACatalogue
from kiosk.catalogue.importing import Counts, Importer
from kiosk.catalogue.sources.feed import Feed
from kiosk.catalogue.sources.oai_page import Item
from kiosk.catalogue.sources.problems import SourceError

# From a slow server, a kill costs no more than this.
MAX_UNSAVED_SECONDS = 120
NOT_MARC_REMEDY = "Set metadata_prefix to the server's name for MARCXML."


class Batch:
    """`position` is how far the harvest has got. It is saved only with the records up to there."""

    def __init__(self, feed: Feed) -> None:
        self.position = {key: feed.state.get(key, 0) for key in ("token", "count", "announced")}
        self._feed = feed
        self._importer = Importer(feed.catalogue, feed.origin())
        self._saved_at = time.monotonic()
        self._moved = False

    def take(self, body: bytes, items: list[Item], title: str) -> None:
        feed, taken = self._feed, 0
        if items:
            try:
                page, prefix = Input(body, title), feed.state.get("prefix")
                taken = self._importer.take(page, lambda bad: feed.report(title, bad), prefix)
            except NotACatalogue:
                taken = 0
        deleted = sum(item.deleted for item in items)
        if taken <= deleted and any(item.xml.strip() for item in items if not item.deleted):
            raise SourceError(f"The server's records are not MARCXML. {NOT_MARC_REMEDY}")
        if taken < len(items):
            feed.full_load.add(Counts(rejected=len(items) - taken))

    def advance(self, token: str, count: int, announced: int | None) -> None:
        self._moved = True
        self.position = {
            "token": token,
            "count": self.position["count"] + count,
            "announced": announced or self.position["announced"],
        }

    def restart(self) -> None:
        self._moved = True
        self.position = {"token": "", "count": 0, "announced": 0}

    @property
    def due(self) -> bool:
        return self._importer.due or time.monotonic() > self._saved_at + MAX_UNSAVED_SECONDS

    def write(self) -> None:
        """Store the records so far."""
        feed, importer = self._feed, self._importer
        importer.flush()
        counts, importer.counts = importer.counts, Counts()
        # A harvest does not show its end in a page's format.
        feed.full_load.add(Counts(read=counts.read, rejected=counts.rejected))
        # Records from before identifiers were kept can miss their deletion.
        if counts.unmatched and not feed.state.get("identified"):
            feed.state["unsure"] = True
        # Union catalogues hold a few records in another format.
        few = 2 * counts.other_format < counts.read
        feed.count(replace(counts, other_format=0) if few else counts, "The harvest")

    def save(self) -> None:
        """Store the records so far, and then the position."""
        moved, self._moved = self._moved, False
        self.write()
        if moved:
            self._feed.save(**self.position, tries=0)
        self._saved_at = time.monotonic()
