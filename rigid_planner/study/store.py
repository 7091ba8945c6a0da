"""Finished runs on disk, so that an interrupted study goes on where it stopped."""

import hashlib
import inspect
import json
from contextlib import suppress
from pathlib import Path

import numpy as np

from rigid_planner import __version__
from rigid_planner.mission.section import plain
from rigid_planner.mission.simulation import Scenario
from rigid_planner.model.arrays import Array
from rigid_planner.model.errors import InputError

VERSION = 1


class RunStore:
    """One scenario's runs, as JSON lines that are only ever added to. With no folder, it forgets them."""

    def __init__(self, folder: Path | None, scenario: Scenario) -> None:
        self.errors_m: dict[int, Array] = {}
        """By seed."""
        self._path = folder / f"{scenario.mission.planner.name}-{_digest(scenario)}.jsonl" if folder else None
        if self._path and self._path.is_file():
            for line in self._path.read_bytes().splitlines():
                # A line that an interruption cut short is simply flown again.
                with suppress(ValueError, KeyError, TypeError):
                    run = json.loads(line)
                    errors_m = np.array([np.inf if m is None else m for m in run["errors_m"]], float)
                    if len(errors_m) > self.epochs(run["seed"]):
                        self.errors_m[run["seed"]] = errors_m

    def epochs(self, seed: int) -> int:
        return len(self.errors_m.get(seed, ()))

    def add(self, seed: int, errors_m: Array) -> None:
        self.errors_m[seed] = errors_m = errors_m.round(3)
        if self._path is None:
            return
        errors = [None if error_m == np.inf else error_m for error_m in errors_m.tolist()]
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps({"version": VERSION, "seed": seed, "errors_m": errors}))
        except OSError as error:
            raise InputError(f"{self._path}: cannot be written ({error.strerror})") from error


def _digest(scenario: Scenario) -> str:
    """Changes with any setting, and with the planner's source file and weights, which a researcher edits."""
    assert scenario.simulation is not None
    mission, truth = scenario.mission, plain(scenario.simulation.changed(seed=0))
    digest = hashlib.sha256(json.dumps([VERSION, __version__, mission.digest(), truth]).encode())
    with suppress(OSError, TypeError):
        digest.update(Path(inspect.getfile(mission.planner.factory())).read_bytes())
    if mission.planner.weights:
        with suppress(OSError):
            digest.update(mission.path(mission.planner.weights).read_bytes())
    return digest.hexdigest()[:16]
