"""Multiset canonical correlation analysis (Zhang et al. 2014)."""

import numpy as np

from .epochs import class_means
from .sinusoids import LATENCY, Targets, band_weights, whitened
from .templates import Matcher, contrast, scatter

RATE = 125.0
DELAY = LATENCY


class MultisetCCA(Matcher):
    """Canonical correlation with references made of what a target's training trials have in common.

    A filter for each trial would fit noise, so the channels are first cut to the `components` that repeat
    best over all targets. It needs no frequencies. Samples beyond the training length are not used.
    """

    def __init__(
        self, targets: Targets = (), sfreq: float = RATE, delay: float = DELAY, components: int = 3
    ) -> None:
        self.targets = targets
        self.sfreq = sfreq
        self.delay = delay
        self.components = components

    def _learn(self, X: np.ndarray, shown: np.ndarray) -> None:
        self.filters_ = np.array(
            [
                contrast(scatter(class_means(band, shown)), scatter(band), 1e-4)[1][: self.components]
                for band in X.swapaxes(0, 1)
            ]
        )
        white = whitened(self.filters_ @ X).swapaxes(0, 1)
        self.references_ = []
        for index in range(shown.max() + 1):
            sets = white[:, shown == index]
            stacked = sets.reshape(len(sets), -1, X.shape[-1])
            weights = np.linalg.eigh(stacked @ stacked.mT)[1][..., -1].reshape(sets.shape[:-1])
            self.references_.append(np.einsum("bec,bect->bet", weights, sets))

    def _match(self, X: np.ndarray) -> np.ndarray:
        n_times = min(X.shape[-1], self.references_[0].shape[-1])
        white = whitened(self.filters_ @ X[..., :n_times])
        cross = [white @ whitened(reference[..., :n_times]).mT for reference in self.references_]
        squared = np.array([np.linalg.eigvalsh(each @ each.mT)[..., -1] for each in cross])
        return (np.sqrt(np.abs(squared)) @ band_weights(X.shape[1])).T
