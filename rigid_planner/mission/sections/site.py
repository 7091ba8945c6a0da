"""The `origin` and `area` sections: where the search is."""

from functools import lru_cache
from typing import Any, ClassVar, Literal

import numpy as np
from shapely.geometry import Polygon
from shapely.ops import unary_union

from rigid_planner.mission.section import AT_ORIGIN, MAX_OFFSET_M, REQUIRED, Place, Section, setting
from rigid_planner.model.arrays import Array
from rigid_planner.model.terrain import MOST_NODES, Terrain, unpack

MOST_SIZE_M = 5000


class Origin(Section, frozen=True):
    """The zero of the frame `map`. Without terrain, every height is above the ground at this point."""

    latitude: float = setting(REQUIRED, "WGS84 degrees.", ge=-90, le=90)
    longitude: float = setting(REQUIRED, "WGS84 degrees.", ge=-180, le=180)
    altitude_amsl_m: float | None = setting(
        None,
        "The ground's height above sea level. Unset, each take-off point is on the ground.",
        ge=-500,
        le=9000,
    )


class Segment(Section, frozen=True):
    """One polygon of the searched ground."""

    name: str = setting("", "Shown on the map.")
    corners: tuple[Place, ...] = setting(REQUIRED, "At least three, in order.")
    holes: tuple[tuple[Place, ...], ...] = setting((), "Each a list of corners: ground that is left out.")

    @property
    def polygon(self) -> Polygon:
        shell, *holes = ([corner.point_m for corner in ring] for ring in (self.corners, *self.holes))
        return Polygon(shell, holes)


class TerrainGrid(Section, frozen=True):
    """The ground as it was read. It travels with the mission, so that a journal needs no other file."""

    source: str = setting(REQUIRED, "A hash of the keys that it was made from.")
    west_m: float = setting(REQUIRED, "Of the first node.", ge=-2 * MAX_OFFSET_M, le=MAX_OFFSET_M)
    south_m: float = setting(REQUIRED, "Of the first node.", ge=-2 * MAX_OFFSET_M, le=MAX_OFFSET_M)
    cell_m: float = setting(REQUIRED, "Between nodes.", ge=1, le=1000)
    columns: int = setting(REQUIRED, "Nodes from west to east.", ge=2, le=MOST_NODES)
    margin_m: float = setting(REQUIRED, "How far the real ground may be from it.", ge=0, le=10_000)
    origin_amsl_m: float = setting(REQUIRED, "The ground at the origin.", ge=-12_000, le=9000)
    known: tuple[Place, ...] = setting(REQUIRED, "The polygon in which the file was whole.")
    heights: str = setting(REQUIRED, "Packed decimetres.")


class TerrainSettings(Section, frozen=True):
    """The ground's height. `terrain: x` is short for `terrain: {file: x}`."""

    SHORT_FOR: ClassVar[str | None] = "file"

    file: str | None = setting(None, "An elevation GeoTIFF in any projection, or an SRTM .hgt.")
    unit: Literal["m", "ft"] | None = setting(None, "Of its heights. Unset, what the file states, or metres.")
    error_m: float | None = setting(
        None, "The most that its heights are wrong. Unset, 3 m or a third of its cell.", ge=0, le=200
    )
    relief_m: float | None = setting(
        None,
        "For a simulation, in place of `file`: generated hills this high in a square kilometre.",
        ge=0,
        le=1000,
    )
    seed: int = setting(0, "Of the generated hills.", ge=0, le=2**63 - 1)
    grid: TerrainGrid | None = setting(None, "Filled in when the mission is read; never typed.")

    @property
    def ground(self) -> Terrain | None:
        if not (grid := self.grid):
            return None
        # Plain values are a far quicker key than a section is.
        place = grid.west_m, grid.south_m, grid.cell_m, grid.margin_m, grid.origin_amsl_m
        return _terrain(grid.heights, grid.columns, place)


class Area(Section, frozen=True):
    """Where the transmitter is sought: a square, and perhaps an outline within it."""

    center: Place = setting(AT_ORIGIN, "Its centre.")
    size_m: float = setting(
        750.0, "Its side. With an outline, the square is fitted to that.", ge=10, le=MOST_SIZE_M
    )
    highest_obstacle_m: float | None = setting(
        None,
        "The highest ground, tree, wire or building; with terrain, the tallest above its own ground. "
        "Required for real aircraft.",
        ge=0,
        le=3000,
    )
    outline: tuple[Segment, ...] = setting(
        (), "The searched ground: polygons, or a GeoJSON, KML, GPX or .plan file. Unset, the square."
    )
    terrain: TerrainSettings | None = setting(None, "The ground's height. Unset, it is level.")

    @property
    def corners(self) -> tuple[Place, ...]:
        half_m = self.size_m / 2
        return tuple(
            Place(east_m=self.center.east_m + east * half_m, north_m=self.center.north_m + north * half_m)
            for east, north in ((-1, -1), (1, -1), (1, 1), (-1, 1))
        )

    @property
    def shape(self) -> Any:
        """The outline as a shapely polygon or multipolygon, or None."""
        return _shape(self.outline) if self.outline else None

    @property
    def searched_m2(self) -> float:
        return float(self.shape.area) if self.outline else self.size_m**2

    def covers(self, east_m: Any, north_m: Any) -> Array:
        """Whether each place is in the outline or, with none, in the square."""
        east_m, north_m = np.broadcast_arrays(east_m, north_m)
        points_m, inside = np.column_stack((east_m.ravel(), north_m.ravel())), np.zeros(east_m.size, bool)
        for shell, *holes in _rings(self.outline or (Segment(corners=self.corners),)):
            inside |= shell.contains_points(points_m) & ~np.any(
                [h.contains_points(points_m) for h in holes], 0
            )
        return inside.reshape(east_m.shape)


@lru_cache(maxsize=4)
def _terrain(heights: str, columns: int, place: tuple[float, ...]) -> Terrain:
    return Terrain(unpack(heights, columns), *place)


@lru_cache(maxsize=4)
def _shape(outline: tuple[Segment, ...]) -> Any:
    return unary_union([segment.polygon for segment in outline])


@lru_cache(maxsize=4)
def _rings(outline: tuple[Segment, ...]) -> list[list[Any]]:
    # Shapely 1.8 has no test of many points at once. The import is slow, so it waits until it is needed.
    from matplotlib.path import Path

    rings = ((segment.corners, *segment.holes) for segment in outline)
    return [[Path([corner.point_m for corner in ring]) for ring in each] for each in rings]
