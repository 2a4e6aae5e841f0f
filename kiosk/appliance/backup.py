"""Backups. Those of station.db alone are the daemon's own work, in kiosk.station.backups."""

from kiosk.appliance.whole_backup import back_up_whole, file_name
from kiosk.station.backups import (
    BACKUPS,
    KEPT_DAYS,
    back_up,
    back_up_if_due,
    back_up_to,
    backups,
    damage,
    log,
    recover_if_damaged,
    replaced,
    restore,
)

__all__ = [
    "BACKUPS",
    "KEPT_DAYS",
    "back_up",
    "back_up_if_due",
    "back_up_to",
    "back_up_whole",
    "backups",
    "damage",
    "file_name",
    "log",
    "recover_if_damaged",
    "replaced",
    "restore",
]
