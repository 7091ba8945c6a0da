"""The px4 driver and a scripted autopilot, ticking together."""

from autopilot import PREPARED, Autopilot, Wire
from missions import scenario

from rigid_planner.mission.rig import Rig
from rigid_planner.vehicles import Control, make_vehicle

TICK_S = 0.05
STILL = (0.0, 0.0, 0.0)


class Bench:
    def __init__(self, monkeypatch, parameters=PREPARED, **changes):
        self.mission = scenario("px4", **changes).mission
        self.autopilot = Autopilot(self.mission.frame(), parameters=parameters)
        self.wire = Wire(self.autopilot).plug_in(monkeypatch)
        self.boot()

    def boot(self):
        self.vehicle = make_vehicle(Rig(self.mission, self.mission.fleet[0], self.wire.clock))

    def run(self, seconds, velocity_m_s=STILL, landing=False):
        """Return the autopilot's true velocity at each tick."""
        velocities = []
        for _ in range(round(seconds / TICK_S)):
            self.wire.advance(TICK_S)
            self.state = self.vehicle.state(self.wire.now_s)
            self.vehicle.land() if landing else self.vehicle.steer(velocity_m_s)
            velocities.append(self.autopilot.velocity_m_s.copy())
        return velocities

    def stall(self, seconds):
        for _ in range(round(seconds / TICK_S)):
            self.wire.advance(TICK_S)

    def engage(self):
        self.run(3)
        self.vehicle.engage()
        self.run(3)
        return self

    def take_off(self):
        self.engage().run(5, (0.0, 0.0, 2.0))
        self.run(3)
        assert self.state.control is Control.ENGAGED
        return self

    @property
    def problems(self):
        return "; ".join(self.state.problems)
