"""Follows the caller from update to update, and says when the earlier readings no longer describe them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rigid_planner.estimation.field.belief import MeshBelief, densest_point_m
from rigid_planner.estimation.field.likelihood.legs import Leg
from rigid_planner.estimation.field.likelihood.paths import Paths
from rigid_planner.estimation.field.motion import particles
from rigid_planner.estimation.field.motion.guard import Guard
from rigid_planner.estimation.field.motion.particles import STAYING, MotionModel, Particles
from rigid_planner.estimation.field.motion.prediction import Prediction, Recent
from rigid_planner.estimation.field.patches import Patches
from rigid_planner.estimation.field.posterior import Hyperparameters
from rigid_planner.estimation.field.prior import PlacePrior
from rigid_planner.estimation.field.tuning import Tuning
from rigid_planner.estimation.prior import Gaussians
from rigid_planner.mission.mission import Mission
from rigid_planner.model.arrays import Array
from rigid_planner.model.reading import Reading

SHOWN, GAUSSIANS = 128, 24
# Each particle stands for a square of at least this side.
LEAST_CELL_M = 12.0
# With fewer effective draws than this, those that stay no longer stand for their posterior.
LEAST_DRAWS = 12
MISLEADING = 0.9
# A caller has not moved while they are within the 80% circle of one who has stayed, or within this.
SAME_PLACE_M = 25.0


@dataclass(frozen=True)
class Change:
    """The probabilities of what has happened since the posterior's first reading."""

    any: float
    moved: float
    walking: float


class Tracker:
    def __init__(
        self, mission: Mission, belief: MeshBelief, none: Patches, time_s: float, tuning: Tuning
    ) -> None:
        self._model, self._tuning = MotionModel(mission, tuning, rested_s=time_s), tuning
        self.guard, self.time_s = Guard(tuning), time_s
        self._rng, self._recent = np.random.default_rng(0), Recent(none, np.zeros(0))
        self._stay = particles.staying(belief, 1.0, self._rng)
        self._changed, self._placed, self._still_s = self._stay[:0], False, time_s
        self.redraw(belief, {})

    @property
    def needs_draws(self) -> bool:
        weight = self._stay.weight
        return bool(weight.sum() ** 2 < LEAST_DRAWS * (weight @ weight))

    @property
    def change(self) -> Change:
        changed = self._changed
        displaced = self._displaced(changed)
        kinds = (displaced | changed.stepped, displaced, changed.velocity_m_s != 0)
        return Change(*(np.array(kinds) @ changed.weight).tolist())

    @property
    def has_long_walked(self) -> bool:
        """A walker's readings fit no one place, so the posterior may grow too vague to be left."""
        return self.time_s - self._still_s >= self._tuning.replay_s[1]

    def heard_share(self, silence: Reading) -> float:
        """The chance that a transmitter that was sending would have been heard instead."""
        recent = self._recent.patches
        if not len(recent) or math.isnan(silence.rss_dbm):
            return 1.0
        place_m = np.array([(silence.east_m, silence.north_m, silence.up_m)])
        there = replace(
            recent[np.array([-1])],
            position_m=place_m,
            level_dbm=np.array([silence.rss_dbm]),
            facing=np.zeros(1),
        )
        stay = self._stay
        paths = Paths(self._model.mission, there, stay.place_m.real, stay.place_m.imag)
        margin_db = stay.implied_dbm.mean(axis=1) - paths.implied_powers_dbm(stay.exponent, stay.dip)[:, 0]
        return float(stay.weight @ (margin_db > self._model.mission.transmitter.noise_db) / stay.weight.sum())

    def revise(self, mission: Mission) -> None:
        self._model = replace(self._model, mission=mission)

    def redraw(self, belief: MeshBelief, mounts_deg: Mapping[int, float]) -> None:
        """Take a new posterior for the hypothesis that nothing has changed."""
        self._recent = replace(self._recent, patches=replace(self._recent.patches, mounts_deg=mounts_deg))
        stay = particles.staying(belief, self._stay.weight.sum(), self._rng)
        paths = Paths(self._model.mission, self._recent.patches, stay.place_m.real, stay.place_m.imag)
        implied_dbm = paths.implied_powers_dbm(stay.exponent, stay.dip).astype(np.float32)
        self._stay, self._obstructed = replace(stay, implied_dbm=implied_dbm), belief.obstructed
        self._center_m, self._radius_m = (
            complex(*belief.best_point_m),
            max(belief.radii_m((0.8,))[0], SAME_PLACE_M),
        )
        if self._model.mission.terrain:
            self.guard.remember(belief)
        if not self._placed and (walking := self.change.walking):
            total = self._changed.weight.sum()
            walkers = self._stay.resampled(particles.CHANGED, walking, self._rng.random())
            self._changed = self._model.set_off(walkers, self._rng)
            self._stay = self._stay.scaled((1 - walking) / max(1 - total, 1e-12))

    def miss(self, since_s: float) -> None:
        """It has been unheard since then, though it should be heard. Infinity says that it is heard."""
        # After such a gap a move is likely enough for the readings to weigh it, however vague the place.
        self._placed |= self._model.missing_s < self.time_s
        self._model = replace(self._model, missing_s=since_s)

    def advance(self, time_s: float) -> None:
        if time_s > max(self.time_s, self._model.missing_s):
            self.guard.fade(math.exp((self.time_s - time_s) / self._tuning.doubt_s))
        self._stay, self._changed = self._advanced(time_s, self._rng)
        self.time_s = max(self.time_s, time_s)

    def weigh(self, new: Patches, legs: Sequence[Leg], known: Hyperparameters) -> None:
        everyone = self._stay + self._changed
        if len(new) or legs:
            prediction = Prediction(
                self._model.mission, self._recent, new, legs, known, self._obstructed, self._tuning
            )
            self.guard.score(everyone, prediction)
            before, everyone = everyone.weight, particles.weighed(everyone, prediction)
            # Until the place is borne out, a surprise corrects it and is no sign of a change. Nor is it in
            # a log among obstructions, where some track always fits the wrong model better than standing
            # does.
            misled = self._model.mission.hand_flown and self._obstructed > MISLEADING
            self._placed = (self._placed or self.guard.has_borne_out) and not misled
            for part in () if self._placed or not len(self._changed) else (np.s_[:STAYING], np.s_[STAYING:]):
                everyone.weight[part] *= before[part].sum() / max(everyone.weight[part].sum(), 1e-300)
            self._recent = prediction.next_recent(everyone.implied_dbm, everyone.weight)
            everyone = replace(everyone, implied_dbm=everyone.implied_dbm[:, prediction.kept])
        self._stay, self._changed = particles.thinned(everyone, self._displaced(everyone), self._rng)
        if self.change.walking < self._tuning.suspected:
            self._still_s = self.time_s

    def accept_step(self) -> float:
        """Carry on at the new power, at the same place. Return when it stepped."""
        stepped = self._changed.scaled(self._changed.stepped).resampled(GAUSSIANS, 1.0)
        time_s = float(np.median(stepped.changed_s)) - self._tuning.update_s
        self._changed, self._stay = self._stay[:0], self._stay.scaled(1 / self._stay.weight.sum())
        self._forget_before(time_s)
        # The step may be a move that was mistaken, as far as moves are expected.
        self.guard.fade(1 - self._model.move_share)
        return time_s

    def start_again(self, moved: bool) -> tuple[PlacePrior, float]:
        """Begin a new hypothesis that nothing changes. Return its prior, and when it begins."""
        tuning, everyone = self._tuning, self._stay + self._changed
        drawn = everyone.representatives(GAUSSIANS)
        walking = float(np.mean(drawn.velocity_m_s != 0))
        sudden_s = float(np.median(drawn.changed_s))
        since_s = max(sudden_s - tuning.update_s, self.time_s - tuning.replay_s[walking > 0.5])
        # A jump is known only from the few particles that happened to land near it.
        jumped = (drawn.changed_s > -math.inf) & self._displaced(drawn)
        variances_m2 = (
            np.var(drawn.place_m) / 4
            + LEAST_CELL_M**2
            + jumped * abs(drawn.place_m - self._center_m) ** 2 / 9
        )
        near = Gaussians(
            np.append(drawn.place_m, drawn.place_m.mean()),
            np.append(variances_m2, tuning.lost_m**2 + np.var(drawn.place_m)),
            np.append(drawn.weight * (1 - tuning.lost_share), tuning.lost_share),
        )
        walkers = self._changed[self._changed.velocity_m_s != 0].scaled(tuning.walks_on)
        self._changed = replace(
            walkers,
            changed_s=np.full(len(walkers), -np.inf),
            stepped=np.zeros(len(walkers), bool),
        )
        self._stay = replace(
            self._stay, weight=np.full(len(self._stay), (1 - walkers.weight.sum()) / len(self._stay))
        )
        self._forget_before(since_s)
        self._still_s = self.time_s
        self._model = replace(self._model, rested_s=self.time_s, has_moved=self._model.has_moved or moved)
        return PlacePrior(self._model.mission.area, near), since_s

    def belief(self, stayed: MeshBelief, time_s: float) -> MeshBelief:
        """The posterior of a caller who has stayed, mixed with the particles as they may be at that time."""
        _, changed = self._advanced(time_s, np.random.default_rng(0))
        changed = changed.scaled(self._displaced(changed) | (changed.velocity_m_s != 0))
        if (total := float(changed.weight.sum())) < 1e-4:
            return stayed
        drawn = changed.resampled(SHOWN, min(total, 1.0))
        size_m = np.maximum(
            abs(drawn.place_m - np.median(drawn.place_m.real) - 1j * np.median(drawn.place_m.imag)) / 2,
            LEAST_CELL_M,
        )
        belief = stayed.including(drawn.place_m, size_m, drawn.weight)
        return replace(belief, best_point_m=densest_point_m(belief.cells, belief.probability))

    def _forget_before(self, time_s: float) -> None:
        kept = self._recent.patches.time_s >= time_s
        self._recent = replace(
            self._recent, patches=self._recent.patches[kept], added_db2=self._recent.added_db2[kept]
        )
        self._changed = replace(self._changed, implied_dbm=self._changed.implied_dbm[:, kept])

    def _displaced(self, some: Particles) -> Array:
        return abs(some.place_m - self._center_m) > self._radius_m

    def _advanced(self, time_s: float, rng: np.random.Generator) -> tuple[Particles, Particles]:
        return self._model.advanced(
            self._stay, self._changed, self._recent.patches.receiver, self.time_s, time_s, rng
        )
