"""Finding scanners and keyboards as they come and go, and keeping a reader on each."""

import threading
import time
from collections.abc import Callable
from dataclasses import astuple
from pathlib import Path

from drivers.scanner import problems
from drivers.scanner.choice import Census, Choice, choose, serial_ports
from drivers.scanner.events import Scan, ScanLost, ScannerEvent, ScannerStatus
from drivers.scanner.keyboard import KeyboardReader
from drivers.scanner.known import KnownScanners
from drivers.scanner.layouts import keyboard_layout
from drivers.scanner.nodes import Inputs, Node
from drivers.scanner.reader import Reader
from drivers.scanner.serial_port import SerialReader
from drivers.scanner.settings import ScannerSettings
from drivers.scanner.waiting import FolderWatch, Waiter

LOOK_SECONDS = 1.0  # for what inotify does not tell: serial ports, desktops, a busy device
STUCK_SECONDS = 30.0


class Scanner:
    """Every scanner, keyboard and keypad that the settings cover, now or plugged in later."""

    def __init__(
        self,
        settings: ScannerSettings,
        emit: Callable[[ScannerEvent], None],
        inputs: Inputs | None = None,
        memory: Path | None = None,
    ) -> None:
        self._settings = settings
        self._emit = emit
        self._inputs = inputs or Inputs()
        self._census = Census(settings, self._inputs, KnownScanners(memory))
        self._keyboard = keyboard_layout(settings.keyboard)
        self._readers: dict[Path, Reader] = {}
        self._status: ScannerStatus | None = None
        self._waiter = Waiter()
        self._stopping = False
        self._looked = time.monotonic()
        self._thread = threading.Thread(target=self._run, name="scanner", daemon=True)

    def start(self) -> None:
        """Open what is there and emit a ScannerStatus; emit another whenever that changes."""
        self._look()
        self._thread.start()

    def stop(self) -> None:
        """Give every device back."""
        self._stopping = True
        self._waiter.wake()
        if self._thread.is_alive():
            self._thread.join(5)

    def alive(self) -> bool:
        """False when a thread has died or is stuck. Having no scanner is not that."""
        return self._thread.is_alive() and time.monotonic() - self._looked < STUCK_SECONDS

    def ports(self) -> tuple[str, ...]:
        """The serial ports that are a scanner's, open or not, which printers must leave alone."""
        return tuple(map(str, serial_ports(self._settings, self._inputs)))

    def _run(self) -> None:
        watch = FolderWatch(self._inputs.folder)
        try:
            while not self._stopping and not any(r.crashed for r in self._readers.values()):
                watch.renew()
                self._look()
                self._waiter.wait(watch.fd, LOOK_SECONDS)
        finally:
            watch.close()
            for reader in self._readers.values():
                reader.stop()

    def _look(self) -> None:
        choice = choose(self._settings, self._inputs)
        self._readers = {p: r for p, r in self._readers.items() if not r.finished or r.crashed}
        failures = self._read_ports(choice.ports) | self._read_nodes(choice)
        self._report(choice, failures)
        self._looked = time.monotonic()

    def _read_ports(self, ports: list[Path]) -> dict[Path, str]:
        failures = {}
        for path in ports:
            if path not in self._readers:
                try:
                    self._begin(path, SerialReader(path, self._settings.baud, self._pass_on))
                except OSError as error:
                    failures[path] = problems.cannot_open(path, error, "dialout")
        return failures

    def _read_nodes(self, choice: Choice) -> dict[Path, str]:
        failures = {}
        nodes = choice.scanners + choice.keyboards
        desktop = bool(nodes) and self._inputs.has_desktop()
        for node in nodes:
            named = self._settings.device != "auto" and node in choice.scanners
            claimed = named or not desktop or self._desktop_can_spare(node, nodes)
            if isinstance(reader := self._readers.get(node.path), KeyboardReader):
                reader.claim(claimed)
                continue
            try:
                self._begin(node.path, self._open(node, claimed))
            except OSError as error:
                failures[node.path] = problems.cannot_open(node.path, error, "input")
        return failures

    def _desktop_can_spare(self, node: Node, nodes: list[Node]) -> bool:
        """A scanner or keypad, or a "keyboard" that has scanned and is not the last one."""
        if not node.may_be_keyboard:
            return True
        return self._has_scanned(node) and any(
            other.may_be_keyboard and other.port != node.port and not self._has_scanned(other)
            for other in nodes
        )

    def _has_scanned(self, node: Node) -> bool:
        reader = self._readers.get(node.path)
        return isinstance(reader, KeyboardReader) and reader.has_scanned

    def _open(self, node: Node, claimed: bool) -> KeyboardReader:
        device = self._inputs.open(node)
        try:
            reader = KeyboardReader(node, device, self._keyboard, self._pass_on)
            reader.claim(claimed)
            reader.grab_if_claimed()
        except OSError:
            device.close()
            raise
        return reader

    def _begin(self, path: Path, reader: Reader) -> None:
        # A new dictionary, because readers walk through the old one on their own threads.
        self._readers = self._readers | {path: reader}
        reader.start()

    def _pass_on(self, event: Scan | ScanLost) -> None:
        if isinstance(event, Scan) and not event.by_hand:
            for reader in self._readers.values():
                reader.forget_typing()
        self._emit(event)
        if self._status and not self._status.devices:
            self._waiter.wake()  # a keyboard may just have shown itself to be a scanner

    def _report(self, choice: Choice, failures: dict[Path, str]) -> None:
        scanned = [node for node in choice.scanners + choice.keyboards if self._has_scanned(node)]
        # A built-in keyboard's socket is there whether or not a scanner is plugged into it.
        self._census.known.learn([node for node in scanned if not node.built_in], choice.scanners)
        titles = {path: reader.title for path, reader in self._readers.items()}
        status = self._census.status(choice, titles, failures, scanned)
        if self._status is None or astuple(status) != astuple(self._status):
            self._status = status
            self._emit(status)
