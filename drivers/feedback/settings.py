"""The [feedback] settings."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class FeedbackSettings:
    # Show the signals in the terminal, when the station runs in one.
    terminal: bool = True
    # false silences the buzzer, the speaker, espeak-ng and the terminal's bell.
    sound: bool = True
    # Blink the lights of the station's keypads, and Scroll Lock on its keyboards.
    keyboard_lights: bool = True
    # The green light: a name in /sys/class/leds, or the number of a GPIO line.
    green: str | int = "etiket-green"
    # The red light: a name in /sys/class/leds, or the number of a GPIO line.
    red: str | int = "etiket-red"
    # An active buzzer: a name in /sys/class/leds, or the number of a GPIO line.
    buzzer: str | int = "etiket-buzzer"
    # The label or path of the chip with those GPIO lines. "auto" is a Raspberry Pi's header.
    gpio_chip: str = "auto"
    # Which of "green", "red" and "buzzer" are on while their GPIO line is low.
    active_low: tuple[Literal["green", "red", "buzzer"], ...] = ()
    # Say each signal other than Done, where there is a sound card and espeak-ng.
    speech: bool = True
    # Another program and its arguments, which says its standard input. {language} is nl or en.
    speech_command: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for part, place in self.wiring.items():
            if isinstance(place, int):
                if not 0 <= place < 1024:
                    raise ValueError(f"{part} must be a GPIO line from 0 to 1023.")
            elif place.isdecimal():
                raise ValueError(f"{part} must have no quotes around a GPIO line's number.")
            elif not place.strip(".") or "/" in place or not place.isprintable():
                raise ValueError(f"{part} must be a name in /sys/class/leds, without the folder.")
        if len(set(self.wiring.values())) < len(self.wiring):
            raise ValueError("green, red and buzzer must each have their own LED or line.")
        if self.speech_command and not (
            self.speech_command[0] and all(map(str.isprintable, self.speech_command))
        ):
            raise ValueError('speech_command must be like ["espeak-ng", "-v", "{language}"].')

    @property
    def wiring(self) -> dict[str, str | int]:
        """Where each of the three parts is."""
        return {"green": self.green, "red": self.red, "buzzer": self.buzzer}
