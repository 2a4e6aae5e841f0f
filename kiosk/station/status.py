"""The state of the station, whether or not the daemon runs."""

import sys
import time
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from kiosk.catalogue.sources.status import source_status
from kiosk.catalogue.store import Catalogue
from kiosk.messages import Message
from kiosk.settings import Settings
from kiosk.station import health
from kiosk.station.active_profile import active_profile
from kiosk.station.cards import library_name
from kiosk.station.printing.journal import Journal, State, waiting_and_held
from kiosk.station.printing.printer_memory import remembered
from kiosk.station.printing.spooler import PrinterStatus


def stopped_status(data_dir: Path, settings: Settings) -> dict[str, Any]:
    """What the files tell, in the shape of the daemon's own answer to "status"."""
    with Journal(data_dir) as journal, Catalogue(data_dir) as catalogue:
        waiting, held = waiting_and_held(journal.open_counts())
        profile, pictograms = active_profile(data_dir), health.unusable_pictograms(settings, True)
        info, stale_days = catalogue.info(), settings.sync.stale_days
        problems = [
            *health.library_problems(profile in settings.all_profiles),
            *health.upkeep_problems("", 0, pictograms),
            *health.catalogue_problems(info, stale_days, time.time(), settings.source),
        ]
        return {
            **catalogue_status(data_dir, catalogue, settings),
            **library_status(settings, profile, pictograms),
            "running": False,
            "light": None,
            "problems": [problem.message.to_json() for problem in problems],
            "failed": journal.count(State.FAILED),
            "settings_refused": "",
            "syncing": False,
            "scanner": {"devices": [], "problem": ""},
            "feedback": {"outputs": [], "problems": [], "speech": "", "speech_problem": ""},
            "printers": [
                asdict(PrinterStatus(each.device, each.language, each.dpi, each.stock))
                for each in remembered(data_dir, settings.printer)
            ],
            "queue": {"waiting": waiting, "held": held, "needs_roll": ""},
            "question": None,
        }


@cache
def version() -> str:
    # Read off the installed folder's name if possible: importlib.metadata costs over a megabyte.
    for folder in sys.path:
        if found := next(Path(folder).glob("etiket_kiosk-*.dist-info"), None):
            return found.stem.removeprefix("etiket_kiosk-")
    from importlib import metadata

    return metadata.version("etiket-kiosk")


def library_status(
    settings: Settings, profile: str, pictograms: Sequence[Message]
) -> dict[str, Any]:
    return {
        "version": version(),
        "profile": profile,
        "profile_known": profile in settings.all_profiles,
        "library": library_name(settings, profile, settings.station.language),
        "pictograms": [problem.to_json() for problem in pictograms],
    }


def catalogue_status(data_dir: Path, catalogue: Catalogue, settings: Settings) -> dict[str, Any]:
    info = catalogue.info()
    return {
        "catalogue": {**asdict(info), "age_days": health.age_in_days(info, time.time())},
        "sources": [asdict(each) for each in source_status(data_dir, settings.source)],
    }
