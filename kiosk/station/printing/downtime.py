"""How long the station was stopped, on a computer whose wall clock cannot be trusted."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
HARDWARE_CLOCK = Path("/sys/class/rtc/rtc0")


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
    # Without a clock of its own, a computer starts again at the time when it stopped.
    if HARDWARE_CLOCK.exists() and now.wall >= then.wall:
        return now.wall - then.wall
    return math.inf
