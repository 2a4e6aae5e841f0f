"""Looking up the misses again."""

from collections.abc import Callable, Iterable

from kiosk.catalogue.misses import Miss, Misses
from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources.rounds import MAX_FAILURES_IN_A_ROW, Round
from kiosk.catalogue.store import Catalogue

__all__ = ["MAX_ASKED_IN_A_SYNC", "MAX_FAILURES_IN_A_ROW", "ask_again", "retry_misses"]

MAX_ASKED_IN_A_SYNC = 200


def ask_again(
    catalogue: Catalogue,
    misses: Misses,
    due: Iterable[Miss],
    sources: Iterable[SourceSettings],
    on_progress: Callable[[str, int, int | None], object],
) -> tuple[list[str], dict[str, str]]:
    """As `retry_misses`, and also returns the last error of each source that had one."""
    asking = Round(catalogue, sources)
    return retry_misses(asking, misses, due, on_progress), asking.errors


def retry_misses(
    asking: Round,
    misses: Misses,
    due: Iterable[Miss],
    on_progress: Callable[[str, int, int | None], object],
) -> list[str]:
    """Look misses up, the least asked first, and return the codes that were found."""
    found: list[str] = []
    chosen = sorted(due, key=lambda miss: miss.asked)[:MAX_ASKED_IN_A_SYNC]
    for done, miss in enumerate(chosen):
        if not (working := asking.working):
            break
        on_progress("misses", done, len(chosen))
        answer = asking.ask(miss.code)
        if answer.found:
            misses.remove(miss.code)
            found.append(miss.code)
        elif answer.this_code_only or len(answer.errors) < len(working):
            misses.note_asked(miss.code)
    return found
