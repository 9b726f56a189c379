"""Ongoing EEG, to which responses can be added ahead of time. Amplitudes are in microvolts."""

import math
from collections.abc import Callable

import numpy as np
from scipy import signal

from .head import Head

SOURCES = 48
BACKGROUND, LOCAL, SENSOR, DRIFT, ALPHA, MAINS = 9.0, 2.5, 1.0, 12.0, 6.0, 2.0  # root mean squares
MAINS_HZ = 50.0
TONE, FROWN = 10.0, 80.0  # the forehead's muscle at rest, and at the height of a frown
FROWN_INTERVAL = 30.0  # mean seconds


class Noise:
    """Endless filtered noise of unit variance."""

    def __init__(self, sos: np.ndarray, count: int, sfreq: float, rng: np.random.Generator) -> None:
        self._sos, self._count, self._rng = sos, count, rng
        self._state = np.zeros((len(sos), count, 2))
        self._gain = 1 / np.linalg.norm(signal.sosfilt(sos, signal.unit_impulse(round(30 * sfreq))))
        self.take(round(3 * sfreq))  # past the filter's start-up

    @classmethod
    def pink(cls, count: int, sfreq: float, rng: np.random.Generator) -> "Noise":
        """Power falling as 1/f from 0.3 Hz up: poles and zeros take turns, an octave apart."""
        corners = np.exp(-2 * np.pi * 0.3 * 2.0 ** np.arange(10) / sfreq)
        return cls(signal.zpk2sos(corners[1::2], corners[::2], 1), count, sfreq, rng)

    @classmethod
    def band(cls, low: float, high: float, count: int, sfreq: float, rng: np.random.Generator) -> "Noise":
        return cls(
            np.asarray(signal.butter(2, (low, high), "bandpass", fs=sfreq, output="sos")), count, sfreq, rng
        )

    def take(self, n_times: int) -> np.ndarray:
        white = self._rng.standard_normal((self._count, n_times))
        values, self._state = signal.sosfilt(self._sos, white, zi=self._state)
        return values * self._gain


class Brain:
    """1/f background, alpha, mains hum, drift and electrode offsets, starting at time `start`."""

    def __init__(self, head: Head, sfreq: float, start: float, rng: np.random.Generator) -> None:
        self.head, self.sfreq, self.start, self._rng = head, sfreq, start, rng
        self._mixing = head.scattered(SOURCES)
        n_channels = len(self._mixing)
        self._pink = Noise.pink(SOURCES + n_channels, sfreq, rng)
        self._drift = Noise.band(0.02, 0.15, n_channels, sfreq, rng)
        peak = head.trait("alpha").uniform(9, 11.5)
        self._alpha = Noise.band(peak - 1, peak + 1, 3, sfreq, rng)
        self._alpha_patterns = np.stack([head.pattern(site, 0.045) for site in ("PO7", "POz", "PO8")], axis=1)
        self._hum = MAINS * math.sqrt(2) * rng.lognormal(0, 0.4, (n_channels, 1))
        self._offsets = rng.normal(0, 200, (n_channels, 1))
        self.gains = np.ones((n_channels, 1))  # of the electrodes
        # Activity that depends on the moment: each maps the times being read to (n_channels, n_times).
        self.sources: list[Callable[[np.ndarray], np.ndarray]] = []
        self._read = 0  # samples handed out
        self._future = np.empty((n_channels, 0))  # the samples after those

    def add(
        self, onset: float, duration: float, pattern: np.ndarray, wave: Callable[[np.ndarray], np.ndarray]
    ) -> None:
        """Add `wave(seconds since onset)`, spread by `pattern`. What has been read cannot change."""
        first = max(math.ceil((onset - self.start) * self.sfreq), self._read)
        numbers = np.arange(first, math.ceil((onset + duration - self.start) * self.sfreq))
        self._prepare(first + len(numbers))
        values = wave(self.start + numbers / self.sfreq - onset)
        self._future[:, first - self._read : first - self._read + len(numbers)] += np.outer(pattern, values)

    def read(self, until: float) -> tuple[np.ndarray, np.ndarray]:
        """The new (n_times, n_channels) samples up to that time, and their timestamps."""
        numbers = np.arange(self._read, math.floor((until - self.start) * self.sfreq) + 1)
        self._prepare(self._read + len(numbers))
        samples, self._future = self._future[:, : len(numbers)], self._future[:, len(numbers) :]
        self._read += len(numbers)
        times = self.start + numbers / self.sfreq
        for source in self.sources if len(times) else ():
            samples = samples + source(times)
        return (self.gains * samples).T.astype(np.float32), times

    def _prepare(self, n_times: int) -> None:
        """Extend the future in blocks of one size, so that it does not depend on how it is read."""
        block = round(self.sfreq / 2)
        while (made := self._read + self._future.shape[1]) < n_times:
            pink = self._pink.take(block)
            ongoing = (
                BACKGROUND * self._mixing @ pink[:SOURCES]
                + LOCAL * pink[SOURCES:]
                + SENSOR * math.sqrt(self.sfreq / 256) * self._rng.standard_normal((len(self._future), block))
                + DRIFT * self._drift.take(block)
                + ALPHA * self._alpha_patterns @ self._alpha.take(block)
                + self._hum * np.sin(2 * np.pi * MAINS_HZ * (made + np.arange(block)) / self.sfreq)
                + self._offsets
            )
            if self.head.over_muscle.any():
                ongoing += self._muscle(block)
            self._future = np.hstack([self._future, ongoing])

    def _muscle(self, n_times: int) -> np.ndarray:
        """The forehead's tone, and now and then a frown as long as this block, which the EEG picks up too."""
        tone, frown = self._rng.standard_normal((2, n_times))
        frowning = self._rng.random() < n_times / self.sfreq / FROWN_INTERVAL
        spread = FROWN * frowning * self.head.pattern("BrowEMG", 0.04)
        return TONE * np.outer(self.head.over_muscle, tone) + np.outer(spread, frown * np.hanning(n_times))


def bump(peak: float, width: float, height: float) -> Callable[[np.ndarray], np.ndarray]:
    """A Gaussian wave."""
    return lambda times: height * np.exp(-0.5 * ((times - peak) / width) ** 2)
