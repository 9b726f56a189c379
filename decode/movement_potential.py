"""The default movement detector: the slow potential, and the fading of mu and beta where that helps."""

from functools import cache
from typing import Self

import numpy as np
from scipy.signal.windows import tukey

from .bank import shrunk_lda, whitening
from .estimator import Decoder, two_classes
from .lda import ToeplitzLDA, spatial_covariance

# The window ends soon after the potential's peak. Rest is learnt from as close as `guard` seconds to that
# moment, so that a movement's own beginning and end do not fire.
SETTINGS = {
    "band": (0.2, 27.0),
    "rate": 60.0,
    "span": (-1.7, 0.3),
    "step": 0.05,
    "debounce": 40,
    "guard": 1.0,
}
BIN = 0.1  # seconds over which the potential is averaged
SMOOTHNESS = 2.0  # bins; it varies no faster, since the marks themselves are off by about that
QUIETEST = 0.5  # of the usual noise; a quieter window is not trusted any further
COMPONENTS = 24  # of a dense cap; more cost time and add noise
BANDS = ((8.0, 13.0), (13.0, 20.0), (20.0, 30.0))
TAPER = 0.3  # the share of a second that fades in and out
FOLDS = 3
TINY = 1e-30


@cache
def _binning(n_times: int, width: int) -> np.ndarray:
    """The (n_times, n_bins) weights of means of `width` samples, the last of which ends with the window."""
    return np.pad(np.eye(n_times // width).repeat(width, axis=0), [(n_times % width, 0), (0, 0)]) / width


@cache
def _spectrum(n_times: int, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """As columns, the tapered cosines and sines of the Fourier bins in `BANDS`; and the band of each."""
    hertz = np.tile(np.fft.rfftfreq(n_times, 1 / sfreq), 2)
    bands = np.column_stack([(hertz >= low) & (hertz < high) for low, high in BANDS])
    waves, used = np.fft.rfft(np.diag(tukey(n_times, TAPER))), bands.any(axis=1)
    return np.hstack([waves.real, waves.imag])[:, used], bands[used].astype(float)


class SlowPotential(Decoder):
    """A matched filter in the background's own noise, which learns the potential's shape, place and sign.

    The score is divided by the window's own noise, so that neither an artefact nor a restless minute can
    fire by its size alone.
    """

    def __init__(self, sfreq: float = 60.0) -> None:
        self.sfreq = sfreq

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, rest = two_classes(y)
        slow = self._slow(X)
        self.filter_ = ToeplitzLDA(3e-4, SMOOTHNESS, COMPONENTS).fit(slow, y)
        self.whitener_ = whitening(spatial_covariance(np.diff(slow[rest])))
        self.usual_noise_ = float(np.median(self._noise(slow[rest]))) + TINY
        self.at_rest_ = float(np.median(self.filter_.decision_function(slow[rest])))
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        slow = self._slow(X)
        noise = np.maximum(self._noise(slow) / self.usual_noise_, QUIETEST)
        return self.at_rest_ + (self.filter_.decision_function(slow) - self.at_rest_) / noise

    def _slow(self, X: np.ndarray) -> np.ndarray:
        return X @ _binning(X.shape[2], max(round(BIN * self.sfreq), 1))

    def _noise(self, slow: np.ndarray) -> np.ndarray:
        steps = (self.whitener_ @ np.diff(slow)).reshape(len(slow), -1)
        return np.sqrt(np.vecdot(steps, steps) / steps.shape[1])


class RhythmChange(Decoder):
    """Shrinkage LDA on the log power of mu and beta in the window's last second, on whitened channels."""

    def __init__(self, sfreq: float = 60.0) -> None:
        self.sfreq = sfreq

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, rest = two_classes(y)
        self.whitener_ = whitening(spatial_covariance(self._latest(X[rest])))
        weights, intercepts = shrunk_lda(self._powers(X), rest.astype(int), 1.0)
        self.coef_, self.intercept_ = np.diff(weights)[:, 0], float(np.diff(intercepts)[0])
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return self._powers(X) @ self.coef_ + self.intercept_

    def _latest(self, X: np.ndarray) -> np.ndarray:
        """Differenced, which keeps the slow waves from leaking into the bands."""
        return np.diff(X[..., -round(self.sfreq) - 1 :])

    def _powers(self, X: np.ndarray) -> np.ndarray:
        latest = self._latest(X)
        waves, bands = _spectrum(latest.shape[2], self.sfreq)
        powers = (self.whitener_ @ (latest @ waves)) ** 2 @ bands
        return np.log(powers.mT.reshape(len(X), -1) + TINY)


class MovementBlend(Decoder):
    """Both scores, in standard deviations of rest, each weighted by its d′ on stretches that it has not seen.

    That is the best sum of independent evidence. One standard error is taken off each d′, so that a sign
    which this person does not show adds no noise.
    """

    def __init__(self, sfreq: float = 60.0) -> None:
        self.sfreq = sfreq

    def fit(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None) -> Self:
        self.classes_, rest = two_classes(y)
        self.members_ = self._fitted(X, y)
        scores = _scores(self.members_, X)
        centre, spread = np.median(scores[rest], axis=0), scores[rest].std(axis=0) + TINY
        folds, leads = (np.arange(len(y)) if groups is None else groups) % FOLDS, []
        for own in (folds == fold for fold in range(FOLDS)):
            if min(np.sum(~own & rest), np.sum(~own & ~rest), np.sum(own & rest)) > 1:
                unseen = _scores(self._fitted(X[~own], y[~own]), X[own])
                idle = unseen[rest[own]]
                leads += list((idle.mean(axis=0) - unseen[~rest[own]]) / (idle.std(axis=0) + TINY))
        d_prime = np.mean(leads, axis=0) if leads else np.ones(2)
        shares = np.maximum(d_prime - np.sum(~rest) ** -0.5, [0.01, 0])
        shares /= np.linalg.norm(shares)
        self.weights_ = shares / spread
        self.intercept_ = max(float(shares @ d_prime), 0) / 2 - float(self.weights_ @ centre)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return _scores(self.members_, X) @ self.weights_ + self.intercept_

    def _fitted(self, X: np.ndarray, y: np.ndarray) -> list[Decoder]:
        return [SlowPotential(self.sfreq).fit(X, y), RhythmChange(self.sfreq).fit(X, y)]


def _scores(members: list[Decoder], X: np.ndarray) -> np.ndarray:
    return np.array([member.decision_function(X) for member in members]).T
