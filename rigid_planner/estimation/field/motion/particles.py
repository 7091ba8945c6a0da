"""A particle filter over what may have changed: the caller walks, stops, is carried off, or the power steps.

The first particles are draws from the posterior of a caller who has stayed, and stand for that hypothesis.
The others have changed since it began. Each is weighed by how well it predicts the next readings.
Places and velocities are east + i·north.
"""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from rigid_planner.estimation.field.belief import MeshBelief, systematic_resample
from rigid_planner.estimation.field.motion.prediction import Prediction
from rigid_planner.estimation.field.tuning import Tuning
from rigid_planner.mission.mission import Mission
from rigid_planner.model.arrays import Array

STAYING, CHANGED, BIRTHS = 128, 384, 96


@dataclass(frozen=True)
class Particles:
    weight: Array
    place_m: Array
    velocity_m_s: Array
    exponent: Array
    dip: Array
    implied_dbm: Array
    """The power that it implied at each recent patch."""
    changed_s: Array
    """When it jumped or its power stepped, or −∞."""
    stepped: Array

    def __len__(self) -> int:
        return len(self.weight)

    def __getitem__(self, chosen: Any) -> "Particles":
        return Particles(*(getattr(self, each.name)[chosen] for each in fields(self)))

    def __add__(self, other: "Particles") -> "Particles":
        return Particles(
            *(np.concatenate((getattr(self, f.name), getattr(other, f.name))) for f in fields(self))
        )

    def scaled(self, factor: Array | float) -> "Particles":
        return replace(self, weight=self.weight * factor)

    def resampled(self, count: int, total: float, offset: float = 0.5) -> "Particles":
        """So many of equal weight."""
        drawn = self[systematic_resample(self.weight, count, offset)]
        return replace(drawn, weight=np.full(count, total / count))

    def representatives(self, count: int) -> "Particles":
        """A few that span the cloud, at even quantiles from west to east."""
        return self[np.argsort(self.place_m.real, kind="stable")].resampled(count, 1.0)


def staying(belief: MeshBelief, total: float, rng: np.random.Generator) -> Particles:
    """Thin tails are drawn too often and weighed down, so that a first fix that was wrong is no move."""
    flattened = belief.probability**0.75 * belief.cells[2] ** 0.25
    drawn = systematic_resample(flattened, STAYING, rng.random())
    weight, signal = belief.probability[drawn] / flattened[drawn], belief.signal.at(drawn)
    place_m = belief.places_m[drawn] + belief.cells[2, drawn] * ((1, 1j) @ (rng.random((2, STAYING)) - 0.5))
    return Particles(
        weight * (total / weight.sum()),
        place_m,
        np.zeros(STAYING, complex),
        np.maximum(signal.exponent, 1.0),
        signal.dip,
        np.zeros((STAYING, 0), np.float32),
        np.full(STAYING, -np.inf),
        np.zeros(STAYING, bool),
    )


@dataclass(frozen=True)
class MotionModel:
    mission: Mission
    tuning: Tuning
    rested_s: float
    """Since when the caller is taken to have stayed."""
    has_moved: bool = False
    missing_s: float = math.inf
    """Since when it has been unheard, though it should be heard."""

    @property
    def move_share(self) -> float:
        """Of the usual rates of moving."""
        logged = self.mission.hand_flown and not self.mission.transmitter.speed_m_s
        return self.tuning.hand_flown_share if logged else 1.0

    def departures(self, from_s: float, until_s: float) -> float:
        """The chance that a caller at rest sets off. The rate after resting for t is k τ / (τ + t)²."""
        tuning, walks = self.tuning, bool(self.mission.transmitter.speed_m_s)
        expected = sum(
            sign * restlessness * tuning.settling_s / (tuning.settling_s + max(time_s - since_s, 0))
            for restlessness, since_s in (
                (tuning.restlessness[2 if walks else self.has_moved], self.rested_s),
                (tuning.unheard_restlessness, self.missing_s),
            )
            for sign, time_s in ((1, from_s), (-1, until_s))
        )
        share = self.move_share
        # In a long gap of a log, a move is as likely as in any search.
        watched_s = min(until_s - from_s, tuning.settling_s)
        expected = share * expected + (until_s - from_s - (1 - share) * watched_s) / tuning.stay_s[walks]
        return -math.expm1(-min(expected, 20.0))

    def advanced(
        self,
        stay: Particles,
        changed: Particles,
        receivers: Array,
        from_s: float,
        until_s: float,
        rng: np.random.Generator,
    ) -> tuple[Particles, Particles]:
        """Both sets at a later time. `receivers` are those of the recent patches."""
        tuning, span_s, everyone = self.tuning, until_s - from_s, stay + changed
        if span_s <= 0:
            return stay, changed
        leaving, stepping = self.departures(from_s, until_s), -math.expm1(-min(span_s, 60) / tuning.step_s)
        at_rest = everyone.scaled(everyone.velocity_m_s == 0)
        jump_share = tuning.jump_shares[until_s > self.missing_s] / (
            10 if self.mission.transmitter.speed_m_s else 1
        )
        rest, parts = at_rest.weight.sum(), []
        if rest > 0:
            walkers = at_rest.resampled(BIRTHS, rest * leaving * (1 - jump_share), rng.random())
            parts.append(
                self._walked(self.set_off(walkers, rng), span_s * rng.random(BIRTHS) ** (1 - leaving), rng)
            )
            jumpers = at_rest.resampled(BIRTHS, rest * leaving * jump_share, rng.random())
            parts.append(self._jumped(jumpers, until_s, rng))
        stay = stay.scaled(1 - leaving)
        parts.append(
            self._walked(
                changed.scaled(1 - leaving * (changed.velocity_m_s == 0)), np.full(len(changed), span_s), rng
            )
        )
        changed = sum(parts[1:], parts[0])
        steppers = self._stepped(
            (stay + changed).resampled(BIRTHS, stepping, rng.random()), receivers, until_s, rng
        )
        return stay.scaled(1 - stepping), changed.scaled(1 - stepping) + steppers

    def set_off(self, born: Particles, rng: np.random.Generator) -> Particles:
        stated = self.mission.transmitter.speed_m_s
        slowest, fastest = (0.8 * stated, 1.5 * stated) if stated else self.tuning.speeds_m_s
        return replace(born, velocity_m_s=_scattered(slowest, fastest, len(born), rng))

    def _walked(self, before: Particles, span_s: Array, rng: np.random.Generator) -> Particles:
        """The heading diffuses, so the velocity's correlation is exp(−t / `straight_s`). Some stop."""
        tuning, count = self.tuning, len(before)
        walk_s = rng.exponential(tuning.walk_s[bool(self.mission.transmitter.speed_m_s)], count)
        age = np.minimum(span_s, walk_s) / tuning.straight_s
        turn = np.exp(1j * np.sqrt(2 * age) * rng.standard_normal(count))
        pace = np.exp(tuning.pace_spread * np.sqrt(np.minimum(age, 1)) * rng.standard_normal(count))
        reach_s = tuning.straight_s * np.sqrt(2 * (age + np.expm1(-age)).clip(0))
        # The length of a long walk has a Rayleigh distribution.
        reach_s *= rng.exponential(size=count) ** np.minimum(age / 8, 0.5)
        place_m = before.place_m + before.velocity_m_s * np.sqrt(turn) * reach_s
        velocity_m_s = before.velocity_m_s * turn * pace * (walk_s > span_s)
        return replace(before, place_m=self._within_area(place_m), velocity_m_s=velocity_m_s)

    def _jumped(self, born: Particles, time_s: float, rng: np.random.Generator) -> Particles:
        place_m = self._within_area(born.place_m + _scattered(*self.tuning.jumps_m, len(born), rng))
        return replace(born, place_m=place_m, changed_s=np.full(len(born), time_s))

    def _stepped(
        self, born: Particles, receivers: Array, time_s: float, rng: np.random.Generator
    ) -> Particles:
        """Half step at all receivers, and the others at one. The past is restated at the new power."""
        if not len(receivers):
            return born
        count = len(born)
        at_all = np.arange(count)[:, None] % 2 == 0
        affected = (rng.choice(receivers, count)[:, None] == receivers) | at_all
        deviations_db = np.where(at_all, self.tuning.step_db, self.tuning.gain_step_db)
        steps_db = (deviations_db * rng.standard_normal((count, 1))).astype(np.float32)
        return replace(
            born,
            implied_dbm=born.implied_dbm + steps_db * affected,
            changed_s=np.full(count, time_s),
            stepped=born.stepped | (abs(steps_db[:, 0]) > self.tuning.least_step_db),
        )

    def _within_area(self, place_m: Array) -> Array:
        area = self.mission.area
        (west_m, south_m), size_m = area.corners[0].point_m, area.size_m
        return place_m.real.clip(west_m, west_m + size_m) + 1j * place_m.imag.clip(south_m, south_m + size_m)


def weighed(everyone: Particles, prediction: Prediction) -> Particles:
    """With the new patches appended to what each has implied."""
    new_dbm = prediction.implied_dbm(prediction.new, everyone.place_m, everyone.exponent, everyone.dip)
    implied_dbm = np.hstack((everyone.implied_dbm, new_dbm.astype(np.float32)))
    logs = prediction.log_likelihood(everyone.place_m, implied_dbm)
    weight = everyone.weight * np.exp(np.maximum(logs - logs.max(), -30))
    return replace(everyone, weight=weight / weight.sum(), implied_dbm=implied_dbm)


def thinned(everyone: Particles, displaced: Array, rng: np.random.Generator) -> tuple[Particles, Particles]:
    """Those that stay, and a fixed number of the others. One that is back as it was counts as staying."""
    stay, changed = everyone[:STAYING], everyone[STAYING:]
    same = (changed.velocity_m_s == 0) & ~displaced[STAYING:] & ~changed.stepped
    total = float(changed.weight @ ~same)
    stay = stay.scaled(max(1 - total, 1e-12) / stay.weight.sum())
    return stay, changed.scaled(~same).resampled(CHANGED, total, rng.random()) if total > 0 else changed[:0]


def _scattered(least: float, most: float, count: int, rng: np.random.Generator) -> Array:
    """Vectors in all directions, with lengths that are even on a log scale."""
    lengths = least * (most / least) ** rng.random(count)
    return lengths * np.exp(1j * (rng.random() * math.tau + np.pi * (3 - 5**0.5) * np.arange(count)))
