"""The paper's algorithm as it is written, in ordinary NumPy: the reference of the tests and of `bench`.

Each epoch sums the whole grid again, and takes a dense SVD of the rigidity matrix for each candidate.
"""

import heapq
import math

import numpy as np

from rigid_planner.mission.mission import Mission
from rigid_planner.model.arrays import Array, Point
from rigid_planner.model.frames import wrap_rad
from rigid_planner.model.reading import Reading
from rigid_planner.model.step import Step

# Costs, and squared objectives as a share of the points' scatter, that differ by less than this are ties.
COST_TIE_DB2 = 0.01
OBJECTIVE_TIE = 1e-9


def rigidity_objectives(points_m: Array) -> Array:
    """Singular value 2|V|−3 of each complete graph's rigidity matrix, for points shaped (graphs, |V|, 2)."""
    graphs, count, _ = points_m.shape
    first, second = np.triu_indices(count, 1)
    edges, gaps_m = np.arange(len(first)), points_m[:, first] - points_m[:, second]
    matrices = np.zeros((graphs, len(edges), count, 2))
    matrices[:, edges, first], matrices[:, edges, second] = gaps_m, -gaps_m
    return np.linalg.svd(matrices.reshape(graphs, len(edges), -1), compute_uv=False)[:, 2 * count - 4]


def grid_costs(mission: Mission, readings: list[Reading]) -> tuple[Array, Array, Array]:
    """The east of each column, the north of each row, and each cell's sum of squared residuals."""
    known, cell_m = mission.transmitter, mission.estimator.cell_m
    half = int(mission.area.size_m / 2 / cell_m)
    east_m, north_m = (at_m + np.arange(-half, half + 1) * cell_m for at_m in mission.area.center.point_m)
    costs = np.zeros((len(north_m), len(east_m)))
    for reading in readings:
        along_m2 = (north_m[:, None] - reading.north_m) ** 2 + (reading.up_m - known.up_m) ** 2
        distance_m = np.maximum(
            np.sqrt((east_m - reading.east_m) ** 2 + along_m2), known.reference_distance_m
        )
        loss_db = 10 * known.exponent * np.log10(distance_m / known.reference_distance_m)
        costs += (reading.rss_dbm - (known.power_dbm or 0.0) + loss_db) ** 2
    return east_m, north_m, costs


def candidate_headings_rad(mission: Mission, last_rad: float | None) -> Array:
    step_deg = mission.planner.heading_step_deg
    if last_rad is None:
        return np.radians(np.arange(-180.0, 180.0, step_deg))
    turns = int(mission.planner.turn_limit_deg / step_deg)
    return last_rad + np.radians(np.arange(-turns, turns + 1) * step_deg)


class LiteralSearch:
    """For a known power, free first headings, and one reading from each UAV in each epoch."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._readings: list[Reading] = []
        self._heap: list[tuple[float, int, Point]] = []
        self._gains: dict[str, float] = {}
        self._headings_rad: dict[str, float] = {}
        self._objective = 0.0

    def step(self, readings: list[Reading], tie_breaker: Step) -> tuple[Point, dict[str, float]]:
        """The estimate and the headings. Only in a tie does it follow `tie_breaker`, a real search's step."""
        for reading in readings:
            self._readings.append(reading)
            self._keep(self._gains.get(reading.uav, 0.0), (reading.east_m, reading.north_m))
        estimate_m = self._estimate_m(tie_breaker.belief.best_point_m)
        vertices_m, before = [*(entry[2] for entry in self._heap), estimate_m], self._objective
        for reading in readings:
            waypoint_m = self._choose(reading, vertices_m, tie_breaker.commands[reading.uav].heading_rad)
            self._gains[reading.uav] = self._objective - before
            if self._mission.planner.sees_teammates:
                vertices_m, before = [*vertices_m, waypoint_m], self._objective
        return estimate_m, dict(self._headings_rad)

    def _keep(self, gain: float, point_m: Point) -> None:
        if len(self._heap) < (self._mission.planner.vertex_budget or math.inf):
            heapq.heappush(self._heap, (gain, len(self._readings), point_m))
        elif gain > self._heap[0][0]:
            heapq.heapreplace(self._heap, (gain, len(self._readings), point_m))

    def _estimate_m(self, in_a_tie_m: Point) -> Point:
        east_m, north_m, costs = grid_costs(self._mission, self._readings)
        cell = np.abs(north_m - in_a_tie_m[1]).argmin(), np.abs(east_m - in_a_tie_m[0]).argmin()
        row, column = (
            cell if costs[cell] <= costs.min() + COST_TIE_DB2 else divmod(costs.argmin(), len(east_m))
        )
        return float(east_m[column]), float(north_m[row])

    def _choose(self, reading: Reading, vertices_m: list[Point], in_a_tie_rad: float) -> Point:
        headings_rad = candidate_headings_rad(self._mission, self._headings_rad.get(reading.uav))
        length_m = self._mission.uav(reading.uav).speed_m_s * self._mission.epoch_s
        points_m = np.empty((len(headings_rad), len(vertices_m) + 1, 2))
        points_m[:, :-1] = vertices_m
        points_m[:, -1, 0] = reading.east_m + length_m * np.cos(headings_rad)
        points_m[:, -1, 1] = reading.north_m + length_m * np.sin(headings_rad)
        objectives = rigidity_objectives(points_m)
        best = np.abs(wrap_rad(headings_rad - in_a_tie_rad)).argmin()
        scatter_m2 = points_m[best].var(axis=0).sum() * points_m.shape[1]
        if objectives[best] ** 2 < objectives.max() ** 2 - OBJECTIVE_TIE * scatter_m2:
            best = objectives.argmax()
        self._objective, self._headings_rad[reading.uav] = objectives[best], float(headings_rad[best])
        return points_m[best, -1, 0], points_m[best, -1, 1]


def differences(literal: tuple[Point, dict[str, float]], step: Step) -> int:
    """How many of the estimate and the headings differ."""
    estimate_m, headings_rad = literal
    gaps_rad = [wrap_rad(headings_rad[name] - command.heading_rad) for name, command in step.commands.items()]
    return int(math.dist(estimate_m, step.belief.best_point_m) > 1e-6) + sum(abs(g) > 1e-6 for g in gaps_rad)
