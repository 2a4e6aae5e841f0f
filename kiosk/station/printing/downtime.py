"""How long the station was stopped, on a computer whose wall clock cannot be trusted."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
HARDWARE_CLOCK = Path("/sys/class/rtc/rtc0")
_FLAT_BATTERY_MICROVOLTS = 1_000_000
_CLOCKS_AGREE_SECONDS = 600


@dataclass(frozen=True)
class Moment:
    """A point in time, as seconds since this boot and as Unix time."""

    boot: str
    uptime: float
    wall: float

    @classmethod
    def now(cls) -> "Moment":
        boot = ""
        with suppress(OSError):
            boot = BOOT_ID.read_text().strip()
        return cls(boot, time.clock_gettime(time.CLOCK_BOOTTIME), time.time())


def seconds_since(then: Moment) -> float:
    """The time that has passed; infinite if there is no telling."""
    now = Moment.now()
    if now.boot == then.boot and now.uptime >= then.uptime:
        return now.uptime - then.uptime
    if clock_ran_while_off() and now.wall >= then.wall:
        return now.wall - then.wall
    return math.inf


def clock_ran_while_off() -> bool:
    """Whether this computer has a clock that keeps the time without power.

    One without starts again at the time when it stopped. A Raspberry Pi 5 has a clock even with
    no battery, but that begins at 1970, and the system then goes by its last saved time.
    """
    try:
        microvolts, seconds = _reading("battery_voltage"), _reading("since_epoch")
    except (OSError, ValueError):
        return False  # some clocks refuse to give a time that they know to be wrong
    if microvolts is not None and microvolts < _FLAT_BATTERY_MICROVOLTS:
        return False
    if seconds is not None and abs(time.time() - seconds) > _CLOCKS_AGREE_SECONDS:
        return False
    return HARDWARE_CLOCK.exists()


def _reading(name: str) -> int | None:
    try:
        return int((HARDWARE_CLOCK / name).read_text())
    except FileNotFoundError:
        return None
