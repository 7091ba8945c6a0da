"""Small missions for tests, and the real flights."""

import csv
from pathlib import Path

import pytest

from rigid_planner.mission.simulation import load_scenario

ROOT = Path(__file__).parent.parent
FLIGHTS = ROOT.parent / "shared" / "flights"

needs_flights = pytest.mark.skipif(
    not FLIGHTS.is_dir(), reason="the real flights are not in ../shared/flights; their terms keep them out"
)


def scenario(name="demo", uavs=None, **changes):
    """An example mission with some keys changed; `planner__name` stands for `planner.name`."""
    return load_scenario(name, uavs=uavs, overrides={k.replace("__", "."): v for k, v in changes.items()})


def true_position(flight):
    """The latitude and longitude of a real flight's transmitter."""
    with (FLIGHTS / "truth.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if row["file"] == flight)
    return float(row["latitude"]), float(row["longitude"])
