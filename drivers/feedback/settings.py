"""The [feedback] settings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FeedbackSettings:
    terminal: bool = True
