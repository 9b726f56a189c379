"""Ensemble task-related component analysis (Nakanishi et al. 2018)."""

import numpy as np

from .epochs import class_means
from .sinusoids import LATENCY, Targets, band_weights, waves
from .templates import Matcher, contrast, correlations, scatter

RATE = 250.0
DELAY = LATENCY
HARMONICS = 5


def frequencies_of(targets: Targets, labels: list[str]) -> list[float]:
    """The frequency of each label, or none at all if one is missing."""
    known = {str(each["label"]): float(each["frequency"]) for each in targets if each.get("frequency")}
    return [known[label] for label in labels] if known.keys() >= set(labels) else []


def harmonic_part(X: np.ndarray, frequency: float, sfreq: float) -> np.ndarray:
    """The part of a signal that a frequency and its harmonics explain."""
    basis = waves([frequency], HARMONICS, sfreq, X.shape[-1])
    return X @ basis @ np.linalg.pinv(basis, rtol=1e-6)


class TRCA(Matcher):
    """Correlation with each target's mean trial, through the filters that make trials most alike.

    With few trials a mean is mostly noise, so where frequencies are known, what lies off their harmonics
    is shrunk. Samples beyond the length of the training trials are not used.
    """

    def __init__(
        self, targets: Targets = (), sfreq: float = RATE, delay: float = DELAY, ridge: float = 1e-4
    ) -> None:
        self.targets = targets
        self.sfreq = sfreq
        self.delay = delay
        self.ridge = ridge

    def _learn(self, X: np.ndarray, shown: np.ndarray) -> None:
        means, counts = class_means(X, shown), np.bincount(shown)
        for index, frequency in enumerate(frequencies_of(self.targets, self._labels())):
            steady = harmonic_part(means[index], frequency, self.sfreq)
            means[index] = steady + (means[index] - steady) * counts[index] / (counts[index] + 10)
        self.filters_ = np.array(
            [
                [
                    contrast(mean @ mean.T, scatter(X[shown == index, band]), self.ridge)[1][0]
                    for index, mean in enumerate(means[:, band])
                ]
                for band in range(X.shape[1])
            ]
        )
        # The triangular factor gives the same correlations as all the filters, in at most n_channels rows.
        self.ensemble_ = np.linalg.qr(self.filters_, mode="r")
        self.templates_ = np.ascontiguousarray((self.ensemble_ @ means).swapaxes(0, 1))

    def _match(self, X: np.ndarray) -> np.ndarray:
        bands = zip((self.ensemble_ @ X).swapaxes(0, 1), self.templates_, strict=True)
        return np.stack([correlations(*band) for band in bands], axis=-1) @ band_weights(X.shape[1])
