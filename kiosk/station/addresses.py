"""The addresses at which a browser can reach this computer. Finding them sends nothing."""

import contextlib
import fcntl
import socket
import struct
from pathlib import Path

from kiosk.web_settings import split_address

_SIOCGIFADDR = 0x8915
_AVAHI = Path("/run/avahi-daemon")


def web_addresses(listen: str) -> tuple[str, ...]:
    """Where a page that listens there is found, the likeliest first. Empty with no network."""
    host, port = split_address(listen)
    if host not in ("0.0.0.0", "::"):
        return (f"http://{listen}/",)
    hosts = own_ipv4_addresses()
    if hosts and _AVAHI.is_dir():
        hosts.append(f"{socket.gethostname().partition('.')[0]}.local")
    return tuple(f"http://{each}:{port}/" for each in hosts)


def own_ipv4_addresses() -> list[str]:
    """Those of the default route first. By ioctl: the service's sandbox has no netlink."""
    routed = [row[0] for row in _rows("/proc/net/route")[1:] if row[1] == "00000000"]
    others = [row[0].partition(":")[0] for row in _rows("/proc/net/dev")[2:]]
    found = []
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
        for interface in dict.fromkeys(routed + others):
            with contextlib.suppress(OSError):
                reply = fcntl.ioctl(handle, _SIOCGIFADDR, struct.pack("40s", interface.encode()))
                found.append(socket.inet_ntoa(reply[20:24]))
    return [address for address in found if not address.startswith("127.")]


def _rows(table: str) -> list[list[str]]:
    try:
        return [line.split() for line in Path(table).read_text().splitlines() if line.strip()]
    except OSError:
        return []
