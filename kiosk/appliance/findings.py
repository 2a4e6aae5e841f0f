"""What a check-up reports."""

from dataclasses import dataclass
from typing import Literal

Verdict = Literal["ok", "note", "fault"]


@dataclass(frozen=True)
class Finding:
    """A "fault" stops or endangers the work and a "note" does not. Both say what to do."""

    topic: str
    verdict: Verdict
    text: str
