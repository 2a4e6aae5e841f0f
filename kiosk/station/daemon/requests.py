"""What the command line and the page may ask of the daemon. It all runs on the daemon's loop."""

import time
from collections.abc import Callable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from drivers.feedback.signals import Signal
from kiosk.errors import EtiketError
from kiosk.render.printable import to_json
from kiosk.station.actions import Command, Print, Tell
from kiosk.station.machine import Question
from kiosk.station.printing.orders import order_from_json, style_for
from kiosk.station.status import catalogue_status

if TYPE_CHECKING:
    from kiosk.station.daemon.loop import Daemon


def carry_out(daemon: "Daemon", command: str, arguments: dict[str, Any]) -> object:
    if command not in _REQUESTS:
        raise EtiketError(f"The running station does not know {command!r}. Restart it.")
    return _REQUESTS[command](daemon, **arguments)


def _status(daemon: "Daemon") -> dict[str, Any]:
    condition, feedback = daemon.condition, daemon.workers.feedback
    spool = condition.spool
    return {
        **catalogue_status(daemon.data_dir, daemon.resolver.catalogue, daemon.settings),
        "running": True,
        "light": condition.light,
        "problems": [problem.message.to_json() for problem in condition.problems],
        "profile": daemon.station.profile,
        "syncing": condition.syncing,
        "scanner": asdict(condition.scanner),
        "feedback": {"outputs": feedback.outputs(), "problems": feedback.problems()},
        "printers": [asdict(printer) for printer in spool.printers],
        "queue": {"waiting": spool.waiting, "held": spool.held, "needs_roll": spool.needs_roll},
        "question": _question(daemon, daemon.station.question),
    }


def _question(daemon: "Daemon", question: Question | None) -> dict[str, Any] | None:
    if question is None:
        return None
    asked = question.resolution
    return {
        "number": question.number,
        "status": asked.status,
        "code": asked.code,
        "title": asked.title,
        "message": asked.reason.to_json() if asked.reason else None,
        "field": next(iter(asked.chosen.label.unfilled), "") if asked.chosen else "",
        "seconds_left": max(0, round(question.deadline - time.monotonic())),
        "style": asdict(style_for(daemon.settings, daemon.station.profile)),
        "editions": [
            {
                "record": each.record,
                "year": each.year,
                "title": each.title,
                "author": each.author,
                "detail": each.detail,
                "printable": to_json(each.label.changed(**dict.fromkeys(each.label.unfilled, ""))),
            }
            for each in asked.editions
        ],
    }


def _answer(daemon: "Daemon", number: int, kind: str, value: str = "") -> dict[str, str] | None:
    """Returns why the answer was refused, if it was."""
    actions = daemon.station.answered(number, kind, value, time.monotonic())
    daemon.do(actions)
    last = actions[-1]
    refused = isinstance(last, Tell) and last.signal in (Signal.REFUSED, Signal.FAULT)
    return last.message.to_json() if isinstance(last, Tell) and refused else None


_REQUESTS: dict[str, Callable[..., object]] = {
    "status": _status,
    "recent": lambda daemon: daemon.activity.recent(),
    "answer": _answer,
    "print": lambda daemon, order: daemon.submit(Print(order_from_json(order))),
    "release": lambda daemon, job: daemon.workers.spooler.release(job),
    "drop": lambda daemon, job: daemon.workers.spooler.drop(job),
    "roll": lambda daemon, stock: daemon.do([Command("roll", stock)]),
    "signal": lambda daemon, name: daemon.workers.feedback.play(Signal(name)),
    "sync": lambda daemon: daemon.workers.sync.sync_now(),
}
