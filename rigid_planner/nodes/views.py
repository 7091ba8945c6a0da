"""The standard topics that RViz and Foxglove draw."""

from sensor_msgs.msg import NavSatFix

from rigid_planner.mission.mission import Mission
from rigid_planner.model.snapshot import Snapshot
from rigid_planner.nodes import names
from rigid_planner.nodes.base import MissionNode
from rigid_planner.nodes.packet_messages import map_header


class Views:
    def __init__(self, node: MissionNode, mission: Mission) -> None:
        self._node = node
        self._frame = mission.frame()
        self._fixes = node.publisher(names.FIX)

    def publish(self, snapshot: Snapshot) -> None:
        estimate = snapshot.step.estimate
        if estimate is None:
            return
        latitude, longitude = self._frame.to_wgs84(estimate.east_m, estimate.north_m)
        (east, cross), (_, north) = snapshot.step.belief.covariance_m2().tolist()
        fix = NavSatFix(
            header=map_header(self._node.get_clock().now().to_msg()),
            latitude=latitude,
            longitude=longitude,
            altitude=float("nan"),
            position_covariance=[east, cross, 0.0, cross, north, 0.0, 0.0, 0.0, 0.0],
            position_covariance_type=NavSatFix.COVARIANCE_TYPE_KNOWN,
        )
        self._fixes.publish(fix)

    def close(self) -> None:
        """The node owns the publishers."""
