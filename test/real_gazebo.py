"""Real Gazebo for tests. Without it they are skipped, except in CI, where they fail."""

import os

import pytest

from rigid_planner.model.errors import InputError
from rigid_planner.vehicles.gazebo.installation import find_gazebo


def require_gazebo():
    try:
        find_gazebo()
    except InputError as error:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(str(error))
