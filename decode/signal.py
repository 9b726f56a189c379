"""Causal signal handling, the same in training and live. Signals are (n_channels, n_times); NaN is a gap."""

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from scipy import signal


def band_pass(band: tuple[float, float], sfreq: float, order: int | tuple[int, int]) -> np.ndarray:
    """Butterworth second-order sections, of one `order` or one for each edge.

    The top edge is kept under the Nyquist frequency.
    """
    edges = band[0], min(band[1], 0.45 * sfreq)
    if isinstance(order, int):
        return np.asarray(signal.butter(order, edges, "bandpass", fs=sfreq, output="sos"))
    sides = zip(order, edges, ("highpass", "lowpass"), strict=True)
    return np.vstack([np.asarray(signal.butter(*side, fs=sfreq, output="sos")) for side in sides])


def notches(mains: Iterable[float], sfreq: float, quality: float) -> list[np.ndarray]:
    """A second-order section for each frequency."""
    return [np.concatenate(signal.iirnotch(each, quality, sfreq)) for each in mains]


class CausalFilter:
    """An IIR filter that keeps its state between chunks.

    It starts, and restarts after a gap, as if the first sample had always been there, so an amplifier's
    offset does not make it ring.
    """

    def __init__(self, sos: np.ndarray) -> None:
        self._sos = sos
        self._step_state = signal.sosfilt_zi(sos)[:, np.newaxis, :]
        self._state: np.ndarray | None = None

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        present = np.asarray(np.isfinite(samples).all(axis=0))
        if len(present) and present.all():
            return self._run(samples)
        filtered = np.full(samples.shape, np.nan)
        edges = [0, *(np.flatnonzero(np.diff(present)) + 1), len(present)] if len(present) else []
        for start, stop in pairwise(edges):
            if not present[start]:
                self._state = None
                continue
            filtered[:, start:stop] = self._run(samples[:, start:stop])
        return filtered

    def _run(self, samples: np.ndarray) -> np.ndarray:
        if self._state is None:
            self._state = self._step_state * samples[:, :1]
        filtered, self._state = signal.sosfilt(self._sos, samples, zi=self._state)
        return filtered


class CausalFIR(CausalFilter):
    """The same, followed by an FIR filter."""

    def __init__(self, sos: np.ndarray, taps: np.ndarray) -> None:
        super().__init__(sos)
        self._taps = taps
        self._past = np.empty((0, 0))

    def _run(self, samples: np.ndarray) -> np.ndarray:
        restarting = self._state is None
        samples = super()._run(samples)
        if restarting:
            self._past = np.repeat(samples[:, :1], len(self._taps) - 1, axis=1)
        padded = np.hstack([self._past, samples])
        self._past = padded[:, samples.shape[1] :]
        return np.array([np.convolve(row, self._taps, "valid") for row in padded])


def interpolate(data: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """`data` at fractional sample `positions`, shaped (n_channels, *positions.shape); NaN outside it.

    Reading between samples keeps a model independent of the sampling rate, and a decision independent of
    which way an onset happens to round.
    """
    if data.shape[-1] == 0:
        return np.full((*data.shape[:-1], *positions.shape), np.nan)
    before = np.floor(positions).astype(int)
    low, high = data.take(before, axis=-1, mode="clip"), data.take(before + 1, axis=-1, mode="clip")
    values = low + (positions - before) * (high - low)
    values[..., (before < 0) | (before + 1 >= data.shape[-1])] = np.nan
    return values


class History:
    """The latest `seconds` of a signal, addressed by time from its first sample."""

    def __init__(self, n_channels: int, sfreq: float, seconds: float) -> None:
        self.sfreq = sfreq
        self._keep = math.ceil(seconds * sfreq)
        self._buffer = np.empty(
            (2 * self._keep, n_channels)
        )  # a row for each time, which is quick to look up
        self._first = 0  # the number of the sample in the buffer's first row
        self._filled = 0

    @property
    def n_times(self) -> int:
        """How many samples there have been."""
        return self._first + self._filled

    def append(self, *blocks: np.ndarray) -> None:
        """Add a chunk of at most `seconds`, whole or as blocks of its channels."""
        count = blocks[0].shape[1]
        if self._filled + count > len(self._buffer):
            dropped = self._filled - self._keep
            self._buffer[: self._keep] = self._buffer[dropped : self._filled]
            self._first, self._filled = self._first + dropped, self._keep
        np.concatenate(blocks, out=self._buffer[self._filled : self._filled + count].T)
        self._filled += count

    def covers(self, time: float) -> bool:
        """Whether the samples on both sides of `time` have arrived."""
        return math.floor(time * self.sfreq) + 1 < self.n_times

    def sample_after(self, time: float) -> float:
        """When the last sample was taken that is needed to read the signal at `time`."""
        return max(min(math.floor(time * self.sfreq) + 1, self.n_times - 1), 0) / self.sfreq

    def at(self, times: np.ndarray) -> np.ndarray:
        """The signal at ascending `times`, as `interpolate` reads it; NaN where it is not held."""
        positions = times * self.sfreq - self._first
        first, stop = positions.searchsorted((0, self._filled - 1))
        before = (held := positions[first:stop]).astype(int)
        low, rise = self._buffer[before], self._buffer[before + 1]
        rise -= low
        rise *= (held - before)[:, None]
        rise += low
        values = np.empty((self._buffer.shape[1], len(times)))
        values[:, :first], values[:, first:stop], values[:, stop:] = np.nan, rise.T, np.nan
        return values


class Motion:
    """Tells which samples differ from the one before. A frozen amplifier's do not."""

    def __init__(self) -> None:
        self._latest: np.ndarray | float = np.nan

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        """(n_times,) flags for at least one sample."""
        first = np.any(samples[:, 0] != self._latest)
        self._latest = samples[:, -1].copy()
        return np.append(first, np.any(samples[:, 1:] != samples[:, :-1], axis=0))
