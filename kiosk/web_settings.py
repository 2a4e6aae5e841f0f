"""The [web] settings, apart from the page so that reading them imports none of it."""

import ipaddress
import re
from dataclasses import dataclass, field

_ADDRESS = re.compile(r"(?:\[(?P<ipv6>[^\]]+)\]|(?P<host>[\w.-]+)):(?P<port>\d{1,5})", re.ASCII)
_HOST_NAME = re.compile(r"(?!.{254})([\w-]{1,63}\.)*(?!\d+$)[\w-]{1,63}", re.ASCII)


@dataclass(frozen=True)
class WebSettings:
    """With `listen` and `password` the page is always on. With neither, it waits for a claim."""

    # Where the page listens: "127.0.0.1:8080" for this computer, "0.0.0.0:8080" for the network.
    listen: str = ""
    # The one password for the page and for /metrics.
    password: str = field(default="", repr=False)
    # Whether a browser may claim the station with a one-time code. False: no page but by `listen`.
    setup: bool = True
    # Where a page that is claimed that way listens. Default: port 8080, on the network for the
    # installed station and on this computer alone for any other.
    setup_listen: str = ""

    def __post_init__(self) -> None:
        if self.setup_listen:
            try:
                split_address(self.setup_listen)
            except ValueError as error:
                raise ValueError(f"setup_{error}") from None
        if self.listen:
            split_address(self.listen)
        if self.listen and not self.password.strip():
            raise ValueError("listen needs a password. Set password, or remove listen.")
        if self.password and not self.listen:
            raise ValueError(
                'password needs an address. Add listen = "127.0.0.1:8080", or remove password.'
            )


def split_address(listen: str) -> tuple[str, int]:
    """The host, without brackets, and the port. Raises ValueError for anything else."""
    found = _ADDRESS.fullmatch(listen)
    try:
        if not found or not 0 < int(found["port"]) < 65536:
            raise ValueError
        if found["ipv6"]:
            ipaddress.IPv6Address(found["ipv6"])
        elif not _HOST_NAME.fullmatch(found["host"]):
            ipaddress.IPv4Address(found["host"])
    except ValueError:
        raise ValueError(
            'listen must be a host and a port from 1 to 65535, such as "127.0.0.1:8080", '
            '"0.0.0.0:8080" or "[::1]:8080".'
        ) from None
    return found["ipv6"] or found["host"], int(found["port"])
