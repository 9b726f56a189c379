"""The motor-imagery decoders of Zhang, Sun, Tan & Liu 2016, and their baseline.

Windows are band-passed, in any unit, and (n_windows, n_channels, n_times), or 4-D with one band.
"""

from typing import Any, Self

import numpy as np
from scipy.spatial.distance import cdist

from .components import one_versus_rest_csp
from .dynamics import align, identify, martin_distances, observability, principal_axes, subspaces
from .epochs import decision_scores, first_band, several_classes
from .estimator import Decoder
from .lda import PooledLDA
from .low_rank import TINY, robust_coordinates, row_space, split

BAND = (8.0, 30.0)  # Hz
RATE = 100.0  # Hz
MOST_KEPT = 400  # training windows, which bounds the time of a fit and of a prediction


class MartinLDS(Decoder):
    """A linear dynamical system for each window, and its nearest neighbours by the Martin distance."""

    def __init__(self, n_states: int = 16, n_neighbours: int = 5) -> None:
        self.n_states = n_states
        self.n_neighbours = n_neighbours

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, X, self.index_ = _thinned(X, y)
        n_states = principal_axes(X, self.n_states).shape[1]
        self.subspaces_ = subspaces(*identify(X, n_states), n_states + 1).astype(np.float32)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        n_states = self.subspaces_.shape[1]
        own = subspaces(*identify(first_band(X), n_states), n_states + 1).astype(np.float32)
        return _nearness(martin_distances(own, self.subspaces_), self.index_, self.n_neighbours)


class LowRankLDS(Decoder):
    """Nearest neighbours among the low-rank parts of observability matrices with `horizon` blocks.

    The training windows' matrices, one to a row, are split together. A new window is placed in the space
    that their low-rank parts span, and changes nothing in it.
    """

    def __init__(self, n_states: int = 16, n_neighbours: int = 5, horizon: int = 10) -> None:
        self.n_states = n_states
        self.n_neighbours = n_neighbours
        self.horizon = horizon

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, X, self.index_ = _thinned(X, y)
        self.axes_ = principal_axes(X, self.n_states)
        low = split(self._rows(X))[0]
        self.basis_ = row_space(low)
        self.coordinates_ = low @ self.basis_.T
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        own = robust_coordinates(self._rows(first_band(X)), self.basis_)
        return _nearness(cdist(own, self.coordinates_), self.index_, self.n_neighbours)

    def _rows(self, X: np.ndarray) -> np.ndarray:
        systems = align(*identify(X, self.axes_.shape[1]), self.axes_)
        return observability(*systems, self.horizon).reshape(len(X), -1)


class LowRankCSP(Decoder):
    """CSP and LDA on the low-rank part of each window's spectrum.

    That leaves out noise, which `alpha` keeps sparse, and a resting part, whose channels `beta` pulls
    together. At the usual `alpha` of 1, half of an EEG spectrum would count as noise.
    """

    def __init__(
        self, n_filters: int = 2, alpha: float = 2.0, beta: float = 1.0, sfreq: float = RATE
    ) -> None:
        self.n_filters = n_filters
        self.alpha = alpha
        self.beta = beta
        self.sfreq = sfreq

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_ = _classes(X, y)
        self.csp_ = DelayedCSP(self.n_filters, delays=(0,)).fit(self.task_part(X), y)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return self.csp_.decision_function(self.task_part(X))

    def task_part(self, X: np.ndarray) -> np.ndarray:
        """Of the band's real and imaginary Fourier coefficients, which have the signal's covariance."""
        frequencies = np.fft.rfftfreq(X.shape[-1], 1 / self.sfreq)
        spectra = np.fft.rfft(first_band(X))[..., (frequencies >= BAND[0]) & (frequencies <= BAND[1])]
        beta = self.beta if X.shape[-2] > 1 else None  # a lone channel would be all resting part
        return np.array([split(np.hstack([each.real, each.imag]), self.alpha, beta)[0] for each in spectra])


class DelayedCSP(Decoder):
    """Common spatio-spectral patterns: CSP and LDA on the channels and a delayed copy of them.

    The delay is the one of `delays`, in samples, that does best on held-out trials; 0 is plain CSP.
    """

    def __init__(self, n_filters: int = 2, delays: tuple[int, ...] = (1, 2, 3, 4, 5)) -> None:
        self.n_filters = n_filters
        self.delays = delays

    def fit(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None) -> Self:
        self.classes_, y = _classes(X, y), np.asarray(y)
        self.delay_ = self._best_delay(X, y, np.arange(len(y)) if groups is None else np.asarray(groups))
        doubled = self._doubled(X)
        self.filters_ = one_versus_rest_csp(doubled, y, self.n_filters)
        features = self._features(doubled)
        self.mean_ = features.mean(axis=0)
        self.lda_ = PooledLDA().fit(features - self.mean_, y)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return self.lda_.decision_function(self._features(self._doubled(X)) - self.mean_)

    def _best_delay(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray) -> int:
        """Each half of each class's trials predicts the other. With one trial of a class, the first delay."""
        trials = [np.unique(groups[y == label]) for label in self.classes_]
        early = np.isin(groups, np.concatenate([own[: len(own) // 2] for own in trials]))
        halves = early, ~early
        if len(self.delays) == 1 or any(len(np.unique(y[half])) < len(trials) for half in halves):
            return self.delays[0]

        def accuracy(delay: int) -> float:
            decoder = DelayedCSP(self.n_filters, (delay,))
            return sum(float(decoder.fit(X[half], y[half]).score(X[~half], y[~half])) for half in halves)

        return max(self.delays, key=accuracy)

    def _doubled(self, X: np.ndarray) -> np.ndarray:
        X = first_band(X)
        return np.concatenate([X[..., self.delay_ :], X[..., : -self.delay_]], axis=1) if self.delay_ else X

    def _features(self, doubled: np.ndarray) -> np.ndarray:
        return np.log(np.mean((self.filters_ @ doubled) ** 2, axis=-1) + TINY)


def _classes(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    classes = several_classes(y)[0]
    if not np.ptp(X, axis=-1).any():
        raise ValueError("The channels in X are flat.")
    return classes


def _thinned(X: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The classes, equally many windows of each, evenly spread, and each window's index among the classes.

    A class with more windows would have nearer neighbours for that reason alone.
    """
    classes = _classes(X, y)
    members = [np.flatnonzero(np.asarray(y) == label) for label in classes]
    count = min(max(MOST_KEPT // len(classes), 1), *map(len, members))
    kept = np.concatenate([own[np.arange(count) * len(own) // count] for own in members])
    return classes, first_band(X[kept]), np.repeat(np.arange(len(classes)), count)


def _nearness(distances: np.ndarray, index: np.ndarray, n_neighbours: int) -> np.ndarray:
    """Minus the mean distance to each class's nearest windows, in standard deviations of all distances."""
    distances = distances / np.maximum(distances.std(axis=1, keepdims=True), 1e-9)
    by_class = [np.sort(distances[:, index == each]) for each in range(index.max() + 1)]
    scores = -np.stack([own[:, :n_neighbours].mean(axis=1) for own in by_class], axis=1)
    scores -= scores.mean(axis=1, keepdims=True)
    return decision_scores(scores)


SETTINGS = {"bands": [BAND], "design": "butter", "order": 4, "window": 2.5, "stride": 0.5, "rate": RATE}
RECIPES: dict[str, tuple[Decoder, dict[str, Any]]] = {
    "zhang2016": (LowRankLDS(), SETTINGS),
    "zhang2016-lds": (MartinLDS(), SETTINGS),
    "zhang2016-lrcsp": (LowRankCSP(), SETTINGS),
    "zhang2016-cssp": (DelayedCSP(), SETTINGS),
}
