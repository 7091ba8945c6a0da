"""Groups measured frequencies, which jitter, drift or fall into neighbouring bins, into their tags."""

import itertools
import re
from collections.abc import Callable

import numpy as np
from scipy.ndimage import gaussian_filter1d

from rigid_planner.model.addresses import canonical
from rigid_planner.model.arrays import Array

# Tags are sold this far apart, or farther. At higher frequencies a crystal's error matters more.
SPACING_HZ, SPACING_SHARE = 5000.0, 1e-5
# Frequencies are counted in steps of this share of the spacing, and smoothed over two.
STEP = 1 / 25
# Two peaks of that count are apart if it falls by this share of the lower between them.
VALLEY = 0.7
# Fewer rows than this, and than this share of the commonest tag's, are false detections.
STRAY_ROWS, STRAY_SHARE = 10, 0.02
STRAY = -1


def in_hertz(values: Array, stem: str) -> Array:
    """From the unit in the column's name or, without one, from the size of the numbers."""
    known = np.abs(values[np.isfinite(values)])
    usual = float(np.median(known)) if len(known) else 0.0
    named = re.search("([kmg]?)hz$", stem)
    # Cells that have a unit of their own are in Hz already.
    if named and (usual < 1e7 or not named[1]):
        return values * {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}[named[1]]
    return values * (1e6 if usual < 1e4 else 1e3 if usual < 1e7 else 1.0)


def hertz_of(text: str) -> float:
    """A frequency as a user types it, or NaN."""
    number = canonical(text)
    return (
        float(in_hertz(np.array([float(number)]), "")[0]) if re.fullmatch(r"\d+(\.\d+)?", number) else np.nan
    )


def spacing_hz(frequency_hz: float) -> float:
    return max(SPACING_HZ, SPACING_SHARE * abs(frequency_hz))


def name_of(frequency_hz: float) -> str:
    return f"{frequency_hz / 1e6:.3f} MHz" if abs(frequency_hz) >= 1e6 else f"{frequency_hz / 1e3:.1f} kHz"


def tags_of(frequency_hz: Array, time_s: Array, differ: Callable[[Array, Array], bool]) -> Array:
    """Each row's tag, numbered upwards in frequency, or STRAY. The rows are in order of time.

    Peaks that are closer than tags usually are make one tag, unless their pulses keep separate beats, or
    `differ` says so of their rows' levels.
    """
    spacing = spacing_hz(float(np.median(frequency_hz)))
    order = np.argsort(frequency_hz, kind="stable")
    tags: list[Array] = []
    for band in np.split(order, np.flatnonzero(np.diff(frequency_hz[order]) > 0.99 * spacing) + 1):
        for peak in _peaks(band, frequency_hz[band], spacing):
            before = tags[-1] if tags else peak
            near = tags and np.median(frequency_hz[peak]) - np.median(frequency_hz[before]) < 0.98 * spacing
            if near and not (_separate_beats(time_s[before], time_s[peak]) or differ(before, peak)):
                tags[-1] = np.concatenate((before, peak))
            else:
                tags.append(peak)
    numbers = np.full(len(order), STRAY)
    least = min(STRAY_ROWS, STRAY_SHARE * max(map(len, tags)))
    for number, rows in enumerate(tags):
        if len(rows) >= least:
            numbers[rows[np.abs(frequency_hz[rows] - np.median(frequency_hz[rows])) < spacing]] = number
    return numbers


def _peaks(rows: Array, frequency_hz: Array, spacing: float) -> list[Array]:
    """Cut rows that rise in frequency where they thin out, or at each value if there are only a few."""
    if len(firsts := np.flatnonzero(np.diff(frequency_hz)) + 1) < min(4, len(rows) / 10):
        return np.split(rows, firsts)
    # Loading it takes half a second, which most logs do not need.
    from scipy.signal import find_peaks

    steps = ((frequency_hz - frequency_hz[0]) / (STEP * spacing)).astype(int) + 1
    counts = gaussian_filter1d(np.bincount(steps, minlength=steps[-1] + 2).astype(float), 2, mode="constant")
    counts[[0, -1]] = 0.0
    peaks = find_peaks(counts, prominence=VALLEY * counts, wlen=round(8 / STEP))[0]
    valleys = [low + int(counts[low:high].argmin()) for low, high in itertools.pairwise(peaks)]
    return [part for part in np.split(rows, np.searchsorted(steps, valleys)) if len(part)]


def _separate_beats(one_s: Array, other_s: Array) -> bool:
    """One tag's pulses come no closer together for falling into two bins."""
    if min(len(one_s), len(other_s)) < STRAY_ROWS:
        return False
    one, other, both = (
        np.percentile(np.diff(np.sort(times_s)), 10)
        for times_s in (one_s, other_s, np.append(one_s, other_s))
    )
    return bool(both < 0.4 * min(one, other))
