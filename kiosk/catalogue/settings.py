"""The [sync] and [[source]] settings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SyncSettings:
    stale_days: float = 14


@dataclass(frozen=True)
class SourceSettings:
    kind: str
