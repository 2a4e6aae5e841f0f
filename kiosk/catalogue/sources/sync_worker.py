"""The child process in which the daemon syncs."""

import contextlib
import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from kiosk.catalogue.sources.child import reply, requests

if TYPE_CHECKING:
    from kiosk.catalogue.sources.feed import CorrectionsMerger

LOWEST_PRIORITY = 19
# Set by tests: beside busy programs the child would get a seventieth of a core.
KEEP_PRIORITY = "ETIKET_SYNC_KEEP_PRIORITY"


def main(merger_for: "Callable[[Path], CorrectionsMerger] | None" = None) -> None:
    with contextlib.suppress(OSError):
        os.nice(0 if os.environ.get(KEEP_PRIORITY) else LOWEST_PRIORITY)
    lines = requests()
    request = next(lines)
    threading.Thread(target=next, args=(lines,), daemon=True).start()

    # Imported only now, so that this too is done at low priority.
    from kiosk.catalogue.settings import SourceSettings
    from kiosk.catalogue.sources.feed import SyncOptions
    from kiosk.catalogue.sources.sync import sync, sync_lock
    from kiosk.errors import EtiketError

    data_dir = Path(request["data_dir"])
    sources = [SourceSettings(**source) for source in request["sources"]]
    options = SyncOptions(
        **request.get("refresh", {}), corrections=merger_for(data_dir) if merger_for else None
    )
    try:
        with sync_lock(data_dir):
            report = sync(data_dir, sources, options, request["feeds"], request["retry"])
    except (EtiketError, OSError) as error:
        reply({"problems": [str(error)], "unfinished": request["feeds"], "found": []})
    else:
        unfinished = [feed.name for feed in report.feeds if feed.unfinished]
        reply({"problems": report.problems, "unfinished": unfinished, "found": report.found})


if __name__ == "__main__":
    main()
