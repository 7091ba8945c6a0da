"""An elevation file's heights on the mission's map. Its errors say what is wrong, without the file's name."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from scipy.ndimage import (
    binary_dilation,
    binary_opening,
    generate_binary_structure,
    grey_dilation,
    label,
    map_coordinates,
)

from rigid_planner.model.arrays import Array
from rigid_planner.model.errors import InputError, import_extra
from rigid_planner.model.frames import MapFrame

FOOT_M = 0.3048
MOST_CELLS = 60_000_000
STRIP_CELLS = 500_000
# Files often mark a void by a value such as −9999 or −32768 that they do not declare.
LEAST_HEIGHT, MOST_HEIGHT = -1500.0, 30_000.0
# A patch of zeros is water if at least this share of its edge is this low.
SHORE_HEIGHT, SHORE_SHARE = 30.0, 0.05
_UNITS = {"m": "m", "meter": "m", "metre": "m", "meters": "m", "metres": "m", "ft": "ft", "feet": "ft"}

Bounds = tuple[float, float, float, float]


class Elevation:
    """The window of a file that lies under some bounds of the map, in the file's own unit. A void is NaN."""

    def __init__(self, path: Path, frame: MapFrame, bounds_m: Bounds) -> None:
        self._frame = frame
        with _opened(path) as file:
            crs = CRS.from_wkt(file.crs.to_wkt())
            self.stated_unit = _stated_unit(file, crs)
            self.is_mapped_in_feet = "foot" in crs.axis_info[0].unit_name.lower()
            self._to_file = Transformer.from_crs("EPSG:4326", crs, always_xy=True)
            self._affine, self._is_geographic = file.transform, crs.is_geographic
            self.middle = self._degrees(file.height / 2, file.width / 2)
            self._first = (0, 0)
            west_m, south_m, east_m, north_m = bounds_m
            lattice_m = np.meshgrid(np.linspace(west_m, east_m, 9), np.linspace(south_m, north_m, 9))
            at = np.nan_to_num(self._pixels(*lattice_m).reshape(2, -1), posinf=-9, neginf=-9)
            first = np.clip(np.floor(at.min(axis=1)) - 1, 0, file.shape).astype(int)
            last = np.clip(np.ceil(at.max(axis=1)) + 2, 0, file.shape).astype(int)
            if (last - first).min() < 2:
                raise InputError(f"does not cover the fence; its middle is at {self.where(self.middle)}")
            if (cells := int((last - first).prod())) > MOST_CELLS:
                raise InputError(
                    f"has {cells:,} cells under the search, and the most allowed is {MOST_CELLS:,}; "
                    "save it with larger cells"
                )
            self._first = tuple(first.tolist())
            window = tuple(zip(first.tolist(), last.tolist(), strict=True))
            self._heights = file.read(1, window=window, out_dtype="float32")
            void = file.read_masks(1, window=window) == 0
            self._heights[void] = np.nan
            self._heights *= file.scales[0]
            self._heights += file.offsets[0]
            self._heights[(self._heights < LEAST_HEIGHT) | (self._heights > MOST_HEIGHT)] = np.nan
            self._zeros = _false_zeros(self._heights)
            self._heights[self._zeros] = np.nan
        corner, down, across = np.array(self._places_m(np.array((0, 1, 0)), np.array((0, 0, 1)))).T
        self.cell_m = round(max(math.dist(corner, down), math.dist(corner, across)), 1)

    @staticmethod
    def where(degrees: tuple[Any, Any]) -> str:
        return f"{degrees[0]:.5f}, {degrees[1]:.5f}"

    def covers(self, east_m: Array, north_m: Array) -> Array:
        """Up to a cell beyond the file's edge counts, since a file cut to a fence is seldom square to it."""
        rows, columns = self._pixels(east_m, north_m)
        height, width = self._heights.shape
        return (rows >= -1.5) & (columns >= -1.5) & (rows <= height + 0.5) & (columns <= width + 0.5)

    def heights(self, east_m: Array, north_m: Array) -> Array:
        return map_coordinates(self._heights, self._pixels(east_m, north_m), float, order=1, mode="nearest")

    def had_zero(self, east_m: Array, north_m: Array) -> bool:
        """Whether the void at this place was written as a height of 0."""
        return bool(
            map_coordinates(self._zeros, self._pixels(east_m, north_m), order=0, mode="nearest").any()
        )

    def strips(self) -> Iterator[tuple[Array, Array, Array]]:
        """The east, north and height of every cell, a few rows at a time."""
        height, width = self._heights.shape
        knots = np.linspace(0, height - 1, 33), np.linspace(0, width - 1, 33)
        places_m = self._places_m(*np.meshgrid(*knots, indexing="ij"))
        # Bilinear between the knots, as a product of each axis's weights.
        down, across = (
            np.array([np.interp(np.arange(count), at, one) for one in np.eye(len(at))])
            for count, at in zip((height, width), knots, strict=True)
        )
        for rows in np.array_split(np.arange(height), math.ceil(height * width / STRIP_CELLS)):
            east_m, north_m = (down[:, rows].T @ values_m @ across for values_m in places_m)
            yield east_m, north_m, self._heights[rows]

    def _pixels(self, east_m: Array, north_m: Array) -> Array:
        """Rows and columns of the window, whole at a cell's centre."""
        latitude, longitude = self._frame.to_wgs84(east_m, north_m)
        x, y = self._to_file.transform(longitude, latitude)
        if self._is_geographic:
            # A file may run past 180°, or count from 0° to 360°.
            x = (x - self._affine.c + 90) % 360 + self._affine.c - 90
        a, b, c, d, e, f = (~self._affine)[:6]
        return np.array((d * x + e * y + f - 0.5 - self._first[0], a * x + b * y + c - 0.5 - self._first[1]))

    def _degrees(self, rows: Any, columns: Any) -> tuple[Any, Any]:
        a, b, c, d, e, f = self._affine[:6]
        x, y = a * columns + b * rows + c, d * columns + e * rows + f
        return self._to_file.transform(x, y, direction="INVERSE")[::-1]

    def _places_m(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        return self._frame.to_map(*self._degrees(rows + self._first[0] + 0.5, columns + self._first[1] + 0.5))


def _false_zeros(heights: Array) -> Array:
    """Merged tiles have zeros where they lack data. A sea at 0 has a shore that is low somewhere."""
    zeros = heights == 0
    if not zeros.any():
        return zeros
    # A seam may run into the sea, so what is thin is judged apart from what is wide.
    wide = binary_opening(zeros, np.ones((3, 3)))
    (patches, count), (seams, more) = label(wide), label(zeros & ~wide)
    patches, count = np.where(seams, seams + count, patches), count + more
    edge = ~zeros & binary_dilation(zeros) & ~np.isnan(heights)
    beside = grey_dilation(patches, footprint=generate_binary_structure(2, 1))[edge]
    low = np.bincount(beside, np.abs(heights[edge]) < SHORE_HEIGHT, count + 1)
    return zeros & (low < SHORE_SHARE * np.bincount(beside, minlength=count + 1))[patches]


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    rasterio = import_extra("rasterio", "terrain", "reading it")
    if not path.is_file():
        raise InputError("does not exist")
    driver = "SRTMHGT" if path.suffix.lower() == ".hgt" else "GTiff"
    try:
        with warnings.catch_warnings(), rasterio.Env(GDAL_CACHEMAX=32_000_000):
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(path.resolve(), driver=driver) as file:
                if not file.crs or not (file.crs.is_geographic or file.crs.is_projected):
                    raise InputError("does not say where on Earth it is; export it with its projection")
                if file.count > 2 or file.dtypes[0] == "uint8":
                    raise InputError("is a picture, and holds no heights; use the elevation model itself")
                yield file
    except (OSError, rasterio.errors.RasterioError):
        kind = (
            "an SRTM tile with its original name, such as N47E008.hgt" if driver == "SRTMHGT" else "a GeoTIFF"
        )
        raise InputError(f"is damaged, or is not {kind}") from None


def _stated_unit(file: Any, crs: CRS) -> str | None:
    vertical = [axis.unit_name for axis in crs.axis_info if axis.direction == "up"]
    for name in map(str.lower, filter(None, (file.units[0], *vertical))):
        if unit := "ft" if "foot" in name or "ft" in name else _UNITS.get(name):
            return unit
    return None
