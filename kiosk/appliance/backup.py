"""Backups. Those of station.db alone are the daemon's own work, in kiosk.station.backups."""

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
    "backups",
    "damage",
    "log",
    "recover_if_damaged",
    "replaced",
    "restore",
]
