"""A printer in software, for the demo and the tests. It decodes what it is sent into pictures."""

from drivers.printer.simulator.engine import Quirks
from drivers.printer.simulator.printer import SimulatedPrinter, decode

__all__ = ["Quirks", "SimulatedPrinter", "decode"]
