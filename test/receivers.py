"""Real receivers for tests: a rig for one, and a patient listener."""

import contextlib
import time

import numpy as np
from missions import scenario

from rigid_planner.mission.rig import Rig
from rigid_planner.model.reading import ReadingKind
from rigid_planner.radios import make_radio

PATIENCE_S = 120


def rig(clock=time.monotonic, node=None, **radio):
    mission = scenario(radio={"rate_hz": 100, "silence_s": 0.2, **radio}).mission
    return Rig(mission, mission.fleet[0], clock, node=node)


class Listener:
    def __init__(self, radio, pause):
        self.radio, self.samples, self._pause = radio, [], pause

    def until(self, condition, each_time=lambda: None):
        deadline_s = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline_s, (self.radio.problem, self.samples[-5:])
            each_time()
            self._pause()
            self.samples += self.radio.poll(time.monotonic())
        self.samples += self.radio.poll(time.monotonic())

    def until_problem(self, words, each_time=lambda: None):
        self.until(lambda: words in (self.radio.problem or ""), each_time)

    def until_working(self):
        self.until(lambda: self.radio.problem is None)

    def of(self, kind):
        return [sample for sample in self.samples if sample.kind is kind]

    @property
    def levels(self):
        return [sample.rss_dbm for sample in self.of(ReadingKind.LEVEL)]

    @property
    def silences(self):
        return self.of(ReadingKind.SILENCE)

    def assert_no_silence(self):
        """For longer than two silences, none is reported."""
        self.until(lambda: True)
        count, until_s = len(self.silences), time.monotonic() + 0.5
        self.until(lambda: time.monotonic() > until_s)
        assert self.silences[count:] == []


@contextlib.contextmanager
def listening(pause=lambda: time.sleep(0.02), **settings):
    with contextlib.closing(make_radio(rig(**settings))) as radio:
        yield Listener(radio, pause)


def tone(rate_hz, seconds, offset_hz, level_db, noise_db=-50.0, on=lambda time_s: 1.0):
    """IQ samples of a carrier, keyed by `on`, in white noise of the given total power."""
    time_s = np.arange(round(rate_hz * seconds)) / rate_hz
    noise = (
        np.random.default_rng(1).standard_normal((len(time_s), 2)) @ (1, 1j) * 10 ** (noise_db / 20) / 2**0.5
    )
    return 10 ** (level_db / 20) * on(time_s) * np.exp(2j * np.pi * offset_hz * time_s) + noise


def interleaved(samples):
    return np.column_stack((samples.real, samples.imag)).ravel()
