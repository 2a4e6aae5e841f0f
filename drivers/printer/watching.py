"""The state of a printer on a port, kept current between labels."""

from drivers.printer.device import Identity
from drivers.printer.flight import Flight
from drivers.printer.languages import ALL_LANGUAGES
from drivers.printer.languages.base import Interrupted
from drivers.printer.port import Port, Stalled
from drivers.printer.settings import PrinterSettings
from drivers.printer.status import Fault, Status

SILENT, BLOCKED = Status((Fault.SILENT,)), Status((Fault.BLOCKED,))


class WatchedPrinter:
    """The half of `Printer` that asks for the status, and clears what an earlier job left."""

    def __init__(
        self, port: Port, identity: Identity, settings: PrinterSettings, *, dirty: bool = False
    ) -> None:
        self.port, self.identity, self.dirty = port, identity, dirty
        self.status = Status(busy=True)
        # False until the first query has been answered, or has timed out.
        self.examined = False
        self._language = ALL_LANGUAGES[identity.language](port)
        self._timing, self._now = port.timing, port.clock.now
        # A printer whose language is only a guess may print our queries as text.
        self._listens = settings.answers != "never" and (identity.answers or not port.guessed)
        self._dpi_unknown = settings.detects and not identity.answers
        self._flight: Flight | None = None
        self._greeted = False
        self._busy_since: float | None = None
        self._blocked_since: float | None = None

    @property
    def confirms(self) -> bool:
        return self.identity.answers and self._listens and self.port.readable

    @property
    def ready(self) -> bool:
        return self.status.ready and not self.dirty and self._flight is None

    def close(self) -> None:
        self.port.close()

    def watch(self) -> float:
        """Keep `status` current between labels; returns the seconds until the next call.

        With a ready printer this never waits for a reply, so that it cannot delay a label.
        """
        try:
            if not self.ready:
                self._poll()
                self._make_ready()
                return 0 if self.ready else self._timing.poll_fault
            return self._watch_at_rest()
        except Stalled:
            self.status, self.examined = BLOCKED, True
        except Interrupted as interruption:
            self.status = interruption.status
        return self._timing.poll_fault

    def _poll(self) -> None:
        port, language = self.port, self._language
        self._greeted &= self.status != SILENT
        unheard = not self._greeted
        swallows = self.dirty or (self._flight and self.status == SILENT)
        if swallows and (unheard or self.status == BLOCKED) and not port.blocked:
            port.write(language.padding)  # It may be taking our queries for the rest of an image.
        status = language.status() if self._listens and port.readable else None
        if status and unheard:
            # That may have been the reply to an older query.
            port.await_quiet()
            status = language.status()
        self._note(status)

    def _note(self, status: Status | None) -> None:
        self.examined = True
        self.identity.answers |= status is not None
        self.status = status or (SILENT if self.confirms else Status())
        now = self._now()
        # A printer that stays busy, as with a label left in its peeler, must not go unnoticed.
        working = self.status.busy and not self.status.faults
        self._busy_since = (self._busy_since or now) if working else None
        if self._busy_since and now - self._busy_since > self._timing.stall:
            self.status = BLOCKED
        if self.status.faults or not self.port.blocked:
            self._blocked_since = None
            return
        self.status = BLOCKED
        self._blocked_since = self._blocked_since or now
        if status and status.ready and now - self._blocked_since > self._timing.stall:
            self.port.told_to_wait = False  # Its XON was lost, or it restarted without one.

    def _make_ready(self) -> None:
        ready = self.status
        if not ready.ready:
            return
        self.dirty |= ready.unfinished  # Another program's half label must not end up in ours.
        if self.dirty:
            self.port.write(self._language.padding)
        self.status = Status(busy=True)
        self._greet()
        if self.dirty:
            self.port.write(self._language.reset(idle=self.confirms))
            self.dirty = False
        if self.confirms:
            self.port.write(self._language.fresh_start)
        self.status = ready

    def _greet(self) -> None:
        if self.confirms and not self._greeted:
            self._language.greet()
            if self._dpi_unknown:
                self.identity.dpi = self._language.resolution() or self.identity.dpi
                self._dpi_unknown = False
            self._greeted = True

    def _watch_at_rest(self) -> float:
        language = self._language
        if not (self._listens and self.port.readable):
            self._note(None)
        elif not language.asked:
            language.ask()
            return self._timing.probe
        else:
            status = language.answer(self._timing.reply if self.confirms else 0)
            if status and not self.confirms:
                self.status = Status(busy=True)  # An answer at last, or noise: ask properly.
            else:
                self._note(status)
        return self._timing.poll_rest if self.ready else 0
