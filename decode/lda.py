"""Linear discriminants. Epochs are (n_epochs, n_channels, n_times), in any unit."""

from typing import Self

import numpy as np
from scipy import linalg

from .epochs import class_means, decision_scores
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
    n_epochs, _, n_times = noise.shape
    blocks = (np.ascontiguousarray(np.fft.rfft(block, 2 * n_times).T) for block in _blocks(noise))
    cross_spectra = np.asarray(sum(spectra @ spectra.conj().swapaxes(1, 2) for spectra in blocks))
    return np.fft.irfft(cross_spectra, axis=0)[:n_times] / (n_epochs * n_times)


def _blocks(X: np.ndarray) -> list[np.ndarray]:
    """A few epochs at a time stay in the cache, and need no fresh memory."""
    return np.array_split(X, len(X) // 64 + 1)


def block_toeplitz(lags: np.ndarray) -> np.ndarray:
    """The covariance of an epoch flattened time by time, from its `lagged_covariances`."""
    n_times, n_channels, _ = lags.shape
    both_ways = np.concatenate([lags[:0:-1].transpose(0, 2, 1), lags])
    blocks = np.lib.stride_tricks.sliding_window_view(both_ways, n_times, axis=0)[..., ::-1]
    return blocks.swapaxes(2, 3).copy().reshape(n_times * n_channels, -1)


def spatial_covariance(X: np.ndarray) -> np.ndarray:
    """The mean of x(t) x(t)ᵀ over epochs and times: (n_channels, n_channels)."""
    signals = (block.swapaxes(0, 1).reshape(X.shape[1], -1) for block in _blocks(X))
    return sum((each @ each.T for each in signals), np.zeros((X.shape[1],) * 2)) / (len(X) * X.shape[2])


def principal_filters(spatial: np.ndarray, n_components: int) -> np.ndarray:
    """The (n_components, n_channels) strongest principal axes of the channels, scaled to unit variance."""
    scale = inverse_scale(np.sqrt(np.diag(spatial)))
    return linalg.eigh(spatial * np.outer(scale, scale))[1][:, -n_components:].T * scale


def epoch_weights(X: np.ndarray, spatial: np.ndarray) -> np.ndarray:
    """Each epoch's inverse power after spatial whitening, as for Student-t noise: (n_epochs,), of mean 1.

    A floor on the power keeps a stretch of flat signal from taking all the weight.
    """
    whitener = np.linalg.inv(np.linalg.cholesky(spatial))
    power = np.concatenate([np.mean((whitener @ block) ** 2, axis=(1, 2)) for block in _blocks(X)])
    weights = 1 / np.maximum(power, max(0.75 * float(np.median(power)), 1e-12))
    return weights / weights.mean()


def denoise_response(
    response: np.ndarray, error: np.ndarray, spatial: np.ndarray, smoothness: float
) -> np.ndarray:
    """The posterior mean K (K + E)⁻¹ d of a measured (n_channels, n_times) response d with covariance E.

    With many channels, the noise left in d harms LDA more than the noise in Σ. The empirical-Bayes prior
    K = K_time ⊗ K_space says that the true response is smooth over `smoothness` samples, and lies at the
    times and on the scalp patterns where d is strong against the `spatial` covariance of the background.
    """
    n_channels, n_times = response.shape
    nearness = np.exp(-0.5 * (np.subtract.outer(np.arange(n_times), np.arange(n_times)) / smoothness) ** 2)
    strength = nearness @ np.sum(response * _solve(spatial, response), axis=0) / nearness.sum(axis=1)
    envelope = np.sqrt(strength / max(strength.mean(), 1e-12))
    in_time, in_space = np.outer(envelope, envelope) * nearness, response @ response.T / n_times
    total = np.kron(in_time, in_space)
    total += error
    return in_space @ _solve(total, response.T.ravel(), spend=True).reshape(n_times, n_channels).T @ in_time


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

    Σ then depends only on the lag between two samples, so far less data pins it down. Channels are scaled
    to one variance, and `ridge` times their total is added to Σ's diagonal, so dense caps get more of it.
    Only their first `n_components` principal components are kept, which bounds the time to train. Noisy
    epochs count for less. Unless `smoothness` (in samples) is None, `denoise_response` cleans μ₁ − μ₀.
    """

    def __init__(self, ridge: float = 0.001, smoothness: float | None = 1.2, n_components: int = 64) -> None:
        self.ridge = ridge
        self.smoothness = smoothness
        self.n_components = n_components

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, second = two_classes(y)
        scaled = X - X.mean(axis=0)
        filters = principal_filters(spatial_covariance(scaled), self.n_components)
        scaled, ridge = filters @ scaled, self.ridge * X.shape[1] * np.eye(len(filters))
        spatial = spatial_covariance(scaled) + ridge
        trust = epoch_weights(scaled, spatial)
        shares = trust * np.array([~second, second])
        means = np.tensordot(shares / shares.sum(axis=1, keepdims=True), scaled, 1)
        for rows, mean in zip((~second, second), means, strict=True):
            np.subtract(scaled, mean, out=scaled, where=rows[:, None, None])
        scaled *= np.sqrt(trust)[:, None, None]
        lags = lagged_covariances(scaled)
        lags[0] += ridge
        covariance, response = block_toeplitz(lags), means[1] - means[0]
        if self.smoothness is not None:
            error = covariance * (1 / trust[second].sum() + 1 / trust[~second].sum())
            response = denoise_response(response, error, spatial, self.smoothness)
        weights = _solve(covariance, response.T.ravel(), spend=True)
        self.coef_ = filters.T @ weights.reshape(-1, len(filters)).T
        self.intercept_ = _midway(np.tensordot(X, self.coef_), second)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return X.reshape(len(X), self.coef_.size) @ self.coef_.ravel() + self.intercept_


class PooledLDA(Decoder):
    """LDA with equal priors on standardised features, shrunk (Ledoit–Wolf) if there are few windows."""

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        from sklearn.covariance import ledoit_wolf

        self.classes_, index = np.unique(y, return_inverse=True)
        means = class_means(X, index)
        noise = X - means[index]
        few = len(X) < 2 * X.shape[1]
        covariance = ledoit_wolf(noise, assume_centered=True)[0] if few else noise.T @ noise / len(X)
        self.coef_ = np.linalg.solve(covariance + 1e-10 * np.eye(X.shape[1]), means.T)
        self.intercept_ = -np.sum(means.T * self.coef_, axis=0) / 2
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return decision_scores(X @ self.coef_ + self.intercept_)


def _solve(positive: np.ndarray, right: np.ndarray, *, spend: bool = False) -> np.ndarray:
    """With `spend`, the matrix is overwritten."""
    factor = linalg.cho_factor(positive.T, lower=True, overwrite_a=spend, check_finite=False)
    return linalg.cho_solve(factor, right, check_finite=False)


def _midway(scores: np.ndarray, second: np.ndarray) -> float:
    """The intercept that puts 0 halfway between the classes."""
    return -float(scores[second].mean() + scores[~second].mean()) / 2
