"""The simulated truth: the caller, the ground and the signal. Every process builds the same from the seed."""

import copy
import math
import zlib

import numpy as np

from rigid_planner.mission.mission import Mission
from rigid_planner.mission.sections.transmitters import MAX_TRANSMITTERS
from rigid_planner.mission.simulation import MAX_SEED, Scenario, Simulation
from rigid_planner.model.arrays import Point, Vector
from rigid_planner.simulation.caller import Caller, draw_place_m, starting_place_m
from rigid_planner.simulation.channels import Arrival, Buildings, Channel, direction_to
from rigid_planner.simulation.channels.forest import Forest
from rigid_planner.vehicles.true_ground import TrueGround

MOST_DRIFT_DB = 30.0
_STREAM, _FURTHER_STREAM = 0, 21
_ROUNDING = 1e-6
_latest: list[tuple[Mission, Simulation, "World"]] = []


class World:
    """About one transmitter: the mission's first, or the one that `of` was asked for."""

    def __init__(self, mission: Mission, simulation: Simulation) -> None:
        site = simulation.first_site
        self._mission, self._simulation = site.restored(mission) if site else mission, simulation
        self._names = site.transmitters if site else mission.transmitter_names
        self._ground = TrueGround(self._mission, simulation)
        self._forest = Forest(self._ground, simulation) if simulation.forest.cover else None
        self._worlds: dict[str, World] = {}
        self._place(self._names[0], 0)

    def of(self, name: str) -> "World":
        """The same world about another transmitter, which may be one that a revision added."""
        if name not in self._worlds:
            late = MAX_TRANSMITTERS + zlib.crc32(name.encode())
            number = self._names.index(name) if name in self._names else late
            copy.copy(self._worlds[self._names[0]])._place(name, number)
        return self._worlds[name]

    def ground_m(self, east_m: float, north_m: float) -> float:
        return self._ground.height_m(east_m, north_m)

    def transmitter_m(self, time_s: float) -> Vector:
        place_m = self._caller.position_m(time_s)
        return *place_m, self.ground_m(*place_m) + self._truth.up_m

    def sends(self, after_s: float, until_s: float) -> bool:
        """Whether it transmits at any moment after one time and up to another."""
        truth = self._truth
        again = truth.again_s is not None and until_s >= truth.again_s
        latest_s = until_s if truth.until_s is None or again else min(until_s, truth.until_s)
        if truth.interval_s:
            pulses = math.floor((latest_s - truth.from_s) / truth.interval_s + _ROUNDING)
            latest_s = truth.from_s + pulses * truth.interval_s
        return latest_s >= truth.from_s and latest_s > after_s + _ROUNDING

    def arrival(self, antenna_m: Vector, time_s: float) -> Arrival:
        truth = self._truth
        power_dbm = self.power_dbm + min(max(truth.drift_db_s * time_s, -MOST_DRIFT_DB), MOST_DRIFT_DB)
        power_dbm += truth.power_step_db * (time_s >= truth.power_step_at_s)
        sender_m = self.transmitter_m(time_s)
        if truth.body_db:
            power_dbm -= truth.body_db / 2 * direction_to(sender_m, antenna_m)[0]
        first = self._arrival(sender_m, antenna_m, power_dbm)
        if not truth.twin_m:
            return first
        twin = self._arrival(self.twin_m, antenna_m, self.power_dbm + truth.twin_db)
        if truth.twin_turn_s:
            return twin if time_s // truth.twin_turn_s % 2 else first
        powers = 10 ** (np.array((first.level_dbm, twin.level_dbm)) / 10)
        east, north, up = (powers @ np.array((first.direction, twin.direction)) / powers.sum()).tolist()
        return Arrival(10 * math.log10(powers.sum()), (east, north, up))

    @property
    def twin_m(self) -> Vector:
        """Where the second sender on its frequency stands, if there is one."""
        return *self._caller.twin_m, self.ground_m(*self._caller.twin_m) + self._truth.up_m

    def level_dbm(self, antenna_m: Vector, time_s: float) -> float:
        """The power at a place, before the antenna, the noise and the losses of one receiver."""
        return self.arrival(antenna_m, time_s).level_dbm

    def _arrival(self, sender_m: Vector, antenna_m: Vector, power_dbm: float) -> Arrival:
        arrival = self._channel.arrival(sender_m, antenna_m, power_dbm)
        if not (self._forest or self._truth.twin_m):
            return arrival
        lost_db = self._forest.loss_db(sender_m, antenna_m) if self._forest else 0.0
        return Arrival(arrival.level_dbm - lost_db, arrival.direction or direction_to(sender_m, antenna_m))

    def _place(self, name: str, number: int) -> None:
        """The first has the run's own seed, so listing more transmitters leaves it as it was."""
        mission, truth, seed = self._mission, self._simulation.truth_of(name), self._simulation.seed
        if number:
            seed = int(np.random.default_rng((seed, _FURTHER_STREAM, number)).integers(MAX_SEED))
        simulation = self._simulation.changed(seed=seed, transmitter=truth)
        if truth.frequency_hz:
            simulation = simulation.changed(
                channel=simulation.channel.changed(frequency_hz=truth.frequency_hz)
            )
        rng = np.random.default_rng((seed, _STREAM))
        drawn_m = draw_place_m(mission.area, truth, rng)
        self.seed, self._truth = seed, truth
        self.power_dbm = truth.power_dbm + truth.power_spread_db * rng.standard_normal()
        another = getattr(self._channel, "another", None) if number else None
        # The ground is the run's, so the channel gets the run's seed, and its own draws from `rng`.
        settings = simulation.changed(seed=self._simulation.seed)
        self._channel: Channel = (
            another(number, rng) if another else settings.channel.factory()(mission, settings, rng)
        )
        self.buildings: Buildings | None = getattr(self._channel, "buildings", None)
        fixed_m: Point | None = getattr(self._channel, "caller_m", None)
        start_m = (
            starting_place_m(drawn_m, mission.area, simulation, self.buildings)
            if fixed_m is None
            else fixed_m
        )
        self._caller = Caller(start_m, mission.area, truth, seed, self.buildings)
        self._worlds[name] = self


def shared_world(mission: Mission, simulation: Simulation) -> World:
    """The radios of one process, and whoever judges them, need generate a town only once."""
    for known_mission, known_simulation, world in _latest[:]:
        if known_mission is mission and known_simulation is simulation:
            return world
    world = World(mission, simulation)
    _latest[:] = [(mission, simulation, world)]
    return world


def truth_of(scenario: Scenario) -> World | None:
    """None unless every receiver hears this world."""
    if scenario.simulation and all(uav.radio.name == "simulated" for uav in scenario.mission.fleet):
        return shared_world(scenario.mission, scenario.simulation)
    return None
