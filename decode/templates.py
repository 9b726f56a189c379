"""What the decoders share that match a trial against each target's response, learnt in calibration.

Trials are (n_trials, n_bands, n_channels, n_times), or 3-D for one band, in any unit.
"""

from collections.abc import Iterable
from typing import Self

import numpy as np
from scipy import linalg

from ..protocols.events import IDLE
from .epochs import banded
from .estimator import Decoder

TINY = 1e-12  # beside channels of unit size


def centred(X: np.ndarray) -> np.ndarray:
    return X - X.mean(axis=-1, keepdims=True)


def scatter(X: np.ndarray) -> np.ndarray:
    """The covariance of the rows of (n_trials, n_rows, n_times), over trials and time."""
    return (X @ X.mT).mean(axis=0) / X.shape[-1]


def contrast(signal: np.ndarray, noise: np.ndarray, ridge: float) -> tuple[np.ndarray, np.ndarray]:
    """The ratios of two covariances, largest first, and as rows the filters that give them."""
    ratios, filters = linalg.eigh(signal, noise + np.diag(ridge * np.diag(noise) + 1e-9))
    return ratios[::-1], filters.T[::-1]


def delayed(X: np.ndarray, lags: Iterable[int]) -> np.ndarray:
    """Copies of the rows, one under the other, each later by its lag and padded with zeros."""
    lags, (n_rows, n_times) = list(lags), X.shape[-2:]
    copies = np.zeros((*X.shape[:-2], len(lags), n_rows, n_times))
    for index, lag in enumerate(lags):
        copies[..., index, :, lag:] = X[..., : max(n_times - lag, 0)]
    return copies.reshape(*X.shape[:-2], -1, n_times)


def _read(X: np.ndarray, places: np.ndarray) -> np.ndarray:
    """X between its samples, which wrap round."""
    before = np.floor(places).astype(int)
    low, high = X.take(before, axis=-1, mode="wrap"), X.take(before + 1, axis=-1, mode="wrap")
    return low + (places - before) * (high - low)


def folded(X: np.ndarray, period: float) -> np.ndarray:
    """The mean cycle of a signal that repeats after `period` samples; zero where it was never seen."""
    size = max(round(period), 1)
    places = np.add.outer(np.arange(0, X.shape[-1], period), np.arange(size) * period / size)
    seen = places <= X.shape[-1] - 1
    return np.sum(_read(X, places) * seen, axis=-2) / np.maximum(seen.sum(axis=0), 1)


def unfolded(cycle: np.ndarray, period: float, n_times: int) -> np.ndarray:
    return _read(cycle, np.arange(n_times) * cycle.shape[-1] / period)


def correlations(X: np.ndarray, templates: np.ndarray) -> np.ndarray:
    """(n_trials, n_templates), of (n, n_rows, n_times) arrays over the time that both cover."""
    n_times = min(X.shape[-1], templates.shape[-1])
    X, templates = centred(X[..., :n_times]), centred(templates[..., :n_times])
    X, templates = X.reshape(len(X), -1), templates.reshape(len(templates), -1)
    return X @ templates.T / (np.sqrt(np.outer(np.vecdot(X, X), np.vecdot(templates, templates))) + TINY)


class Matcher(Decoder):
    """Scores each target by a correlation. `rest` scores a constant, so it wins when nothing matches."""

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        X, y = centred(banded(X)), np.asarray(y)
        resting = y.astype(str) == IDLE
        self.classes_ = self._classes(y)
        self.flickers_ = self.classes_.astype(str) != IDLE
        size = np.median(X.std(axis=-1), axis=0)[..., None]
        self.scale_ = np.divide(1, size, out=np.zeros_like(size), where=size > 1e-10 * size.max())
        X = X * self.scale_
        power = X.var(axis=-1).mean(axis=-1)[..., None, None]
        X /= np.maximum(power / 1.5, 1)  # a trial with an artefact counts less
        shown = np.searchsorted(self.classes_[self.flickers_], y[~resting])
        self.rest_ = self._threshold(X[~resting], shown, X[resting]) if resting.any() else 0.0
        self._learn(X[~resting], shown)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        scores = np.full((len(X), len(self.classes_)), self.rest_)
        scores[:, self.flickers_] = self._match(centred(banded(X)) * self.scale_)
        return scores

    def _threshold(self, X: np.ndarray, shown: np.ndarray, rest: np.ndarray) -> float:
        """Halfway between the best scores at rest and those of one held-out trial of each target."""
        _, first, counts = np.unique(shown, return_index=True, return_counts=True)
        held = np.isin(np.arange(len(X)), first[counts > 1])
        self._learn(X[~held], shown[~held])
        low = np.median(self._match(rest).max(axis=1))
        high = np.median(self._match(X[held]).max(axis=1)) if held.any() else 2 * low
        return float(low + high) / 2

    def _classes(self, y: np.ndarray) -> np.ndarray:
        return np.unique(y)

    def _labels(self) -> list[str]:
        return self.classes_[self.flickers_].astype(str).tolist()

    def _learn(self, X: np.ndarray, shown: np.ndarray) -> None:
        """Fit to 4-D trials of unit size; `shown` is each one's place among the targets."""
        raise NotImplementedError

    def _match(self, X: np.ndarray) -> np.ndarray:
        """(n_trials, n_targets)."""
        raise NotImplementedError
