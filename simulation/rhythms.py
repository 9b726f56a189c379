"""Ongoing rhythms, such as the sensorimotor cortex's mu and beta, whose amplitudes can be steered."""

from typing import NamedTuple

import numpy as np

from .brain import Brain, Noise

AMPLITUDES = np.array([[6.0, 6.0, 4.0, 3.5, 3.5], [3.0, 3.0, 3.0, 2.0, 2.0]])  # mu and beta, in microvolts
# Standard deviations of a log amplitude: over seconds, over minutes, between runs and between people.
WAXING, DRIFT, RUN, PERSON = 0.2, 0.1, 0.12, 0.1
MOST_ERS = 0.7  # log amplitude; however strong the participant, a rhythm at most doubles


class Region(NamedTuple):
    name: str
    sites: tuple[str, ...]
    spread: float  # metres
    bands: tuple[tuple[float, float, float], ...]  # Hz: the lowest and highest peak, and a half-width
    amplitudes: np.ndarray  # (n_bands, n_sites), in microvolts


# Over the areas of the right hand, the left hand, the feet, and the tongue on either side.
MOTOR = Region("rhythms", ("C3", "C4", "Cz", "C5", "C6"), 0.03, ((10, 12, 1.2), (19, 24, 3)), AMPLITUDES)


class Change(NamedTuple):
    onset: float
    ramp: float  # seconds
    step: np.ndarray  # (n_sources, 1), in log amplitude


class Rhythms:
    """A source for `Brain`. Arrays over the rhythms are shaped like the region's amplitudes."""

    def __init__(self, brain: Brain, rng: np.random.Generator, region: Region = MOTOR) -> None:
        head, sfreq, count = brain.head, brain.sfreq, region.amplitudes.size
        person = head.trait(region.name)
        peaks = [(person.uniform(low, high), half) for low, high, half in region.bands]
        gains = person.lognormal(0, PERSON, count) * rng.lognormal(0, RUN, count)
        patterns = np.stack([head.pattern(site, region.spread) for site in region.sites], axis=1)
        self._patterns = np.tile(patterns, len(peaks)) * region.amplitudes.ravel() * gains
        self._bands = [
            Noise.band(peak - half, peak + half, len(region.sites), sfreq, rng) for peak, half in peaks
        ]
        self._waxing = Noise.band(0.05, 0.5, count, sfreq, rng)
        self._drift = rng.uniform(1 / 900, 1 / 180, (count, 1)), rng.random((count, 1))  # Hz, and cycles
        self._sfreq, self._made = sfreq, 0
        self._ahead = np.empty((count, 0))  # the unsteered rhythms, from the next sample on
        self._level = np.zeros((count, 1))  # the sum of the changes that are complete
        self._changes: list[Change] = []

    def change(self, onset: float, ramp: float, step: np.ndarray) -> None:
        """Add `step` to the log amplitudes, gradually and for good."""
        self._changes.append(Change(onset, ramp, step.reshape(-1, 1)))

    def __call__(self, times: np.ndarray) -> np.ndarray:
        while self._ahead.shape[1] < len(times):
            self._ahead = np.hstack([self._ahead, self._block()])
        waves, self._ahead = self._ahead[:, : len(times)], self._ahead[:, len(times) :]
        level, pending = self._level, []
        for change in self._changes:
            if change.onset < times[-1]:
                level = level + change.step * ((times - change.onset) / change.ramp).clip(0, 1)
            if change.onset + change.ramp < times[-1]:
                self._level = self._level + change.step
            else:
                pending.append(change)
        self._changes = pending
        return self._patterns @ (waves * np.exp(level))

    def _block(self) -> np.ndarray:
        """Blocks are of one size, so that the rhythms do not depend on how they are read."""
        size = round(2 * self._sfreq)
        times = (self._made + np.arange(size)) / self._sfreq
        self._made += size
        frequencies, phases = self._drift
        drift = DRIFT * np.sqrt(2) * np.sin(2 * np.pi * (frequencies * times + phases))
        waves = np.vstack([band.take(size) for band in self._bands])
        return waves * np.exp(WAXING * self._waxing.take(size) + drift)
