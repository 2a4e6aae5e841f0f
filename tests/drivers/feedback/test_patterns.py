from itertools import combinations

import pytest

from drivers.feedback.patterns import DARK, frames, rhythm
from drivers.feedback.signals import Rest, Signal


def as_heard(signal):
    """Only what anyone can tell: short or long, and a clear gap."""
    return "".join(("." if on < 0.2 else "-") + " " * (off > 0.25) for on, off in rhythm(signal))


def test_signals_differ_in_rhythm_alone():
    assert len({as_heard(signal).strip() for signal in Signal}) == len(Signal)


@pytest.mark.parametrize("signal", Signal)
def test_a_signal_is_not_one_beep_and_is_soon_over(signal):
    assert sum(frame.pitch > 0 for frame, _ in frames(signal)) >= 2
    assert sum(seconds for _, seconds in frames(signal)) < 2.5
    assert frames(signal)[-1][0] == DARK


def test_states_of_rest_differ_on_one_light():
    def lit(state):
        steps = [f.colour is not None for f, s in frames(state) for _ in range(round(s * 20))]
        return (steps * 400)[:1200]

    for one, other in combinations(Rest, 2):
        assert sum(a != b for a, b in zip(lit(one), lit(other), strict=True)) > 60, (one, other)


def test_rest_is_silent():
    assert not any(frame.pitch for state in Rest for frame, _ in frames(state))


def test_the_fault_signal_is_not_the_fault_state():
    assert rhythm(Signal.FAULT) != rhythm(Rest.FAULT)
