"""What has just happened at the station: for the log, the page and the "why?" card."""

import itertools
import logging
import time
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from drivers.feedback.signals import Signal
from kiosk.messages import Message
from kiosk.render.printable import Notice, Slip, to_json
from kiosk.standard.label import Label
from kiosk.station.actions import Print, Tell
from kiosk.station.printing.spooler import Failed, Held, Printed
from kiosk.text import one_line

KEPT = 30

log = logging.getLogger("etiket")


class Activity:
    """`outcome` in an entry is a signal's name, or "waiting" or "held" for a label."""

    def __init__(self) -> None:
        self.last_problem: Message | None = None
        self._entries: deque[dict[str, Any]] = deque(maxlen=KEPT)
        self._numbers = itertools.count(1)

    def recent(self) -> list[dict[str, Any]]:
        """The newest first."""
        return [dict(entry) for entry in reversed(self._entries)]

    def forget_jobs(self) -> None:
        """Another journal is in place, in which their numbers mean other jobs."""
        self._entries = deque((each for each in self._entries if "job" not in each), KEPT)

    def told(self, tell: Tell, profile: str = "") -> None:
        self._add(tell.signal, tell.code, tell.title, [tell.message])["profile"] = profile
        level = logging.WARNING if tell.signal is Signal.FAULT else logging.INFO
        _log(level, tell.code, tell.title, f"{tell.signal.replace('_', ' ')}:", tell.message)
        if tell.signal is not Signal.ACCEPTED:
            self._note_problem(tell.title, tell.message)

    def queued(self, action: Print, job: int) -> None:
        order, printable = action.order, action.order.printable
        if isinstance(printable, Notice) and printable.qr:
            # The set-up slip's code is for whoever stands at the printer.
            printable = Notice("", printable.heading, printable.icon)
        entry = self._add("waiting", order.code, order.title, list(action.doubts))
        entry.update(job=job, printable=to_json(printable), style=asdict(order.style))
        entry.update(copies=order.copies, profile=order.profile, record=order.record)
        _add_doubts(entry, order.doubts or entry["messages"])
        what = printable if isinstance(printable, Label) else entry["printable"]["kind"]
        copies = f"x{order.copies}" if order.copies > 1 else ""
        doubts = ["Check it:", *action.doubts] if action.doubts else []
        _log(logging.INFO, order.code, order.title, f"job {job}:", what, copies, *doubts)
        if order.scanned:
            self.last_problem = None
        if action.doubts:
            self._note_problem(order.title, action.doubts[0])

    def job_ended(self, event: Printed | Held | Failed) -> Signal | None:
        """Returns the signal for it. A slip or notice gets none: "done" means a label."""
        job, order = event.job.id, event.job.order
        if isinstance(event, Printed):
            problem = Message("shortened") if event.shortened else None
            signal = Signal.CHECK if order.check or problem else Signal.DONE
            outcome, said = str(signal), "printed" if event.confirmed else "sent, unconfirmed"
        elif isinstance(event, Held):
            problem, signal = Message("held"), Signal.CHECK
            outcome, said = "held", f"held ({event.reason})."
        else:
            problem, signal = Message("failure", detail=event.reason), Signal.FAULT
            outcome, said = str(signal), "failed."
        is_slip = isinstance(order.printable, Slip | Notice) and isinstance(event, Printed)
        _log(
            logging.WARNING if problem else logging.INFO, "", "", f"job {job}:", said, problem or ""
        )
        for entry in self._entries:
            if entry.get("job") == job:
                entry["outcome"] = outcome
                _add_doubts(entry, order.doubts)
                if problem and problem.to_json() not in entry["messages"]:
                    entry["messages"] = [*entry["messages"], problem.to_json()]
        if problem and not is_slip:
            self._note_problem(order.title, problem)
        return None if is_slip else signal

    def _add(self, outcome: str, code: str, title: str, messages: list[Message]) -> dict[str, Any]:
        entry = {
            "number": next(self._numbers),
            "time": time.time(),
            "outcome": str(outcome),
            "code": one_line(code)[:40],
            "title": title,
            "messages": [message.to_json() for message in messages],
            "doubts": [],
            "profile": "",
            "record": "",
        }
        self._entries.append(entry)
        return entry

    def _note_problem(self, title: str, message: Message) -> None:
        about = Message("about_book", title=title[:40], reason=message)
        self.last_problem = about if title else message


def _add_doubts(entry: dict[str, Any], doubts: Sequence[Mapping[str, str]]) -> None:
    for key in ("doubts", "messages"):
        entry[key] = [*entry[key], *(each for each in doubts if each not in entry[key])]


def _log(level: int, code: str, title: str, *rest: object) -> None:
    parts = (code[:40], title and f'"{title[:80]}"', *map(str, rest))
    log.log(level, "%s", one_line(" ".join(parts)))
