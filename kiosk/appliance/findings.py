"""What a check-up reports."""

from dataclasses import dataclass, field
from typing import Literal

from kiosk.messages import TEXTS, Message

Verdict = Literal["ok", "note", "fault"]


@dataclass(frozen=True)
class Finding:
    """A "fault" stops or endangers the work and a "note" does not. Both say what to do.

    `text` is for the administrator, at a shell. `dutch` is for the librarian, on the page.
    """

    topic: str
    verdict: Verdict
    text: str
    dutch: str = field(default="", compare=False)

    def say(self, language: str) -> str:
        return self.dutch if language == "nl" and self.dutch else self.text

    def heading(self, language: str) -> str:
        key = f"topic_{self.topic}"
        return Message(key).text(language) if key in TEXTS else self.topic


def told(topic: str, verdict: Verdict, message: Message) -> Finding:
    return Finding(topic, verdict, str(message), message.text("nl"))


def found(topic: str, verdict: Verdict, key: str, **values: object) -> Finding:
    """A finding in the words of wording/doctor.toml."""
    return told(topic, verdict, Message(f"doctor_{key}", **values))
