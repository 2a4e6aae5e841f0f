"""The child process behind `lookups.look_up`."""

import contextlib
import os
import threading
from pathlib import Path
from typing import Any

from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources.asking import Answer, ask, lookup_sources
from kiosk.catalogue.sources.child import reply, requests
from kiosk.catalogue.sources.web import trusted_certificates
from kiosk.catalogue.store import Catalogue

MAX_THREADS = 200


def main() -> None:
    # With unusable certificates, each look-up reports that in its source's status.
    with contextlib.suppress(OSError):
        trusted_certificates()
    for request in requests():
        # Threads stuck in a name server or a library cannot be ended in any other way.
        if threading.active_count() > MAX_THREADS:
            os._exit(1)
        threading.Thread(target=_answer, args=(request,), daemon=True).start()


def _answer(request: dict[str, Any]) -> None:
    with Catalogue(Path(request["data_dir"])) as catalogue:
        answer = Answer(False, {})
        try:
            sources = lookup_sources(SourceSettings(**source) for source in request["sources"])
            answer = ask(catalogue, sources, request["code"])
        finally:
            reply([request["number"], answer.found])
        for code in answer.related:
            ask(catalogue, {answer.source: sources[answer.source]}, code, at_once=False)


if __name__ == "__main__":
    main()
