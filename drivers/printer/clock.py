"""Time and chance, from one place, so that a simulation can supply its own."""

import random
import time


class Clock:
    """This computer's monotonic clock, in seconds."""

    def __init__(self) -> None:
        self.random: random.Random = random.SystemRandom()

    def now(self) -> float:
        return time.monotonic()
