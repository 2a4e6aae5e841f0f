"""The [queue] settings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class QueueSettings:
    # Jobs that may wait or be held at once; a scan past that is refused.
    limit: int = 2000
    # After a stop of more minutes than this, waiting jobs are held for the Resume card.
    hold_after_minutes: float = 30
    # Finished jobs that the journal keeps.
    history: int = 100_000

    def __post_init__(self) -> None:
        if not 1 <= self.limit <= 100_000:
            raise ValueError("limit must be from 1 to 100000.")
        if self.hold_after_minutes < 0:
            raise ValueError("hold_after_minutes must be 0 or more.")
        if not 1 <= self.history <= 10_000_000:
            raise ValueError("history must be from 1 to 10000000.")
