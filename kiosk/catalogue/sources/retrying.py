"""Looking up the misses again."""

from collections.abc import Callable, Iterable

from kiosk.catalogue.misses import Miss, Misses
from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources.asking import ask, lookup_sources
from kiosk.catalogue.store import Catalogue

MAX_ASKED_IN_A_SYNC = 200
MAX_FAILURES_IN_A_ROW = 3


def ask_again(
    catalogue: Catalogue,
    misses: Misses,
    due: Iterable[Miss],
    sources: Iterable[SourceSettings],
    on_progress: Callable[[str, int, int | None], object],
) -> tuple[list[str], dict[str, str]]:
    """Look misses up, the least asked first. A source that keeps failing is left alone.

    Returns the codes that were found, and the last error of each source that had one.
    """
    lookups = lookup_sources(sources)
    failures = dict.fromkeys(lookups, 0)
    found: list[str] = []
    errors: dict[str, str] = {}
    chosen = sorted(due, key=lambda miss: miss.asked)[:MAX_ASKED_IN_A_SYNC]
    for done, miss in enumerate(chosen):
        working = {n: each for n, each in lookups.items() if failures[n] < MAX_FAILURES_IN_A_ROW}
        if not working:
            break
        on_progress("misses", done, len(chosen))
        answer = ask(catalogue, working, miss.code)
        errors |= answer.errors
        for name in working:
            failures[name] = failures[name] + 1 if name in answer.errors else 0
        if answer.found:
            misses.remove(miss.code)
            found.append(miss.code)
        elif len(answer.errors) < len(working):
            misses.note_asked(miss.code)
    return found, errors
