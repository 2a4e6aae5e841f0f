"""Durable writes, under the name that earlier programs import."""

from kiosk.durable import flush, replace_durably, write_durably

__all__ = ["flush", "replace_durably", "write_durably"]
