"""Finds the offset between a signal's clock and its track's from the levels themselves.

For an offset δ, the levels y are a Gaussian process about a path loss from an unknown place x:

    y(t) = power − exponent · 10 log₁₀ |track(t + δ) − x| + shadowing(track(t + δ)) + fading(t) + noise

Each δ is weighed by the likelihood ratio of that against levels that merely wander in time, over the rows
that then lie on the track. The power and the variance are integrated out, and x and the exponent are fitted.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.ndimage import maximum_filter1d
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

from rigid_planner.model.arrays import Array

BINS, LEAST_BINS = 240, 12
# Of a longer bin only this much is used, since its levels stand for one place.
POOLED_S = 5.0
EXPONENTS = (1.5, 6.0)
# The shares of the variance that are shadowing and fading, and how many bins the fading lasts.
_ALONG_THE_TRACK = ((0.0, 0.0, 1.0), (0.0, 0.9, 4.0), (0.6, 0.3, 3.0))
_WANDERING = ((0.0, 0.0, 1.0), (0.0, 0.6, 4.0), (0.0, 0.92, 13.0))
SHADOWING_M = 40.0
# No real signal follows the model, so its log likelihood counts for this share.
TRUST = 0.5
# A logger usually runs through the flight: this is the log prior of one that misses it all.
MISSED = -20.0
# A clock that is stated is right, to within these seconds, with this chance before the levels are seen.
RIGHT_S, RIGHT_CHANCE = 3.0, 0.8
# It stands if that chance stays above this. The levels must speak against it: the two logs' spans only help.
STANDS, LEAST_GAIN, MOST_PRIOR_GAIN = 0.75, 1.0, 3.0
STEP_S, MOST_STEPS, PEAKS, SAMPLES = 4.0, 1500, 3, 20
PEAK_S = 25.0
# The offset is fitted to this many of a log's transmitters, those with the most rows.
MOST_SIGNALS = 4


@dataclass(frozen=True)
class Alignment:
    offset_s: float
    """The best guess, to add to the signal's times."""
    samples_s: Array
    """Equally likely offsets."""

    @property
    def doubt_s(self) -> float:
        """The offset is within this of the best guess, 19 times in 20."""
        return max(0.5, float(np.abs(self.samples_s - self.offset_s).max()))


class LevelFit:
    """One transmitter's levels against a track, whose rows are time, east, north and up."""

    def __init__(self, time_s: Array, level_db: Array, track: Array) -> None:
        self._track = track
        self.bin_s = max(min(float(np.ptp(time_s)), float(np.ptp(track[:, 0]))) / BINS, 1e-3)
        firsts = np.unique((time_s - time_s[0]) // self.bin_s, return_index=True)[1]
        ends = np.minimum(
            np.append(firsts[1:], len(time_s)), np.searchsorted(time_s, time_s[firsts] + POOLED_S)
        )
        bins = [slice(first, end) for first, end in zip(firsts, ends, strict=True)]
        self.time_s = np.array([time_s[rows].mean() for rows in bins])
        # Blocking only ever loses power, so the upper part of a bin is the cleaner.
        self._level_db = np.array(
            [np.sort(level_db[rows])[3 * (rows.stop - rows.start) // 4] for rows in bins]
        )
        low_m, high_m = track[:, 1:3].min(axis=0), track[:, 1:3].max(axis=0)
        self._middle_m, self._half_m = (low_m + high_m) / 2, float((high_m - low_m).max()) / 2 + 100.0
        self._whiteners: dict[tuple[int, int], tuple[list[_Whitened], float]] = {}

    def log_ratio(self, offset_s: float, rows: tuple[int, int] | None = None) -> tuple[float, Array]:
        """Also the transmitter's place. Where too little lies on the track, the levels say nothing."""
        first, last = rows or self._on_track(offset_s)
        time_s, level_db = self.time_s[first:last], self._level_db[first:last]
        if len(time_s) < LEAST_BINS or not np.ptp(level_db):
            return 0.0, self._middle_m
        place_m = np.column_stack(
            [np.interp(time_s + offset_s, self._track[:, 0], column) for column in self._track.T[1:]]
        )
        apart = np.abs(time_s[:, None] - time_s) / max(self.bin_s, float(np.median(np.diff(time_s))))
        if (first, last) not in self._whiteners:
            wandering = (_Whitened(_covariance(apart, place_m, *own), level_db) for own in _WANDERING)
            null = float(logsumexp([each.log_likelihood(each.total) for each in wandering]))
            fixed = [_Whitened(_covariance(apart, place_m, *own), level_db) for own in _ALONG_THE_TRACK[:-1]]
            self._whiteners = {(first, last): (fixed, null)}
        fixed, null = self._whiteners[first, last]
        shadowed = _Whitened(_covariance(apart, place_m, *_ALONG_THE_TRACK[-1]), level_db)
        scores, places_m = zip(*(self._best_place(each, place_m) for each in (*fixed, shadowed)), strict=True)
        return float(np.logaddexp(logsumexp(scores) - null, 0.0)), places_m[int(np.argmax(scores))]

    def log_gain(self, offset_s: float) -> float:
        """Over the stated clock, on the same rows: one stretch of a log may say more than another."""
        firsts, lasts = zip(self._on_track(offset_s), self._on_track(0.0), strict=True)
        rows = max(firsts), min(lasts)
        stated = max(self.log_ratio(near_s, rows)[0] for near_s in np.linspace(-RIGHT_S, RIGHT_S, 5))
        return self.log_ratio(offset_s, rows)[0] - stated

    def displacements_m(self, alignment: Alignment) -> Array:
        """How far the fitted place moves if the offset is another of the likely ones, as east and north."""
        places_m = {
            own: self.log_ratio(own)[1] for own in {alignment.offset_s, *alignment.samples_s.tolist()}
        }
        return (
            np.array([places_m[own] for own in alignment.samples_s.tolist()]) - places_m[alignment.offset_s]
        )

    def _on_track(self, offset_s: float) -> tuple[int, int]:
        first, last = np.searchsorted(self.time_s + offset_s, self._track[[0, -1], 0]).tolist()
        return first, last

    def _best_place(self, whitened: "_Whitened", place_m: Array) -> tuple[float, Array]:
        best_m, half_m = self._middle_m, self._half_m
        for side in (11, 5, 5, 5, 5):
            steps_m = np.linspace(-half_m, half_m, side)
            grid_m = best_m + np.column_stack((np.repeat(steps_m, side), np.tile(steps_m, side)))
            squared_m2 = cdist(place_m[:, :2], grid_m, "sqeuclidean") + place_m[:, 2:] ** 2 + 25.0
            residuals = whitened.residuals(-5 * np.log10(squared_m2))
            best_m, half_m = grid_m[residuals.argmin()], 0.8 * (steps_m[1] - steps_m[0])
        return whitened.log_likelihood(float(residuals.min())), best_m


class _Whitened:
    """Generalised least squares under one covariance, with the mean projected out."""

    def __init__(self, covariance: Array, level_db: Array) -> None:
        self._lower = cholesky(covariance, lower=True, check_finite=False)
        self._ones = solve_triangular(self._lower, np.ones(len(level_db)), lower=True, check_finite=False)
        self._levels = self._whiten(level_db[:, None])[:, 0]
        self.total = float(self._levels @ self._levels)

    def residuals(self, curves_db: Array) -> Array:
        """The sum of squares that each column leaves, with its best exponent."""
        curves = self._whiten(curves_db)
        products, squares = self._levels @ curves, (curves**2).sum(axis=0) + 1e-12
        exponent = np.clip(products / squares, *EXPONENTS)
        return np.maximum(self.total - 2 * exponent * products + exponent**2 * squares, 1e-6 * self.total)

    def log_likelihood(self, residual: float) -> float:
        volume = np.log(np.diag(self._lower)).sum() + math.log(self._ones @ self._ones) / 2
        return float(-volume - (len(self._ones) - 1) / 2 * math.log(residual))

    def _whiten(self, columns: Array) -> Array:
        white = solve_triangular(self._lower, columns, lower=True, check_finite=False)
        return white - np.outer(self._ones, self._ones @ white / (self._ones @ self._ones))


def _covariance(apart: Array, place_m: Array, shadowing: float, fading: float, lasts: float) -> Array:
    covariance = (1 - shadowing - fading) * np.eye(len(apart)) + fading * np.exp(-apart / lasts)
    return (
        covariance + shadowing * np.exp(-cdist(place_m, place_m) / SHADOWING_M) if shadowing else covariance
    )


def align(
    fits: Sequence[LevelFit], signal_s: Array, track_s: Array, reach_s: float, stated: bool
) -> Alignment | None:
    """Each span is a first and a last time. None if the clock is `stated`, and stands."""
    fits = sorted(fits, key=lambda fit: -len(fit.time_s))[:MOST_SIGNALS]
    shorter_s = float(min(np.ptp(signal_s), np.ptp(track_s)))
    # At least half of the shorter lies within the other.
    low_s = max(track_s[0] - signal_s[1] + shorter_s / 2, -reach_s)
    high_s = min(track_s[1] - signal_s[0] - shorter_s / 2, reach_s)
    if low_s >= high_s:
        return None
    scores: dict[float, float] = {}

    def log_prior(offset_s: float) -> float:
        shared_s = min(signal_s[1] + offset_s, track_s[1]) - max(signal_s[0] + offset_s, track_s[0])
        return float(MISSED * (1 - shared_s / shorter_s))

    def score(offsets_s: Array) -> tuple[Array, Array]:
        for offset_s in {*np.round(offsets_s, 2).tolist()} - scores.keys():
            ratio = sum(fit.log_ratio(offset_s)[0] for fit in fits)
            scores[offset_s] = TRUST * ratio + log_prior(offset_s)
        return np.array(sorted(scores)), np.array([scores[offset_s] for offset_s in sorted(scores)])

    step_s = max(STEP_S, (high_s - low_s) / MOST_STEPS)
    offsets_s, logs = score(np.append(np.arange(low_s, high_s, step_s), high_s))
    if stated and abs(offsets_s[logs.argmax()]) <= RIGHT_S:
        return None
    peaks = np.flatnonzero(logs == maximum_filter1d(logs, 3))
    for peak_s in offsets_s[peaks[np.argsort(-logs[peaks])[:PEAKS]]]:
        if scores[peak_s] > logs.max() - 10:
            score(peak_s + step_s * np.linspace(-1, 1, 9))
    offsets_s, logs = score(offsets_s)
    best_s, chances = float(offsets_s[logs.argmax()]), np.exp(logs - logs.max()) * np.gradient(offsets_s)
    # Chance shadows put spikes on a peak, so its mean is nearer the truth than its top.
    near = abs(offsets_s - best_s) <= PEAK_S
    best_s = float(np.average(offsets_s[near], weights=chances[near]))
    if stated:
        gain = TRUST * sum(fit.log_gain(best_s) for fit in fits) if abs(best_s) > RIGHT_S else 0.0
        if gain < LEAST_GAIN:
            return None
        gain += float(np.clip(log_prior(best_s) - log_prior(0.0), -MOST_PRIOR_GAIN, MOST_PRIOR_GAIN))
        right = RIGHT_CHANCE / (1 - RIGHT_CHANCE) * math.exp(-gain) * (high_s - low_s)
        if right > STANDS * (right + chances.sum()):
            return None
        best_s = 0.0 if right > chances.sum() else best_s
        at = np.searchsorted(offsets_s, 0.0)
        offsets_s, chances = np.insert(offsets_s, at, 0.0), np.insert(chances, at, right)
    shares = (np.arange(SAMPLES) + 0.5) / SAMPLES * chances.sum()
    return Alignment(best_s, offsets_s[np.searchsorted(chances.cumsum(), shares)])
