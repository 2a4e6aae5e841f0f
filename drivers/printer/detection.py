"""Finding a printer's port, baud rate, language and resolution, with status queries alone."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from drivers.printer import ports
from drivers.printer.languages import LANGUAGES
from drivers.printer.port import Port, PortError, Stalled
from drivers.printer.printer import Identity
from drivers.printer.settings import LanguageName, PrinterSettings
from drivers.printer.status import Timing

BAUD_RATES = (9600, 115200, 19200, 38400, 57600)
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
    ) -> None:
        self._settings, self._timing, self._reserved, self._tick = settings, timing, reserved, tick
        self._searched: dict[str, float] = {}

    def open(self, known: Identity | None) -> tuple[Port, Identity]:
        """The open port and what is on it, trying `known` first. Raises PortError."""
        settings = self._settings
        if settings.device != "auto":
            return self._open(ports.Candidate(settings.device), known, named=True)
        reserved = list(self._reserved())
        free = [each for each in ports.candidates() if not ports.is_among(each.path, reserved)]
        free.sort(key=lambda each: not (known and known.device == each.path))
        self._searched = {each.path: self._searched.get(each.path, 0) for each in free}
        problem = PortError(NOT_FOUND)
        for candidate in free:
            try:
                return self._open(candidate, known, named=False)
            except PortError as error:
                problem = problem if str(error) == NOT_FOUND else error
        raise problem

    def search_is_due(self, path: str) -> bool:
        """Whether a port that gives no answer should be searched again, by opening it anew."""
        return self._settings.detects and time.monotonic() >= self._searched.get(path, 0)

    def _open(
        self, candidate: ports.Candidate, known: Identity | None, *, named: bool
    ) -> tuple[Port, Identity]:
        settings, path = self._settings, candidate.path
        known_here = known if known and known.device == path else None
        if not (named or known_here or candidate.language or self.search_is_due(path)):
            raise PortError(NOT_FOUND)
        port = Port(path, settings, self._timing, self._tick)
        try:
            language = candidate.language if settings.language == "auto" else settings.language
            assumed = known_here or Identity(path, language or "zpl", settings.baud, settings.dpi)
            found = None
            if settings.detects and settings.answers != "never" and port.readable:
                found = self._search(port, language, known)
            if found and (assumed.language, assumed.baud) == (found.language, found.baud):
                found.proves = assumed.proves
            if not (found or named or candidate.language):
                raise PortError(NOT_FOUND)
            identity = found or replace(assumed)
            identity.answers |= settings.answers == "always"
            port.set_baud(identity.baud)
        except BaseException:
            port.close()
            raise
        return port, identity

    def _search(
        self, port: Port, language: LanguageName | None, known: Identity | None
    ) -> Identity | None:
        guesses: list[Guess] = []
        if known and known.answers and language in (None, known.language):
            guesses.append((known.language, known.baud))
            port.set_baud(known.baud)
            if known.device == port.path and not self._speaks(port, known.language):
                # It may be waiting for the rest of an image, and would swallow every query.
                port.write(LANGUAGES[known.language].padding, urgent=True)
        if self.search_is_due(port.path) or not guesses:
            guesses += self._guesses(language, port.is_serial)
        for name, baud in dict.fromkeys(guesses):
            port.set_baud(baud)
            if self._speaks(port, name):
                self._searched[port.path] = 0
                dpi = LANGUAGES[name](port).resolution() or self._settings.dpi
                return Identity(port.path, name, baud, dpi, answers=True)
        if self.search_is_due(port.path):
            self._searched[port.path] = time.monotonic() + self._timing.search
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

    def _speaks(self, port: Port, name: LanguageName) -> bool:
        language = LANGUAGES[name](port)
        # Noise can pass for a status byte once, but not twice with nothing else around it.
        for _ in range(2):
            port.receive()
            port.inbox.clear()
            try:
                language.ask()
            except Stalled:
                return False
            if language.answer(self._timing.probe) is None:
                return False
            if name == "zpl":
                return True
            port.await_quiet()
        return not port.inbox.strip(b"\x11\x13")
