"""Playing every signal, to check the wiring and to learn them."""

import time
from collections.abc import Callable
from pathlib import Path

from drivers.feedback import Feedback
from drivers.feedback.patterns import rhythm
from drivers.feedback.settings import FeedbackSettings
from drivers.feedback.signals import Signal
from kiosk.station.control import NoDaemon, request

PAUSE_SECONDS = 1.5


def play_all(
    data_dir: Path, settings: FeedbackSettings, announce: Callable[[Signal], None]
) -> None:
    """Play the signals in turn: through the running station, which has the outputs, or directly."""
    try:
        _in_turn(lambda signal: request(data_dir, "signal", name=signal.value), announce)
    except NoDaemon:
        feedback = Feedback(settings)
        feedback.start()
        try:
            _in_turn(feedback.play, announce)
        finally:
            feedback.stop()


def _in_turn(play: Callable[[Signal], object], announce: Callable[[Signal], None]) -> None:
    for signal in Signal:
        play(signal)
        announce(signal)
        time.sleep(sum(map(sum, rhythm(signal))) + PAUSE_SECONDS)
