"""The mission: everything that the search may know."""

import unicodedata
from pathlib import Path
from typing import Any

from rigid_planner.mission import layers
from rigid_planner.mission.digest import digest_of
from rigid_planner.mission.section import AT_ORIGIN, REQUIRED, Place, Section, setting
from rigid_planner.mission.sections.estimator import EstimatorSettings, Transmitter
from rigid_planner.mission.sections.outputs import Outputs
from rigid_planner.mission.sections.planner import Goal, PlannerSettings
from rigid_planner.mission.sections.radio import RadioSettings
from rigid_planner.mission.sections.safety import Link, Safety
from rigid_planner.mission.sections.site import Area, Origin
from rigid_planner.mission.sections.transmitters import MAX_TRANSMITTERS, NamedTransmitter
from rigid_planner.mission.sections.vehicle import VehicleSettings
from rigid_planner.model.errors import InputError, suggest
from rigid_planner.model.frames import MapFrame
from rigid_planner.model.terrain import Terrain

VERSION = 1
MAX_UAVS = 32


class Uav(Section, frozen=True):
    """One member of the fleet: an aircraft, or a person with a receiver."""

    name: str = setting(REQUIRED, "Also its ROS namespace: a letter, then letters, digits or _.")
    start: Place = setting(AT_ORIGIN, "Where it takes off. A real aircraft's own position counts instead.")
    speed_m_s: float = setting(5.0, "Its search speed and its limit.", gt=0, le=20)
    height_m: float | None = setting(
        None, "Its search height. Unset, 30 m or the lowest that clears the obstacles.", ge=0, le=5000
    )
    height_range_m: tuple[float, ...] | None = setting(
        None, "[low, high]: the planner chooses the height within this, and `height_m` is where it begins."
    )
    return_height_m: float | None = setting(
        None, "The height of its way home. Unset, a layer of its own above the search.", ge=0, le=5000
    )
    first_heading_deg: float | None = setting(
        None, "Its compass heading before the first turn. Unset, the first heading is free.", ge=0, le=360
    )
    listen_only: bool = setting(False, "Its readings count and it is advised, but it is never commanded.")
    on_foot: bool = setting(False, "For `listen_only`: it does not fly, so the fleet need not keep clear.")
    spare_batteries: int = setting(0, "With any, its return is staggered and it can rejoin.", ge=0, le=100)
    vehicle: VehicleSettings = setting(VehicleSettings(), "Keys that differ from the top `vehicle` section.")
    radio: RadioSettings = setting(RadioSettings(), "Keys that differ from the top `radio` section.")


class Mission(Section, frozen=True):
    """The top of the mission file."""

    version: int = setting(REQUIRED, "The version of this format.", ge=VERSION, le=VERSION)
    name: str = setting("search", "Shown on the map and in exports.")
    folder: str = setting(".", "Where relative paths start, itself relative to the mission file.")
    duration_s: float | None = setting(
        None, "From the start until the fleet is called home. Unset, the operator decides.", gt=0, le=86_400
    )
    epoch_s: float = setting(1.0, "The time between estimates.", ge=0.1, le=10)
    listen_only: bool = setting(False, "Estimate and advise, but never command an aircraft.")
    hand_flown: bool = setting(
        False, "People choose the track, so without a prior the transmitter is likelier near it."
    )
    simulated: bool | None = setting(
        None, "Every result is marked SIM. Unset, true if the fleet has a simulated radio or vehicle."
    )
    origin: Origin = setting(REQUIRED, "The zero of the map.")
    area: Area = setting(Area(), "Where the transmitter is sought.")
    transmitter: Transmitter = setting(Transmitter(), "What is known of it, or what several share.")
    transmitters: tuple[NamedTransmitter, ...] = setting(
        (), f"Up to {MAX_TRANSMITTERS} that are sought at once. Unset, there is one, without a name."
    )
    fleet: tuple[Uav, ...] = setting(REQUIRED, f"1 to {MAX_UAVS} UAVs.")
    vehicle: VehicleSettings = setting(VehicleSettings(), "What flies, unless a UAV says otherwise.")
    radio: RadioSettings = setting(RadioSettings(), "The receiver, unless a UAV says otherwise.")
    estimator: EstimatorSettings = setting(EstimatorSettings(), "How readings become a belief.")
    planner: PlannerSettings = setting(PlannerSettings(), "How headings are chosen.")
    goal: Goal = setting(Goal(), "When the caller counts as found, and what the fleet does then.")
    safety: Safety = setting(Safety(), "Separation, fence and limits.")
    link: Link = setting(Link(), "Time-outs.")
    outputs: Outputs = setting(Outputs(), "Where results go.")

    def frame(self) -> MapFrame:
        return MapFrame(self.origin.latitude, self.origin.longitude)

    def uav(self, name: str) -> Uav:
        for uav in self.fleet:
            if uav.name == name:
                return uav
        raise InputError(f"the mission has no UAV {name!r}; {suggest(name, (u.name for u in self.fleet))}")

    @property
    def transmitter_names(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.transmitters) or ("",)

    def transmitter_index(self, name: str) -> int:
        if (name := unicodedata.normalize("NFC", name)) not in (names := self.transmitter_names):
            advice = suggest(name, names) if self.transmitters else "it lists none"
            raise InputError(f"the mission has no transmitter {name[:80]!r}; {advice}")
        return names.index(name)

    def for_transmitter(self, name: str) -> "Mission":
        """The ordinary mission that seeks this one alone, which is what its estimator and planner see."""
        index = self.transmitter_index(name)
        if not self.transmitters:
            return self
        entry = self.transmitters[index]
        tuning = entry.tuning
        return self.changed(
            transmitters=(),
            transmitter=entry.known(self.transmitter),
            goal=entry.goal.over(self.goal),
            radio=self.radio.changed(**tuning),
            fleet=tuple(uav.changed(radio=uav.radio.changed(**tuning)) for uav in self.fleet),
        )

    def path(self, written: str) -> Path:
        """Resolve a path that the mission file names."""
        return Path(self.folder) / Path(written).expanduser()

    def digest(self) -> str:
        """A hash of all that the server and the UAVs must agree on, however the file was laid out."""
        return digest_of(self)

    @property
    def may_be_real(self) -> bool:
        return any(uav.vehicle.may_be_real for uav in self.fleet)

    @property
    def has_simulated_driver(self) -> bool:
        return any(uav.radio.name == "simulated" or not uav.vehicle.may_be_real for uav in self.fleet)

    @property
    def signal_is_simulated(self) -> bool:
        """A recording runs no driver, so its mission states this."""
        return self.has_simulated_driver if self.simulated is None else self.simulated

    @property
    def fence(self) -> tuple[Place, ...]:
        return self.safety.fence or self.area.corners

    def listens_only(self, uav: Uav) -> bool:
        return self.listen_only or uav.listen_only

    @property
    def commanded(self) -> tuple[Uav, ...]:
        return tuple(uav for uav in self.fleet if not self.listens_only(uav))

    @property
    def terrain(self) -> Terrain | None:
        return settings.ground if (settings := self.area.terrain) else None

    @property
    def origin_amsl_m(self) -> float | None:
        return self.terrain.origin_amsl_m if self.terrain else self.origin.altitude_amsl_m

    def ground_m(self, east_m: Any, north_m: Any) -> Any:
        """The ground's `up` in `map`, at one place or at arrays of places."""
        terrain = self.terrain
        return terrain.height_m(east_m, north_m) if terrain else 0.0 * (east_m + north_m)

    @property
    def terrain_margin_m(self) -> float:
        return self.terrain.margin_m if self.terrain else 0.0

    @property
    def lowest_search_height_m(self) -> float:
        """Like the other heights here, it is above `ground_m`."""
        if not self.safety.enabled:
            return 0.0
        return (self.area.highest_obstacle_m or 0.0) + self.safety.clearance_m + self.terrain_margin_m

    @property
    def highest_flight_m(self) -> float:
        return self.safety.max_height_m - self.terrain_margin_m

    def search_height_m(self, uav: Uav) -> float:
        return layers.search_height_m(self, uav)

    def return_height_m(self, uav: Uav) -> float:
        return layers.return_height_m(self, uav)
