"""The rhythm, colour and pitch of each signal.

Rhythm alone tells them apart: there may be one light and a buzzer with one pitch. None is a
single beep, which is what a scanner gives for every barcode that it reads.
"""

from typing import Literal, NamedTuple

from drivers.feedback.signals import Rest, Signal

Colour = Literal["green", "red", "both"]
Rhythm = tuple[tuple[float, float], ...]

SHORT, LONG = (0.08, 0.08), (0.4, 0.12)
SHORT_THEN_GAP = (0.08, 0.32)


class Pattern(NamedTuple):
    """Pulses as (seconds on, seconds off), with a pitch in hertz for each if they are heard."""

    colour: Colour
    rhythm: Rhythm
    pitches: tuple[int, ...] = ()


class Frame(NamedTuple):
    """What is shown at one moment: a colour or dark, and a pitch in hertz or 0 for silence."""

    colour: Colour | None = None
    pitch: int = 0


DARK = Frame()

# Scanners beep at 2 to 4 kHz, so these stay below that.
PATTERNS: dict[Signal, Pattern] = {
    Signal.DONE: Pattern("green", (SHORT, SHORT), (1047, 1568)),
    Signal.ACCEPTED: Pattern("green", (SHORT, SHORT, SHORT), (1319, 1319, 1319)),
    Signal.CHECK: Pattern("both", (SHORT, SHORT, LONG), (1047, 1568, 880)),
    Signal.QUESTION: Pattern("both", (SHORT, LONG, SHORT, LONG), (784, 1175, 784, 1175)),
    Signal.NOT_FOUND: Pattern("red", (LONG, LONG), (659, 440)),
    Signal.REFUSED: Pattern("red", (LONG, SHORT, SHORT, SHORT), (392, 392, 392, 392)),
    Signal.FAULT: Pattern("red", (LONG, LONG, LONG, LONG), (880, 587, 880, 587)),
    Signal.STICK_DONE: Pattern(
        "green", (SHORT, SHORT_THEN_GAP) * 3, (784, 784, 1047, 1047, 1568, 1568)
    ),
    # A rattle down the scale: no other signal starts or ends like it, so none can pass for it.
    Signal.LATER: Pattern("both", (SHORT,) * 7, (1568, 1397, 1319, 1175, 1047, 988, 784)),
}
# A table of its own, because Signal.FAULT and Rest.FAULT are equal as strings.
REST_PATTERNS: dict[Rest, Pattern] = {
    Rest.READY: Pattern("green", ((2.0, 0.0),)),
    Rest.SYNCING: Pattern("green", ((1.0, 1.0),)),
    Rest.STALE: Pattern("both", ((2.6, 0.4),)),
    Rest.DEVICE_MISSING: Pattern("red", ((0.15, 1.85),)),
    Rest.ASKING: Pattern("both", ((0.25, 0.25),)),
    Rest.HOLDING: Pattern("both", ((0.15, 0.2), (0.15, 1.5))),
    Rest.FAULT: Pattern("red", ((0.4, 0.2), (0.4, 0.2), (0.4, 1.0))),
}


def pattern(what: Signal | Rest) -> Pattern:
    """How a signal or a state of rest looks and sounds."""
    return PATTERNS[what] if isinstance(what, Signal) else REST_PATTERNS[what]


def rhythm(what: Signal | Rest) -> Rhythm:
    """Its pulses, as (seconds on, seconds off). A state of rest repeats them, in silence."""
    return pattern(what).rhythm


def frames(what: Signal | Rest) -> list[tuple[Frame, float]]:
    """What to show in turn, each for so many seconds."""
    colour, pulses, pitches = pattern(what)
    steps = []
    for (on, off), pitch in zip(pulses, pitches or [0] * len(pulses), strict=True):
        steps.append((Frame(colour, pitch), on))
        if off:
            steps.append((DARK, off))
    return steps
