"""What the print path needs of the computer. A simulation puts its own in its place."""

from drivers.printer import ports
from drivers.printer.clock import Clock
from drivers.printer.line import DeviceLine, Line
from drivers.printer.settings import PrinterSettings


class Host:
    """This computer's clock and ports."""

    def __init__(self, clock: Clock | None = None) -> None:
        self.clock = clock or Clock()

    def open(self, path: str, settings: PrinterSettings) -> Line:
        """Raises PortError."""
        return DeviceLine(path, settings)

    def candidates(self) -> list[ports.Candidate]:
        """The ports on which a label printer may be."""
        return ports.candidates()

    def describe(self, path: str) -> ports.Candidate:
        """What is known of the port that a setting names."""
        return ports.describe(path)
