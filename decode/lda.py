"""Linear discriminants for evoked responses. Epochs are (n_epochs, n_channels, n_times), in any unit."""

from typing import Self

import numpy as np
from scipy import linalg

from .estimator import Decoder, two_classes


def bayesian_regression(features: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The weights w = (XᵀX + (α/β) I)⁻¹ Xᵀt, for centred X (n_samples, n_features) and t (n_samples,).

    The precisions of the prior, α, and of the noise, β, maximise the evidence (MacKay 1992).
    """
    power, axes = linalg.eigh(features.T @ features, driver="evd")
    power, projected = power.clip(0), axes.T @ (features.T @ targets)
    ratio, total, tiny = 1.0, targets @ targets, 1e-9
    for _ in range(500):
        weights = projected / (power + ratio)
        error = max(total - 2 * weights @ projected + power @ weights**2, 0)
        determined = np.sum(power / (power + ratio))
        alpha = (determined + tiny) / (weights @ weights + tiny)
        beta = (len(targets) - determined + tiny) / (error + tiny)
        ratio, previous = alpha / beta, ratio
        if abs(ratio - previous) < 1e-6 * previous:
            break
    return axes @ (projected / (power + ratio))


def lagged_covariances(noise: np.ndarray) -> np.ndarray:
    """C[d] = Σₜ x(t + d) x(t)ᵀ / n_times, averaged over epochs: (n_times, n_channels, n_channels).

    Dividing by n_times at every lag tapers the long lags, and keeps the block-Toeplitz matrix positive.
    """
    n_epochs, n_channels, n_times = noise.shape
    by_time = np.ascontiguousarray(noise.transpose(2, 0, 1)).reshape(-1, n_channels)
    lags = [by_time[d * n_epochs :].T @ by_time[: (n_times - d) * n_epochs] for d in range(n_times)]
    return np.array(lags) / len(by_time)


def block_toeplitz(lags: np.ndarray) -> np.ndarray:
    """The covariance of an epoch flattened time by time, from its `lagged_covariances`."""
    n_times, n_channels, _ = lags.shape
    both_ways = np.concatenate([lags[:0:-1].transpose(0, 2, 1), lags])
    blocks = both_ways[np.subtract.outer(np.arange(n_times), np.arange(n_times)) + n_times - 1]
    return blocks.transpose(0, 2, 1, 3).reshape(n_times * n_channels, -1)


def inverse_scale(spread: np.ndarray) -> np.ndarray:
    """1 / `spread`, and 0 for a flat channel."""
    return np.divide(1, spread, out=np.zeros(spread.shape), where=spread > 1e-9 * spread.max())


class BayesianLDA(Decoder):
    """Regression on the class, regularised by the evidence (Hoffmann et al. 2008).

    Each channel is first clipped to its `percentile` and 100 − `percentile` in the training data, and
    scaled to that range.
    """

    def __init__(self, percentile: float = 10.0) -> None:
        self.percentile = percentile

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, second = two_classes(y)
        self.limits_ = np.percentile(X, [self.percentile, 100 - self.percentile], axis=(0, 2))[..., None]
        clipped, scale = X.clip(*self.limits_), 2 * inverse_scale(self.limits_[1] - self.limits_[0])
        features = ((clipped - clipped.mean(axis=0)) * scale).reshape(len(X), -1)
        self.coef_ = bayesian_regression(features, second - second.mean()).reshape(X.shape[1:]) * scale
        self.intercept_ = _midway(np.tensordot(clipped, self.coef_), second)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return np.tensordot(X.clip(*self.limits_), self.coef_) + self.intercept_


class ToeplitzLDA(Decoder):
    """LDA, w = Σ⁻¹(μ₁ − μ₀), for a stationary background (Sosulski & Tangermann 2022).

    Σ then depends only on the lag between two samples, so far less data pins it down. It is moved towards
    its diagonal by `shrinkage`.
    """

    def __init__(self, shrinkage: float = 0.01) -> None:
        self.shrinkage = shrinkage

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, second = two_classes(y)
        means = np.array([X[~second].mean(axis=0), X[second].mean(axis=0)])
        noise = X - means[second.astype(int)]
        scale = inverse_scale(noise.std(axis=(0, 2)))[:, None]
        lags = (1 - self.shrinkage) * lagged_covariances(noise * scale)
        lags[0] += self.shrinkage * np.eye(X.shape[1])
        difference = ((means[1] - means[0]) * scale).T
        weights = linalg.cho_solve(linalg.cho_factor(block_toeplitz(lags)), difference.ravel())
        self.coef_ = weights.reshape(difference.shape).T * scale
        self.intercept_ = _midway(np.tensordot(X, self.coef_), second)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return np.tensordot(X, self.coef_) + self.intercept_


def _midway(scores: np.ndarray, second: np.ndarray) -> float:
    """The intercept that puts 0 halfway between the classes."""
    return -float(scores[second].mean() + scores[~second].mean()) / 2
