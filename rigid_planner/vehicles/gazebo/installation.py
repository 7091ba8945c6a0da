"""Finds Gazebo, and a Python that has its bindings. That need not be the Python that runs the nodes."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from rigid_planner.model.errors import InputError

PYTHON_VARIABLE = "RIGID_PLANNER_GZ_PYTHON"
OLDEST_VERSION = 8
# The suffixes of gz.transport and gz.msgs for each version of gz-sim. From Jetty on there are none.
_SUFFIXES = {8: ("13", "10"), 9: ("14", "11")}
_SYSTEM_PYTHON = "/usr/bin/python3"
_ADD = "put `scripts/env --with gazebo` before the command"
_PATIENCE_S = 300


@dataclass(frozen=True)
class Installation:
    gz: str
    version: str
    python: str
    packages: tuple[str, str]
    """The names under which it imports the transport and the messages."""


def find_gazebo() -> Installation:
    gz = shutil.which("gz")
    words = (_output(gz, "sim", "--versions") or "").split() if gz else []
    versions = [word for word in words if word.split(".")[0].isdecimal()]
    if not (gz and versions):
        raise InputError(
            f"vehicle gazebo needs Gazebo, and `gz sim` does not run here; {_ADD}, or install it"
        )
    versions.sort(key=_major, reverse=True)
    if _major(versions[0]) < OLDEST_VERSION:
        raise InputError(
            f"Gazebo {versions[0]} is too old; install Harmonic (gz-sim {OLDEST_VERSION}) or later"
        )
    beside = str(Path(gz).resolve().with_name("python3"))
    chosen = os.environ.get(PYTHON_VARIABLE)
    usual = dict.fromkeys((sys.executable, beside, _SYSTEM_PYTHON))
    pythons = [chosen] if chosen else list(filter(shutil.which, usual))
    for version in (version for version in versions if _major(version) >= OLDEST_VERSION):
        transport, messages = _SUFFIXES.get(_major(version), ("", ""))
        packages = f"gz.transport{transport}", f"gz.msgs{messages}"
        for python in pythons:
            if _output(python, "-c", f"import {packages[0]}, {packages[1]}.odometry_pb2") is not None:
                return Installation(gz, version, python, packages)
    raise InputError(_without_bindings(versions[0], pythons))


def _without_bindings(version: str, pythons: list[str]) -> str:
    transport, messages = _SUFFIXES.get(_major(version), ("", ""))
    # Jetty's Ubuntu packages are numbered, though its modules are not.
    numbers = _major(version) + 5, _major(version) + 2
    return (
        f"Gazebo {version} is here, but not its Python bindings: gz.transport{transport} and "
        f"gz.msgs{messages} cannot be imported by {' or '.join(pythons)}. On Ubuntu, install "
        f"python3-gz-transport{numbers[0]} and python3-gz-msgs{numbers[1]} from Gazebo's own repository. "
        f"If another Python has them, name it in {PYTHON_VARIABLE}. Or take this `gz` off the PATH and {_ADD}"
    )


def _major(version: str) -> int:
    return int(version.split(".")[0])


def _output(*command: str) -> str | None:
    """None if the command fails."""
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True, timeout=_PATIENCE_S).stdout
    except (OSError, subprocess.SubprocessError):
        return None
