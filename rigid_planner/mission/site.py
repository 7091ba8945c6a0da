"""The `origin` and `area` sections: where the search is."""

from rigid_planner.mission.section import AT_ORIGIN, REQUIRED, Place, Section, setting


class Origin(Section, frozen=True):
    """The zero of the frame `map`. Every height in the mission is above the ground at this point."""

    latitude: float = setting(REQUIRED, "WGS84 degrees.", ge=-90, le=90)
    longitude: float = setting(REQUIRED, "WGS84 degrees.", ge=-180, le=180)
    altitude_amsl_m: float | None = setting(
        None, "The ground's height above sea level. Unset, each take-off point counts as 0.", ge=-500, le=9000
    )


class Area(Section, frozen=True):
    """The square in which the transmitter is sought."""

    center: Place = setting(AT_ORIGIN, "Its centre.")
    size_m: float = setting(750.0, "Its side.", ge=10, le=5000)
    highest_obstacle_m: float | None = setting(
        None, "The highest ground, tree, wire or building. Required for real aircraft.", ge=0, le=3000
    )

    @property
    def corners(self) -> tuple[Place, ...]:
        half_m = self.size_m / 2
        return tuple(
            Place(east_m=self.center.east_m + east * half_m, north_m=self.center.north_m + north * half_m)
            for east, north in ((-1, -1), (1, -1), (1, 1), (-1, 1))
        )
