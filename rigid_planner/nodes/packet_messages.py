"""The link's packets as ROS messages, and back."""

import math
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import Header

from rigid_planner.link.packets import CommandPacket, StatePacket
from rigid_planner.model.arrays import Vector
from rigid_planner.model.flight import Command, FlightMode, Mode, UavStatus
from rigid_planner.model.reading import Reading, ReadingKind
from rigid_planner.msg import HeadingCommand, SignalReading, UavState
from rigid_planner.nodes.names import MAP_FRAME

_KINDS = {kind.value: kind for kind in ReadingKind}
_FLIGHT_MODES = {mode.value: mode for mode in FlightMode}
_MODES = {mode.value: mode for mode in Mode}


def to_stamp(time_s: float) -> Time:
    seconds, nanoseconds = divmod(round(time_s * 1e9), 10**9)
    return Time(sec=seconds, nanosec=nanoseconds)


def from_stamp(stamp: Time) -> float:
    return (stamp.sec * 10**9 + stamp.nanosec) / 1e9


def map_header(stamp: Time) -> Header:
    return Header(stamp=stamp, frame_id=MAP_FRAME)


def to_xyz(vector: Vector, kind: Any = Point) -> Any:
    return kind(x=float(vector[0]), y=float(vector[1]), z=float(vector[2]))


def _from_xyz(message: Any) -> Vector:
    return message.x, message.y, message.z


def to_state_message(packet: StatePacket, stamp: Time) -> UavState:
    status, oldest = packet.status, packet.oldest_pending or (0, 0)
    readings = [
        SignalReading(
            boot_id=reading.boot_id,
            sequence=reading.sequence,
            kind=reading.kind.value,
            age_s=float(status.time_s - reading.time_s),
            east_m=float(reading.east_m),
            north_m=float(reading.north_m),
            up_m=float(reading.up_m),
            rss_dbm=float(reading.rss_dbm),
            duration_s=float(reading.duration_s),
        )
        for reading in packet.readings
    ]
    return UavState(
        header=map_header(stamp),
        uav=status.uav,
        boot_id=packet.boot_id,
        sequence=packet.sequence,
        mission_hash=packet.mission_hash,
        control_token=status.control_token,
        mode=status.mode.value,
        autopilot_mode=status.autopilot_mode,
        has_fix=status.has_fix,
        position=to_xyz(status.position_m),
        velocity=to_xyz(status.velocity_m_s, Vector3),
        home=to_xyz(status.home_m or (math.nan, math.nan, math.nan)),
        yaw_rad=float(status.yaw_rad),
        battery=float(status.battery),
        battery_low=bool(status.battery_low),
        problems=list(status.problems),
        server_boot_id=packet.server_boot_id,
        received_command=packet.received_command,
        obeyed_command=packet.obeyed_command,
        readings=readings,
        pending_count=packet.pending_count,
        oldest_pending_boot_id=oldest[0],
        oldest_pending_sequence=oldest[1],
        readings_dropped=packet.readings_dropped,
    )


def from_state_message(message: UavState) -> StatePacket:
    """The packet's own moment is time 0, so nothing depends on the sender's clock."""
    status = UavStatus(
        message.uav,
        0.0,
        _from_xyz(message.position),
        _from_xyz(message.velocity),
        # A UAV in a mode that this version does not know is given a pilot's wide berth.
        _FLIGHT_MODES.get(message.mode, FlightMode.MANUAL),
        has_fix=message.has_fix,
        home_m=_from_xyz(message.home),
        yaw_rad=message.yaw_rad,
        battery=message.battery,
        battery_low=message.battery_low,
        control_token=message.control_token,
        autopilot_mode=message.autopilot_mode,
        problems=tuple(message.problems),
    )
    oldest = (message.oldest_pending_boot_id, message.oldest_pending_sequence)
    return StatePacket(
        status,
        message.boot_id,
        message.sequence,
        message.mission_hash,
        server_boot_id=message.server_boot_id,
        received_command=message.received_command,
        obeyed_command=message.obeyed_command,
        readings=tuple(_from_reading_message(message.uav, reading) for reading in message.readings),
        pending_count=message.pending_count,
        oldest_pending=oldest if message.pending_count else None,
        readings_dropped=message.readings_dropped,
    )


def _from_reading_message(uav: str, message: SignalReading) -> Reading:
    # A reading of an unknown kind gets no level, so it is counted and acknowledged but not used.
    level_dbm = message.rss_dbm if message.kind in _KINDS else math.nan
    return Reading(
        uav,
        -message.age_s,
        message.east_m,
        message.north_m,
        message.up_m,
        level_dbm,
        _KINDS.get(message.kind, ReadingKind.LEVEL),
        message.boot_id,
        message.sequence,
        message.duration_s,
    )


def to_command_message(packet: CommandPacket, stamp: Time) -> HeadingCommand:
    command, acknowledged = packet.command, packet.acknowledged or (0, 0)
    return HeadingCommand(
        header=map_header(stamp),
        server_boot_id=packet.server_boot_id,
        sequence=packet.sequence,
        search_id=packet.search_id,
        mission_hash=packet.mission_hash,
        control_token=command.control_token,
        mode=command.mode.value,
        heading_rad=float(command.heading_rad),
        speed_m_s=float(command.speed_m_s),
        up_m=float(command.up_m),
        guided=command.guided,
        valid_for_s=float(packet.valid_for_s),
        has_acknowledgement=packet.acknowledged is not None,
        acknowledged_boot_id=acknowledged[0],
        acknowledged_sequence=acknowledged[1],
    )


def from_command_message(message: HeadingCommand) -> CommandPacket:
    mode = _MODES.get(message.mode, Mode.HOLD)
    command = Command(
        mode, message.heading_rad, message.speed_m_s, message.up_m, message.control_token, message.guided
    )
    acknowledged = (message.acknowledged_boot_id, message.acknowledged_sequence)
    return CommandPacket(
        command,
        message.server_boot_id,
        message.sequence,
        message.search_id,
        message.mission_hash,
        message.valid_for_s,
        acknowledged if message.has_acknowledgement else None,
    )
