"""Places the time stamps of another computer on the rig's clock."""

from collections import deque

REMEMBERED_S = 0.25
RESTART_S = 1.0


class Stamps:
    """The least delay seen lately counts as none, so a message that waited in a queue keeps its true age."""

    def __init__(self) -> None:
        self._recent: deque[tuple[float, float]] = deque()
        """Each arrival, and its offset from the stamp."""
        self._last_s = 0.0

    def local_s(self, stamp_s: float, arrival_s: float) -> float:
        """Call once a tick at most, with the newest stamp."""
        if stamp_s < self._last_s - RESTART_S:
            self._recent.clear()
        # The memory is short because a simulator's time falls behind. The last one outlasts any stall.
        while len(self._recent) > 1 and arrival_s - self._recent[0][0] > REMEMBERED_S:
            self._recent.popleft()
        self._last_s = stamp_s
        self._recent.append((arrival_s, arrival_s - stamp_s))
        return stamp_s + min(offset_s for _, offset_s in self._recent)
