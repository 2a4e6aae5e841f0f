"""Playing signals in turn, on a thread of their own, with the state of rest in between."""

import threading
import time
from collections.abc import Callable

from drivers.feedback.panel import Panel
from drivers.feedback.patterns import DARK, frames
from drivers.feedback.settings import FeedbackSettings
from drivers.feedback.signals import Rest, Signal
from drivers.scanner.nodes import Inputs

ROUTINE = frozenset({Signal.DONE, Signal.ACCEPTED})
# Darkness around a signal sets it apart from a steady light, the scanner's beep and the next one.
LEAD_IN_SECONDS, LEAD_OUT_SECONDS = 0.1, 0.25
LOOK_SECONDS = 1.5
STUCK_SECONDS = 30.0


class Feedback:
    """The station's lights and beepers, whichever are there now or are plugged in later."""

    def __init__(self, settings: FeedbackSettings, inputs: Inputs | None = None) -> None:
        self._panel = Panel(settings, inputs or Inputs())
        self._changed = threading.Condition()
        self._waiting: list[Signal] = []
        self._playing = False
        self._rest: Rest | None = None
        self._stopping = False
        self._looked = time.monotonic()
        self._thread = threading.Thread(target=self._run, name="feedback", daemon=True)

    def start(self) -> None:
        """Find the outputs. They stay dark until the first `play` or `rest`."""
        self._look()
        self._thread.start()

    def stop(self) -> None:
        """Break off what is playing, and leave everything dark and silent."""
        with self._changed:
            self._stopping = True
            self._changed.notify_all()
        if self._thread.is_alive():
            self._thread.join(5)

    def alive(self) -> bool:
        """False when the thread has died or is stuck. Having no outputs is not that."""
        return self._thread.is_alive() and time.monotonic() - self._looked < STUCK_SECONDS

    def play(self, signal: Signal) -> None:
        """Play a signal after those before it, and return at once.

        None is cut short. So that the sound keeps up with the work, a signal waits only once,
        and "done" or "accepted" that has not begun gives way to whatever comes after it.
        """
        with self._changed:
            self._waiting = [s for s in self._waiting if s != signal and s not in ROUTINE]
            self._waiting.append(signal)
            self._changed.notify_all()

    def rest(self, state: Rest) -> None:
        """Show this state between signals from now on."""
        with self._changed:
            if state != self._rest:
                self._rest = state
                self._changed.notify_all()

    def wait(self, seconds: float = 30) -> bool:
        """Block until every signal has been played. False if that took over `seconds`."""
        with self._changed:
            return self._changed.wait_for(lambda: not (self._waiting or self._playing), seconds)

    def outputs(self) -> tuple[str, ...]:
        """The names of the outputs in use."""
        return self._panel.names

    def problems(self) -> tuple[str, ...]:
        """Why each output that is there, or that the settings name, cannot be used."""
        return self._panel.problems

    def _run(self) -> None:
        announced = None
        try:
            while not self._stopping:
                if time.monotonic() - self._looked >= LOOK_SECONDS:
                    self._look()
                if signal := self._next_signal():
                    self._play(signal)
                    continue
                state = self._rest
                if state and state != announced:
                    self._panel.announce(announced := state)
                self._show_rest(state)
        finally:
            self._panel.close()

    def _look(self) -> None:
        self._panel.refresh()
        self._looked = time.monotonic()

    def _next_signal(self) -> Signal | None:
        with self._changed:
            self._playing = bool(self._waiting)
            self._changed.notify_all()
            return self._waiting.pop(0) if self._waiting else None

    def _play(self, signal: Signal) -> None:
        self._panel.announce(signal)
        for frame, seconds in [(DARK, LEAD_IN_SECONDS), *frames(signal), (DARK, LEAD_OUT_SECONDS)]:
            self._panel.show(frame)
            if self._sleep(seconds, lambda: False):
                return

    def _show_rest(self, state: Rest | None) -> None:
        for frame, seconds in frames(state) if state else [(DARK, LOOK_SECONDS)]:
            self._panel.show(frame)
            if self._sleep(seconds, lambda: bool(self._waiting) or self._rest != state):
                return

    def _sleep(self, seconds: float, interrupted: Callable[[], bool]) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: self._stopping or interrupted(), seconds)
