"""Asking again for what was looked up long ago, so that changes and reprints come in."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from kiosk.catalogue.answers import keep_answer, oldest
from kiosk.catalogue.importing import Origin
from kiosk.catalogue.sources.freshness import DAY
from kiosk.catalogue.sources.rounds import Round
from kiosk.catalogue.store import Catalogue


@dataclass(frozen=True)
class Refreshed:
    """How many codes were answered again, and whether `more` are due.

    The station has `kept_up` unless codes were due and none of them was answered.
    """

    codes: int = 0
    more: bool = False
    kept_up: bool = True


def refresh(
    asking: Round, days: float, limit: int, on_progress: Callable[[str, int, int | None], object]
) -> Refreshed:
    """Put up to `limit` codes, answered over `days` ago, to the source that answered them.

    If that has been renamed or removed, the present sources take its codes over.
    """
    catalogue, before = asking.catalogue, time.time() - days * DAY if days else None
    due = sorted(
        (asked.at, name, asked.code)
        for name in catalogue.holders()
        for asked in oldest(catalogue, name, limit + 1, before)
    )
    done, answered = 0, False
    for tried, (_, name, code) in enumerate(due[:limit]):
        is_gone = name not in asking.sources
        if not (names := [each for each in asking.working if is_gone or each == name]):
            continue
        on_progress("refresh", tried, min(limit, len(due)))
        answer = asking.ask(code, only=names)
        if is_gone and answer.found:
            _forget_answer(catalogue, name, code)
        elif answer.this_code_only or (is_gone and not answer.errors):
            # Its records stay. Unless it goes to the back, it would use up every budget.
            keep_answer(catalogue, Origin(name), code, [], whole=False)
        answered = answered or bool(answer.this_code_only) or not answer.errors
        if not answer.errors:
            done += 1
    return Refreshed(done, more=len(due) > limit, kept_up=answered or not due[:limit])


def _forget_answer(catalogue: Catalogue, name: str, code: str) -> None:
    """The cache lets go of an answer after two empty ones."""
    for _ in range(2):
        keep_answer(catalogue, Origin(name), code, [])
