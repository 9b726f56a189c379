"""Flicker decoders that need no calibration: they look for each target's frequency and its harmonics.

Trials are (n_trials, n_bands, n_channels, n_times), or 3-D for one band, of any length and in any unit.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, ClassVar, Self

import numpy as np

from ..protocols.events import IDLE
from .epochs import banded
from .estimator import Decoder

LATENCY = 0.14  # seconds by which the response lags the screen
TOP = 90.0  # Hz; no harmonic above this is sought
PROBES = 12  # frequencies from which the background is judged, at least
TINY = 1e-300

Targets = Sequence[Mapping[str, Any]]


def band_weights(n_bands: int) -> np.ndarray:
    """n^−1.25 + 0.25 for band n (Chen et al. 2015), scaled to a sum of one."""
    weights = np.arange(1, n_bands + 1) ** -1.25 + 0.25
    return weights / weights.sum()


def standardised(X: np.ndarray) -> np.ndarray:
    """Each channel with zero mean and unit length, or all zeros if it is flat."""
    X = X - X.mean(axis=-1, keepdims=True)
    return X / np.sqrt(np.einsum("...t,...t->...", X, X) + TINY)[..., None]


def whitened(X: np.ndarray) -> np.ndarray:
    """Orthonormal rows that span the channels. What bridged or flat channels lack stays near zero."""
    X = standardised(X)
    return np.linalg.inv(np.linalg.cholesky(X @ X.mT + 1e-9 * np.eye(X.shape[-2]))) @ X


@lru_cache(maxsize=16)
def _table(frequencies: tuple[float, ...], harmonics: int, sfreq: float, n_times: int) -> np.ndarray:
    multiples = np.outer(frequencies, np.arange(1, harmonics + 1))
    angles = 2 * np.pi * multiples[..., None] * np.arange(n_times) / sfreq
    audible = multiples < min(TOP, 0.48 * sfreq)
    waves = np.stack([np.cos(angles), -np.sin(angles)], axis=2) * audible[..., None, None]
    return np.ascontiguousarray(waves.reshape(-1, n_times).T)


def waves(frequencies: Sequence[float], harmonics: int, sfreq: float, n_times: int) -> np.ndarray:
    """(n_times, n_frequencies × harmonics × 2) cosines and negated sines; zeros for those too high."""
    return _table(tuple(frequencies), harmonics, sfreq, 1 << max(n_times.bit_length(), 9))[:n_times]


def fourier(X: np.ndarray, frequencies: Sequence[float], harmonics: int, sfreq: float) -> np.ndarray:
    """(n_trials, n_frequencies, harmonics, n_channels) coefficients of 3-D trials. Noise keeps its size."""
    n_times = X.shape[-1]
    products = X.reshape(-1, n_times) @ waves(frequencies, harmonics, sfreq, n_times) / np.sqrt(n_times)
    return products.view(complex).reshape(*X.shape[:2], len(frequencies), harmonics).transpose(0, 2, 3, 1)


@lru_cache(maxsize=256)
def _orthonormaliser(frequencies: tuple[float, ...], harmonics: int, sfreq: float, n: int) -> np.ndarray:
    references = waves(frequencies, harmonics, sfreq, n).T.reshape(len(frequencies), -1, n)
    references = references - references.mean(axis=-1, keepdims=True)
    gram = references @ references.mT + 1e-9 * n * np.eye(2 * harmonics)
    return np.linalg.inv(np.linalg.cholesky(gram))


def projections(X: np.ndarray, frequencies: Sequence[float], harmonics: int, sfreq: float) -> np.ndarray:
    """Centred (..., n_channels, n_times) signals in each frequency's orthonormal basis of sinusoids.

    The result is (..., n_frequencies, 2 × harmonics, n_channels).
    """
    n_times = X.shape[-1]
    products = X.reshape(-1, n_times) @ waves(frequencies, harmonics, sfreq, n_times)
    products = products.reshape(*X.shape[:-1], len(frequencies), -1).swapaxes(-3, -2).mT
    return _orthonormaliser(tuple(frequencies), harmonics, sfreq, n_times) @ np.ascontiguousarray(products)


def top_eigenvalues(matrices: np.ndarray) -> np.ndarray:
    """Of many small covariances, through their 512th power: quicker than LAPACK, and exact but near a tie."""
    power = matrices / (np.einsum("...ii->...", matrices)[..., None, None] + TINY)
    for _ in range(3):
        power = np.linalg.matrix_power(power, 8)
        power /= np.einsum("...ii->...", power)[..., None, None] + TINY
    return np.einsum("...ij,...ij->...", power, matrices)


def squared_correlations(
    X: np.ndarray, frequencies: Sequence[float], harmonics: int, sfreq: float
) -> np.ndarray:
    """The squared first canonical correlation with each frequency's sinusoids: (..., n_frequencies)."""
    parts = projections(whitened(X), frequencies, harmonics, sfreq)
    return top_eigenvalues(parts @ parts.mT)


def decoys(frequencies: Sequence[float]) -> list[float]:
    """Frequencies around a few targets at which nothing flickers."""
    count = PROBES - len(frequencies)
    if count <= 0:
        return []
    grid = np.linspace(max(min(frequencies) - 1.5, 1), max(frequencies) + 1.5, 8 * PROBES)
    taken = np.outer(frequencies, [0.5, 1, 2]).ravel()
    distance = np.abs(grid[:, None] - taken).min(axis=1)
    clear = grid[distance >= min(0.7, np.median(distance))]
    return clear[np.linspace(0, len(clear) - 1, count).astype(int)].tolist()


class Detector(Decoder):
    """Scores a target by the logarithm of its strength over the median strength of all frequencies tried.

    `rest` scores a constant, so it wins when no target stands out. `fit` only notes whether y holds it.
    """

    STANDS_OUT: ClassVar[float] = 1.55  # the ratio that beats `rest`
    SHARPNESS: ClassVar[float] = 9.0  # turns scores into log odds when there is no calibration

    def __init__(
        self, targets: Targets = (), sfreq: float = 256.0, delay: float = LATENCY, harmonics: int = 3
    ) -> None:
        self.targets = targets
        self.sfreq = sfreq
        self.delay = delay
        self.harmonics = harmonics

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        known = {each["label"]: each["frequency"] for each in self.targets if each.get("frequency")}
        if not known:
            raise ValueError("This decoder needs targets with a frequency.")
        self.classes_ = np.unique([*known, *([IDLE] if IDLE in list(y) else [])])
        self.flickers_ = np.isin(self.classes_, list(known))
        frequencies = [float(known[label]) for label in self.classes_[self.flickers_]]
        self.frequencies_ = frequencies + decoys(frequencies)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        strengths = self.strengths(banded(X)) + 1e-12
        ratios = strengths / np.median(strengths, axis=1, keepdims=True)
        scores = np.zeros((len(X), len(self.classes_)))
        scores[:, self.flickers_] = np.log(ratios[:, : self.flickers_.sum()] / self.STANDS_OUT)
        return scores

    def strengths(self, X: np.ndarray) -> np.ndarray:
        """(n_trials, n_frequencies), for the targets and then the decoys."""
        raise NotImplementedError


class SpectralPower(Detector):
    """The share of each channel's power that lies at a frequency and its harmonics, summed over channels."""

    STANDS_OUT, SHARPNESS = 2.5, 4.0

    def strengths(self, X: np.ndarray) -> np.ndarray:
        slopes = np.diff(X[:, 0], prepend=X[:, 0, :, :1])  # flattens the background's 1/f spectrum
        parts = projections(standardised(slopes), self.frequencies_, self.harmonics, self.sfreq)
        return np.sum(parts**2, axis=(-2, -1))


class SineCCA(Detector):
    """Canonical correlation between the first band and each frequency's sinusoids (Lin et al. 2007)."""

    STANDS_OUT, SHARPNESS = 2.0, 6.0

    def strengths(self, X: np.ndarray) -> np.ndarray:
        return squared_correlations(X[:, 0], self.frequencies_, self.harmonics, self.sfreq)


class FilterBankCCA(Detector):
    """Σ (n^−1.25 + 0.25) ρₙ² over bands n = 1, 2, ..., of canonical correlations ρ (Chen et al. 2015)."""

    def strengths(self, X: np.ndarray) -> np.ndarray:
        return band_weights(X.shape[1]) @ squared_correlations(
            X, self.frequencies_, self.harmonics, self.sfreq
        )


class MinimumEnergy(Detector):
    """Power in the combinations of channels that cancel most of what is not flicker (Friman et al. 2007).

    They are the weakest components of the residual, up to a tenth of its energy, each scaled by its own.
    Over half are always kept: where each electrode has noise of its own, the weakest one is arbitrary.
    """

    def strengths(self, X: np.ndarray) -> np.ndarray:
        signal = standardised(X[:, 0])
        parts = projections(signal, self.frequencies_, self.harmonics, self.sfreq)
        energies, components = np.linalg.eigh((signal @ signal.mT)[:, None] - parts.mT @ parts)
        before = np.cumsum(energies, axis=-1) - energies
        real = energies > 1e-9
        weaker_half = 2 * np.cumsum(real, axis=-1) <= real.sum(axis=-1, keepdims=True) + 2
        kept = real & (weaker_half | (before <= 0.1 * energies.sum(axis=-1, keepdims=True)))
        ratios = np.sum((parts @ components) ** 2, axis=-2) / np.maximum(energies, 1e-9)
        return np.sum(ratios * kept, axis=-1) / np.maximum(kept.sum(axis=-1), 1)
