"""What the spooler tells the station."""

from dataclasses import dataclass
from enum import StrEnum

from drivers.printer.settings import Stock
from drivers.printer.status import Fault
from kiosk.station.printing.journal import HoldReason, Job


@dataclass(frozen=True)
class Printed:
    """Every copy is out, or the job is collected for a sheet: its state says which.

    `shortened`: text was cut to fit, or ink fell off the label. The job has every doubt in words.
    """

    job: Job
    confirmed: bool
    shortened: bool


@dataclass(frozen=True)
class Held:
    """The job waits for the card Resume or Drop the queue."""

    job: Job
    reason: HoldReason


@dataclass(frozen=True)
class Failed:
    """The job cannot be printed; `reason` says why, in a sentence."""

    job: Job
    reason: str


class Wait(StrEnum):
    """Why a job is not coming out now."""

    ROLL = "roll"  # No roll that is loaded takes it.
    PRINTER = "printer"  # Each printer that could take it is missing or has a fault.
    IN_DOUBT = "in doubt"  # Held, and perhaps printed.
    LONG_STOP = "long stop"  # Held, and never sent.


@dataclass(frozen=True)
class Waiting:
    job: Job
    why: Wait


@dataclass(frozen=True)
class PrinterStatus:
    """`confirms` is false for a printer that never answers. `problem` is empty while it works.

    A printer that is not connected and has no problem is still being looked for.
    """

    device: str
    language: str
    dpi: int
    stock: Stock
    connected: bool = False
    confirms: bool = False
    faults: tuple[Fault, ...] = ()
    problem: str = ""


@dataclass(frozen=True)
class SpoolStatus:
    """Counts are of jobs. `needs_roll` is "2*9" while labels wait for that roll, else empty."""

    printers: tuple[PrinterStatus, ...]
    waiting: int
    held: int
    needs_roll: str
    failed: int = 0
    collected: int = 0


SpoolEvent = Printed | Held | Failed | SpoolStatus
