"""The [queue] settings."""

from kiosk.queue_settings import QueueSettings

__all__ = ["QueueSettings"]
