"""Places the time stamps of another computer on the rig's clock."""

from collections import deque

REMEMBERED = 10
RESTART_S = 1.0


class Stamps:
    """The least delay seen lately counts as none, so a message that waited in a queue keeps its true age."""

    def __init__(self) -> None:
        self._offsets_s: deque[float] = deque(maxlen=REMEMBERED)
        self._last_s = 0.0

    def local_s(self, stamp_s: float, arrival_s: float) -> float:
        """Call once a tick at most, with the newest stamp."""
        if stamp_s < self._last_s - RESTART_S:
            self._offsets_s.clear()
        self._last_s = stamp_s
        self._offsets_s.append(arrival_s - stamp_s)
        return stamp_s + min(self._offsets_s)
