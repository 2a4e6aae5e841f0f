"""The state of the station, whether or not the daemon runs."""

import time
from dataclasses import asdict
from pathlib import Path
from typing import Any

from kiosk.catalogue.sources.status import source_status
from kiosk.catalogue.store import Catalogue
from kiosk.settings import Settings
from kiosk.station.active_profile import active_profile
from kiosk.station.health import age_in_days, catalogue_problems
from kiosk.station.printing.journal import Journal, waiting_and_held
from kiosk.station.printing.printer_memory import remembered
from kiosk.station.printing.spooler import PrinterStatus


def stopped_status(data_dir: Path, settings: Settings) -> dict[str, Any]:
    """What the files tell, in the shape of the daemon's own answer to "status"."""
    with Journal(data_dir) as journal, Catalogue(data_dir) as catalogue:
        waiting, held = waiting_and_held(journal.open_counts())
        problems = catalogue_problems(catalogue.info(), settings.sync.stale_days, time.time())
        return {
            **catalogue_status(data_dir, catalogue, settings),
            "running": False,
            "light": None,
            "problems": [problem.message.to_json() for problem in problems],
            "profile": active_profile(data_dir),
            "syncing": False,
            "scanner": {"devices": [], "problem": ""},
            "feedback": {"outputs": [], "problems": []},
            "printers": [
                asdict(PrinterStatus(each.device, each.language, each.dpi, each.stock))
                for each in remembered(data_dir, settings.printer)
            ],
            "queue": {"waiting": waiting, "held": held, "needs_roll": ""},
            "question": None,
        }


def catalogue_status(data_dir: Path, catalogue: Catalogue, settings: Settings) -> dict[str, Any]:
    info = catalogue.info()
    return {
        "catalogue": {**asdict(info), "age_days": age_in_days(info, time.time())},
        "sources": [asdict(each) for each in source_status(data_dir, settings.source)],
    }
