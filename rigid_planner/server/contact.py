"""The server's end of the link to one UAV."""

import math
from collections import deque

from rigid_planner.link.packets import Freshness, ReadingId, StatePacket
from rigid_planner.mission.safety import Link
from rigid_planner.model.flight import Command, UavStatus
from rigid_planner.model.reading import Reading
from rigid_planner.model.snapshot import UavView

# A reading is acknowledged only when it has been on disk this long. A power cut that garbles the
# journal's tail then loses nothing that the UAV does not still have.
SETTLE_S = 1.0


class Contact:
    def __init__(self, name: str, link: Link) -> None:
        self.name = name
        self._link = link
        self.states = Freshness(link.silent_after_s)
        self.packet: StatePacket | None = None
        self.status: UavStatus | None = None
        """In mission time."""
        self.status_is_new = False
        self.arrived: dict[ReadingId, Reading] = {}
        """Since the last epoch, in mission time."""
        self.refused_s = -math.inf
        self.twin_s = -math.inf
        """When two onboard nodes last claimed its name."""
        self.command: Command | None = None
        self.commanded_s = 0.0
        """When it was first commanded its present mode."""
        self._first_sequence = 0
        self.rss_dbm = math.nan
        self._settling: deque[tuple[float, ReadingId]] = deque()
        self.acknowledged: ReadingId | None = None

    def note_command(self, command: Command, sequence: int, time_s: float) -> None:
        if self.command is None or command.mode is not self.command.mode:
            self._first_sequence, self.commanded_s = sequence, time_s
        self.command = command

    def note_stored(self, last: ReadingId | None, time_s: float) -> None:
        if last:
            self._settling.append((time_s, last))
        while self._settling and time_s - self._settling[0][0] >= SETTLE_S * 0.9:
            self.acknowledged = self._settling.popleft()[1]

    def view(self, server_boot_id: int, time_s: float) -> UavView:
        age_s = time_s - self.status.time_s if self.status else math.inf
        packet = self.packet
        obeyed = packet.obeyed_command if packet and packet.server_boot_id == server_boot_id else 0
        acknowledged = obeyed >= self._first_sequence > 0
        silent = age_s > self._link.silent_after_s
        return UavView(self.name, self.status, self.command, age_s, silent, acknowledged, self.rss_dbm)
