"""The methods that are compared, and how their runs are flown."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from rigid_planner.mission.simulation import Scenario, load_scenario
from rigid_planner.model.arrays import Array
from rigid_planner.study.runs import Study

# The paper's epoch, which makes an epoch's number its time.
EPOCH_S = 1.0


@dataclass(frozen=True)
class Method:
    planner: str
    sees_teammates: bool | None = None
    """None leaves the scenario's setting, and leaves it out of the label."""

    @property
    def label(self) -> str:
        return self.planner + {None: "", True: ", in turn", False: ", alone"}[self.sees_teammates]

    def scenario(self, changes: Mapping[str, Any] | None = None, uavs: int | None = None) -> Scenario:
        sight = {} if self.sees_teammates is None else {"planner.sees_teammates": self.sees_teammates}
        return load_scenario("paper", planner=self.planner, uavs=uavs, overrides={**sight, **(changes or {})})


RIGIDITY, D_ALONE, D_IN_TURN = Method("rigidity"), Method("d-optimal", False), Method("d-optimal", True)
LEARNED = (Method("ppo"), Method("ppo-dr"))


@dataclass(frozen=True)
class Trial:
    study: Study
    """With the headline table's number of runs."""
    sweep_runs: int
    extra: tuple[Method, ...] = ()
    """The user's own planners, which join every comparison."""

    @property
    def compared(self) -> tuple[Method, ...]:
        return (RIGIDITY, D_ALONE, D_IN_TURN, *self.extra)

    def sweep_errors_m(self, scenario: Scenario, label: str, until_rate: float | None = None) -> Array:
        return replace(self.study, runs=self.sweep_runs).errors_m(scenario, until_rate, label)
