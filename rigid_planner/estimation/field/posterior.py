"""The posterior for a caller who has stayed in one place: a prior times named likelihood terms.

    line of sight:  prior × levels × silence × saturation × bearings
    obstructed:     prior × the network's likelihood ratio × bearings

Each hypothesis has its own quadtree, and the posterior is their mixture.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import expit

from rigid_planner.estimation.field import prior, quadtree
from rigid_planner.estimation.field.belief import MeshBelief, densest_point_m, radii_m, systematic_resample
from rigid_planner.estimation.field.likelihood import bounds, mounts, noise
from rigid_planner.estimation.field.likelihood.bearings import LINE_OF_SIGHT, OBSTRUCTED, Bearings
from rigid_planner.estimation.field.likelihood.legs import Leg
from rigid_planner.estimation.field.likelihood.levels import LevelFit, SignalFit
from rigid_planner.estimation.field.likelihood.network import LikelihoodRatio
from rigid_planner.estimation.field.likelihood.paths import Paths, ridge_error_db2
from rigid_planner.estimation.field.likelihood.ridge_shift import ridge_shift
from rigid_planner.estimation.field.likelihood.senders import Senders, two_senders
from rigid_planner.estimation.field.patches import Focus, Patches
from rigid_planner.estimation.field.tuning import Tuning
from rigid_planner.mission.link_budget import expected_power_dbm
from rigid_planner.mission.mission import Mission
from rigid_planner.model.arrays import Array
from rigid_planner.model.signal import path_loss_db

DRAWS = 32
# Obstructed ground that is less likely than this is not evaluated again until the next search.
UNLIKELY = 0.15
# Arrays of this many paths stay in the processor's cache.
PATHS_AT_ONCE = 12_000
# Over hills the likelihood has many narrow peaks. They are sought on a fine grid, with only some patches.
SURVEY_CELL_M, SURVEY_SIDE, SURVEY_PATCHES, SURVEYED_CELLS = 32.0, 96, 32, 400
# Between two searches of the whole area, only so many of the first one's cells are evaluated.
KEPT_CELLS = 200
LEAST_FOR_TWO = 64
# A radio that has stopped at a sure place is not sought in the belief's last tails.
LEAST_SENDING = 0.01


@dataclass(frozen=True)
class Hyperparameters:
    """Learned from one posterior, for the next ones."""

    variances: noise.Variances
    drawn: Array | None = None
    """Cells from that posterior, which tell which patches are blocked or under the null."""
    signal: SignalFit | None = None
    scatter_db2: float = 0.0
    """Of all the levels about the fit, the blocked ones too."""
    gains_db: dict[int, float] = field(default_factory=dict)
    """By `Patches.gain_group`."""
    mounts: dict[str, Array] = field(default_factory=dict)
    """The probabilities of `MOUNTS_DEG`, for the antennas that turn."""
    fixed_mounts: dict[int, Array] = field(default_factory=dict)
    """And by receiver, for those that do not."""

    @property
    def mounts_deg(self) -> dict[int, float]:
        return {receiver: mounts.correction_deg(each) for receiver, each in self.fixed_mounts.items()}

    def noise_db(self, obstructed: float) -> float:
        clear_db2 = self.variances.fresh + self.variances.shadows
        return math.sqrt(clear_db2 + obstructed * max(self.scatter_db2 - clear_db2, 0.0))


@dataclass(frozen=True)
class _Mesh:
    """One hypothesis. Its log density leaves out the bearings and the prior."""

    cells: Array
    log_density: Array
    log_bearings: Array
    log_prior: Array
    rows: Array
    """What else its terms gave."""
    unaided_share: float

    @cached_property
    def probability(self) -> Array:
        by_radio = self.log_density + self.log_bearings
        aided = quadtree.probabilities(self.cells, by_radio + self.log_prior)
        if not self.unaided_share:
            return aided
        return aided + self.unaided_share * (quadtree.probabilities(self.cells, by_radio) - aided)

    @cached_property
    def by_levels(self) -> Array:
        """The probabilities without the prior and the bearings."""
        return quadtree.probabilities(self.cells, self.log_density)

    def log_evidence(self) -> Array:
        """How well the bearings agree with what the levels say, and the prior with both."""
        stages = np.cumsum((self.log_density, self.log_bearings, self.log_prior), axis=0)
        return np.diff([quadtree.log_total(self.cells, each) for each in stages])


@dataclass(frozen=True)
class Support:
    """What a search of the whole area has left for the next few updates."""

    sight: Array
    obstructed: Array
    """Each is cells from `quadtree.sample`, with a fourth row for the log of how many each stands for."""
    among: Array
    """The probabilities that the second had."""


@dataclass(frozen=True)
class Posterior:
    """All that is known at one update. Nothing is solved until it is asked for."""

    mission: Mission
    prior: prior.PlacePrior
    patches: Patches
    legs: Sequence[Leg]
    silence: bounds.MissTable
    floor_dbm: float | None
    cuts_out: bool
    known: Hyperparameters
    tuning: Tuning
    support: Support | None = None

    @cached_property
    def belief(self) -> MeshBelief:
        sight, (others, among) = self._sight, self._among_obstructions
        in_sight = sight.probability * (1 - among.sum())
        cells, probability = np.hstack((sight.cells[:3], others[:3])), np.append(in_sight, among)
        # Among obstructions the signal is taken to be as the fit has it at the nearest place.
        nearest = cdist(others[:2].T, sight.cells[:2].T, "sqeuclidean").argmin(axis=1)
        variances = self.known.variances
        return MeshBelief(
            self.mission.area,
            self.mission.transmitter,
            cells,
            probability,
            SignalFit(*sight.rows).at(np.append(np.arange(len(in_sight)), nearest)),
            densest_point_m(cells, probability),
            self._floor_dbm if self.silence else None,
            shadowing_share=variances.shadows / (variances.shadows + variances.fresh),
            obstructed=float(among.sum()),
            if_sending=np.append(self._if_sending(), np.ones(len(among))),
        )

    def with_ridge_shift(self) -> MeshBelief:
        """The belief, allowing for the elevation file's error."""
        belief = self.belief
        if not (self.mission.terrain and self._fit):
            return belief
        sight = self._sight
        whole_m, by_levels_m = (
            radii_m(sight.cells[:3], each, belief.best_point_m, (0.5,))[0]
            for each in (sight.probability, sight.by_levels)
        )
        # It matters as far as shadows' edges have made the belief sharp, and bearings have not fixed it.
        spread_m = math.sqrt(max(self.tuning.ridge_shift_m**2 - by_levels_m**2, 0.0))
        spread_m *= min(whole_m / by_levels_m, 1.0) ** 2
        if not spread_m:
            return belief
        return belief.shifted(
            *ridge_shift(self.mission, self.levels, self._fit, belief.best_point_m, spread_m)
        )

    @cached_property
    def focus(self) -> Focus:
        point_m = self.belief.best_point_m
        up_m = self.mission.transmitter.up_m + self.mission.ground_m(*point_m)
        return Focus((*point_m, up_m), self.belief.radii_m((0.8,))[0])

    @cached_property
    def levels(self) -> Patches:
        patches, drawn, signal = self.patches, self.known.drawn, self.known.signal
        if drawn is None or signal is None or not {-1, 0} <= set(patches.censored.tolist()):
            return patches[patches.censored == 0]
        return bounds.with_marginal_silence(self.mission, patches, drawn, signal, self.tuning)

    @cached_property
    def heard(self) -> Patches:
        return self.patches[self.patches.censored >= 0]

    @property
    def clear(self) -> Array:
        """The chance that each of the levels is unblocked."""
        return self._noise[2]

    def senders(self) -> Senders | None:
        """None while the levels are too few to tell two from one."""
        if not self._fit or len(self.levels) < LEAST_FOR_TWO or self.belief.obstructed > 0.5:
            return None
        sight = self._sight
        chosen, stands_for = quadtree.sample(sight.by_levels, 2 * DRAWS)
        logs = self._fit.log_likelihood(sight.cells[:3, chosen])[0] + sight.cells[3, chosen] + stands_for
        return two_senders(
            self.mission,
            self.levels,
            self._fit,
            quadtree.log_total(sight.cells[:, chosen], logs),
            self.tuning,
        )

    def next_support(self) -> Support:
        sight, (others, among) = self._sight, self._among_obstructions
        chosen, stands_for = quadtree.sample(sight.probability, KEPT_CELLS)
        in_sight = np.vstack((sight.cells[:3, chosen], sight.cells[3, chosen] + stands_for))
        chosen, stands_for = quadtree.sample(among, KEPT_CELLS)
        kept = among[chosen] * np.exp(stands_for)
        return Support(
            in_sight, np.vstack((others[:3, chosen], stands_for)), kept * among.sum() / (kept.sum() or 1)
        )

    def learned(self, noise_too: bool) -> Hyperparameters:
        """The noise is refitted without the prior, or a wrong one's misfit would pass for noise."""
        belief, sight = self.belief, self._sight
        chosen = systematic_resample(belief.probability, DRAWS)
        drawn, ground = belief.cells[:, chosen], round(belief.obstructed)
        turning = Bearings(self.mission, self.legs, ground, self.tuning).mounts(drawn)
        known = replace(self.known, drawn=drawn, signal=belief.signal.at(chosen), mounts=turning)
        if not (noise_too and (fit := self._fit)):
            return known
        chosen = systematic_resample(sight.by_levels, DRAWS)
        paths, signal = (
            Paths(self.mission, self.levels, *sight.cells[:2, chosen]),
            SignalFit(*sight.rows).at(chosen),
        )
        # Bearings tell a mount far better than levels do.
        fixed, askew_db = (
            ({}, 0.0) if turning else mounts.fixed_mounts(self.levels, fit, paths, signal, self.tuning)
        )
        residuals_db = (
            paths.implied_powers_dbm(signal.exponent, signal.dip) - signal.power_dbm[:, None] - askew_db
        )
        if self.mission.terrain:
            residuals_db *= fit.shrinkage(paths.ridge_db)
        (kinds, covariance_db2, _), last = self._noise, known.variances
        rest_db2 = covariance_db2 - np.tensordot(last, kinds, 1) + min(fit.power_spread_db, 10.0) ** 2
        first = noise.Variances.first_guess(self.mission, self.tuning)
        variances = noise.refitted(last, first, kinds, rest_db2, residuals_db)
        pull = np.linalg.solve(np.tensordot(variances, kinds, 1) + rest_db2, residuals_db.mean(axis=0))
        gains_db = variances.gains * noise.Variances(*kinds).gains @ pull
        return replace(
            known,
            variances=variances,
            fixed_mounts=fixed,
            scatter_db2=float((residuals_db - gains_db).var(axis=1).mean()),
            gains_db=dict(zip(self.levels.gain_group.tolist(), gains_db.tolist(), strict=True)),
        )

    @cached_property
    def _sight(self) -> _Mesh:
        if self.support:
            return self._mesh(self._line_of_sight, LINE_OF_SIGHT, self.support.sight)
        if not (self.mission.terrain and len(self.heard)):
            return self._mesh(self._line_of_sight, LINE_OF_SIGHT, self._first_cells())
        area = self.mission.area
        grid = quadtree.first_cells(
            area, np.inf, (), min(math.ceil(area.size_m / SURVEY_CELL_M), SURVEY_SIDE)
        )
        spaced = np.linspace(0, len(self.heard) - 1, SURVEY_PATCHES).round().astype(int)
        few = np.union1d(spaced, self.heard.level_dbm.argmax())
        rough = replace(
            self,
            patches=self.heard[few],
            legs=self.legs[:: 1 + len(self.legs) // 8],
            floor_dbm=self._floor_dbm,
        )
        cells = np.vstack((grid, 0 * grid[0]))
        surveyed = rough._mesh(rough._line_of_sight, LINE_OF_SIGHT, cells, np.inf)
        chosen, stands_for = quadtree.sample(surveyed.probability, SURVEYED_CELLS)
        cells[3, chosen], drawn = stands_for, self.known.drawn
        # The survey may step over the last posterior's peak.
        first = cells[:, chosen] if drawn is None else quadtree.about(cells, chosen, drawn)
        return self._mesh(self._line_of_sight, LINE_OF_SIGHT, first)

    @cached_property
    def _among_obstructions(self) -> tuple[Array, Array]:
        """The cells of that hypothesis, and their shares of the whole posterior."""
        mission, tuning, support = self.mission, self.tuning, self.support
        if support and support.among.sum() < UNLIKELY:
            return support.obstructed, support.among
        if not (len(self.heard) and tuning.uses_network):
            return np.empty((4, 0)), np.empty(0)
        network = LikelihoodRatio(mission, self._evened)
        mesh = self._mesh(
            partial(self._obstructed, network),
            OBSTRUCTED,
            support.obstructed if support else self._first_cells(),
        )
        if support:
            return mesh.cells, support.among.sum() * mesh.probability
        log_odds = quadtree.log_total(mesh.cells, mesh.rows[0]) - quadtree.log_total(mesh.cells, mesh.rows[1])
        log_odds += tuning.open_log_odds[mission.hand_flown]
        log_odds -= mission.hand_flown * network.shadows / tuning.shadows_a_log_odd
        log_odds -= tuning.blocked_log_odds * (1 - self.clear).sum() / (len(self.clear) + 10)
        if mission.terrain:
            drawn = self._sight.cells[:2, systematic_resample(self._sight.probability, DRAWS)]
            ridges_db2 = ridge_error_db2(Paths(mission, self.patches, *drawn).ridge_db, tuning)
            log_odds += math.sqrt(ridges_db2.mean()) / tuning.ridge_db_a_log_odd
        least = tuning.dropouts_log_odds if self.cuts_out else -tuning.most_log_odds
        by_bearings, by_prior = self._sight.log_evidence() - mesh.log_evidence()
        log_odds = min(max(log_odds, least), tuning.most_log_odds) + by_bearings
        log_odds += min(max(by_prior, -tuning.prior_log_odds), tuning.prior_log_odds)
        return mesh.cells, expit(-log_odds) * mesh.probability

    def _if_sending(self) -> Array:
        """For each cell in line of sight. Ground that has been flown in silence holds only a dead radio."""
        sight, reference_m = self._sight, self.mission.transmitter.reference_distance_m
        if self.silence.doubtful is None or not len(self.heard):
            return np.ones(sight.cells.shape[1])
        on, either = (
            bounds.log_silent(table, sight.cells, SignalFit(*sight.rows), self._floor_dbm, reference_m)
            for table in (self.silence.if_sending, self.silence)
        )
        chance = np.exp(on - either) + LEAST_SENDING
        return chance / (chance @ sight.probability)

    def _first_cells(self) -> Array:
        heard, foci_m = self.heard, self.prior.foci_m
        if len(heard):
            foci_m.append(tuple(heard.position_m[heard.level_dbm.argmax(), :2]))
        cells = quadtree.first_cells(
            self.mission.area, self.mission.estimator.cell_m, foci_m, quadtree.FIRST_SIDE
        )
        return np.vstack((cells, np.zeros(cells.shape[1])))

    def _mesh(
        self, terms: Callable[[Array], Array], ground: int, first: Array, finest_m: float = 0.0
    ) -> _Mesh:
        """`terms` gives the log density, and then other rows."""
        bearings = Bearings(self.mission, self.legs, ground, self.tuning)

        def evaluate(cells: Array) -> Array:
            cells, stands_for = cells[:3], cells[3]
            parts = np.array_split(cells, 1 + cells.shape[1] * len(self.patches) // PATHS_AT_ONCE, axis=1)
            rows = np.hstack([terms(part) for part in parts])
            rows[0] += stands_for + self.prior.log_inside(cells)
            directions, before = bearings.log_likelihood(cells), self.prior.log_near(cells)
            return np.vstack((rows[0] + directions + before, directions, before, rows))

        cells, rows = quadtree.refine(first, finest_m or self.mission.estimator.cell_m, evaluate)
        _, directions, before, log_density, *others = rows
        # Bearings are trusted less among obstructions, which is no evidence against obstructions.
        directions -= directions.max()
        unaided_share = self.tuning.unaided_share * self.prior.stated
        return _Mesh(cells, log_density, directions, before, np.array(others), unaided_share)

    def _line_of_sight(self, cells: Array) -> Array:
        """The log density, and then the signal's parameters."""
        mission, known = self.mission, self.mission.transmitter
        if self._fit:
            logs, signal = self._fit.log_likelihood(cells)
        else:
            power_dbm, spread_db = self._power(self.heard.level_dbm)
            logs = np.zeros(cells.shape[1])
            signal = SignalFit.fixed(len(logs), known.exponent, power_dbm, spread_db**2)
        if self.silence and len(self.heard):
            logs += bounds.log_silent(
                self.silence, cells, signal, self._floor_dbm, known.reference_distance_m
            )
        if len(self._saturated):
            logs += bounds.log_saturated(mission, self._saturated, cells, signal)
        if mission.hand_flown and len(self.heard):
            logs += prior.log_near_track(self.heard, cells, self.tuning)
        return np.vstack((logs, *signal))

    def _obstructed(self, network: LikelihoodRatio, cells: Array) -> Array:
        """The log density, and then the network's two outputs."""
        outputs = network.log_likelihood(cells)
        logs = outputs[OBSTRUCTED]
        if self.mission.hand_flown:
            near = prior.log_near_track(self.heard, cells, self.tuning)
            outputs = outputs + near
            # Whoever takes bearings has no need to pass close by.
            near = (
                near
                if self.legs
                else prior.log_near_loudest(self._evened[self.patches.censored >= 0], cells, self.tuning)
            )
            logs = self.tuning.hand_flown_weight * logs + near
        return np.vstack((logs, outputs))

    @cached_property
    def _evened(self) -> Patches:
        """As receivers of one gain would have heard them."""
        gains_db = [self.known.gains_db.get(each, 0.0) for each in self.patches.gain_group.tolist()]
        return replace(self.patches, level_dbm=self.patches.level_dbm - gains_db)

    @cached_property
    def _saturated(self) -> Patches:
        return self.patches[self.patches.censored > 0]

    @cached_property
    def _floor_dbm(self) -> float:
        if self.floor_dbm is not None:
            return self.floor_dbm
        silent_dbm = self.patches.level_dbm[self.patches.censored < 0]
        return float(silent_dbm.mean() if len(silent_dbm) else self.heard.level_dbm.min(initial=0.0))

    def _power(self, heard_dbm: Array) -> tuple[float, float]:
        """The mean and deviation of its prior."""
        known, (above_db, spread_db) = self.mission.transmitter, self.tuning.vague_power_db
        if not self.mission.hand_flown:
            # The first that a search hears of a transmitter comes from afar, and over hills from behind them.
            afar_db = path_loss_db(self.mission.area.size_m / 8, known.exponent, known.reference_distance_m)
            hills_db = self.tuning.vague_hills_db * bool(self.mission.terrain)
            above_db, spread_db = max(above_db, float(afar_db)), spread_db + hills_db
        vague_dbm = float(heard_dbm.max()) + above_db if len(heard_dbm) else 0.0
        faintest_dbm = float(heard_dbm.min()) if len(heard_dbm) else -math.inf
        if (sheet_dbm := expected_power_dbm(self.mission, self.floor_dbm, faintest_dbm)) is not None:
            # The scale may be far off, so data sheets only stretch the vague prior up, to fit the area.
            across_db = path_loss_db(self.mission.area.size_m / 2, known.exponent, known.reference_distance_m)
            raised_db = max(0.0, min(sheet_dbm, float(heard_dbm.max() + across_db)) - vague_dbm)
            vague_dbm, spread_db = vague_dbm + raised_db, spread_db + raised_db / 2
        return known.stated_power or (vague_dbm, spread_db)

    @cached_property
    def _noise(self) -> tuple[Array, Array, Array]:
        """The correlations of each kind, the levels' covariance, and the chance that each is unblocked."""
        levels, known, tuning = self.levels, self.known, self.tuning
        if not len(levels):
            return np.empty(0), np.empty(0), np.empty(0)
        kinds = noise.correlations(levels, tuning)
        covariance_db2 = np.tensordot(known.variances, kinds, 1)
        if known.drawn is None or known.signal is None:
            return kinds, covariance_db2, np.ones(len(levels))
        paths, each = Paths(self.mission, levels, *known.drawn[:2]), noise.Variances(*kinds)
        # No real null has just this depth, or points straight up.
        null_db = tuning.null_error_db * np.maximum(known.signal.dip, 0) @ paths.steepness**2 / DRAWS
        covariance_db2 += np.outer(null_db, null_db) * each.near
        own_db2 = covariance_db2.diagonal() - known.variances.gains * np.diagonal(each.gains)
        powers_dbm = paths.implied_powers_dbm(known.signal.exponent, known.signal.dip)
        ridges_db2 = np.mean(ridge_error_db2(paths.ridge_db, tuning), axis=0) if self.mission.terrain else 0
        clear = noise.clear_probability(powers_dbm, own_db2 + ridges_db2, levels.gain_group, tuning)
        return kinds, covariance_db2 + np.diag(own_db2 * (1 / clear - 1)), clear

    @cached_property
    def _fit(self) -> LevelFit | None:
        if not len(self.levels):
            return None
        _, covariance_db2, clear = self._noise
        heard = clear * (self.levels.censored == 0)
        power = self._power(self.levels.level_dbm[heard >= heard.max() / 2])
        lopsided = math.sqrt(max(1 - self.known.variances.shadows / self.tuning.ample_shadows_db2, 0.0))
        return LevelFit(self.mission, self.levels, covariance_db2, power, lopsided, self.tuning)
