"""Which of the inbox's older files stay. A station with no network rebuilds its cache from them.

The feed's state holds `good_day`, of the last export that showed no sign of a cut, `spare_day`,
of the good one before the latest, and `keep_spare`.
"""

from pathlib import Path

from kiosk.catalogue.sources.feed import Feed
from kiosk.catalogue.sources.file_order import FeedFile, Role


def note_export(feed: Feed, day: str) -> None:
    """The export of this day has been accepted."""
    good_day = feed.state.get("good_day", feed.state.get("day", ""))
    if good_day != day:
        feed.state["spare_day"] = good_day
    feed.state["good_day"] = good_day if feed.full_load.is_suspect else day
    feed.state["keep_spare"] = feed.full_load.in_doubt


def clear_superseded(feed: Feed, folder: Path, superseded: list[FeedFile], day: str) -> None:
    """Delete what is dated before `day`; while its export is in doubt, not the last good one."""
    kept = (
        _spare(superseded, feed.state.get("spare_day", "")) if feed.state.get("keep_spare") else []
    )
    for file in superseded:
        if file.day < day and file not in kept:
            (folder / file.name).unlink(missing_ok=True)


def _spare(superseded: list[FeedFile], day: str) -> list[FeedFile]:
    """The export of this day, or else the oldest, with the changes since."""
    days = [file.day for file in superseded if file.role is Role.FULL]
    if not days:
        return []
    day = day if day in days else min(days)
    return [f for f in superseded if (f.day == day if f.role is Role.FULL else f.day >= day)]
