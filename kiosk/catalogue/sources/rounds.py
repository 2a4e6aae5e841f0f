"""Asking the look-up sources about many codes, without burdening them."""

import time
from collections.abc import Collection, Iterable

from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources.asking import Answer, ask, lookup_sources
from kiosk.catalogue.sources.web import BUSY_TRIES, MAX_RETRY_AFTER_SECONDS
from kiosk.catalogue.store import Catalogue

MAX_FAILURES_IN_A_ROW = 3


class Round:
    """One code at a time, at each source's `lookups_per_minute`, with a pause when it is busy.

    A source that keeps failing is left alone. `errors` has the last error of each that had one.
    """

    def __init__(self, catalogue: Catalogue, sources: Iterable[SourceSettings]) -> None:
        self.catalogue = catalogue
        self.sources = lookup_sources(sources)
        self.errors: dict[str, str] = {}
        self._failures = dict.fromkeys(self.sources, 0)
        self._free_at = dict.fromkeys(self.sources, 0.0)

    @property
    def working(self) -> list[str]:
        return [name for name, count in self._failures.items() if count < MAX_FAILURES_IN_A_ROW]

    def ask(self, code: str, only: Collection[str] | None = None) -> Answer:
        """Ask the working sources, or `only` those named, and then about any related codes."""
        answer = self._ask(code, [name for name in self.working if only is None or name in only])
        self.errors |= answer.errors
        for related in answer.related:
            if answer.source in self.working:
                self._ask(related, [answer.source])
        return answer

    def _ask(self, code: str, names: list[str]) -> Answer:
        for _ in range(BUSY_TRIES):
            self._wait_for(names)
            sources = {name: self.sources[name] for name in names}
            answer = ask(self.catalogue, sources, code, at_once=False)
            for name, seconds in answer.busy.items():
                if seconds > MAX_RETRY_AFTER_SECONDS:
                    self._failures[name] = MAX_FAILURES_IN_A_ROW
                self._free_at[name] = max(self._free_at[name], time.monotonic() + seconds)
            if answer.found or not answer.busy or not set(answer.busy) <= set(self.working):
                break
        for name in set(names) & set(self.working):
            failed = name in answer.errors and name not in answer.this_code_only
            self._failures[name] = self._failures[name] + 1 if failed else 0
        return answer

    def _wait_for(self, names: list[str]) -> None:
        free_at = max((self._free_at[name] for name in names), default=0)
        if (seconds := free_at - time.monotonic()) > 0:
            time.sleep(seconds)
        for name in names:
            self._free_at[name] = time.monotonic() + 60 / self.sources[name].lookups_per_minute
