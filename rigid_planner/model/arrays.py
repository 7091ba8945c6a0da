"""Names for the shapes of numbers."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Point = tuple[float, float]  # east, north
Vector = tuple[float, float, float]  # east, north, up
