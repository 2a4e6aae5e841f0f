"""The [queue] settings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class QueueSettings:
    limit: int = 2000
