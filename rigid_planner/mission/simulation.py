"""The `simulation` section: the truth, which no estimator or planner may see."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from rigid_planner.mission.file import build_mission, open_document
from rigid_planner.mission.mission import Mission
from rigid_planner.mission.section import REQUIRED, Place, Section, plain, setting
from rigid_planner.mission.validation import Validator
from rigid_planner.model.errors import suggest

MAX_SEED = 2**63 - 1


class TrueTransmitter(Section, frozen=True):
    """The simulated transmitter. With none of the three keys that place it, it is anywhere in the area."""

    at: Place | None = setting(None, "A fixed position.")
    distance_m: float | None = setting(
        None, "This far from the area's centre, on a random bearing.", ge=0, le=50_000
    )
    spread_m: float | None = setting(
        None, "A deviation on each axis about `at`, or about the area's centre.", ge=0, le=50_000
    )
    up_m: float = setting(0.0, "Its height.", ge=-3000, le=3000)
    power_dbm: float = setting(3.0, "Received power at the mission's reference distance.", ge=-150, le=100)
    power_spread_db: float = setting(0.0, "The deviation of that power between runs.", ge=0, le=50)
    speed_m_s: float = setting(0.0, "The speed at which the caller wanders about the area.", ge=0, le=20)
    straight_s: float = setting(
        60.0, "How long the caller keeps a direction: its correlation time.", ge=1, le=86_400
    )
    jump_m: float = setting(0.0, "The length of one sudden move, on a random bearing.", ge=0, le=5000)
    jump_at_s: float = setting(150.0, "When that move happens.", ge=0, le=86_400)
    interval_s: float | None = setting(
        None, "It sends once in each such period. Unset, all the time.", gt=0, le=3600
    )
    from_s: float = setting(0.0, "When it starts to send.", ge=0, le=86_400)
    until_s: float | None = setting(None, "When it stops. Unset, never.", ge=0, le=86_400)


class ExtraLoss(Section, frozen=True):
    """Power that one UAV loses for a time: blocking or, for the whole flight, a gain error."""

    uav: str = setting(REQUIRED, "Its name.")
    loss_db: float = setting(REQUIRED, "Negative for a gain.", ge=-100, le=100)
    from_s: float = setting(0.0, "When it starts.", ge=0, le=86_400)
    until_s: float = setting(86_400.0, "When it ends, included.", ge=0, le=86_400)


class Channel(Section, frozen=True):
    """The simulated signal's way to a receiver."""

    exponent: float = setting(2.0, "The path-loss exponent.", ge=1, le=6)
    noise_db: float = setting(5.0, "The deviation of noise that is new in each reading.", ge=0, le=40)
    shadowing_db: float = setting(0.0, "The deviation of shadowing that is fixed to the ground.", ge=0, le=40)
    shadowing_distance_m: float = setting(20.0, "Its correlation is exp(−d / this).", gt=0, le=5000)
    dropout_share: float = setting(0.0, "The share of time that a receiver is in a dropout.", ge=0, le=0.9)
    dropout_length_s: float = setting(3.0, "The mean length of one.", gt=0, le=600)
    dropout_db: float = setting(30.0, "The power that it loses.", ge=0, le=100)
    extra_losses: tuple[ExtraLoss, ...] = setting((), "Losses on single UAVs.")


class TrueVehicle(Section, frozen=True):
    """How the `kinematic` vehicle departs from the ideal. Gazebo takes the position error and endurance."""

    airborne: bool = setting(True, "Start at search height and end in the air, without take-off or landing.")
    lag_s: float = setting(0.0, "The time constant with which its velocity follows a command.", ge=0, le=10)
    gust_m_s: float = setting(0.0, "The most that gusts push it off course.", ge=0, le=20)
    position_error_m: float = setting(0.0, "The 95% error: twice the deviation on each axis.", ge=0, le=200)
    position_error_time_s: float = setting(0.0, "Its correlation time; 0 is new in each fix.", ge=0, le=3600)
    endurance_s: float | None = setting(None, "Flight time on its battery. Unset, no limit.", ge=1, le=86_400)


class Simulation(Section, frozen=True):
    """The simulated world."""

    seed: int = setting(0, "Fixes every random draw.", ge=0, le=MAX_SEED)
    speedup: float = setting(1.0, "Simulated seconds for each real one, at most.", gt=0, le=10_000)
    transmitter: TrueTransmitter = setting(TrueTransmitter(), "The truth.")
    channel: Channel = setting(Channel(), "Noise, shadowing and blocking.")
    vehicle: TrueVehicle = setting(TrueVehicle(), "Lag, gusts and position error.")


@dataclass(frozen=True)
class Scenario:
    """A whole mission file. `simulation` is None if the file has no such section."""

    mission: Mission
    simulation: Simulation | None

    def save(self, path: Path) -> None:
        """Write every key, defaults included, so that each process of a flight reads the same."""
        truth = {"simulation": plain(self.simulation)} if self.simulation else {}
        text = yaml.safe_dump({**plain(self.mission), **truth}, sort_keys=False, allow_unicode=True)
        path.write_text(text, encoding="utf-8")


def load_scenario(
    path: str | os.PathLike[str],
    *,
    planner: str | None = None,
    vehicle: str | None = None,
    uavs: int | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Scenario:
    """Like `load_mission`, with the truth beside the mission."""
    document = open_document(path, planner=planner, vehicle=vehicle, overrides=overrides)
    mission = build_mission(document, uavs)
    if "simulation" not in document.data:
        return Scenario(mission, None)
    validator = Validator(document, mission.frame())
    simulation = validator.section(Simulation, document.data["simulation"], ("simulation",))
    if simulation.transmitter.at and simulation.transmitter.distance_m is not None:
        raise document.error(("simulation", "transmitter"), "has both `at` and `distance_m`; keep one")
    names = [uav.name for uav in mission.fleet]
    for index, loss in enumerate(simulation.channel.extra_losses):
        if loss.uav not in names:
            key = ("simulation", "channel", "extra_losses", index, "uav")
            raise document.error(key, f"is {loss.uav!r}; {suggest(loss.uav, names)}")
    return Scenario(mission, simulation)
