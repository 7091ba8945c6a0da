"""The estimator for real signals: unknown power, a floor, hills or walls, and a caller who may move."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from rigid_planner.estimation.field import cautions
from rigid_planner.estimation.field.belief import MeshBelief
from rigid_planner.estimation.field.evidence import Evidence, Pauses
from rigid_planner.estimation.field.likelihood.bounds import Silence
from rigid_planner.estimation.field.likelihood.legs import Legs
from rigid_planner.estimation.field.likelihood.noise import Variances
from rigid_planner.estimation.field.likelihood.senders import Senders
from rigid_planner.estimation.field.motion.tracker import Tracker
from rigid_planner.estimation.field.patches import Focus
from rigid_planner.estimation.field.posterior import Hyperparameters, Posterior, Support
from rigid_planner.estimation.field.prior import PlacePrior
from rigid_planner.estimation.field.schedule import Schedule, Task
from rigid_planner.estimation.field.sweep import Sweep, kept_share, strayed_m2
from rigid_planner.estimation.field.tuning import Tuning
from rigid_planner.mission.mission import Mission
from rigid_planner.model.belief import Estimate
from rigid_planner.model.reading import BY_HAND, Reading, ReadingKind

# `moved` stays raised this long.
LATELY_S = 120.0
# Before first contact, silence is kept in most detail this near to the receiver, where the contact may come.
CONTACT_M = 100.0
MOST_REPLAYED, MOST_STEPS = 2000, 4
TUNING = Tuning()


class FieldEstimator:
    """Only `add` and `revise` change what it knows, so no belief depends on those asked for before."""

    def __init__(self, mission: Mission, tuning: Tuning = TUNING) -> None:
        self._at_leisure = mission.hand_flown and not mission.transmitter.speed_m_s
        if self._at_leisure:
            pace = tuning.hand_flown_pace
            tuning = replace(tuning, update_s=pace * tuning.update_s, refit_s=pace * tuning.refit_s)
        self._mission, self._tuning = mission, tuning
        self._antennas = {uav.name: uav.radio.antenna for uav in mission.fleet}
        self._evidence, self._legs = Evidence(mission, self._antennas, tuning), Legs(tuning)
        self._silence, self._pauses = Silence(mission, tuning), Pauses(mission)
        self._prior, self._prior_s = PlacePrior.of(mission), 0.0
        self._known = Hyperparameters(Variances.first_guess(mission, tuning))
        self._schedule = Schedule(tuning)
        self._latest: deque[Reading] = deque(maxlen=MOST_REPLAYED)
        self._history = cautions.History()
        self._posterior: Posterior | None = None
        self._senders: Senders | None = None
        self._support: Support | None = None
        self._tracker: Tracker | None = None
        self._steps_s: tuple[float, ...] = ()
        self._focus: Focus | None = None
        self._published: tuple[float, MeshBelief] | None = None
        self._area_cleared, self._from_s = 0.0, -math.inf

    def add(self, reading: Reading) -> bool:
        if reading.time_s < self._from_s:
            return False
        if reading.kind is ReadingKind.SILENCE:
            if not self._add_silence(reading):
                return True
        else:
            self._add_hearing(reading)
        schedule, typed = self._schedule, reading.uav == BY_HAND
        schedule.count(reading, len(self._mission.fleet))
        if typed or schedule.is_due(Task.UPDATE):
            self._update(refit=typed)
        elif self._focus and schedule.is_due(Task.SNAPSHOT, self._hurries(self._focus)):
            self._snapshot()
        return True

    def revise(self, mission: Mission, time_s: float) -> None:
        """Carry on with another prior, area or fleet."""
        if mission.transmitter.prior != self._mission.transmitter.prior:
            self._prior, self._prior_s = PlacePrior.of(mission), time_s
        self._mission, self._prior, self._published = mission, replace(self._prior, area=mission.area), None
        self._antennas.update({uav.name: uav.radio.antenna for uav in mission.fleet})
        self._silence.revise(mission)
        if self._tracker:
            self._tracker.revise(mission)
            self._refit()

    def belief(self, time_s: float) -> MeshBelief:
        posterior, tracker, every_s = self._posterior, self._tracker, self._tuning.snapshot_s
        updated_s = tracker.time_s if tracker else max(self._silence.counted_s, self._prior_s)
        until_s = updated_s + every_s * math.floor(max(time_s - updated_s, 0.0) / every_s)
        # In its usual pauses, nothing is added to the doubt about a caller who is not known to walk.
        if tracker and not self._walks and time_s <= self._pauses.heard_s + self._pauses.longest_s:
            until_s = updated_s
        if self._published is None or self._published[0] != until_s:
            self._published = (
                until_s,
                self._solved(posterior, tracker, until_s) if posterior and tracker else self._swept(until_s),
            )
        belief, age_s = self._published[1], max(0.0, time_s - self._pauses.heard_s)
        if not (estimate := belief.estimate):
            return belief
        stale = (cautions.STALE,) * (age_s > max(cautions.STALE_S, 3 * self._pauses.longest_s))
        moved = time_s - self._history.moved_s <= LATELY_S
        return replace(
            belief, estimate=replace(estimate, age_s=age_s, moved=moved, warnings=stale + estimate.warnings)
        )

    @property
    def _walks(self) -> bool:
        return bool(self._mission.transmitter.speed_m_s) or self._history.walking

    def _hurries(self, focus: Focus) -> bool:
        """Whether each second has much to add to a vague belief."""
        vague_m, fast_m_s = self._tuning.hurry
        if focus.blur_m <= vague_m or self._at_leisure:
            return False
        return bool(self._legs) or any(uav.speed_m_s >= fast_m_s for uav in self._mission.fleet)

    def _swept(self, time_s: float) -> MeshBelief:
        return self._sweep(time_s).belief(self._prior_at(time_s))

    def _sweep(self, time_s: float) -> Sweep:
        silence = self._silence
        kept = kept_share(self._mission, time_s - silence.counted_s, self._tuning)
        return Sweep(self._mission, silence.table, silence.floor_dbm, kept, self._tuning)

    def _prior_at(self, time_s: float) -> PlacePrior:
        return self._prior.widened(strayed_m2(self._mission, abs(time_s - self._prior_s), self._tuning))

    def _solved(self, posterior: Posterior, tracker: Tracker, time_s: float) -> MeshBelief:
        change, senders = tracker.change, self._senders
        belief = tracker.guard.widened(tracker.belief(posterior.with_ridge_shift(), time_s))
        if senders and senders.probability > 0.01:
            belief = senders.mixed_into(belief)
        radius80_m, radius95_m = belief.radii_m((0.8, 0.95))
        estimate = Estimate(
            *belief.best_point_m,
            radius80_m,
            radius95_m,
            power_dbm=float(belief.signal.power_dbm @ belief.probability),
            exponent=float(belief.signal.exponent @ belief.probability),
            noise_db=self._known.noise_db(belief.obstructed),
            move_suspected=change.any - self._walks * change.walking > self._tuning.suspected,
        )
        history = self._history
        if change.walking > self._tuning.suspected and not self._walks:
            history = replace(history, walking=True)
        warnings = cautions.cautions(posterior, estimate, self._known, history, list(self._antennas))
        warnings += (cautions.TWO_SENDERS,) * bool(senders and senders.probability > self._tuning.suspected)
        return replace(belief, estimate=replace(estimate, warnings=warnings), area_cleared=self._area_cleared)

    def _focus_for(self, reading: Reading) -> Focus:
        return self._focus or Focus((reading.east_m, reading.north_m, reading.up_m), CONTACT_M)

    def _add_silence(self, reading: Reading) -> bool:
        """Return whether it counts towards an update."""
        silence = self._silence
        if not self._tracker:
            if (kept := kept_share(self._mission, reading.time_s - silence.counted_s, self._tuning)) < 0.98:
                silence.fade(kept, reading.time_s)
            if silence.add(reading, self._pauses.longest_s):
                self._published = None
        telling = self._pauses.telling(reading)
        for each in telling:
            if self._tracker:
                silence.add(each, self._pauses.longest_s)
            unheard_s = each.time_s - self._pauses.heard_s
            # Silence where it should be heard means that it has stopped, which the network cannot know.
            if self._tracker and unheard_s > self._pauses.longest_s and self._tracker.heard_share(each) > 0.5:
                self._tracker.miss(self._pauses.heard_s + 2 * self._pauses.longest_s)
            else:
                self._evidence.add(each, self._focus_for(each))
        return bool(telling and self._tracker)

    def _add_hearing(self, reading: Reading) -> None:
        tracker, tuning = self._tracker, self._tuning
        if tracker is None:
            self._area_cleared = self._sweep(reading.time_s).area_cleared()
            self._prior, self._prior_s = self._prior_at(reading.time_s), reading.time_s
        elif reading.time_s - self._pauses.heard_s > self._pauses.longest_s:
            self._resume(tracker, reading.time_s)
        self._pauses.hear(reading)
        self._silence.hear(reading.time_s)
        focus = self._focus_for(reading)
        if reading.kind is ReadingKind.BEARING:
            self._legs.add_bearing(reading, focus)
            return
        if reading.kind is ReadingKind.LEVEL:
            antenna, noise_db = self._antennas[reading.uav], self._mission.transmitter.noise_db
            reading = self._legs.add_level(reading, antenna, noise_db, focus)
        self._evidence.add(reading, focus, fresh=reading.time_s > self._pauses.heard_s - 2 * tuning.update_s)
        self._latest.append(reading)

    def _resume(self, tracker: Tracker, time_s: float) -> None:
        """The transmitter is heard again, and may have moved in the gap."""
        self._predict(tracker, tracker.time_s)
        tracker.advance(time_s)
        tracker.miss(math.inf)
        if tracker.change.moved > self._tuning.sure_after_gap and time_s - self._pauses.heard_s > LATELY_S:
            self._history = replace(self._history, resumed=True)
            self._start_again(tracker, moved=False)
        self._schedule.hasten()

    def _predict(self, tracker: Tracker, time_s: float) -> None:
        tracker.advance(time_s)
        fresh = replace(self._evidence.take_fresh(), mounts_deg=self._known.mounts_deg)
        tracker.weigh(fresh, self._legs.take_fresh(), self._known)

    def _update(self, refit: bool) -> None:
        """Weigh the predictions, and take stock for whoever asks for a belief."""
        tracker, time_s = self._tracker, self._schedule.time_s
        self._schedule.did(Task.UPDATE)
        if tracker:
            self._predict(tracker, time_s)
            change, sure = tracker.change, self._tuning.sure_of_change
            if (
                change.moved > sure or tracker.has_long_walked
            ) and self._pauses.heard_s > time_s - self._tuning.update_s:
                self._history = self._history.after(change, time_s, bool(self._mission.transmitter.speed_m_s))
                self._start_again(tracker, moved=True)
                return
            if change.any > sure and change.moved < 1 - self._tuning.suspected:
                self._steps_s = tuple(sorted((*self._steps_s, tracker.accept_step())))[-MOST_STEPS:]
                self._refit()
                return
            self._history = replace(self._history, walking=self._history.walking and change.walking > 0.1)
        if refit or not tracker or tracker.needs_draws or self._schedule.is_due(Task.REFIT):
            self._refit()
        else:
            self._snapshot()

    def _snapshot(self) -> Posterior:
        evidence, silence = self._evidence, self._silence
        self._schedule.did(Task.SNAPSHOT)
        self._published = None
        self._posterior = Posterior(
            self._mission,
            self._prior,
            replace(evidence.patches(), steps_s=self._steps_s, mounts_deg=self._known.mounts_deg),
            self._legs.all(),
            silence.table,
            silence.floor_dbm,
            evidence.cuts_out,
            self._known,
            self._tuning,
            self._support,
        )
        return self._posterior

    def _refit(self) -> None:
        self._support = None
        posterior = self._snapshot()
        self._schedule.did(Task.REFIT)
        # The misfit that a move leaves is no noise.
        moved = self._tracker is not None and self._tracker.change.moved > 0.5
        self._known = posterior.learned(noise_too=not moved)
        # At leisure the cells would be too old by the time somebody asks.
        self._support = None if self._at_leisure else posterior.next_support()
        self._senders = None if moved else posterior.senders()
        self._focus = replace(posterior.focus, steps_s=self._steps_s)
        if self._tracker:
            self._tracker.redraw(posterior.belief, self._known.mounts_deg)
        else:
            none, time_s = posterior.patches[np.zeros(0, int)], self._schedule.time_s
            self._tracker = Tracker(self._mission, posterior.belief, none, time_s, self._tuning)

    def _start_again(self, tracker: Tracker, moved: bool) -> None:
        """Set aside the readings from before a change. Where the particles are is the new prior."""
        (self._prior, since_s), self._prior_s = tracker.start_again(moved), tracker.time_s
        self._from_s, self._steps_s = since_s - self._tuning.update_s, ()
        self._evidence.forget()
        self._legs.forget_before(since_s)
        self._silence.fade(0.0, tracker.time_s)
        replayed = [reading for reading in self._latest if reading.time_s >= since_s]
        for reading in replayed:
            self._evidence.add(reading, self._focus_for(reading))
        self._schedule.start_again(len(replayed))
        self._known = replace(self._known, drawn=None, signal=None)
        self._refit()
