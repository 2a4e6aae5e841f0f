"""What the station can say with light and sound."""

from enum import StrEnum


class Signal(StrEnum):
    """Played once, in answer to something."""

    DONE = "done"
    CHECK = "check"
    QUESTION = "question"
    NOT_FOUND = "not_found"
    REFUSED = "refused"
    FAULT = "fault"
    ACCEPTED = "accepted"
    STICK_DONE = "stick_done"
    LATER = "later"


class Rest(StrEnum):
    """Shown between signals, until it changes."""

    READY = "ready"
    SYNCING = "syncing"
    STALE = "stale"
    DEVICE_MISSING = "device_missing"
    ASKING = "asking"
    HOLDING = "holding"
    FAULT = "fault"
