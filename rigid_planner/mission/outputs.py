"""The `outputs` section."""

from rigid_planner.mission.section import Section


class Outputs(Section, frozen=True):
    """Where the ground station sends its results."""
