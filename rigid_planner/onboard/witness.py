"""Measures the part of a step in height that the estimator's velocity has hidden, by the GPS's own height.

An estimator that blends a step in also bends its vertical velocity, so the autopilot really sinks or climbs
while both figures agree that it does not. A GPS's height wanders too much to fly by. So it only enlarges a
step that has already been found, for a short while and within a bound.
"""

import math
from collections import deque

# It listens for this long after a step, and compares with the span of time before it that these give.
LISTEN_S, BEFORE_S = 20.0, (12.0, 4.0)
SMOOTH_S = 0.7
# A change this large between two heights of the GPS is its own step.
GPS_STEP_M = 5.0
# The hidden part is at most this many times what was found.
MOST_HIDDEN = 2.0


class HeightWitness:
    def __init__(self) -> None:
        self.offset_m = 0.0
        """What it has added to the steps that were found."""
        self._gps_m = math.nan
        self._gps_steps_m = 0.0
        self._gaps: deque[tuple[float, float]] = deque()
        """Times, and the estimate less the GPS's height."""
        self._until_s = -math.inf
        self._usual_m = self._before_m = self._down_m = self._up_m = 0.0

    def clear(self) -> None:
        self.offset_m, self._until_s = 0.0, -math.inf
        self._gaps.clear()

    def add(self, time_s: float, up_m: float, gps_up_m: float, step_m: float) -> None:
        """`up_m` is the estimate without the steps found so far, of which `step_m` is new."""
        last_m, self._gps_m, gaps = self._gps_m, gps_up_m, self._gaps
        if math.isnan(gps_up_m) or (gaps and not 0 < time_s - gaps[-1][0] < BEFORE_S[1]):
            gaps.clear()
            self._until_s = -math.inf
            return
        if abs(gps_up_m - last_m) > GPS_STEP_M:
            self._gps_steps_m += gps_up_m - last_m
        gap_m = up_m - gps_up_m + self._gps_steps_m
        if gaps:
            gap_m += (gaps[-1][1] - gap_m) * math.exp((gaps[-1][0] - time_s) / SMOOTH_S)
        gaps.append((time_s, gap_m))
        while time_s - gaps[0][0] > BEFORE_S[0]:
            gaps.popleft()
        if step_m:
            self._note(time_s, step_m)
        if time_s <= self._until_s:
            self.offset_m = self._before_m + min(max(gap_m - self._usual_m, self._down_m), self._up_m)

    def _note(self, time_s: float, step_m: float) -> None:
        if time_s > self._until_s:
            if not (earlier_m := [gap_m for at_s, gap_m in self._gaps if time_s - at_s >= BEFORE_S[1]]):
                return
            self._usual_m, self._before_m = sum(earlier_m) / len(earlier_m), self.offset_m
            self._down_m = self._up_m = 0.0
        self._until_s = time_s + LISTEN_S
        self._down_m += MOST_HIDDEN * min(step_m, 0.0)
        self._up_m += MOST_HIDDEN * max(step_m, 0.0)
