"""Opens everything that shows a live search to people."""

from rigid_planner.ground.progress import Progress
from rigid_planner.model.snapshot import Output
from rigid_planner.server.server import Server


def open_outputs(server: Server) -> list[Output]:
    """The ROS server node and the one-process flight both publish each epoch to these."""
    return [Progress(server.mission)]
