"""A live search without ROS: the server and the members' drivers in one process, on the real clock."""

import math
import time
import warnings
from collections import deque
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

from rigid_planner.link.packets import CommandPacket, StatePacket
from rigid_planner.mission.mission import Mission, Uav
from rigid_planner.mission.rig import Rig
from rigid_planner.mission.simulation import Scenario
from rigid_planner.model.errors import InputError, InputWarning
from rigid_planner.model.snapshot import Snapshot
from rigid_planner.onboard.loop import Onboard
from rigid_planner.server.server import Server
from rigid_planner.simulation.flight import is_over

TICK_S = 0.05
STATE_S = 0.2


def needs_ros(uav: Uav) -> bool:
    return "ros" in (uav.vehicle.name, uav.radio.name) or uav.vehicle.name == "gazebo"


def require_listener(mission: Mission, uav: Uav) -> None:
    """Nothing here would stop an aircraft whose laptop fails, so no real one is commanded."""
    if needs_ros(uav):
        raise InputError(f"{uav.name} has a driver that needs ROS 2; leave out --no-ros, or add --rehearse")
    if uav.vehicle.may_be_real and not mission.listens_only(uav):
        raise InputError(
            f"--no-ros commands no real aircraft, and {uav.name} is one ({uav.vehicle.name}); set its "
            "`listen_only: true` and fly it by hand, use ROS 2, or add --rehearse"
        )


class LiveFlight:
    """Iterating runs it. The drivers have a thread of their own, since a position is timed by its arrival."""

    def __init__(self, scenario: Scenario, folder: Path, *, continuing: bool = False) -> None:
        self._scenario, self._zero_s = scenario, time.monotonic()
        self._members: dict[str, Onboard] = {}
        self._tried = {uav.name for uav in scenario.mission.fleet}
        self._states: deque[tuple[StatePacket, float]] = deque()
        self._commands: deque[tuple[str, CommandPacket]] = deque()
        self._ending = Event()
        try:
            for uav in scenario.mission.fleet:
                self._board(scenario.mission, uav)
            self.server = Server(scenario.mission, folder, continuing=continuing)
        except BaseException:
            self._close_members()
            raise

    def __iter__(self) -> Generator[Snapshot, None, None]:
        server = self.server
        due_s = server.start_time_s()
        to_mission_s = due_s - self._now_s()
        with ThreadPoolExecutor(1, "drivers") as thread:
            drivers = thread.submit(self._drive)
            try:
                while not drivers.done():
                    while self._states:
                        packet, sent_s = self._states.popleft()
                        server.receive(packet, sent_s + to_mission_s)
                    time_s, epoch_s = self._now_s() + to_mission_s, server.mission.epoch_s
                    if time_s >= due_s:
                        due_s = max(due_s + epoch_s, time_s + epoch_s / 2)
                    elif not server.has_orders:
                        time.sleep(min(TICK_S, due_s - time_s))
                        continue
                    snapshot = server.epoch(time_s)
                    self._commands.extend(server.commands(time_s).items())
                    yield snapshot
                    if is_over(snapshot, in_the_air=False):
                        return
                drivers.result()
            finally:
                self._ending.set()

    def _now_s(self) -> float:
        return time.monotonic() - self._zero_s

    def _drive(self) -> None:
        reported_s = -math.inf
        try:
            while not self._ending.wait(TICK_S):
                self._board_newcomers()
                now_s = self._now_s()
                for member in self._members.values():
                    member.tick(now_s)
                while self._commands:
                    name, packet = self._commands.popleft()
                    if name in self._members:
                        self._members[name].receive(packet, now_s)
                if now_s - reported_s >= STATE_S:
                    reported_s = now_s
                    for member in self._members.values():
                        self._states.extend((packet, now_s) for packet in member.packets(split=False))
        finally:
            self._close_members()

    def _board(self, mission: Mission, uav: Uav) -> None:
        require_listener(mission, uav)
        self._members[uav.name] = Onboard(Rig(mission, uav, self._now_s, self._scenario.simulation))

    def _board_newcomers(self) -> None:
        """One that a revision adds may have no device here, and come as a log."""
        mission = self.server.mission
        for uav in (uav for uav in mission.fleet if uav.name not in self._tried):
            self._tried.add(uav.name)
            try:
                self._board(mission, uav)
            except InputError as error:
                warnings.warn(f"{uav.name} is not listened to here: {error}", InputWarning, stacklevel=1)

    def _close_members(self) -> None:
        for member in self._members.values():
            member.close()
