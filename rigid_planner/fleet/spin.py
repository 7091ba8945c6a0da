"""The yaw rate of a UAV that spins as it searches."""

import math

# Between pulses this far apart in yaw, the turn could come to a whole or a half circle every time.
LOCKING_RAD = math.radians(150)
# With pulses at least this far apart, a half turn is made this much longer than a whole number of them.
COARSE_RAD, SLIP = math.radians(25), 0.2
# The most that the rate is lowered, for a quick beacon and for a slow or an unheard one.
CUTS = (0.5, 0.25)
# While nothing is heard, the rate changes this often.
REDRAW_S = 20.0
_GOLDEN = (math.sqrt(5) - 1) / 2


class Spin:
    """Each pulse of a slow beacon moves the rate along a golden-ratio sequence, so that none locks to it."""

    def __init__(self) -> None:
        self._heard_s: float | None = None
        self._interval_s = 0.0
        self._pulses = 0
        self._followed = ""
        self._others_s: dict[str, float] = {}

    def note_pulse(self, time_s: float, transmitter: str = "") -> None:
        """Among several beacons it follows the slowest that it still hears, which would lock first."""
        last_s, self._others_s[transmitter] = self._others_s.get(transmitter), time_s
        if transmitter != self._followed and self._heard_s is not None:
            slower = last_s is not None and self._interval_s < time_s - last_s < REDRAW_S
            if not slower and time_s - self._heard_s < REDRAW_S:
                return
            self._heard_s = last_s
        self._followed = transmitter
        if self._heard_s is None or time_s > self._heard_s:
            self._interval_s = 0.0 if self._heard_s is None else time_s - self._heard_s
            self._heard_s, self._pulses = time_s, self._pulses + 1

    def rate_rad_s(self, limit_rad_s: float, time_s: float) -> float:
        if self._heard_s is not None:
            # A wild time stamp must not hide every later pulse.
            self._heard_s = min(self._heard_s, time_s)
        quiet_s = time_s - (self._heard_s or 0.0)
        redraws = int(quiet_s // REDRAW_S)
        turn_rad = limit_rad_s * (quiet_s if redraws else self._interval_s)
        if turn_rad < COARSE_RAD:
            return limit_rad_s
        if turn_rad < LOCKING_RAD:
            # A whole number of pulses to the half turn would sample a few angles, and miss a narrow null.
            pulses = math.pi / turn_rad
            return limit_rad_s * pulses / max(pulses, round(pulses) + SLIP)
        cut = min(max(math.pi / turn_rad, CUTS[1]), CUTS[0])
        return limit_rad_s * (1 - cut * ((self._pulses + redraws**2) * _GOLDEN % 1))
