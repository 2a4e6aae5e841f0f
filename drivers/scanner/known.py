"""The "keyboards" that have scanned, remembered so that they are scanners after a restart."""

import json
import logging
from collections.abc import Collection
from pathlib import Path

from drivers.scanner.nodes import Node

MOST_REMEMBERED = 20

log = logging.getLogger(__name__)


class KnownScanners:
    """A scanner is known by its make, on any port.

    Cheap scanners copy the ids of keyboards. Once two devices of one make have been seen
    together, only the ports that scanned last count.
    """

    def __init__(self, file: Path | None) -> None:
        self._file = file
        self._ports: dict[str, list[str]] = {}
        self._twins: set[str] = set()
        if file:
            try:
                stored = json.loads(file.read_text())
                ports = {str(make): list(map(str, on)) for make, on in stored["ports"].items()}
                self._ports, self._twins = ports, set(map(str, stored["twins"]))
            except (OSError, ValueError, LookupError, TypeError, AttributeError):
                pass  # the next scan teaches it again

    def __bool__(self) -> bool:
        return bool(self._ports)

    def __contains__(self, node: Node) -> bool:
        if node.make in self._twins:
            return node.port in self._ports.get(node.make, ())
        return node.make in self._ports

    def learn(self, scanned: Collection[Node], present: Collection[Node]) -> None:
        """Note which of the devices that are plugged in have scanned."""
        before = self._stored()
        for node in scanned:
            self._ports[node.make] = sorted({n.port for n in scanned if n.make == node.make})
        for make in self._ports:
            if len({node.port for node in present if node.make == make}) > 1:
                self._twins.add(make)
        for make in list(self._ports)[:-MOST_REMEMBERED]:
            del self._ports[make]
            self._twins.discard(make)
        if self._file and (text := self._stored()) != before:
            self._save(self._file, text)

    def _stored(self) -> str:
        return json.dumps({"ports": self._ports, "twins": sorted(self._twins)})

    @staticmethod
    def _save(file: Path, text: str) -> None:
        try:
            file.with_suffix(".part").write_text(text)
            file.with_suffix(".part").replace(file)
        except OSError as error:
            log.warning("The scanner is not remembered: %s", error)
