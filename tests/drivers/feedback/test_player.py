import threading
import time

import pytest
from evdev import ecodes

from drivers.feedback import Feedback, player
from drivers.feedback.panel import Panel
from drivers.feedback.patterns import frames, pattern, rhythm
from drivers.feedback.settings import FeedbackSettings
from drivers.feedback.signals import Rest, Signal
from tests.support import wait_for


@pytest.fixture
def feedback(machine):
    feedback = Feedback(FeedbackSettings(terminal=False), machine)
    yield feedback
    feedback.stop()


@pytest.fixture
def hurried(monkeypatch):
    monkeypatch.setattr(player, "frames", lambda what: [(f, s / 100) for f, s in frames(what)])
    for name in ("LEAD_IN_SECONDS", "LEAD_OUT_SECONDS", "LOOK_SECONDS"):
        monkeypatch.setattr(player, name, 0.005)


@pytest.fixture
def gate(monkeypatch, hurried):
    """Notes each signal as it begins, and holds it there until the gate is set."""
    gate = threading.Event()
    gate.begun = []

    def announce(panel, what):
        gate.begun.append(what)
        gate.wait(30)

    monkeypatch.setattr(Panel, "announce", announce)
    yield gate
    gate.set()


def tones(speaker):
    return [value for kind, _, value in speaker.written if kind == ecodes.EV_SND]


@pytest.fixture
def speaker(machine):
    return machine.plug("PC Speaker", has=(), leds=(), sounds=(ecodes.SND_TONE,))


@pytest.mark.parametrize("signal", Signal)
def test_a_signal_is_played_whole(feedback, speaker, hurried, signal):
    feedback.start()
    feedback.rest(Rest.FAULT)
    feedback.play(signal)
    assert feedback.wait()
    assert tones(speaker) == [0] + [p for pitch in pattern(signal).pitches for p in (pitch, 0)]


def test_pulses_are_not_cut_short_by_what_follows(feedback, speaker):
    feedback.start()
    began = time.monotonic()
    feedback.play(Signal.DONE)
    wait_for(lambda: any(tones(speaker)))
    feedback.rest(Rest.SYNCING)
    assert feedback.wait()
    assert time.monotonic() - began >= sum(map(sum, rhythm(Signal.DONE)))


@pytest.mark.parametrize(
    ("meanwhile", "played"),
    [
        ("done", "done"),
        ("done done done", "done"),
        ("check done", "check done"),
        ("done not_found", "not_found"),
        ("not_found done check done accepted", "not_found check accepted"),
        ("refused question " * 500, "refused question"),
    ],
    ids=range(6),
)
def test_an_important_signal_is_never_swallowed(feedback, gate, meanwhile, played):
    feedback.start()
    feedback.play(Signal.FAULT)
    wait_for(lambda: gate.begun)
    for name in meanwhile.split():
        feedback.play(Signal(name))  # returns, though the output is stuck
    assert not feedback.wait(0)
    gate.set()
    assert feedback.wait()
    assert gate.begun == ["fault", *played.split()]


def test_a_stuck_output_shows_to_the_watchdog(feedback, gate, monkeypatch):
    feedback.start()
    assert feedback.alive()
    feedback.play(Signal.DONE)
    wait_for(lambda: gate.begun)
    monkeypatch.setattr(player, "STUCK_SECONDS", 0.05)
    wait_for(lambda: not feedback.alive())


def test_rest_reaches_a_light_plugged_in_later_and_returns_after_a_signal(
    feedback, hurried, add_led
):
    feedback.start()
    feedback.rest(Rest.READY)
    assert feedback.outputs() == ()
    green, red = add_led("etiket-green"), add_led("etiket-red")
    wait_for(lambda: (green.read_text(), red.read_text()) == ("255", "0"))
    feedback.play(Signal.REFUSED)
    assert feedback.wait()
    wait_for(lambda: (green.read_text(), red.read_text()) == ("255", "0"))
    feedback.stop()
    assert (green.read_text(), feedback.alive()) == ("0", False)


def test_stopping_in_mid_beep_leaves_silence(feedback, speaker):
    feedback.start()
    feedback.play(Signal.FAULT)
    wait_for(lambda: any(tones(speaker)))
    feedback.stop()
    assert tones(speaker)[-1] == 0
