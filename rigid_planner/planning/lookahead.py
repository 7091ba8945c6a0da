"""The planner that flies where the belief's rival transmitters would sound most different."""

import math
from collections.abc import Sequence

import numpy as np

from rigid_planner.mission.mission import Mission
from rigid_planner.model.arrays import Array
from rigid_planner.model.belief import Belief
from rigid_planner.planning import Searcher, nearest_heading

SAMPLES = 64
GOALS = 16
STOPS = 8
HORIZON_S = 40.0


class LookaheadPlanner:
    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._turn_rate_rad_s = math.radians(mission.planner.turn_limit_deg) / mission.epoch_s
        self._goals_rad: dict[str, float] = {}

    def start_epoch(self, time_s: float, searchers: Sequence[Searcher], belief: Belief) -> None:
        drawn = belief.sample(SAMPLES, np.random.default_rng(0))
        places = drawn.east_m + 1j * drawn.north_m
        stakes = np.minimum(np.abs(places - places[:, None]), 100.0).ravel() ** 2
        turns_rad = (np.arange(GOALS) - GOALS // 2) * (math.tau / GOALS)
        gaps = []
        for searcher in searchers:
            paths = self._paths(searcher, turns_rad)
            height_m = max(abs(searcher.up_m - self._mission.transmitter.up_m), 10.0)
            squared_m2 = np.abs(paths[:, None] - places[:, None]) ** 2 + height_m**2
            levels = drawn.power_dbm[:, None] - 5 * drawn.exponent[:, None] * np.log10(squared_m2)
            levels = ((levels - levels.mean(axis=1, keepdims=True)) / 10).astype(np.float32)
            norms = (levels**2).sum(axis=2)
            gap = norms[:, None] + norms[:, :, None] - 2 * levels @ levels.transpose(0, 2, 1)
            gaps.append(gap.reshape(GOALS, -1))
        chosen = [np.zeros(SAMPLES**2, np.float32) for _ in searchers]
        for index in [*range(len(searchers))] * 2:
            others = sum(chosen) - chosen[index]
            best = int(((1 + others + gaps[index]) ** -2 @ stakes).argmin())
            chosen[index] = gaps[index][best]
            self._goals_rad[searchers[index].name] = (searchers[index].heading_rad or 0.0) + turns_rad[best]

    def choose(self, searcher: Searcher, headings_rad: Array) -> int:
        return nearest_heading(headings_rad, self._goals_rad[searcher.name])

    def _paths(self, searcher: Searcher, turns_rad: Array) -> Array:
        flown_m = (np.arange(STOPS) + 0.5) * (HORIZON_S * searcher.speed_m_s / STOPS)
        radius_m = 1e-6 if searcher.heading_rad is None else searcher.speed_m_s / self._turn_rate_rad_s
        side = np.where(turns_rad < 0, -1, 1)[:, None]
        turned_rad = np.minimum(np.abs(turns_rad)[:, None], flown_m / radius_m)
        ahead = np.exp(1j * side * turned_rad)
        paths = 1j * side * radius_m * (1 - ahead) + ahead * (flown_m - turned_rad * radius_m)
        return complex(searcher.east_m, searcher.north_m) + paths * np.exp(1j * (searcher.heading_rad or 0.0))
