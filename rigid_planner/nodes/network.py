"""Notices a network that came up after a node did.

DDS announces only the addresses that the computer had when the node started. A node that starts before
Wi-Fi is up, or that is given another address, can be reached again only by starting anew.
"""

import contextlib
import fcntl
import os
import socket
import struct
import time

CHECK_S = 1.0
_SIOCGIFADDR = 0x8915


class NetworkWatch:
    def __init__(self) -> None:
        local = os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST"
        local = local or os.environ.get("ROS_LOCALHOST_ONLY") == "1"
        self._matters = not local or bool(os.environ.get("ROS_STATIC_PEERS"))
        self._announced = _addresses()
        self._checked_s = time.monotonic()

    def has_new_address(self) -> bool:
        """Cheap to call often: it looks once a second, and says False in between."""
        if not self._matters or time.monotonic() - self._checked_s < CHECK_S:
            return False
        self._checked_s = time.monotonic()
        return not _addresses() <= self._announced


def _addresses() -> set[bytes]:
    """The IPv4 address of each interface that has one."""
    found = set()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        for _, name in socket.if_nameindex():
            with contextlib.suppress(OSError):
                found.add(fcntl.ioctl(probe, _SIOCGIFADDR, struct.pack("40s", name.encode()))[20:24])
    return found
