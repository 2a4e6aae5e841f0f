"""Finding a printer's port, baud rate, language and resolution, with status queries alone."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from drivers.printer import ports
from drivers.printer.device import Identity
from drivers.printer.host import Host
from drivers.printer.languages import ALL_LANGUAGES
from drivers.printer.languages.escpos import INITIALISE
from drivers.printer.port import XOFF, XON, Port, PortError
from drivers.printer.settings import LanguageName, PrinterSettings
from drivers.printer.status import Timing

BAUD_RATES = (9600, 115200, 19200, 38400, 57600)
LONGEST_PAUSE = 120
NOT_FOUND = (
    "No printer was found. Plug it in and switch it on; on a Brother, switch Editor Lite off. For "
    "one that never answers, or is on a built-in serial port, set device and language under "
    "[[printer]]."
)
OFFICE_PRINTER = (
    "{path} is an office printer. Give it a CUPS queue and set device to its ipp:// address, "
    'or set device = "sheet".'
)
# A receipt printer prints whatever it does not understand. ESC @ empties its line before that
# happens, and between ESC = 0 and ESC = 1 it ignores everything.
_EARS_SHUT, _EARS_OPEN = INITIALISE + b"\x1b=\0", b"\x1b=\1"
# Their queries make one feed or cut, if it does not know ESC =.
_BLUNT: tuple[LanguageName, ...] = ("epl", "ql")

Guess = tuple[LanguageName, int]


@dataclass
class _Fruitless:
    """A port that gave no answer: when to ask again, and how it looked at its last full search."""

    due: float
    pause: float
    signs: object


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
        self._settings, self._timing, self._reserved, self._tick = settings, timing, reserved, tick
        self._host = host or Host()
        self._fruitless: dict[str, _Fruitless] = {}
        # Ports that were searched since a printer that answers was last handed out on them.
        self._probed: set[str] = set()

    def open(self, known: Identity | None = None, *, dirty: bool = False) -> tuple[Port, Identity]:
        """The open port and what is on it, trying `known` first. Raises PortError.

        `dirty`: the known printer may be in the middle of a job.
        """
        if self._settings.device != "auto":
            return self._open(self._host.describe(self._settings.device), known, dirty)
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

    def is_due(self, path: str) -> bool:
        """Whether opening this port would search it. Fruitless searches get further apart."""
        last = self._fruitless.get(path)
        return self._settings.detects and (not last or self._host.clock.now() >= last.due)

    def search_anew(self) -> None:
        """Let the next search of each port be a full one. Any thread may call this."""
        for each in list(self._fruitless.values()):
            each.signs = None

    def _open(
        self, candidate: ports.Candidate, known: Identity | None, dirty: bool
    ) -> tuple[Port, Identity]:
        settings, path = self._settings, candidate.path
        language = candidate.language if settings.language == "auto" else settings.language
        if candidate.is_office and not language:
            raise PortError(OFFICE_PRINTER.format(path=path))
        # Another port may have another kind of printer, which the search approaches with care.
        if known and (known.device != path or language not in (None, known.language)):
            known = None
        dpi = (settings.detects and candidate.dpi) or settings.dpi
        port = Port(path, settings, self._timing, self._tick, self._host)
        try:
            identity = None
            if settings.detects and settings.answers != "never" and port.readable:
                identity = self._recognise(port, known, dirty) or self._search(port, language, dpi)
            if identity and known and identity.language == known.language:
                identity.proves, identity.lags = known.proves, known.lags
            if not identity and settings.device == "auto" and not candidate.language:
                raise PortError(NOT_FOUND)
            if known and not identity:
                identity = replace(known)
            identity = identity or Identity(path, language or "zpl", settings.baud, dpi)
            identity.dpi = ALL_LANGUAGES[identity.language].fixed_dpi or identity.dpi
            identity.answers |= settings.answers == "always"
            port.guessed = not (language or identity.answers)
            if identity.answers and path in self._probed:
                self._probed.remove(path)
                port.probed = True
            port.set_baud(identity.baud)
        except BaseException:
            port.close()
            raise
        return port, identity

    def _recognise(self, port: Port, known: Identity | None, dirty: bool) -> Identity | None:
        if not (known and known.answers):
            return None
        port.set_baud(known.baud)
        if dirty:
            port.write(ALL_LANGUAGES[known.language].padding, urgent=True)
        if not _speaks(port, known.language, self._timing.reply):
            return None
        self._fruitless.pop(port.path, None)
        return replace(known, dpi=ALL_LANGUAGES[known.language](port).resolution() or known.dpi)

    def _search(self, port: Port, language: LanguageName | None, dpi: int) -> Identity | None:
        """A full search can make a mute printer feed or print, so it needs a reason to recur."""
        if not self.is_due(port.path):
            return None
        last = self._fruitless.get(port.path)
        signs = port.line.plug, port.line.is_high("cts"), port.line.is_high("dsr")
        pause = min(last.pause * 2, LONGEST_PAUSE) if last else self._timing.search
        self._fruitless[port.path] = _Fruitless(self._host.clock.now() + pause, pause, signs)
        self._probed.add(port.path)
        full = not last or last.signs != signs
        for seconds in (self._timing.probe, self._timing.reply):
            for name, baud in self._guesses(language, port.is_serial, full):
                port.set_baud(baud)
                if _speaks(port, name, seconds, shielded=not language):
                    del self._fruitless[port.path]
                    dpi = ALL_LANGUAGES[name](port).resolution() or dpi
                    return Identity(port.path, name, baud, dpi, answers=True)
            if not port.bytes_heard:
                break  # Only a printer that has said something deserves a slower round.
            full = True
        return None

    def _guesses(
        self, language: LanguageName | None, is_serial: bool, full: bool
    ) -> Iterator[Guess]:
        first = self._settings.baud
        others = [baud for baud in BAUD_RATES if baud != first and is_serial and full]
        if language:
            yield from ((language, baud) for baud in (first, *others))
            return
        yield from (("zpl", first), ("escpos", first))
        # An ESC/POS printer takes noise for text, and other queries for commands: rule it out soon.
        yield from (("escpos", baud) for baud in others)
        yield "tspl", first
        if full:
            yield from ((name, first) for name in _BLUNT)
        for baud in others:
            yield from ((name, baud) for name in ("zpl", "tspl", "epl"))


def _speaks(port: Port, name: str, seconds: float, *, shielded: bool = False) -> bool:
    language = ALL_LANGUAGES[name](port)
    # Noise can pass for a status byte once, but not twice with nothing else around it.
    for _ in range(2):
        port.receive()
        port.inbox.clear()
        if shielded and name != "escpos":
            before, after = (_EARS_SHUT, _EARS_OPEN) if name in _BLUNT else (b"", b"")
            port.write(before + language.query + after + INITIALISE, urgent=True)
            language.asked = True
        else:
            language.ask()
        if language.answer(seconds) is None:
            return False
        if name == "zpl":
            return True
        shielded = False
        port.await_quiet()
    return not port.inbox.strip(XON + XOFF)
