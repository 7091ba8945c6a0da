"""A node's end of the bridge's socket. bridge.py describes the messages."""

import contextlib
import json
import os
import select
import socket
import time
from collections.abc import Iterator
from typing import Any

from rigid_planner.model.errors import InputError
from rigid_planner.vehicles.gazebo.bridge import MAX_MESSAGE_BYTES

SOCKET_VARIABLE = "RIGID_PLANNER_GZ_SOCKET"


class Channel:
    """It connects when it can. Only `wait` blocks, and a message that cannot be sent is dropped."""

    def __init__(self) -> None:
        if SOCKET_VARIABLE not in os.environ:
            raise InputError(
                "vehicle gazebo flies in a world that `rigid-planner fly` or simulation.launch.py makes, "
                "and only if every UAV of the fleet has that vehicle"
            )
        self._address = "\0" + os.environ[SOCKET_VARIABLE]
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self._socket.setblocking(False)
        self._connected = False

    def send(self, **message: Any) -> None:
        self._connected = self._connected or self._socket.connect_ex(self._address) == 0
        with contextlib.suppress(OSError):
            self._socket.send(json.dumps(message).encode())

    def received(self) -> Iterator[dict[str, Any]]:
        with contextlib.suppress(OSError):
            while data := self._socket.recv(MAX_MESSAGE_BYTES):
                yield json.loads(data)

    def wait(self, patience_s: float) -> None:
        """Return when there is something to receive, or after this long."""
        poll = select.poll()
        poll.register(self._socket, select.POLLIN)
        if any(events & select.POLLHUP for _, events in poll.poll(patience_s * 1000)):
            time.sleep(patience_s)

    def close(self) -> None:
        self._socket.close()
