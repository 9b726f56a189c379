"""Whitening over channels and time, so that alpha, drift and bursts do not decide a broadband match."""

import numpy as np
from scipy import ndimage

from .templates import TINY, delayed, scatter

MEMORY = 0.05  # seconds of the past from which the background is predicted
RIDGE = 1e-3
LEAST_RATE = 110.0  # Hz; the response to a code has little above half of this


def thinning(sfreq: float) -> int:
    return max(int(sfreq // LEAST_RATE), 1)


def thinned(X: np.ndarray, sfreq: float) -> np.ndarray:
    """The means of each `thinning` samples."""
    step = thinning(sfreq)
    return X[..., : X.shape[-1] // step * step].reshape(*X.shape[:-1], -1, step).mean(axis=-1)


def fit_whitener(X: np.ndarray, sfreq: float) -> np.ndarray:
    """The filter over channels and their past that leaves what cannot be predicted, with unit covariance."""
    n_channels = X.shape[1]
    order = max(min(round(MEMORY * sfreq), X[:, 0].size // (20 * n_channels), X.shape[-1] // 4), 1)
    joint = np.mean([scatter(delayed(trial[None], range(order + 1))[..., order:]) for trial in X], axis=0)
    joint += np.diag(RIDGE * np.diag(joint) + 1e-6)
    past = np.linalg.solve(joint[n_channels:, n_channels:], joint[n_channels:, :n_channels])
    errors = np.hstack([np.eye(n_channels), -past.T])
    return np.linalg.solve(np.linalg.cholesky(errors @ joint @ errors.T), errors)


def whiten(X: np.ndarray, whitener: np.ndarray) -> np.ndarray:
    """3-D trials through that filter, turned down in bursts and at the start, which has no past."""
    taps = np.split(whitener, whitener.shape[1] // X.shape[1], axis=1)
    white = taps[0] @ X
    for lag, tap in enumerate(taps[1 : X.shape[-1]], 1):
        white[..., lag:] += tap @ X[..., :-lag]
    white *= np.minimum(np.arange(X.shape[-1]) / len(taps), 1) ** 2
    power = ndimage.uniform_filter1d(np.mean(white**2, axis=1, keepdims=True), len(taps), axis=-1)
    return white / np.maximum(power / (2 * np.median(power, axis=-1, keepdims=True) + TINY), 1)
