"""Finding a printer's port, baud rate, language and resolution, with status queries alone."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from drivers.printer import ports
from drivers.printer.device import Identity
from drivers.printer.host import Host
from drivers.printer.languages import LANGUAGES
from drivers.printer.port import XOFF, XON, Port, PortError
from drivers.printer.settings import LanguageName, PrinterSettings
from drivers.printer.status import Timing

BAUD_RATES = (9600, 115200, 19200, 38400, 57600)
LONGEST_PAUSE = 120
NOT_FOUND = (
    "No printer was found. Plug it in and switch it on. For one that never answers, or is on a "
    "built-in serial port, set device and language under [[printer]]."
)

Guess = tuple[LanguageName, int]


class Finder:
    """Opens the printer that one [[printer]] table describes.

    `reserved` names the ports that belong to others; they are never opened.
    """

    def __init__(
        self,
        settings: PrinterSettings,
        timing: Timing,
        reserved: Callable[[], Iterable[str]] = tuple,
        tick: Callable[[], None] = lambda: None,
        host: Host | None = None,
    ) -> None:
        self._host = host or Host()
        self._settings, self._timing, self._reserved, self._tick = settings, timing, reserved, tick
        # For each port that gave no answer: when to search it again, and the pause until then.
        self._fruitless: dict[str, tuple[float, float]] = {}

    def open(self, known: Identity | None = None, *, dirty: bool = False) -> tuple[Port, Identity]:
        """The open port and what is on it, trying `known` first. Raises PortError.

        `dirty`: the known printer may be in the middle of a job.
        """
        if self._settings.device != "auto":
            return self._open(ports.Candidate(self._settings.device), known, dirty)
        reserved = list(self._reserved())
        free = [each for each in self._host.candidates() if not ports.is_among(each.path, reserved)]
        free.sort(key=lambda each: not (known and known.device == each.path))
        for gone in self._fruitless.keys() - {each.path for each in free}:
            del self._fruitless[gone]
        problem = PortError(NOT_FOUND)
        for each in free:
            if each.language or (known and known.device == each.path) or self.is_due(each.path):
                try:
                    return self._open(each, known, dirty)
                except PortError as error:
                    problem = problem if str(error) == NOT_FOUND else error
        raise problem

    def search_anew(self) -> None:
        """Search every port at the next opening."""

    def is_due(self, path: str) -> bool:
        """Whether opening this port would search it. Fruitless searches get further apart."""
        return (
            self._settings.detects
            and self._host.clock.now() >= self._fruitless.get(path, (0, 0))[0]
        )

    def _open(
        self, candidate: ports.Candidate, known: Identity | None, dirty: bool
    ) -> tuple[Port, Identity]:
        settings, path = self._settings, candidate.path
        language = candidate.language if settings.language == "auto" else settings.language
        port = Port(path, settings, self._timing, self._tick, self._host)
        try:
            identity = None
            if settings.detects and settings.answers != "never" and port.readable:
                identity = self._recognise(port, known, dirty) or self._search(port, language)
            if not identity and settings.device == "auto" and not candidate.language:
                raise PortError(NOT_FOUND)
            if not identity and known and known.device == path:
                identity = replace(known)
            identity = identity or Identity(path, language or "zpl", settings.baud, settings.dpi)
            port.guessed = not (language or identity.answers)
            identity.answers |= settings.answers == "always"
            port.set_baud(identity.baud)
        except BaseException:
            port.close()
            raise
        return port, identity

    def _recognise(self, port: Port, known: Identity | None, dirty: bool) -> Identity | None:
        # Another port may have another kind of printer, which the search approaches with care.
        if not (known and known.answers and known.device == port.path):
            return None
        port.set_baud(known.baud)
        if dirty:
            port.write(LANGUAGES[known.language].padding, urgent=True)
        if not _speaks(port, known.language, self._timing.reply):
            return None
        self._fruitless.pop(port.path, None)
        return replace(known, dpi=LANGUAGES[known.language](port).resolution() or known.dpi)

    def _search(self, port: Port, language: LanguageName | None) -> Identity | None:
        if not self.is_due(port.path):
            return None
        pause = min(self._fruitless.get(port.path, (0, 0))[1] * 2, LONGEST_PAUSE)
        pause = pause or self._timing.search
        self._fruitless[port.path] = self._host.clock.now() + pause, pause
        for seconds in (self._timing.probe, self._timing.reply):
            for name, baud in self._guesses(language, port.is_serial):
                port.set_baud(baud)
                if _speaks(port, name, seconds):
                    del self._fruitless[port.path]
                    dpi = LANGUAGES[name](port).resolution() or self._settings.dpi
                    return Identity(port.path, name, baud, dpi, answers=True)
            if not port.bytes_heard:
                break  # Only a printer that answered too late deserves a slower round.
        return None

    def _guesses(self, language: LanguageName | None, is_serial: bool) -> Iterator[Guess]:
        first = self._settings.baud
        others = [baud for baud in BAUD_RATES if baud != first and is_serial]
        if language:
            yield from ((language, baud) for baud in (first, *others))
            return
        yield from (("zpl", first), ("escpos", first), ("tspl", first))
        # EPL's query has line feeds, which make an ESC/POS printer print: rule those out first.
        yield from (("escpos", baud) for baud in others)
        yield "epl", first
        for baud in others:
            yield from (("zpl", baud), ("tspl", baud), ("epl", baud))


def _speaks(port: Port, name: LanguageName, seconds: float) -> bool:
    language = LANGUAGES[name](port)
    # Noise can pass for a status byte once, but not twice with nothing else around it.
    for _ in range(2):
        port.receive()
        port.inbox.clear()
        language.ask()
        if language.answer(seconds) is None:
            return False
        if name == "zpl":
            return True
        port.await_quiet()
    return not port.inbox.strip(XON + XOFF)
