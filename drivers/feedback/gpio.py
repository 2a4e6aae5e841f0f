"""Lights and buzzers on bare GPIO lines, through the optional gpiod package."""

import errno
from pathlib import Path

import gpiod
from gpiod.line import Direction, Value

from drivers.feedback.outputs import PARTS, Output
from drivers.feedback.patterns import Frame

# A chip's number changes between boards and kernels; its label does not.
PI_HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")


class GpioLine(Output):
    """One output line, held for as long as the station runs."""

    def __init__(self, chip: Path, line: int, part: str, active_low: bool) -> None:
        self._line = line
        self._is_on = PARTS[part]
        wanted = gpiod.LineSettings(
            direction=Direction.OUTPUT, active_low=active_low, output_value=Value.INACTIVE
        )
        try:
            self._request = gpiod.request_lines(str(chip), {line: wanted}, consumer="etiket")
        except ValueError as error:
            raise OSError(errno.EINVAL, f"{chip} has no line {line}") from error

    def show(self, frame: Frame) -> None:
        self._request.set_value(self._line, Value.ACTIVE if self._is_on(frame) else Value.INACTIVE)

    def close(self) -> None:
        self._request.release()


def find_chip(dev: Path, setting: str) -> Path:
    """The chip in that folder which the `gpio_chip` setting means. Raises OSError if none."""
    if setting.startswith("/"):
        return Path(setting)
    labels = PI_HEADER_LABELS if setting == "auto" else (setting,)
    failure = OSError(errno.ENODEV, f"no GPIO chip has the label {' or '.join(labels)}")
    for path in sorted(dev.glob("gpiochip*")):
        try:
            with gpiod.Chip(str(path)) as chip:
                if chip.get_info().label in labels:
                    return path
        except OSError as error:
            failure = error
    raise failure
