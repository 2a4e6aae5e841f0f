"""Telling systemd how the daemon is doing. Without systemd this does nothing."""

import contextlib
import os
import socket


def is_service() -> bool:
    return bool(os.environ.get("NOTIFY_SOCKET"))


def notify(*lines: str) -> None:
    """Send lines such as READY=1, WATCHDOG=1 or STATUS=text."""
    if not is_service():
        return
    address = os.environ["NOTIFY_SOCKET"]
    with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
        link.setblocking(False)
        link.sendto("\n".join(lines).encode(), f"\0{address[1:]}" if address[0] == "@" else address)


def ping_seconds(at_most: float) -> float:
    """How often to ping, so that a late ping is still in time."""
    limit = os.environ.get("WATCHDOG_USEC", "")
    return min(at_most, int(limit) / 4e6) if limit.isdecimal() and int(limit) else at_most
