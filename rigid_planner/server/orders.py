"""Tells the operator at once what an order will do, or why it will do nothing."""

from dataclasses import dataclass

from rigid_planner.mission.mission import Mission
from rigid_planner.model.flight import Action, FlightMode
from rigid_planner.model.snapshot import Snapshot, UavView


@dataclass(frozen=True, slots=True)
class Reply:
    accepted: bool
    message: str


def review_order(mission: Mission, snapshot: Snapshot | None, action: Action, uav: str | None) -> Reply:
    if mission.listen_only:
        return Reply(False, "the mission is listen-only, so no aircraft is commanded")
    if uav is not None and uav not in (member.name for member in mission.fleet):
        return Reply(False, f"the mission has no UAV {uav!r}")
    views = [view for view in (snapshot.fleet if snapshot else ()) if uav in (None, view.name)]
    obstacles = {view.name: _obstacle(view, action) for view in views}
    able = [name for name, obstacle in obstacles.items() if obstacle is None]
    parts = [f"{action.value.replace('_', ' ')}: {', '.join(able)}"] if able else []
    parts += [f"{name} {obstacle}" for name, obstacle in obstacles.items() if obstacle]
    # An order to stop is always kept, and repeated to whoever can hear it later.
    accepted = bool(able) or action not in (Action.START, Action.RESUME)
    return Reply(accepted, "; ".join(parts) or "no UAV has been heard yet")


def _obstacle(view: UavView, action: Action) -> str | None:
    status = view.status
    if status is None or view.silent:
        return "is not being heard"
    granted = view.command is not None and view.command.control_token == status.control_token
    if status.mode is FlightMode.MANUAL and not granted and action is not Action.RESUME:
        return "is flown by its pilot or a failsafe, and must be resumed first"
    if action not in (Action.START, Action.RESUME):
        return None
    if status.mode is FlightMode.GROUNDED and action is Action.RESUME:
        return "is on the ground, and must be started"
    if status.mode is FlightMode.LANDING:
        return "is landing"
    if status.battery_low:
        return "is low on battery"
    return None if status.has_fix else "has no position fix"
