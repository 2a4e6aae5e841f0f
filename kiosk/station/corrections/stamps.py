"""When a correction was made, in a form that orders rightly on clocks that may be wrong.

A stamp is one or more times, joined by "+", and stamps compare as text. As a rule it is the time
of the change. If the value that it replaces is dated later, one of two clocks is wrong: that time
then stays in front. So a change always wins over the value it replaced, and changes that replaced
the same value still compare by their own times.
"""

import re
import time
from datetime import UTC, datetime

# A row from a file that gives no times; and one that this station had before it kept them.
UNDATED = ""
BEFORE_STAMPS = "00010101T000000.000Z"

_TIME = r"[0-9]{8}T[0-9]{6}\.[0-9]{3}Z"
_STAMP = re.compile(rf"(\+?{_TIME}){{0,200}}")


def now(later: float = 0) -> str:
    """The present, or `later` seconds after it."""
    moment = datetime.fromtimestamp(time.time() + later, UTC)
    return f"{moment:%Y%m%dT%H%M%S}.{moment.microsecond // 1000:03}Z"


def after(previous: str) -> str:
    """The stamp of a change that is made now, to a value with this stamp."""
    moment, kept = now(), []
    for each in previous.split("+"):
        if each < moment:
            break
        kept.append(each)
    return "+".join([*kept, moment])


def edited(exported: str, moment: str) -> str:
    """For a row changed in a spreadsheet: it wins over the row it was, and over nothing newer."""
    return f"{exported}+{moment}" if exported else moment


def may_be_typed(stamp: str | None) -> bool:
    """False for a row that is surely as a station exported it."""
    return not stamp or "+" in stamp


def is_stamp(text: str) -> bool:
    return bool(_STAMP.fullmatch(text))
