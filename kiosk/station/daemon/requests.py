"""What the command line and the page may ask of the daemon. It all runs on the daemon's loop."""

import time
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any, Protocol

from drivers.feedback.signals import Signal
from kiosk.errors import EtiketError, SettingsError
from kiosk.render.printable import Alignment, to_json
from kiosk.settings import Settings
from kiosk.station.actions import Action, Command, Print, Tell
from kiosk.station.daemon.activity import Activity
from kiosk.station.daemon.condition import Condition
from kiosk.station.daemon.desk import Desk
from kiosk.station.daemon.workers import Workers
from kiosk.station.machine import Question, Station
from kiosk.station.printing.order import Order
from kiosk.station.printing.orders import order_from_json, style_for
from kiosk.station.resolver import Resolver
from kiosk.station.status import catalogue_status, library_status


class Served(Protocol):
    """What the requests need of the daemon."""

    data_dir: Path
    settings: Settings
    station: Station
    resolver: Resolver
    workers: Workers
    activity: Activity
    condition: Condition
    desk: Desk

    def do(self, actions: list[Action]) -> None: ...
    def submit(self, action: Print) -> int: ...
    def read_settings(self) -> str: ...
    def restart(self) -> str: ...


def carry_out(daemon: Served, command: str, arguments: dict[str, Any]) -> object:
    if command not in _REQUESTS:
        raise EtiketError(f"The running station does not know {command!r}. Restart it.")
    return _REQUESTS[command](daemon, **arguments)


def _status(daemon: Served) -> dict[str, Any]:
    condition, feedback = daemon.condition, daemon.workers.feedback
    spool, speech = condition.spool, daemon.workers.voice.status()
    return {
        **catalogue_status(daemon.data_dir, daemon.resolver.catalogue, daemon.settings),
        **library_status(daemon.settings, daemon.station.profile, condition.pictograms),
        "running": True,
        "light": condition.light,
        "problems": [problem.message.to_json() for problem in condition.problems],
        "failed": spool.failed,
        "settings_refused": condition.settings_refused,
        "syncing": condition.syncing,
        "scanner": asdict(condition.scanner),
        "feedback": {
            "outputs": feedback.outputs(),
            "problems": feedback.problems(),
            "speech": next(iter(speech.command), ""),
            "speech_problem": speech.problem,
        },
        "printers": [asdict(printer) for printer in spool.printers],
        "queue": {"waiting": spool.waiting, "held": spool.held, "needs_roll": spool.needs_roll},
        "question": _question(daemon, daemon.station.question),
    }


def _question(daemon: Served, question: Question | None) -> dict[str, Any] | None:
    if question is None:
        return None
    asked = question.resolution
    return {
        "number": question.number,
        "status": asked.status,
        "code": asked.code,
        "scanned": asked.scanned,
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


def _answer(daemon: Served, number: int, kind: str, value: str = "") -> dict[str, str] | None:
    """Returns why the answer was refused, if it was."""
    actions = daemon.station.answered(number, kind, value, time.monotonic())
    daemon.do(actions)
    last = actions[-1]
    refused = isinstance(last, Tell) and last.signal in (Signal.REFUSED, Signal.FAULT)
    return last.message.to_json() if isinstance(last, Tell) and refused else None


def _unless_refused(refused: str, check: bool = True) -> str:
    """Without `check`, the reason is the result."""
    if refused and check:
        raise SettingsError(refused)
    return refused


def _choose_profile(daemon: Served, name: str) -> None:
    daemon.settings.profile(name)
    daemon.do(daemon.station.chose(name, time.monotonic()))


def _drop(daemon: Served, job: int) -> bool:
    if dropped := daemon.workers.spooler.drop(job):
        daemon.desk.replies.dropped([job])
    return dropped


_REQUESTS: dict[str, Callable[..., object]] = {
    "status": _status,
    "recent": lambda daemon: daemon.activity.recent(),
    "answer": _answer,
    "print": lambda daemon, order: daemon.submit(Print(order_from_json(order))),
    "test": lambda daemon, printer=None: daemon.submit(Print(Order(Alignment(), printer=printer))),
    "release": lambda daemon, job: daemon.workers.spooler.release(job),
    "drop": _drop,
    "roll": lambda daemon, stock: daemon.do([Command("roll", stock)]),
    "profile": _choose_profile,
    "signal": lambda daemon, name: daemon.desk.replies.sound(Signal(name)),
    "say": lambda daemon, text: daemon.workers.voice.say(str(text)),
    "sync": lambda daemon: daemon.workers.sync.sync_now(),
    "reload": lambda daemon, check=True: _unless_refused(daemon.read_settings(), check),
    "restart": lambda daemon: _unless_refused(daemon.restart()),
}
